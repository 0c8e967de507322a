# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_terminal
label: Terminal
category: '[CIBS]/Cell'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: user
    label: User
    dtype: int
    default: 0
-   id: chip_rate
    label: Chip Rate
    dtype: real
    default: 3.84e6
-   id: amplitude
    label: Amplitude
    dtype: real
    default: 0.2
    hide: part
-   id: queue_bytes
    label: Queue (bytes)
    dtype: int
    default: 32768
    hide: part
-   id: max_retries
    label: Retries
    dtype: int
    default: 8
    hide: part
-   id: length_tag
    label: Length Tag
    dtype: string
    default: packet_len
    hide: part
-   id: frame
    label: Frame Format
    dtype: raw
    default: 'None'
    hide: part

inputs:
-   label: rx
    dtype: complex
-   domain: message
    id: pdus
    optional: true

outputs:
-   label: tx
    dtype: complex
-   domain: message
    id: pdus
    optional: true
-   domain: message
    id: stats
    optional: true

asserts:
- ${ isinstance(waveform, cibs.waveform) }
- ${ chip_rate >= 1 }
- ${ 0 < amplitude <= 1 }
- ${ 1 <= queue_bytes <= 4194304 }
- ${ 0 <= max_retries <= 1000 }
- ${ len(length_tag) > 0 }
- ${ 0 <= user < waveform.users }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.terminal(${waveform}, ${user}, ${chip_rate}, ${amplitude},
            queue_bytes=${queue_bytes}, max_retries=${max_retries}, length_tag=${length_tag},
            frame=${frame})

documentation: |-
    Finds a base station's beacon, follows its carrier, clock and frame time, and joins the \
    cell. It is silent until then.

    Input:
    rx: from the USRP Source. pdus: packets to send.

    Output:
    tx: timed bursts for the same radio's USRP Sink. pdus: packets received, once and in \
    order. stats: lock, SNR, offset, advance, rates and losses.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms.
    - User: this terminal's number, from 0. No two terminals may share one.
    - Chip Rate: the radio's sample rate must be twice this.
    - Amplitude: RMS of the samples at full power.
    - Queue: per user, of packets not yet acknowledged. Packets that don't fit are dropped \
    and counted.
    - Retries: of the same bytes, before their packet is given up.
    - Length Tag: the USRP Sink's TSB Tag Name.
    - Frame Format: None, or the ID of a Frame Format block. The same in the whole cell.

file_format: 1
