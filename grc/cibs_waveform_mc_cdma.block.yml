# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_waveform_mc_cdma
label: MC-CDMA Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: users
    label: Users (M)
    dtype: int
    default: 16
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 3
-   id: codes
    label: Codes
    dtype: enum
    default: walsh
    options: [walsh, dft]
    option_labels: [Walsh-Hadamard, DFT]

value: ${ cibs.waveform_mc_cdma(users, guard_len, codes) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_mc_cdma(${users}, ${guard_len},
            '${codes}')

documentation: |-
    Multicarrier CDMA, a baseline: one symbol per block, with one chip of its code on each \
    subcarrier. All users share the subcarriers, so multipath makes them interfere: the \
    despreader gives each the same block, and the equalizer combines it for one user. Set this \
    block's ID to waveform, which is the name that the other CIBS blocks look for. It cannot \
    change while the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (1), separated_len (M) \
    and chips_per_block (M + L).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Codes: Walsh-Hadamard needs M to be a Hadamard order (1, 2, 4, 8, 12, 16, 20, ...); DFT \
    takes any M.

file_format: 1
