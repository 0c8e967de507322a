# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_uplink_channel
label: Uplink Channel
category: '[CIBS]/Channel'
flags: [python]

parameters:
-   id: users
    label: Users
    dtype: int
    default: 1
-   id: model
    label: Multipath
    dtype: enum
    default: none
    options: [none, taps, fading]
    option_labels: [None, Fixed Taps, Rayleigh Fading]
-   id: taps
    label: Taps
    dtype: raw
    default: '[[1, 0.5j]]'
    hide: ${ 'part' if model == 'taps' else 'all' }
-   id: profile
    label: Profile
    dtype: enum
    default: vehicular_a
    options: [pedestrian_a, pedestrian_b, vehicular_a, vehicular_b, epa, eva, etu]
    option_labels: [Pedestrian A, Pedestrian B, Vehicular A, Vehicular B, EPA, EVA, ETU]
    hide: ${ 'none' if model == 'fading' else 'all' }
-   id: doppler_hz
    label: Doppler (Hz)
    dtype: real_vector
    default: 0
    hide: ${ 'none' if model == 'fading' else 'all' }
-   id: chip_rate
    label: Chip Rate (Hz)
    dtype: real
    default: '3.84e6'
    hide: ${ 'none' if model == 'fading' else 'all' }
-   id: gains_db
    label: Gains (dB)
    dtype: real_vector
    default: 0
-   id: noise_var
    label: Noise Variance
    dtype: real
    default: 0
-   id: seed
    label: Seed
    dtype: int
    default: 0
    hide: part
-   id: samples_per_chip
    label: Samples per Chip
    dtype: int
    default: 1
    hide: part
-   id: delays
    label: Delays (chips)
    dtype: real_vector
    default: 0
    category: Impairments
    hide: part
-   id: carrier_offsets
    label: Carrier Offsets (cycles/chip)
    dtype: real_vector
    default: 0
    category: Impairments
    hide: part
-   id: clock_ppm
    label: Clock Errors (ppm)
    dtype: real_vector
    default: 0
    category: Impairments
    hide: part

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ users }

outputs:
-   label: out
    dtype: complex

asserts:
- ${ 1 <= users <= 1024 }
- ${ model != 'taps' or len(taps) in (1, users) and min(map(len, taps)) >= 1 }
- ${ model != 'fading' or 1 <= chip_rate <= 1e10 }
- ${ model != 'fading' or len(doppler_hz) in (1, users) }
- ${ model != 'fading' or 0 <= min(doppler_hz) and max(doppler_hz) <= chip_rate / 10 }
- ${ len(gains_db) in (1, users) }
- ${ -300 <= min(gains_db) and max(gains_db) <= 300 }
- ${ 0 <= noise_var < float('inf') }
- ${ 1 <= samples_per_chip <= 16 }
- ${ len(delays) in (1, users) }
- ${ 0 <= min(delays) and max(delays) <= 16384 / samples_per_chip }
- ${ len(carrier_offsets) in (1, users) }
- ${ -0.5 <= min(carrier_offsets) and max(carrier_offsets) <= 0.5 }
- ${ len(clock_ppm) in (1, users) }
- ${ -1000 <= min(clock_ppm) and max(clock_ppm) <= 1000 }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.uplink_channel(${users},
        % if model == 'taps':
            taps=(${taps}),
        % elif model == 'fading':
            profiles='${profile}', doppler_hz=(${doppler_hz}), chip_rate=${chip_rate},
        % endif
            gains_db=(${gains_db}), noise_var=${noise_var}, seed=${seed},
            samples_per_chip=${samples_per_chip}, delays=(${delays}),
            carrier_offsets=(${carrier_offsets}), clock_ppm=(${clock_ppm}))
    callbacks:
    - set_gains_db((${gains_db}))
    - set_noise_var(${noise_var})
    - |-
        % if model == 'taps':
        for _user in range(${users}): self.${id}.set_taps(_user, (${taps})[_user % len(${taps})])
        % endif

documentation: |-
    Passes each user through its own channel, and adds them up with noise. Taps, Doppler, \
    gains and impairments take one entry for all users, or a list with one per user.

    Input:
    One port per user: its chips or samples.

    Output:
    What the receiver's antenna gets.

    Parameters:
    - Users: the number of inputs.
    - Multipath: none, your own taps, or independent Rayleigh fading for each user.
    - Taps: a list of lists, one chip apart. Can change while running, to no more taps than at \
    the start.
    - Profile, Doppler, Chip Rate: an ITU or 3GPP delay profile, its largest Doppler shift, \
    and the rate that turns both into chips.
    - Gains: can change while running.
    - Noise Variance: per complex output sample. Can change while running.
    - Seed: the same seed gives the same fading and noise.
    - Samples per Chip: of the inputs and the output.
    - Delays: may be fractional. Delay plus multipath must fit the waveform's guard.
    - Carrier Offsets, Clock Errors: each user's oscillator against the receiver's.

file_format: 1
