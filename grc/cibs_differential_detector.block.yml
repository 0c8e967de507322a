# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_differential_detector
label: Differential Detector
category: '[CIBS]/Receive'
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

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 0 <= user < waveform.users }
- ${ cibs.differential_encoder(waveform, user) is not None }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.differential_detector(${waveform}, ${user})

documentation: |-
    Undoes the Differential Encoder with no channel estimate. The channel must hold still \
    over two blocks.

    Input:
    One user's separated blocks, from the Despreader.

    Output:
    Soft PSK symbols of size 1 or less, with a user's roots combined.

    Parameters:
    - Waveform: the ID of an LV, VL or DMT waveform block.
    - User: counts from 0.

file_format: 1
