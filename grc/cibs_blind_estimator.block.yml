id: cibs_blind_estimator
label: Blind Estimator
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
    default: subspace
    options: [subspace, alphabet]
    option_labels: [Subspace, Finite Alphabet]
-   id: psk_order
    label: Constellation
    dtype: enum
    default: '4'
    options: ['2', '4', '8', '16']
    option_labels: [BPSK, QPSK, 8-PSK, 16-PSK]
    hide: ${ 'none' if method == 'alphabet' else 'all' }
-   id: averaging
    label: Averaging
    dtype: enum
    default: auto
    options: [auto, given]
    option_labels: [Automatic, Given]
    hide: part
-   id: window
    label: Blocks
    dtype: int
    default: 1024
    hide: ${ 'none' if averaging == 'given' else 'all' }
-   id: forgetting
    label: Forgetting
    dtype: real
    default: 0.999
    hide: ${ 'none' if averaging == 'given' else 'all' }
-   id: start
    label: Start From
    dtype: enum
    default: tags
    options: [tags, given]
    option_labels: [Tags or Nothing, Given Taps]
    hide: part
-   id: taps
    label: Taps
    dtype: complex_vector
    default: '[1]'
    hide: ${ 'none' if start == 'given' else 'all' }

inputs:
-   label: in
    dtype: complex

outputs:
-   label: out
    dtype: complex
-   id: channel
    domain: message
    optional: true

asserts:
- ${ 0 <= user < waveform.users }
- ${ method != 'subspace' or waveform.scheme in ('cibs', 'precoded', 'gmc') }
- ${ method != 'subspace' or waveform.symbols_per_block + max(waveform.guard_len, 1) <= waveform.separated_len <= 1024 }
- ${ method != 'alphabet' or waveform.scheme in ('precoded', 'shift_orthogonal') and waveform.separated_len == waveform.symbols_per_block }
- ${ averaging == 'auto' or 1 <= window <= 2**24 // waveform.separated_len }
- ${ averaging == 'auto' or method != 'subspace' or window >= waveform.symbols_per_block }
- ${ averaging == 'auto' or 0 < forgetting <= 1 }
- ${ start == 'tags' or 1 <= len(taps) <= waveform.guard_len + 1 }
- ${ start == 'tags' or 0 < sum(map(abs, taps)) < float('inf') }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.blind_estimator(${waveform}, ${user}, '${method}', psk_order=${psk_order},
            blocks=${ window if averaging == 'given' else None },
            forgetting=${ forgetting if averaging == 'given' else None },
            taps=(${ taps if start == 'given' else None }))

documentation: |-
    Estimates one user's channel and noise from its data, and tracks a slow change. With \
    nothing to start from, the equalized symbols may come out turned: by any angle with \
    Subspace, and onto other points of the constellation with Finite Alphabet.

    Input:
    The user's port of Despreader; or Channel Estimator, whose estimates it refines.

    Output:
    The same samples, in groups of Blocks. The first of each group has the tags cibs_taps and \
    cibs_noise_var, which the equalizers follow. The optional port channel gives each estimate \
    as a dictionary of user, taps and noise_var.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms.
    - User: counts from 0.
    - Method: Subspace serves CIBS, plain or precoded by a matrix, and GMC, with any symbols of \
    unit energy. Finite Alphabet serves PSK on IFFT-precoded CIBS and on DMT, needs far fewer \
    blocks, and also follows the channel's phase.
    - Constellation: the PSK that the user sends.
    - Averaging: Automatic takes 4 K blocks for Subspace and 16 for Finite Alphabet, and \
    remembers about as many.
    - Blocks: how many are held back for each estimate; for Subspace, K or more.
    - Forgetting: the weight of the past per block. 1 suits a fixed channel; less follows a \
    changing one faster, with more noise.
    - Start From, Taps: a rough channel, which settles the phase. A cibs_taps tag in the input \
    does the same.

file_format: 1
