# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_equalizer
label: Block Equalizer
category: '[CIBS]/Receive'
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
-   id: method
    label: Method
    dtype: enum
    default: mmse
    options: [mmse, zf, rake]
    option_labels: [MMSE, Zero Forcing, Rake]
-   id: taps_from
    label: Channel
    dtype: enum
    default: tags
    options: [tags, given]
    option_labels: [Estimated, Given]
-   id: taps
    label: Taps
    dtype: complex_vector
    default: '[1]'
    hide: ${ 'none' if taps_from == 'given' else 'all' }
-   id: noise_from
    label: Noise
    dtype: enum
    default: tags
    options: [tags, given]
    option_labels: [Estimated, Given]
    hide: ${ 'part' if method not in ('zf', 'rake') else 'all' }
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: 0
    hide: ${ 'none' if method not in ('zf', 'rake') and noise_from == 'given' else 'all' }

inputs:
-   label: in
    dtype: complex
-   id: channel
    domain: message
    optional: true

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 0 <= user < waveform.users }
- ${ taps_from == 'tags' or 1 <= len(taps) <= waveform.guard_len + 1 }
- ${ taps_from == 'tags' or sum(map(abs, taps)) < float('inf') }
- ${ method in ('zf', 'rake') or noise_from == 'tags' or 0 <= noise_var < float('inf') }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.equalizer(${waveform}, ${user}, method='${method}',
            taps=(${ taps if taps_from == 'given' else None }),
            noise_var=${ noise_var if method not in ('zf', 'rake') and noise_from == 'given' else None })
    callbacks:
    - set_taps((${ taps if taps_from == 'given' else None }))
    - set_noise_var(${ noise_var if method not in ('zf', 'rake') and noise_from == 'given' else None })

documentation: |-
    Undoes one user's channel, for any waveform. With CIBS it recovers the block even if the \
    channel has a null.

    Input:
    One user's separated blocks, from Despreader or Channel Estimator. The optional port \
    channel takes a dictionary with taps, noise_var or both.

    Output:
    K symbols per block.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.
    - User: counts from 0.
    - Method: Zero Forcing returns the symbols at their sent scale; MMSE amplifies noise less. \
    Rake only sums the paths, which suits CIDS and DS-CDMA.
    - Channel, Noise: Estimated follows the tags of Channel Estimator. Until a value arrives, \
    the channel counts as ideal and the noise as zero.
    - Taps: 1 to L + 1, one chip apart. Can change while running.
    - Noise Variance: per complex separated sample, for unit-energy symbols. Can change while \
    running.

file_format: 1
