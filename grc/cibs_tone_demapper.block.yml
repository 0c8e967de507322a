# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_tone_demapper
label: Tone Demapper
category: '[CIBS]/Receive'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: bits
    label: Bits per Tone
    dtype: raw
    default: '[2] * waveform.symbols_per_block'

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: byte

asserts:
- ${ cibs.tone_demapper(waveform, bits) is not None }

templates:
    imports: from gnuradio import cibs
    make: cibs.tone_demapper(${waveform}, ${bits})

documentation: |-
    Undoes the Tone Mapper, by deciding for each tone's nearest point.

    Input:
    Symbols at their sent scale, from the Equalizer with zero forcing.

    Output:
    One bit per byte. Pack K Bits makes bytes of these.

    Parameters:
    - Waveform: the ID of a Precoded CIBS Waveform block.
    - Bits per Tone: 0, 1, 2, 4 or 6 for each tone, as cibs.loading(...).bits gives.

file_format: 1
