# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_chip_deinterleaver
label: Chip Deinterleaver
category: '[CIBS]/Receive'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: complex

asserts:
- ${ waveform.scheme == 'cibs' }

templates:
    imports: from gnuradio import cibs
    make: cibs.chip_deinterleaver(${waveform})

documentation: |-
    Reorders chips for an ordinary DS-CDMA despreader of your own. Do not put it before \
    Despreader, which does this step itself.

    Input:
    P chips per block, starting on a block boundary.

    Output:
    P chips per block: K + L groups of M, each to be correlated with a user's code.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.

file_format: 1
