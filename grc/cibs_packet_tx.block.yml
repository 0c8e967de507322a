# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_packet_tx
label: Packet Transmitter
category: '[CIBS]/Link'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: users
    label: Users
    dtype: int_vector
    default: '[0]'
-   id: source
    label: Input
    dtype: enum
    default: pdus
    options: [pdus, bytes]
    option_labels: [PDUs, Byte Stream]
-   id: packet_bytes
    label: Packet Size (bytes)
    dtype: int
    default: 500
    hide: ${ 'none' if source == 'bytes' else 'all' }
-   id: modulation
    label: Modulation
    dtype: string
    default: qpsk
    options: [bpsk, qpsk, 16qam, 64qam]
    option_labels: [BPSK, QPSK, 16-QAM, 64-QAM]
-   id: code_rate
    label: Code Rate
    dtype: string
    default: '"1/2"'
    options: ['"1/2"', '"3/4"', '"none"']
    option_labels: [1/2, 3/4, Uncoded]
-   id: amplitude
    label: Amplitude
    dtype: real
    default: 0.2
-   id: chip_rate
    label: Chip Rate
    dtype: real
    default: 3.84e6
-   id: timing
    label: Timing
    dtype: enum
    default: bursts
    options: [bursts, fill, timed]
    option_labels: [Bursts, Continuous, Timed]
-   id: start_time
    label: Start Time (s)
    dtype: real
    default: 1.0
    hide: ${ 'none' if timing == 'timed' else 'all' }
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
-   label: in
    dtype: byte
    multiplicity: ${ max(1, len(users)) }
    hide: ${ source != 'bytes' }
-   domain: message
    id: pdus
    optional: true
    hide: ${ source == 'bytes' }

outputs:
-   label: out
    dtype: complex

asserts:
- ${ cibs.frame_info(waveform, frame).samples > 0 }
- ${ chip_rate >= 1 }
- ${ len(users) > 0 and len(set(users)) == len(users) }
- ${ 0 <= min(users) and max(users) < waveform.users }
- ${ 0 < amplitude <= 1 }
- ${ timing != 'timed' or start_time >= 0 }
- ${ all(cibs.frame_capacity(waveform, modulation, code_rate, user, frame) > 0 for user in users) }
- ${ source != 'bytes' or all(1 <= packet_bytes <= cibs.max_packet_bytes(waveform, modulation, code_rate, user, frame) for user in users) }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.packet_tx(${waveform}, (${users}), ${modulation}, ${code_rate},
            packet_bytes=${ packet_bytes if source == 'bytes' else None },
            amplitude=${amplitude}, chip_rate=${chip_rate},
            start_time=${ start_time if timing == 'timed' else None }, fill=${ timing == 'fill' },
            length_tag=${length_tag}, frame=${frame})
    callbacks:
    - set_coding(${modulation}, ${code_rate})

documentation: |-
    Codes, modulates, spreads and frames packets, for the Packet Receiver.

    Input:
    pdus: packets, whose metadata "user" picks the sender. Those that find the queue full \
    are dropped. Or one byte stream per user, which is held back instead; its last packet is \
    marked.

    Output:
    Whole frames at 2 samples per chip, each with a length tag, for a radio's sink.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms.
    - Users: counting from 0. Several share one signal, as on a downlink.
    - Input: PDUs, or byte streams such as a File Source's.
    - Packet Size: streams are cut into packets of this size. cibs.frame_capacity(waveform) \
    gives what fills one frame.
    - Modulation, Code Rate: may change while running. The receiver reads them from each \
    frame.
    - Amplitude: RMS of the samples while all these users send. Peaks above 1 clip.
    - Chip Rate: the radio's sample rate must be twice this.
    - Timing: Bursts sends each frame when it is ready. Continuous sends silent frames when \
    idle, as SoapySDR sinks need. Timed also tags frames with tx_time on a fixed grid, for \
    radios that share a clock.
    - Start Time: the radio's time at the first frame.
    - Length Tag: the USRP Sink's TSB Tag Name.
    - Frame Format: None, or the ID of a Frame Format block. Both ends must agree.

file_format: 1
