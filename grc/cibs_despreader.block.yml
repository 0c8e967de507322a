# SPDX-License-Identifier: GPL-3.0-or-later
id: cibs_despreader
label: Despreader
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
    default: '[0]'

inputs:
-   label: in
    dtype: complex
-   domain: message
    id: roots
    optional: true
    hide: ${ getattr(waveform, 'scheme', '') not in ('lv', 'vl') }

outputs:
-   label: out
    dtype: complex
    multiplicity: ${ max(1, len(users)) }

asserts:
- ${ isinstance(waveform, cibs.waveform) }
- ${ len(users) > 0 }
- ${ 0 <= min(users) and max(users) < waveform.users }

templates:
    imports: from gnuradio import cibs
    make: cibs.despreader(${waveform}, (${users}))

documentation: |-
    Separates the users, with no knowledge of their channels or powers. After a Burst \
    Receiver, it also undoes each user's carrier offset, and tags each port with that user's \
    taps and noise for the equalizers.

    Input:
    P chips per block, starting on a block boundary.
    roots: for LV and VL, Root Control's updates.

    Output:
    One port per listed user, in the list's order: that user's separated blocks (K + L samples \
    for CIBS), still to be equalized.

    Parameters:
    - Waveform: the ID of a block from [CIBS]/Waveforms. Give that block the ID waveform, and \
    the default works.
    - Users: those wanted, counting from 0. For all of them, list(range(waveform.users)).

file_format: 1
