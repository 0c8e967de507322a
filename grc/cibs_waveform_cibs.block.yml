# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_waveform_cibs
label: CIBS Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: users
    label: Users (M)
    dtype: int
    default: 16
-   id: block_len
    label: Block Length (K)
    dtype: int
    default: 256
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 16
-   id: codes
    label: Codes
    dtype: enum
    default: walsh
    options: [walsh, dft, matrix]
    option_labels: [Walsh-Hadamard, DFT, Own Matrix]
-   id: matrix
    label: Matrix
    dtype: raw
    default: '[[1, 1], [1, -1]]'
    hide: ${ 'none' if codes == 'matrix' else 'all' }
-   id: fill_guards
    label: Guards
    dtype: bool
    default: 'False'
    options: ['False', 'True']
    option_labels: [Zeros, Filled (Constant Modulus)]
    hide: ${ 'none' if fill_guards else 'part' }

value: ${ cibs.waveform_cibs(users, block_len, guard_len, matrix if codes == 'matrix' else codes,
    fill_guards) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_cibs(${users}, ${block_len}, ${guard_len},
            ${ matrix if codes == 'matrix' else repr(str(codes)) }, ${fill_guards})

documentation: |-
    Chip-interleaved block spreading: users stay orthogonal through any multipath that fits \
    the guard. Set this block's ID to waveform, which is the name that the other CIBS blocks \
    look for. It cannot change while the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (K), separated_len (K + \
    L) and chips_per_block (P = M (K + L)).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Block Length (K): symbols per user in a block. The channel must hold still over a block.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Codes: Walsh-Hadamard needs M to be a Hadamard order (1, 2, 4, 8, 12, 16, 20, ...); DFT \
    takes any M.
    - Matrix: one orthogonal row per user.
    - Guards: Filled sends known chips in place of zeros, so that PSK has a constant modulus. It \
    costs the all-ones code and L more chips in a block: M = 15 fits Walsh codes of 16 chips, and \
    M = 16 takes 20. The rows of your own matrix must each sum to zero.

file_format: 1
