# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_burst_tx
label: Burst Transmitter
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
    dtype: complex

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

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.burst_tx(${waveform}, (${users}),
            amplitude=${amplitude}, chip_rate=${chip_rate},
            start_time=${ start_time if timing == 'timed' else None }, fill=${ timing == 'fill' },
            length_tag=${length_tag}, frame=${frame})

documentation: |-
    Frames chips of your own making, with what the Burst Receiver needs to find them and to \
    measure the channel.

    Input:
    The sum of the users' chips: cibs.frame_info(waveform).data_blocks blocks per frame. The \
    last frame is padded with zeros.

    Output:
    Whole frames at 2 samples per chip, each with a length tag, for a radio's sink.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms.
    - Users: those whose chips the input holds, counting from 0.
    - Amplitude: RMS of the samples while all these users send. Peaks above 1 clip.
    - Chip Rate: the radio's sample rate must be twice this.
    - Timing: Bursts sends each frame when it is ready. Continuous sends silent frames when \
    idle, as SoapySDR sinks need. Timed also tags frames with tx_time on a fixed grid, for \
    radios that share a clock.
    - Start Time: the radio's time at the first frame.
    - Length Tag: the USRP Sink's TSB Tag Name.
    - Frame Format: None, or the ID of a Frame Format block. Both ends must agree.

file_format: 1
