# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_waveform_gmc
label: GMC-CDMA Waveform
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
    default: 8
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 3
-   id: subcarriers_from
    label: Subcarriers
    dtype: enum
    default: amour
    options: [amour, given]
    option_labels: [K + L (AMOUR), Given]
-   id: subcarriers
    label: Subcarriers per User (J)
    dtype: int
    default: 16
    hide: ${ 'none' if subcarriers_from == 'given' else 'all' }
-   id: precoder
    label: Precoder
    dtype: enum
    default: vandermonde
    options: [vandermonde, walsh, random]
    option_labels: [Vandermonde, Walsh-Hadamard, Random]
-   id: seed
    label: Seed
    dtype: int
    default: 0
    hide: ${ 'none' if precoder == 'random' else 'all' }
-   id: check_d2
    label: Check d2
    dtype: bool
    default: 'True'
    options: ['True', 'False']
    option_labels: ['Yes', 'No']
    hide: part

value: ${ cibs.waveform_gmc(users, block_len, guard_len,
    subcarriers if subcarriers_from == 'given' else None, precoder, seed, check_d2) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_gmc(${users}, ${block_len}, ${guard_len},
            ${ subcarriers if subcarriers_from == 'given' else None }, '${precoder}', ${seed},
            ${check_d2})

documentation: |-
    Generalized multicarrier CDMA and AMOUR: each user precodes a block onto subcarriers of its \
    own, so users stay orthogonal through any multipath that fits the guard. Set this block's ID \
    to waveform, which is the name that the other CIBS blocks look for. It cannot change while \
    the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (K), separated_len (J) \
    and chips_per_block (M J + L).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Block Length (K): symbols per user in a block.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Subcarriers: per user. Under a reduced load, fewer users can each take more in the same \
    band.
    - Precoder: Vandermonde meets d2 at any J >= K + L, but gains nothing from a larger J. \
    Walsh-Hadamard and Random gain from it, and may need it to meet d2: try J = 16 at K = 8, L = \
    3.
    - Seed: picks the random precoder.
    - Check d2: refuse a precoder under which some channel could erase a symbol, or one too \
    large to check. Without it, J may be as low as K. It can change the precoder, so set it \
    alike at both ends.

file_format: 1
