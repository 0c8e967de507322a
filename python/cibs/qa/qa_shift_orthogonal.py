# SPDX-License-Identifier: GPL-3.0-or-later
"""Shift-orthogonal block spreading and DMT, against the matrices of Leus and Moonen."""

import numpy as np
import oracle
import pytest
from gnuradio import cibs
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import hadamard
from scipy.special import erfc
from support import assert_close, db, gaussian, power, qpsk, run, run_sinks, tags_of

make = cibs.waveform_shift_orthogonal


def paper_codes(name, users):
    if name == "real":
        h = hadamard(max(2, 1 << (users - 1).bit_length()))
        body = np.hstack([h, h * (-1) ** np.arange(len(h))])[:users]
    else:
        n = np.arange(2 * users) + 2 * np.arange(users)[:, None]
        body = np.exp(1j * np.pi * n**2 / (2 * users))
    return np.hstack([body[:, -1:], body]) / np.sqrt(body.shape[1] + 1)


def paper_pair(code, block_len, tones):
    """The transmitter and the two-correlator receiver, the latter at the library's scale."""
    eye, eta = np.eye(block_len), 1 - 1 / len(code)
    send = np.kron(code[:, None], eye)
    first = np.kron(np.r_[0, code[1:]].conj(), eye)
    second = np.kron(np.r_[0, code[:-1]].conj(), eye)
    if not tones:
        return send, np.vstack([first, second]) / eta
    each, dft = np.eye(tones // block_len), oracle.dft(tones)
    summed = np.kron(each, first) + np.roll(np.kron(each, second), block_len, axis=0)
    return np.kron(each, send) @ dft.conj().T, dft @ summed / np.sqrt(2 * eta)


def through(w, user, symbols, taps):
    chips = run(cibs.block_spreader(w, user), symbols)
    return np.convolve(chips, taps)[: len(chips)]


@pytest.mark.parametrize("name", ["real", "complex"])
@pytest.mark.parametrize("users", [1, 2, 3, 8, 21])
def test_codes_meet_definition_1(name, users):
    w = make(users, 2, codes=name)
    codes = np.array([w.code(user) for user in range(users)])
    assert_close(codes, paper_codes(name, users))
    both = np.vstack([codes[:, 1:], codes[:, :-1]])
    assert_close(both @ both.conj().T, (1 - 1 / codes.shape[1]) * np.eye(2 * users))


@given(
    st.sampled_from(["real", "complex"]),
    st.integers(1, 20),
    st.integers(1, 9),
    st.sampled_from([0, 1, 2, 3, 4]),
    st.sampled_from([None, 7]),
)
def test_both_ends_match_the_matrices(name, users, block_len, blocks, chunk):
    rng, tones = np.random.default_rng(users), blocks * block_len
    w = make(users, block_len, tones, name)
    pairs = [paper_pair(code, block_len, tones) for code in paper_codes(name, users)]
    symbols, chips = qpsk(rng, 3, w.symbols_per_block), gaussian(rng, 3, w.chips_per_block)
    sent = run(cibs.block_spreader(w, users - 1), symbols, chunk=chunk)
    assert_close(sent, oracle.apply(pairs[-1][0], symbols))
    for wanted in ([users // 2], rng.permutation(users).tolist()):
        found = run(cibs.despreader(w, wanted), chips, outputs=len(wanted), chunk=chunk)
        assert_close(found, [oracle.apply(pairs[user][1], chips) for user in wanted])


@pytest.mark.parametrize("name, users", [("real", 16), ("real", 5), ("complex", 23)])
@pytest.mark.parametrize("tones", [0, 6, 24])
def test_a_stream_through_full_order_channels_stays_separate(name, users, tones):
    rng, w = np.random.default_rng(1), make(users, 6, tones, name)
    symbols, taps = qpsk(rng, users, 8 * w.symbols_per_block), gaussian(rng, users, 7)
    arrivals = np.array([through(w, m, symbols[m], taps[m]) for m in range(users)])
    found = run(cibs.despreader(w, list(range(users))), arrivals.sum(0), outputs=users)
    for user in (0, users // 2, users - 1):
        leak = run(cibs.despreader(w, [user]), arrivals.sum(0) - arrivals[user])
        assert db(power(leak) / power(found[user])) < -110
        equalizers = [cibs.equalizer(w, user, "zf", taps[user])]
        equalizers += [] if tones else [cibs.fft_equalizer(w, taps[user], method="zf")]
        for equalizer in equalizers:
            assert_close(run(equalizer, found[user]), symbols[user], 2e-5)


@pytest.mark.parametrize("tones, variance", [(0, 5 / 4), (8, 1)])
def test_energy_and_noise_have_the_documented_scale(tones, variance):
    w = make(2, 2, tones)
    columns = run(cibs.block_spreader(w, 1), np.eye(w.symbols_per_block))
    assert np.sum(abs(columns) ** 2) == pytest.approx(w.symbols_per_block)
    rows = run(cibs.despreader(w, [1]), np.eye(w.chips_per_block)).reshape(w.chips_per_block, -1)
    assert_close(rows.conj().T @ rows, variance * np.eye(w.separated_len))


@pytest.mark.parametrize("tones", [0, 4, 16])
def test_the_estimator_learns_the_channel(tones):
    rng = np.random.default_rng(2)
    w = make(5, 4, tones, "complex", rng.uniform(0.5, 2, tones) if tones else None)
    symbols, taps = qpsk(rng, 6 * w.symbols_per_block), gaussian(rng, 5)
    chain = [
        cibs.training_inserter(w, 3, 2),
        cibs.block_spreader(w, 3),
        cibs.uplink_channel(1, [taps]),
        cibs.despreader(w, [3]),
        cibs.channel_estimator(w, 3, 2),
        cibs.equalizer(w, 3, "zf"),
    ]
    (sink,) = run_sinks(chain, symbols)
    assert_close(sink.data(), symbols, 1e-4)
    if tones != 4:  # four tones cannot tell tap 4 from tap 0, and need not
        assert_close(tags_of(sink, "cibs_taps")[-1][1], taps, 1e-5)


@pytest.mark.parametrize("method, noise_var", [("zf", 0), ("mmse", 0.3)])
def test_the_equalizer_has_one_tap_per_tone(method, noise_var):
    rng = np.random.default_rng(3)
    gains, taps, samples = rng.uniform(0.5, 2, (4, 12)), gaussian(rng, 4), gaussian(rng, 5, 12)
    gains[2, 5] = 0
    equalizer = cibs.equalizer(make(4, 3, 12, tone_gains=gains), 2, method, taps, noise_var)
    channel = np.diag(np.sqrt(4 / 9) * gains[2] * np.fft.fft(taps, 12))
    expected = oracle.apply(oracle.block_equalizer(channel, noise_var), samples)
    assert_close(run(equalizer, samples), expected, 1e-4)


def test_tone_gains_level_each_users_channel():
    rng = np.random.default_rng(4)
    taps, symbols = gaussian(rng, 3, 5), qpsk(rng, 3, 32)
    gains = [cibs.tone_gains(make(3, 4, 16), row) for row in taps]
    norms = np.linalg.norm(taps, axis=1, keepdims=True)
    assert_close(gains, norms / abs(np.fft.fft(taps, 16)))
    w = make(3, 4, 16, "complex", gains)
    chips = sum(through(w, m, symbols[m], taps[m]) for m in range(3))
    found = run(cibs.despreader(w, [0, 1, 2]), chips, outputs=3)
    assert_close(np.abs(found), np.sqrt(3 / 7) * norms * np.ones(32), 1e-5)


def test_scenario_2_has_the_error_rate_of_a_flat_channel():
    rng, noise_var = np.random.default_rng(5), 10**-0.8
    taps, symbols = gaussian(rng, 4), qpsk(rng, 40000)
    taps /= np.linalg.norm(taps)
    w = make(8, 4, 8, tone_gains=cibs.tone_gains(make(8, 4, 8), taps))
    chips = through(w, 5, symbols, taps) + np.sqrt(noise_var) * gaussian(rng, 17 * len(symbols))
    found = run([cibs.despreader(w, [5]), cibs.equalizer(w, 5, "zf", taps)], chips)
    errors = np.mean(found.view(float) * symbols.view(float) < 0)
    assert errors == pytest.approx(erfc(np.sqrt(16 / 17 / 4 / noise_var)) / 2, rel=0.06)


@pytest.mark.parametrize(
    "arguments, message",
    [
        ({"users": 0}, "users: 0"),
        ({"users": 2**40}, "users"),
        ({"block_len": 0}, "block_len: 0"),
        ({"block_len": 1025}, "block_len: 1025"),
        ({"tones": -16}, "tones: -16"),
        ({"tones": 40}, "tones: 40 .* take 48"),
        ({"tones": 2**20}, "tones: 1048576 .* limit"),
        ({"codes": "walsh"}, "codes.*real"),
        ({"tone_gains": [1] * 16}, "tone_gains: tones = 0"),
        ({"tones": 16, "tone_gains": [1] * 15}, "15 gains"),
        ({"tones": 16, "tone_gains": [[1] * 16] * 3}, "3 rows for 16 users"),
        ({"tones": 16, "tone_gains": [0] * 16}, "all zeros"),
        ({"tones": 16, "tone_gains": [-1] * 16}, "tone_gains"),
        ({"tones": 16, "tone_gains": [np.nan] * 16}, "tone_gains"),
    ],
)
def test_bad_parameters_are_named(arguments, message):
    with pytest.raises(ValueError, match=message):
        make(**arguments)


@pytest.mark.parametrize(
    "tones, taps, message",
    [
        (0, [1], "no tone gains"),
        (8, [1, 1], "null on tone 4"),
        (8, [0], "null on tone 0"),
        (8, [1] * 6, "6 taps"),
        (8, [], "empty"),
        (8, [np.inf], "taps"),
    ],
)
def test_tone_gains_refuses_what_it_cannot_level(tones, taps, message):
    with pytest.raises(ValueError, match=message):
        cibs.tone_gains(make(2, 4, tones), taps)
