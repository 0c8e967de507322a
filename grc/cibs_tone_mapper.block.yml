# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_tone_mapper
label: Tone Mapper
category: '[CIBS]/Transmit'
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
    dtype: byte

outputs:
-   label: out
    dtype: complex

asserts:
- ${ cibs.tone_mapper(waveform, bits) is not None }

templates:
    imports: from gnuradio import cibs
    make: cibs.tone_mapper(${waveform}, ${bits})

documentation: |-
    Puts a bit stream on tones that each have their own Gray constellation.

    Input:
    One bit per byte. Unpack K Bits makes these from bytes.

    Output:
    One symbol per tone, of unit mean energy, or 0 on an unused tone.

    Parameters:
    - Waveform: the ID of a Precoded CIBS Waveform block.
    - Bits per Tone: 0, 1, 2, 4 or 6 for each tone, as cibs.loading(...).bits gives.

file_format: 1
