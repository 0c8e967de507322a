# SPDX-License-Identifier: GPL-3.0-or-later
"""GMC-CDMA and its special cases against the paper's matrices."""

from itertools import combinations

import numpy as np
import oracle
import pytest
from gnuradio import cibs
from hypothesis import example, given
from hypothesis import strategies as st
from scipy.linalg import hadamard
from support import assert_close, db, gaussian, power, qpsk, run


def powers(bins, size, count):
    """Row i holds rho_i^-n, for rho_i = exp(j 2 pi bins[i] / size)."""
    return np.exp(-2j * np.pi * np.outer(bins, range(count)) / size)


def ofdm_pair(bins, size, guard_len):
    """F, with the zero rows of d1, and the extended DFT G, scaled to unit norms."""
    padding = np.eye(size + guard_len, size)
    return (
        padding @ powers(bins, size, size).conj().T / np.sqrt(size),
        powers(bins, size, size + guard_len) / np.sqrt(size + guard_len),
    )


def gmc_pair(users, user, block_len, guard_len, subcarriers, theta=None):
    bins, size = user + users * np.arange(subcarriers), users * subcarriers
    if theta is None:
        theta = powers(bins, size, block_len) / np.sqrt(subcarriers)
    f, g = ofdm_pair(bins, size, guard_len)
    return f @ theta, g


def mc_cdma_pair(code, _, guard_len):
    f, g = ofdm_pair(range(len(code)), len(code), guard_len)
    return f @ code[:, None], g


def mc_ds_cdma_pair(code, block_len, guard_len):
    f, g = ofdm_pair(range(block_len), block_len, guard_len)
    theta, each_chip = np.kron(code[:, None], np.eye(block_len)), np.eye(len(code))
    return np.kron(each_chip, f) @ theta, theta.conj().T @ np.kron(each_chip, g)


def mt_cdma_pair(code, block_len, guard_len):
    size = len(code) * block_len
    sent = np.diag(np.tile(code, block_len)) @ powers(range(block_len), size, size).T
    bins = [i * block_len - k for k in range(block_len) for i in range(len(code))]
    padding = np.eye(size + guard_len, size)
    return padding @ sent / np.sqrt(block_len), ofdm_pair(bins, size, guard_len)[1]


def spreading_matrix(w, user):
    count = w.symbols_per_block
    return run(cibs.block_spreader(w, user), np.eye(count)).reshape(count, -1).T


def precoder_of(w):
    """The signs that user 0 puts on its subcarriers."""
    size = w.users * w.separated_len
    f, _ = ofdm_pair(range(0, size, w.users), size, w.guard_len)
    signs = f.conj().T @ spreading_matrix(w, 0) * np.sqrt(w.separated_len)
    assert_close(signs, np.sign(signs.real))
    return np.sign(signs.real)


def meets_d2(theta, nulls):
    kept = list(combinations(range(len(theta)), len(theta) - nulls))
    return bool(np.all(np.linalg.matrix_rank(theta[np.array(kept)]) == theta.shape[1]))


def check_against(w, pair_of, rng, chunk=None):
    """Spreading, separation and three equalizers, against the (C, G) of `pair_of(user)`."""
    users = rng.permutation(w.users)[: rng.choice([1, w.users])]
    user, (c, g) = users[0], pair_of(users[0])
    symbols, chips = gaussian(rng, 3 * c.shape[1]), gaussian(rng, 3 * len(c))
    assert_close(np.linalg.norm(c, axis=0), np.ones(c.shape[1]))
    assert_close(np.linalg.norm(g, axis=1), np.ones(len(g)))
    assert_close(run(cibs.block_spreader(w, user), symbols, chunk=chunk), oracle.apply(c, symbols))
    found = run(cibs.despreader(w, users), chips, outputs=len(users), chunk=chunk)
    assert_close(found, [oracle.apply(pair_of(u)[1], chips) for u in users], 4e-6)

    taps = gaussian(rng, w.guard_len + 1).astype(np.complex64)
    a = g @ oracle.convolution(taps, len(c), len(c)) @ c
    for method, matrix in {
        "zf": oracle.block_equalizer(a, 0),
        "mmse": oracle.block_equalizer(a, 0.3),
        "rake": (a / np.sum(abs(a) ** 2, axis=0)).conj().T,
    }.items():
        equalized = run(cibs.equalizer(w, user, method, taps, 0.3), found[0], chunk=chunk)
        assert_close(equalized, oracle.apply(matrix, found[0]), 2e-5)


sizes = (st.integers(1, 10), st.integers(0, 5), st.sampled_from([None, 1, 7]), st.integers(0, 999))


@pytest.mark.parametrize("precoder", ["vandermonde", "walsh", "random"])
@given(st.integers(1, 7), st.integers(0, 9), *sizes)
@example(16, 3, 8, 3, None, 0)  # full load
@example(11, 8, 8, 3, None, 1)  # reduced load
@example(1, 0, 1, 5, 1, 2)  # a guard longer than the transform
@example(2, 7, 30, 3, None, 3)  # a prime transform
def test_gmc_matches_the_paper(precoder, users, spare, block_len, guard_len, chunk, seed):
    shape = block_len, guard_len, block_len + spare
    w = cibs.waveform_gmc(users, *shape, precoder, seed, check_d2=False)
    theta = None if precoder == "vandermonde" else precoder_of(w) / np.sqrt(shape[2])
    assert w.scheme == "gmc" and w.mui_free
    assert_close(w.code(0), gmc_pair(users, 0, *shape, theta)[0][: users * shape[2], 0])
    check_against(
        w, lambda u: gmc_pair(users, u, *shape, theta), np.random.default_rng(seed), chunk
    )


@pytest.mark.parametrize("pair", [mc_cdma_pair, mc_ds_cdma_pair, mt_cdma_pair])
@given(st.sampled_from([("walsh", 1), ("walsh", 4), ("walsh", 8), ("dft", 3), ("dft", 7)]), *sizes)
@example(("walsh", 16), 8, 3, None, 0)
def test_baselines_match_the_paper(pair, family, block_len, guard_len, chunk, seed):
    scheme, (name, users) = pair.__name__[: -len("_pair")], family
    blocking = [] if scheme == "mc_cdma" else [block_len]
    w = getattr(cibs, f"waveform_{scheme}")(users, *blocking, guard_len, name)
    codes = oracle.codes(name, users)
    assert (w.scheme, w.mui_free) == (scheme, scheme == "mc_ds_cdma" or users == 1)
    assert_close(w.code(users - 1), codes[-1])
    rng = np.random.default_rng(seed)
    check_against(w, lambda u: pair(codes[u], block_len, guard_len), rng, chunk)


def uplink(w, symbols, taps):
    """What the base station gets from a dictionary of users' symbols."""
    sent = {u: run(cibs.block_spreader(w, u), block) for u, block in symbols.items()}
    return sum(np.convolve(chips, taps[u])[: len(chips)] for u, chips in sent.items())


def receive(w, user, taps, chips, method="zf"):
    return run([cibs.despreader(w, [user]), cibs.equalizer(w, user, method, taps)], chips)


PAPER = {
    "amour": dict(),
    "vandermonde": dict(users=11, subcarriers=16),
    "walsh": dict(users=11, subcarriers=16, precoder="walsh"),
    "random": dict(users=11, subcarriers=16, precoder="random"),
}


@pytest.mark.parametrize("name", [*PAPER, "mc_ds_cdma"])
def test_nothing_leaks_into_a_silent_user(name):
    rng = np.random.default_rng(1)
    w = cibs.waveform_gmc(**PAPER[name]) if name in PAPER else cibs.waveform_mc_ds_cdma()
    symbols = {u: qpsk(rng, 160) for u in range(w.users) if u != 5}
    chips = uplink(w, symbols, gaussian(rng, w.users, 4))
    assert db(power(run(cibs.despreader(w, [5]), chips)) / power(chips)) < -110


@pytest.mark.parametrize("make", [cibs.waveform_mc_cdma, cibs.waveform_mt_cdma])
def test_shared_subcarriers_are_orthogonal_only_without_multipath(make):
    rng, w = np.random.default_rng(2), make()
    symbols, taps = dict(enumerate(qpsk(rng, 16, 64))), gaussian(rng, 16, 4)
    assert_close(receive(w, 5, taps[5, :1], uplink(w, symbols, taps[:, :1])), symbols[5], 1e-5)
    assert db(power(receive(w, 5, taps[5], uplink(w, symbols, taps)) - symbols[5])) > -20


@pytest.mark.parametrize("nulls", [(0, 1, 2), (0, 4, 8), (3, 7, 10)])
@pytest.mark.parametrize("name", PAPER)
def test_zf_survives_nulls_on_the_users_own_subcarriers(name, nulls):
    rng, w, user = np.random.default_rng(3), cibs.waveform_gmc(**PAPER[name]), 7
    symbols, taps = dict(enumerate(qpsk(rng, w.users, 64))), gaussian(rng, w.users, 4)
    bins = user + w.users * np.array(nulls)
    taps[user] = np.poly(np.exp(2j * np.pi * bins / (w.users * w.separated_len)))
    chips = uplink(w, symbols, taps)
    separated = run(cibs.despreader(w, [user]), chips).reshape(8, -1)
    assert db(power(separated[:, nulls])) < -100
    assert_close(receive(w, user, taps[user], chips), symbols[user], 1e-4)


def test_a_null_erases_a_symbol_without_redundancy():
    symbols, taps = np.ones(8), {0: [1, -1]}
    w = cibs.waveform_gmc(subcarriers=8, check_d2=False)
    assert power(run(cibs.despreader(w, [0]), uplink(w, {0: symbols}, taps))) < 1e-10
    w = cibs.waveform_mc_ds_cdma()
    assert_close(receive(w, 0, taps[0], uplink(w, {0: symbols}, taps)), [0] + 7 * [1], 1e-4)


def test_the_vandermonde_transmitter_is_cibs_with_dft_codes():
    gmc, plain = cibs.waveform_gmc(11, 8, 3), cibs.waveform_cibs(11, 8, 3, "dft")
    for user in (0, 4, 10):
        padded = np.pad(spreading_matrix(plain, user), [(0, 3), (0, 0)])
        assert_close(spreading_matrix(gmc, user), padded)


def test_walsh_columns_follow_the_reed_muller_rule():
    theta = precoder_of(cibs.waveform_gmc(**PAPER["walsh"]))
    assert np.array_equal(theta, hadamard(16)[:, [0, 1, 2, 3, 4, 5, 6, 8]])
    assert meets_d2(theta, 3) and not meets_d2(hadamard(16)[:, :8], 3)
    assert cibs.waveform_gmc(2, 256, 31, 1024, "walsh").separated_len == 1024  # needs no search


@pytest.mark.parametrize("subcarriers", [6, 7, 10, 12, 13])
@pytest.mark.parametrize("nulls", [1, 2, 3])
def test_walsh_search_finds_as_many_columns_as_a_search_by_rank(subcarriers, nulls):
    picked = []
    for column in hadamard(16)[:subcarriers].T:
        if meets_d2(np.array([*picked, column]).T, nulls):
            picked.append(column)
    w = cibs.waveform_gmc(1, len(picked), nulls, subcarriers, "walsh")
    assert meets_d2(precoder_of(w), nulls)


def test_random_precoders_are_redrawn_only_when_they_break_d2():
    passed = []
    for seed in range(100):
        first, checked = (
            precoder_of(cibs.waveform_gmc(1, 8, 3, 16, "random", seed, check))
            for check in (False, True)
        )
        passed.append(meets_d2(first, 3))
        assert meets_d2(checked, 3) and np.array_equal(first, checked) == passed[-1]
    assert np.mean(passed) == pytest.approx(0.45, abs=0.15)  # three standard deviations


@pytest.mark.parametrize(
    "scheme, arguments, cause",
    [
        ("gmc", dict(users=0), "users: 0"),
        ("gmc", dict(block_len=2**63 - 1), "block_len"),
        ("gmc", dict(guard_len=-1), "guard_len: -1"),
        ("gmc", dict(subcarriers=10), "subcarriers: 10.*d2.*check_d2=False"),
        ("gmc", dict(subcarriers=7, check_d2=False), "subcarriers: 7"),
        ("gmc", dict(users=1024, subcarriers=2**22), "chips_per_block"),
        ("gmc", dict(precoder="gold"), "precoder.*gold"),
        ("gmc", dict(seed=-1), "seed: -1"),
        ("gmc", dict(precoder="walsh"), 'no "walsh".*d2.*more subcarriers'),
        ("gmc", dict(block_len=64, guard_len=8, precoder="walsh"), "too large.*check_d2=False"),
        ("gmc", dict(block_len=64, guard_len=8, precoder="random"), "too large.*check_d2=False"),
        ("gmc", dict(block_len=1, guard_len=1024, precoder="random"), "too large"),
        ("gmc", dict(block_len=1, guard_len=1, subcarriers=9999, precoder="random"), "too large"),
        ("gmc", dict(block_len=4096, precoder="random", check_d2=False), "precoder.*limit"),
        ("mc_cdma", dict(users=11), "codes.*11"),
        ("mc_cdma", dict(guard_len=2000), "guard_len: 2000"),
        ("mc_ds_cdma", dict(codes="gold"), "codes.*gold"),
        ("mc_ds_cdma", dict(block_len=2**22), "chips_per_block"),
        ("mt_cdma", dict(block_len=0), "block_len: 0"),
        ("mt_cdma", dict(users=3), "codes.*3"),
        ("mt_cdma", dict(users=1024, block_len=2**22), "chips_per_block"),
    ],
)
def test_bad_parameters_are_refused(scheme, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        getattr(cibs, f"waveform_{scheme}")(**arguments)
