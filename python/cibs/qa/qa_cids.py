# SPDX-License-Identifier: GPL-3.0-or-later
"""Multicode CIDS-CDMA against Lin and Lin's matrices and error rate."""

from functools import partial

import numpy as np
import pytest
from cdma_support import PAIRS, check_against_matrices, check_detector, check_estimated_link, gold
from gnuradio import cibs
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_close, power, qpsk, run


def spreading(w, per_user, user):
    """Equation (2)."""
    block_len, length = w.symbols_per_block, len(w.code(0))
    codes = np.array([gold(length, user * per_user + k % per_user) for k in range(block_len)])
    return np.vstack([np.eye(block_len + w.guard_len, block_len) * chips for chips in codes.T])


def separating(w, per_user, user):
    codes = np.array([gold(len(w.code(0)), user * per_user + c) for c in range(per_user)])
    positions = np.eye(w.symbols_per_block + w.guard_len)
    return np.vstack([np.kron(codes, position) for position in positions])


@pytest.mark.parametrize("length", PAIRS)
def test_codes_are_gold_sets(length):
    w = cibs.waveform_cids(length + 1, 1, 0, length, 1)
    codes = np.array([w.code(user).real for user in range(length + 1)], float)
    assert_close(codes, [gold(length, user) for user in range(length + 1)])
    signs = np.sign(codes)
    assert np.array_equal(signs @ signs.T, (length + 1) * np.eye(length + 1) - 1)
    u, v = signs[0], signs[0] * signs[1]
    peak = 1 + 2 ** ((length.bit_length() + 2) // 2)
    assert {u @ np.roll(v, shift) for shift in range(length)} == {-1, -peak, peak - 2}
    assert {u @ np.roll(u, shift) for shift in range(1, length)} == {-1}


@settings(max_examples=15)
@given(st.integers(1, 24), st.integers(1, 12), st.integers(0, 5), st.integers(1, 6),
       st.sampled_from([None, 77]))
def test_blocks_match_the_matrices(users, block_len, guard_len, per_user, chunk):
    w = cibs.waveform_cids(users, block_len, guard_len, 31, per_user)
    check_against_matrices(w, partial(spreading, w, per_user), partial(separating, w, per_user),
                           [*range(0, users - 1, 2), users - 1], chunk)


@pytest.mark.parametrize("length", PAIRS)
@pytest.mark.parametrize("users", [[200], [0, 1, 2, 3, 200, 199, 198, 197]])
def test_shifted_groups_one_by_one_and_by_transform(length, users):
    per_user = 4 if length == 31 else 6
    w = cibs.waveform_cids(201, 1, 0, length, per_user)
    check_against_matrices(w, partial(spreading, w, per_user), partial(separating, w, per_user),
                           users)


def test_multipath_leaves_only_the_synchronous_correlation():
    """Equation (10): another user, at any delay, leaks exactly -1/N of its symbol."""
    w, symbols = cibs.waveform_cids(), qpsk(np.random.default_rng(1), 60)
    chips = np.roll(run(cibs.block_spreader(w, 9), symbols), 4)
    leak = run(cibs.despreader(w, [0]), chips).reshape(65, 6)
    assert_close(leak.T, np.tile(np.pad(symbols, (4, 1)) / -63, 6), 1e-4)


@pytest.mark.parametrize("users", [10, 32])
def test_rake_interference_follows_equation_15(users):
    rng, w = np.random.default_rng(users), cibs.waveform_cids(users, 600)
    symbols, draws, errors = qpsk(rng, users, 600), 20, []
    sent = np.array([run(cibs.block_spreader(w, user), symbols[user]) for user in range(users)])
    for _ in range(draws):
        taps = np.exp(2j * np.pi * rng.random((6, users))) / np.sqrt(6)
        chips = sum(np.roll(paths, delay) for delay, paths in enumerate(taps @ sent))
        found = run([cibs.despreader(w, [0]), cibs.equalizer(w, 0, "rake", taps[:, 0])], chips)
        errors.append(found - symbols[0])
    # (15) counts only the real part, which is half of this.
    codes = 6 * users
    expected = (min(codes - 1, 63) / 63**2 + max(codes - 64, 0) / 63) / 6
    assert power(errors) == pytest.approx(expected, rel=0.15)


@pytest.mark.parametrize("method", ["zf", "mmse"])
def test_multiuser_detector(method):
    w = cibs.waveform_cids(12, 9, 2, 31, 3)
    check_detector(w, partial(spreading, w, 3), [0, 4, 11], method)


def test_estimator():
    check_estimated_link(cibs.waveform_cids(), 7)


@pytest.mark.parametrize("arguments, cause", [
    (dict(code_len=255), "code_len"),
    (dict(users=0), "users"),
    (dict(users=200, code_len=31), "longer code_len"),
    (dict(codes_per_user=0), "codes_per_user"),
    (dict(codes_per_user=2**62), "codes_per_user"),
    (dict(guard_len=-1), "guard_len"),
    (dict(block_len=10**6), "chips_per_block"),
])
def test_bad_parameters(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.waveform_cids(**arguments)
