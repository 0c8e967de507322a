# SPDX-License-Identifier: GPL-3.0-or-later
"""Precoders and filled guards, against the paper's matrices."""

import numpy as np
import oracle
import pytest
from gnuradio import cibs
from hypothesis import given, settings
from hypothesis import strategies as st
from link_support import uplink
from support import assert_close, db, gaussian, power, qpsk, run

sizes = given(st.integers(1, 9), st.integers(1, 12), st.integers(0, 5), st.integers(0, 99))


def through(taps, chips):
    return np.convolve(chips, taps)[: len(chips)]


@pytest.mark.parametrize("kind", ["ifft", "matrix"])
@settings(max_examples=15, deadline=None)
@sizes
def test_precoding_equals_the_dense_model(kind, users, block_len, guard_len, seed):
    rng, user = np.random.default_rng(seed), seed % users
    carrier = cibs.waveform_cibs(users, block_len, guard_len, "dft")
    spread, separate = oracle.cibs_pair(oracle.codes("dft", users)[user], block_len, guard_len)
    if kind == "ifft":
        gains = rng.uniform(0.5, 2, (users, block_len))
        w = cibs.waveform_precoded(carrier, gains=gains)
        precoder = oracle.dft(block_len).conj().T * gains[user]
        fold = np.eye(block_len)[:, np.arange(block_len + guard_len) % block_len]
        separate = np.sqrt(block_len / fold.shape[1]) * oracle.dft(block_len) @ fold @ separate
    else:
        precoder = gaussian(rng, block_len, block_len) + 4 * np.eye(block_len)
        w = cibs.waveform_precoded(carrier, precoder)
    symbols, taps = qpsk(rng, 3 * block_len), gaussian(rng, guard_len + 1)
    assert_close(
        run(cibs.block_spreader(w, user), symbols), oracle.apply(spread @ precoder, symbols)
    )

    chips = gaussian(rng, 3 * w.chips_per_block)
    channel = separate @ oracle.convolution(taps, len(spread), len(spread)) @ spread @ precoder
    found = run([cibs.despreader(w, [user]), cibs.equalizer(w, user, "mmse", taps, 0.1)], chips)
    assert_close(found, oracle.apply(oracle.block_equalizer(channel, 0.1) @ separate, chips), 2e-5)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        ((np.ones((3, 3)),), "singular.*rank 1 of 3"),
        ((np.zeros((3, 3)),), "rank 0 of 3"),
        ((np.arange(9).reshape(3, 3) / 7,), "rank 2 of 3"),
        ((np.eye(3) * 1e30,), "largest singular value"),
        ((np.eye(3) * np.nan,), "precoder.*finite"),
        ((np.eye(2),), "2 rows for block_len = 3"),
        ((np.eye(3, 4),), "row of 4"),
        ((np.eye(3), [1, 1, 1]), "gains"),
        (("fft",), '"ifft" or a matrix'),
        (("ifft", [1, 1]), "gains: got a row of 2"),
        (("ifft", [1, -1, 1]), "^gains"),
        (("ifft", [0, 0, 0]), "all zeros"),
        (("ifft", np.ones((3, 3))), "3 rows for 4 users"),
    ],
)
def test_bad_precoders(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.waveform_precoded(cibs.waveform_cibs(4, 3, 1), *arguments)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: cibs.waveform_precoded(cibs.waveform_cids()), "takes no precoder"),
        (lambda: cibs.waveform_precoded(cibs.waveform_cibs(1, 513, 0), np.eye(513)), "512"),
        (lambda: cibs.waveform_cibs(1024, 1, 0, fill_guards=True), "1023"),
        (
            lambda: cibs.waveform_cibs(2, 4, 1, [[1, -1], [1, 1]], True),
            "row 1 does not sum to zero",
        ),
        (lambda: cibs.chip_interleaver(cibs.waveform_cibs(fill_guards=True)), "fill_guards"),
        (lambda: cibs.chip_deinterleaver(cibs.waveform_cibs(fill_guards=True)), "fill_guards"),
    ],
)
def test_what_does_not_fit_is_refused(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()


def check_filled(w, seed):
    """User m sends blocks m % 2 to 2 only, so that users start from silence at different times."""
    rng, length = np.random.default_rng(seed), len(w.code(0))
    assert w.chips_per_block == length * w.separated_len + w.guard_len
    air, expected = 0, []
    for user in range(w.users):
        symbols, taps = qpsk(rng, 3, w.symbols_per_block), gaussian(rng, w.guard_len + 1)
        chips = run(cibs.block_spreader(w, user), symbols)
        assert np.abs(np.abs(chips) * np.sqrt(length) - 1).max() < 1e-6
        chips[: user % 2 * w.chips_per_block] = symbols[: user % 2] = 0
        air = air + through(taps, chips)
        expected.append(symbols @ oracle.convolution(taps, w.symbols_per_block).T)
    found = run(cibs.despreader(w, range(w.users)), air, outputs=w.users)
    error = np.reshape(found, np.shape(expected)) - expected
    leak = db(np.mean(np.abs(error) ** 2, axis=2).max() / power(air))
    assert leak < -110
    return leak


@pytest.mark.parametrize("codes", ["walsh", "dft"])
@settings(max_examples=10, deadline=None)
@sizes
def test_filled_guards_have_one_modulus_and_no_leak(codes, users, block_len, guard_len, seed):
    check_filled(cibs.waveform_cibs(users, block_len, guard_len, codes, True), seed)


@pytest.mark.parametrize(
    "users, codes, length",
    [
        (15, "walsh", 16),
        (16, "walsh", 20),
        (31, "dft", 32),
        (2, [[1, -1, 1, -1], [1, 1, -1, -1]], 4),
    ],
)
def test_filled_guards_at_full_size(users, codes, length):
    w = cibs.waveform_cibs(users, 256, 16, codes, fill_guards=True)
    assert (w.users, len(w.code(0))) == (users, length)
    print(f"leak: {check_filled(w, 1):.1f} dB")


def options(block_len, guard_len):
    plain, filled = (cibs.waveform_cibs(3, block_len, guard_len, "dft", f) for f in (False, True))
    unitary = np.linalg.qr(gaussian(np.random.default_rng(0), block_len, block_len))[0]
    return dict(
        filled=filled,
        ifft=cibs.waveform_precoded(plain),
        matrix=cibs.waveform_precoded(plain, unitary),
        filled_matrix=cibs.waveform_precoded(filled, unitary),
    )


@pytest.mark.parametrize("name", options(1, 0))
def test_training_finds_the_channel_from_the_first_block(name):
    w, rng = options(32, 4)[name], np.random.default_rng(3)
    symbols = qpsk(rng, 3, 4 * 32)
    air = sum(
        through(
            gaussian(rng, 5),
            run([cibs.training_inserter(w, m), cibs.block_spreader(w, m)], symbols[m]),
        )
        for m in range(3)
    )
    equalizer = cibs.fft_equalizer(w) if name == "filled" else cibs.equalizer(w, 1, "zf")
    found = run([cibs.despreader(w, [1]), cibs.channel_estimator(w, 1), equalizer], air)
    assert_close(found, symbols[1], 1e-4)


@pytest.mark.parametrize("name", options(1, 0))
def test_packets_arrive(name):
    packets, _ = uplink([0, 1, 2], 2, 25, options(64, 16)[name], taps=[[1, 0.3j, 0, -0.2]])
    assert len(packets) == 6
