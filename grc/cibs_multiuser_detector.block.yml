id: cibs_multiuser_detector
label: Multiuser Detector
category: '[CIBS]/Receive'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: cibs.waveform_ds_cdma()
-   id: method
    label: Method
    dtype: enum
    default: mmse
    options: [mmse, zf]
    option_labels: [MMSE, Decorrelator]
-   id: taps_per_user
    label: Taps per User
    dtype: raw
    default: '[[1], [1]]'
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: 0
    hide: ${ 'none' if method == 'mmse' else 'all' }

inputs:
-   label: in
    dtype: complex
-   id: channel
    domain: message
    optional: true

outputs:
-   label: out
    dtype: complex
    multiplicity: ${ max(1, sum(map(bool, map(len, taps_per_user)))) }

asserts:
- ${ not waveform.mui_free }
- ${ 1 <= len(taps_per_user) <= waveform.users }
- ${ 1 <= max(map(len, taps_per_user)) <= waveform.guard_len + 1 }
- ${ sum(abs(tap) for taps in taps_per_user for tap in taps) < float('inf') }
- ${ method == 'zf' or 0 <= noise_var < float('inf') }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.multiuser_detector(${waveform}, '${method}', (${taps_per_user}),
            noise_var=${ noise_var if method == 'mmse' else 0 })
    callbacks:
    - set_taps_per_user((${taps_per_user}))
    - set_noise_var(${ noise_var if method == 'mmse' else 0 })

documentation: |-
    Detects all active users jointly, for the baselines whose users interfere, such as DS-CDMA. \
    It takes the place of Despreader and Block Equalizer, and needs every active user's channel.

    Input:
    P chips per block, starting on a block boundary. The optional port channel takes a \
    dictionary with user and taps, with noise_var, or with all three.

    Output:
    One port of symbols for each user that has taps, in the order of the users.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. One that separates its users exactly, \
    such as CIBS, is refused.
    - Method: Decorrelator removes all interference, and needs at least as many chips as \
    symbols; MMSE amplifies noise less.
    - Taps per User: a list of 1 to L + 1 taps for each user from 0 on, or [] for a silent one. \
    The taps can change while running, but not who is silent.
    - Noise Variance: per chip, for unit-energy symbols. Can change while running.

file_format: 1
