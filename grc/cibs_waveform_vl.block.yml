# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_waveform_vl
label: VL Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: layout
    label: Roots
    dtype: enum
    default: circle
    options: [circle, rings, given]
    option_labels: [Unit Circle (OFDMA), Rings, Own List]
-   id: count
    label: Number of Roots
    dtype: int
    default: 16
    hide: ${ 'all' if layout == 'given' else 'none' }
-   id: radii
    label: Radii
    dtype: real_vector
    default: '[1.1, 1, 0.9, 1]'
    hide: ${ 'none' if layout == 'rings' else 'all' }
-   id: roots
    label: List
    dtype: complex_vector
    default: '[1, 1j, -1, -1j]'
    hide: ${ 'none' if layout == 'given' else 'all' }
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 4
-   id: diversity
    label: Roots per User
    dtype: int
    default: 1
    hide: part
-   id: hop_period
    label: Hop Period
    dtype: int
    default: 1
    hide: part
-   id: long_codes
    label: Long Code
    dtype: raw
    default: 'None'
    hide: part
-   id: slowdown
    label: Slowdown
    dtype: raw
    default: 'None'
    hide: part
-   id: block_len
    label: Block Length
    dtype: raw
    default: 'None'
    hide: part

value: >-
    ${ cibs.waveform_vl(roots if layout == 'given' else cibs.roots_rings(count, radii if layout
    == 'rings' else [1]), guard_len, diversity, hop_period, long_codes, slowdown, block_len) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_vl(
            % if layout == 'given':
            (${roots}),
            % else:
            cibs.roots_rings(${count}, (${ radii if layout == 'rings' else [1] })),
            % endif
            ${guard_len}, ${diversity}, ${hop_period}, ${long_codes}, ${slowdown}, ${block_len})

documentation: |-
    Vandermonde codes and Lagrange receivers, so that a user's code depends on its own root \
    alone. Each user has a signature root, and any channel that fits the guard leaves it one \
    gain. Set this block's ID to waveform, which is the name that the other CIBS blocks look \
    for.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block, separated_len and \
    chips_per_block. cibs.snr_cost_db(waveform) gives what each user's root costs.

    Parameters:
    - Roots: distinct and not zero. Off the unit circle they cost SNR; a set that single \
    precision cannot separate is refused.
    - Radii: taken in turn, at even angles.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Roots per User: diversity against fading, which divides the number of users.
    - Hop Period: every user steps round the roots in this many symbols. 1 is no hopping.
    - Long Code: a list of weights that spreads each symbol over as many symbol periods, or \
    one list per user.
    - Slowdown: for mixed rates, a power of two per user that divides its symbol rate.
    - Block Length: symbols per block. None takes the fewest that the options allow.

file_format: 1
