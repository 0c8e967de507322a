# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_root_control
label: Root Control
category: '[CIBS]/Receive'
flags: [python]

parameters:
-   id: waveform
    label: Waveform
    dtype: raw
    default: waveform
    hide: part
-   id: users
    label: Users
    dtype: int_vector
    default: list(range(waveform.users))
-   id: fade_db
    label: Fade (dB)
    dtype: real
    default: 10
-   id: hysteresis_db
    label: Hysteresis (dB)
    dtype: real
    default: 3
    hide: part
-   id: reference
    label: Reference Power
    dtype: raw
    default: 'None'
    hide: part
-   id: max_radius
    label: Largest Radius
    dtype: real
    default: 1.1
-   id: swaps
    label: Swaps
    dtype: bool
    default: 'True'
-   id: window
    label: Window (blocks)
    dtype: int
    default: 256
    hide: part
-   id: lead
    label: Lead (blocks)
    dtype: raw
    default: 'None'
    hide: part
-   id: align
    label: Align (blocks)
    dtype: int
    default: 1
    hide: part

inputs:
-   label: in
    dtype: complex
    multiplicity: ${ max(1, len(users)) }

outputs:
-   domain: message
    id: roots
    optional: true
-   domain: message
    id: power
    optional: true
-   domain: message
    id: status
    optional: true

asserts:
- ${ cibs.root_control(waveform, users, fade_db, hysteresis_db, reference, max_radius, swaps, window, lead, align) is not None }

templates:
    imports: from gnuradio import cibs
    make: |-
        cibs.root_control(${waveform}, (${users}), ${fade_db}, ${hysteresis_db}, ${reference},
            ${max_radius}, ${swaps}, ${window}, ${lead}, ${align})

documentation: |-
    Moves the root of a faded LV or VL user, knowing only the received powers. It tries a \
    free root, a swap with another user, then a radial move, and last asks for more power.

    Input:
    The Despreader's port for each user who is sending.

    Output:
    roots: {block, roots, moved}; connect it to the Despreader and to every Block Spreader. \
    power: {user, gain_db}, when no root helps. status: {block, roots, users, powers_db} \
    after each measurement.

    Parameters:
    - Waveform: the ID of an LV or VL waveform block with one fixed root per user.
    - Users: those sending, in the order of the ports. The others' roots are free.
    - Fade: a user this far below the reference, twice running, is faded.
    - Hysteresis: it has recovered once it is this far above that line.
    - Reference Power: of a healthy user. None takes the median.
    - Largest Radius: radial moves stay within this factor. 1 allows none.
    - Window: the length of one measurement.
    - Lead: how far ahead a switch is announced. It must exceed what the buffers between the \
    spreaders and this block hold; None is enough for default buffers.
    - Align: switches fall on multiples of this. With training, give training blocks plus \
    data blocks.

file_format: 1
