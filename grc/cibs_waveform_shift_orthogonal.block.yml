id: cibs_waveform_shift_orthogonal
label: Shift-Orthogonal Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: users
    label: Users (M)
    dtype: int
    default: 16
-   id: block_len
    label: Block Length (L)
    dtype: int
    default: 16
-   id: tones
    label: Tones
    dtype: int
    default: 0
-   id: codes
    label: Codes
    dtype: enum
    default: real
    options: [real, complex]
    option_labels: [Real, Complex]
-   id: tone_gains
    label: Tone Gains
    dtype: raw
    default: None
    hide: part

value: ${ cibs.waveform_shift_orthogonal(users, block_len, tones, codes, tone_gains) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_shift_orthogonal(${users}, ${block_len}, ${tones},
            '${codes}', ${tone_gains})

documentation: |-
    Block spreading with codes of N = 2 J + 1 chips that are also orthogonal to each other's \
    shifts: with no zeros sent, users stay orthogonal through any channel of up to L + 1 taps. \
    Set this block's ID to waveform, which is the name that the other CIBS blocks look for. It \
    cannot change while the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len (L), symbols_per_block (L, or Tones), \
    separated_len (2 L, or Tones) and chips_per_block (N per symbol).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Block Length (L): up to 1024, and at least the delay spread plus the spread of the users' \
    arrival times, in chips.
    - Tones: 0 for a single carrier. For DMT, a multiple of L; Block Equalizer then needs one \
    tap per tone, and a tone on a channel null is lost.
    - Codes: Real rounds M up to a power of two for J; Complex has J = M.
    - Tone Gains: for DMT, an amplitude per tone, as one list for all users or one for each; \
    None is all ones. cibs.tone_gains(waveform, taps) gives those that level a channel.

file_format: 1
