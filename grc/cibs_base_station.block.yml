# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_base_station
label: Base Station
category: '[CIBS]/Cell'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: chip_rate
    label: Chip Rate
    dtype: real
    default: 3.84e6
-   id: amplitude
    label: Amplitude
    dtype: real
    default: 0.2
    hide: part
-   id: target_snr_db
    label: Target SNR (dB)
    dtype: real
    default: 25
-   id: root_control
    label: Root Control
    dtype: bool
    default: 'True'
    hide: ${ 'none' if getattr(waveform, 'scheme', '') in ('lv', 'vl') else 'all' }
-   id: lead_frames
    label: Lead (frames)
    dtype: int
    default: 1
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
- ${ 5 <= target_snr_db <= 60 }
- ${ 1 <= lead_frames <= 8 }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.base_station(${waveform}, ${chip_rate}, ${amplitude}, ${target_snr_db},
            ${root_control}, ${lead_frames},
            queue_bytes=${queue_bytes}, max_retries=${max_retries}, length_tag=${length_tag},
            frame=${frame})

documentation: |-
    Sends a beacon and data to every user, and steers free-running terminals so that they \
    all send at once. Time-division duplex on one frequency.

    Input:
    rx: from the USRP Source. pdus: packets to send, with "user" in their metadata.

    Output:
    tx: timed bursts for the same radio's USRP Sink. pdus: packets received, once and in \
    order, with "user". stats: each user's lock, SNR, offset, advance, rates and losses.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms.
    - Chip Rate: the radio's sample rate must be twice this.
    - Amplitude: RMS of the samples at full power.
    - Target SNR: terminals that arrive stronger are turned down.
    - Root Control: moves an LV or VL user whose root has faded.
    - Lead: how far ahead all stations write their bursts. Raise it if sinks report late \
    bursts.
    - Queue: per user, of packets not yet acknowledged. Packets that don't fit are dropped \
    and counted.
    - Retries: of the same bytes, before their packet is given up.
    - Length Tag: the USRP Sink's TSB Tag Name.
    - Frame Format: None, or the ID of a Frame Format block. The same in the whole cell.

file_format: 1
