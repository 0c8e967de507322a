# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_waveform_mc_ds_cdma
label: MC-DS-CDMA Waveform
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
-   id: codes
    label: Codes
    dtype: enum
    default: walsh
    options: [walsh, dft]
    option_labels: [Walsh-Hadamard, DFT]

value: ${ cibs.waveform_mc_ds_cdma(users, block_len, guard_len, codes) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_mc_ds_cdma(${users}, ${block_len}, ${guard_len},
            '${codes}')

documentation: |-
    Multicarrier DS-CDMA, a baseline: one zero-padded OFDM symbol, sent once per chip of the \
    code. Users stay orthogonal, but a symbol on a channel null is lost. Set this block's ID to \
    waveform, which is the name that the other CIBS blocks look for. It cannot change while the \
    flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (K), separated_len (K) \
    and chips_per_block (M (K + L)).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Block Length (K): symbols per user in a block.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Codes: Walsh-Hadamard needs M to be a Hadamard order (1, 2, 4, 8, 12, 16, 20, ...); DFT \
    takes any M.

file_format: 1
