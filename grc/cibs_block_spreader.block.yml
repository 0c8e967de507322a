# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_block_spreader
label: Block Spreader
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
-   domain: message
    id: roots
    optional: true
    hide: ${ getattr(waveform, 'scheme', '') not in ('lv', 'vl') }

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 0 <= user < waveform.users }

templates:
    imports: from gnuradio import cibs
    make: cibs.block_spreader(${waveform}, ${user})

documentation: |-
    One user's transmitter, for any waveform.

    Input:
    K symbols per block.
    roots: for LV and VL, Root Control's updates.

    Output:
    P chips per block.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.
    - User: counts from 0.

file_format: 1
