# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_training_inserter
label: Training Inserter
category: '[CIBS]/Transmit'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: user
    label: User
    dtype: int
    default: 0
-   id: data_blocks
    label: Data Blocks
    dtype: int
    default: 16
-   id: training
    label: Training
    dtype: enum
    default: auto
    options: [auto, given]
    option_labels: [Shortest, Given Length]
    hide: part
-   id: training_blocks
    label: Training Blocks
    dtype: int
    default: 1
    hide: ${ 'none' if training == 'given' else 'all' }

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 0 <= user < waveform.users }
- ${ data_blocks >= 1 }
- ${ training == 'auto' or training_blocks >= 1 }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.training_inserter(${waveform}, ${user}, ${data_blocks},
            ${ training_blocks if training == 'given' else None })

documentation: |-
    Adds known symbols for the Channel Estimator, whose parameters must be the same.

    Input:
    One user's symbols, K per block.

    Output:
    Training blocks, then data blocks, over and over, for Block Spreader.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.
    - User: counts from 0.
    - Data Blocks: how many follow each training.
    - Training: Shortest is the fewest blocks that give both taps and a noise figure.
    - Training Blocks: more give a less noisy estimate.

file_format: 1
