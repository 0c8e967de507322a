id: cibs_waveform_cids
label: Multicode CIDS Waveform
category: '[CIBS]/Waveforms'
flags: [show_id, not_dsp, disable_bypass, python]

parameters:
-   id: users
    label: Users (M)
    dtype: int
    default: 10
-   id: block_len
    label: Block Length (K)
    dtype: int
    default: 60
-   id: guard_len
    label: Guard Length (L)
    dtype: int
    default: 5
-   id: code_len
    label: Code Length (N)
    dtype: int
    default: 63
    options: [31, 63, 127, 511, 1023]
-   id: codes_per_user
    label: Codes per User (C)
    dtype: int
    default: 6

value: ${ cibs.waveform_cids(users, block_len, guard_len, code_len, codes_per_user) }

templates:
    imports: from gnuradio import cibs
    var_make: |-
        self.${id} = ${id} = cibs.waveform_cids(${users}, ${block_len}, ${guard_len}, ${code_len},
            ${codes_per_user})

documentation: |-
    Multicode chip-interleaved DS-CDMA: Gold codes keep their low correlation through multipath, \
    so the Rake method of Block Equalizer is enough. Other users are weakened, not removed. Set \
    this block's ID to waveform. It cannot change while the flowgraph runs.

    Input:
    None.

    Output:
    A variable with the attributes users, guard_len, symbols_per_block (K), separated_len (C (K \
    + L)) and chips_per_block (N (K + L)).

    Parameters:
    - Users (M): interference is very low while M C is at most N + 1, and grows gradually beyond.
    - Block Length (K): symbols per user in a block. The channel must hold still over a block.
    - Guard Length (L): in chips, at least the delay spread plus the spread of the users' \
    arrival times.
    - Code Length (N): chips per symbol.
    - Codes per User (C): symbols take them in turn. The rake needs as many as the channel has \
    taps.

file_format: 1
