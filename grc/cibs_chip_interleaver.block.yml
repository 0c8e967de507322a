# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_chip_interleaver
label: Chip Interleaver
category: '[CIBS]/Transmit'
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
    make: cibs.chip_interleaver(${waveform})

documentation: |-
    Turns ordinary DS-CDMA chips into a CIBS block.

    Input:
    K M chips per block, from Spreader.

    Output:
    P chips per block: the first chip of every symbol, L zeros, the second chip of every \
    symbol, L zeros, and so on.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.

file_format: 1
