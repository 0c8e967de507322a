# SPDX-License-Identifier: GPL-3.0-or-later
"""Gold codes, and the check of a rake waveform's blocks against dense matrices."""

from functools import lru_cache

import numpy as np
import oracle
from gnuradio import cibs
from scipy.signal import max_len_seq
from support import assert_close, gaussian, qpsk, run

PAIRS = {31: (0o45, 0o75), 63: (0o103, 0o147), 127: (0o211, 0o217), 511: (0o1021, 0o1131),
         1023: (0o2011, 0o3515)}


@lru_cache
def m_sequence(polynomial):
    degree = polynomial.bit_length() - 1
    taps = [bit for bit in range(1, degree) if polynomial >> bit & 1]
    return 1 - 2.0 * max_len_seq(degree, np.eye(degree)[0], taps=taps)[0]


def gold(length, index):
    u, v = map(m_sequence, PAIRS[length])
    shift, member = divmod(index, length + 1)
    return np.roll(u * np.roll(v, 1 - member) if member else u, -shift) / np.sqrt(length)


def through(taps, spreading):
    return oracle.convolution(taps, len(spreading), len(spreading)) @ spreading


def check_against_matrices(w, spreading, separating, users, chunk=None):
    """`spreading` and `separating` give a user's matrices. The last listed user is received."""
    rng = np.random.default_rng(1)
    chips, user = gaussian(rng, 2 * w.chips_per_block), users[-1]
    separated = run(cibs.despreader(w, users), chips, outputs=len(users), chunk=chunk)
    for listed, found in zip(users, separated):
        assert_close(found, oracle.apply(separating(listed), chips), 1e-5)

    code, symbols = spreading(user), qpsk(rng, 2 * w.user_symbols(user))
    assert_close(run(cibs.block_spreader(w, user), symbols), oracle.apply(code, symbols))

    taps = gaussian(rng, w.guard_len + 1)
    channel = through(taps, code)
    rake = channel.conj().T / np.sum(abs(taps) ** 2)
    assert_close(run(cibs.equalizer(w, user, "rake", taps), found), oracle.apply(rake, chips), 1e-4)
    mmse = oracle.block_equalizer(separating(user) @ channel, 0.1)
    found_mmse = run(cibs.equalizer(w, user, "mmse", taps, 0.1), found)
    assert_close(found_mmse, oracle.apply(mmse, found), 1e-4)


def check_detector(w, spreading, users, method):
    rng = np.random.default_rng(2)
    taps = [gaussian(rng, w.guard_len + 1) if m in users else [] for m in range(max(users) + 1)]
    joint = np.hstack([through(taps[user], spreading(user)) for user in users])
    chips = gaussian(rng, 3, w.chips_per_block)
    expected = chips @ oracle.block_equalizer(joint, 0.2 if method == "mmse" else 0).T
    found = run(cibs.multiuser_detector(w, method, taps, 0.2), chips, outputs=len(users))
    assert_close(np.hstack([port.reshape(3, -1) for port in found]), expected, 1e-4)


def check_estimated_link(w, user):
    rng = np.random.default_rng(3)
    taps, symbols = gaussian(rng, w.guard_len + 1), qpsk(rng, 4 * w.user_symbols(user))
    equalizer = cibs.equalizer(w, user, "zf")
    chain = [cibs.training_inserter(w, user), cibs.block_spreader(w, user),
             cibs.uplink_channel(1, [taps]), cibs.despreader(w, [user]),
             cibs.channel_estimator(w, user), equalizer]
    assert_close(run(chain, symbols), symbols, 1e-4)
    assert_close(equalizer.taps(), taps, 1e-4)
