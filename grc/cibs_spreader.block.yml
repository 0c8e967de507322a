# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_spreader
label: Spreader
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
- ${ waveform.scheme == 'cibs' }
- ${ 0 <= user < waveform.users }

templates:
    imports: from gnuradio import cibs
    make: cibs.spreader(${waveform}, ${user})

documentation: |-
    Ordinary DS-CDMA spreading. Followed by Chip Interleaver, it equals Block Spreader.

    Input:
    One user's symbols.

    Output:
    M chips per symbol: the symbol times the user's unit-energy code.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.
    - User: counts from 0.

file_format: 1
