# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_differential_encoder
label: Differential Encoder
category: '[CIBS]/Transmit'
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
        cibs.differential_encoder(${waveform}, ${user})

documentation: |-
    Lets the receiver do without training. Each symbol is sent as a phase step from the same \
    place in the block before, which has the same root even under hopping.

    Input:
    PSK symbols.

    Output:
    One reference block, then the encoded symbols, for the Block Spreader.

    Parameters:
    - Waveform: the ID of an LV, VL or DMT waveform block.
    - User: counts from 0.

file_format: 1
