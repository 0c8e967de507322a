id: cibs_waveform_ds_cdma
label: DS-CDMA Waveform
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
    default: 64
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 3
-   id: codes
    label: Codes
    dtype: enum
    default: walsh
    options: [walsh, gold, ovsf, matrix]
    option_labels: [Walsh-Hadamard, Gold, OVSF, Own Matrix]
-   id: code_len
    label: Code Length (N)
    dtype: raw
    default: None
    hide: ${ 'all' if codes == 'matrix' else 'part' }
-   id: slowdown
    label: Slowdown
    dtype: raw
    default: None
    hide: ${ 'none' if codes == 'ovsf' else 'all' }
-   id: matrix
    label: Matrix
    dtype: raw
    default: '[[1, 1], [1, -1]]'
    hide: ${ 'none' if codes == 'matrix' else 'all' }

value: ${ cibs.waveform_ds_cdma(users, block_len, guard_len, matrix if codes == 'matrix' else codes,
    None if codes == 'matrix' else code_len, slowdown if codes == 'ovsf' else None) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_ds_cdma(${users}, ${block_len}, ${guard_len},
            (${ matrix if codes == 'matrix' else repr(str(codes)) }),
            code_len=${ None if codes == 'matrix' else code_len },
            slowdown=(${ slowdown if codes == 'ovsf' else None }))

documentation: |-
    Ordinary DS-CDMA, as a baseline: in multipath its users interfere. Receive it with \
    Despreader and the Rake method of Block Equalizer, or with Multiuser Detector. Set this \
    block's ID to waveform. It cannot change while the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (K), separated_len (K (L \
    + 1) rake fingers) and chips_per_block (K N + L).

    Parameters:
    - Users (M): how many can send at once, up to 1024.
    - Block Length (K): symbols sent back to back.
    - Guard Length (L): zeros after each block, at least the channel's delay spread in chips.
    - Codes: Walsh-Hadamard needs N to be a Hadamard order, OVSF a power of two, and Gold 31, \
    63, 127, 511 or 1023.
    - Code Length (N): None takes the shortest power of two, or Gold length, that holds the users.
    - Slowdown: None, or for each user the power of two by which it is slower than the fastest, \
    such as [1, 2, 4, 4]. Each must divide K.
    - Matrix: one row per user. They need not be orthogonal.

file_format: 1
