# SPDX-License-Identifier: GPL-3.0-or-later
"""CIBS-CDMA's blocks against the paper's matrices."""

import numpy as np
import oracle
import pytest
from gnuradio import blocks, cibs, filter, gr
from hypothesis import example, given
from hypothesis import strategies as st
from support import (
    assert_close,
    db,
    gaussian,
    power,
    qpsk,
    run,
    run_sinks,
    tag,
    tags_of,
    wait_until,
)

families = st.one_of(
    st.tuples(st.just("walsh"), st.sampled_from([1, 2, 4, 8, 16, 32])),
    st.tuples(st.sampled_from(["dft", "own"]), st.integers(1, 19)),
)
chunks = st.sampled_from([None, 1, 7, 100])
cases = given(families, st.integers(1, 24), st.integers(0, 9), chunks, st.integers(0, 999))


def corners(test):
    for sizes in [(5, 0), (1, 0), (1, 4), (3, 8), (37, 3)]:
        test = example(("dft", 5), *sizes, 1, 0)(test)
    return test


def make(family, block_len, guard_len, rng):
    name, users = family
    if name == "own":
        codes = np.linalg.qr(gaussian(rng, users, users))[0]
        return cibs.waveform_cibs(users, block_len, guard_len, 3 * codes), codes
    return cibs.waveform_cibs(users, block_len, guard_len, name), oracle.codes(name, users)


@cases
@corners
def test_transmitters_match_equation_4(family, block_len, guard_len, chunk, seed):
    rng = np.random.default_rng(seed)
    w, codes = make(family, block_len, guard_len, rng)
    user, symbols = seed % w.users, gaussian(rng, 3 * block_len)
    expected = oracle.apply(oracle.cibs_pair(codes[user], block_len, guard_len)[0], symbols)
    assert_close(w.code(user), codes[user])
    assert_close(run(cibs.block_spreader(w, user), symbols, chunk=chunk), expected)
    two_steps = [cibs.spreader(w, user), cibs.chip_interleaver(w)]
    assert_close(run(two_steps, symbols, chunk=chunk), expected)


@cases
@corners
def test_receivers_match_equation_4(family, block_len, guard_len, chunk, seed):
    rng = np.random.default_rng(seed)
    w, codes = make(family, block_len, guard_len, rng)
    users = rng.permutation(w.users)[: rng.choice([1, w.users, rng.integers(w.users) + 1])]
    chips = gaussian(rng, 3 * w.chips_per_block)
    expected = [
        oracle.apply(oracle.cibs_pair(codes[u], block_len, guard_len)[1], chips) for u in users
    ]
    found = run(cibs.despreader(w, users), chips, outputs=len(users), chunk=chunk)
    assert_close(found, expected)
    ordinary = run(cibs.chip_deinterleaver(w), chips, chunk=chunk).reshape(-1, w.users)
    assert_close(ordinary @ codes[users[0]].conj(), expected[0])


@cases
@corners
def test_equalizers_match_equations_9_and_10(family, block_len, guard_len, chunk, seed):
    rng = np.random.default_rng(seed)
    w, _ = make(family, block_len, guard_len, rng)
    taps = gaussian(rng, rng.integers(guard_len + 1) + 1)
    separated = gaussian(rng, 3 * w.separated_len)
    channel = oracle.convolution(taps, block_len, w.separated_len)
    for method, noise_var in [("zf", 0), ("mmse", 0.3)]:
        found = run(cibs.equalizer(w, 0, method, taps, 0.3), separated, chunk=chunk)
        assert_close(
            found, oracle.apply(oracle.block_equalizer(channel, noise_var), separated), 1e-5
        )
        found = run(cibs.fft_equalizer(w, taps, 0.3, method), separated, chunk=chunk)
        matrix = oracle.fft_equalizer(taps, block_len, guard_len, noise_var)
        assert_close(found, oracle.apply(matrix, separated), 3e-5)


@pytest.mark.parametrize("users", [12, 20, 24, 28, 36, 40, 44, 48, 96, 256])
def test_walsh_codes_are_hadamard_matrices(users):
    w = cibs.waveform_cibs(users, 1, 0)
    signs = np.array([w.code(user) for user in range(users)]) * np.sqrt(users)
    assert np.allclose(abs(signs.real), 1) and np.allclose(signs[0], 1)
    assert np.allclose(signs @ signs.T, users * np.eye(users), atol=1e-3)


@pytest.mark.parametrize("users, codes", [(16, "walsh"), (12, "walsh"), (11, "dft"), (64, "dft")])
def test_nothing_leaks_into_a_silent_user(users, codes):
    rng = np.random.default_rng(users)
    w, silent = cibs.waveform_cibs(users, 256, 16, codes), 5
    sent = [run(cibs.block_spreader(w, u), qpsk(rng, 1024)) for u in range(users) if u != silent]
    received = run(cibs.uplink_channel(users - 1, gaussian(rng, users - 1, 17)), *sent)
    alone = run(cibs.despreader(w, [silent]), received)
    with_all = run(cibs.despreader(w), received, outputs=users)[silent]
    assert db(max(power(alone), power(with_all)) / power(received)) < -110


@pytest.mark.parametrize(
    "taps", [[1, -1], [1, -1j], np.poly(np.exp(2j * np.pi * np.r_[3, 70] / 256))]
)
def test_null_on_an_fft_bin(taps):
    w, symbols = cibs.waveform_cibs(), qpsk(np.random.default_rng(0), 256)
    separated = oracle.convolution(taps, 256, 272) @ symbols
    assert_close(run(cibs.equalizer(w, 0, "zf", taps), separated), symbols, 1e-4)
    for method in ["zf", "mmse"]:
        found = run(cibs.fft_equalizer(w, taps, 0, method), separated)
        assert power(found - symbols) < 0.05  # only the nulled tones are lost


@pytest.mark.parametrize("chunk", [None, 1, 50])
def test_tags_keep_their_place(chunk):
    w = cibs.waveform_cibs(4, 7, 3)
    places = list(range(0, 7 * 600, 11))
    tags = [tag(place, "mark", place) for place in places]
    transmitters = [cibs.block_spreader(w, 1)], [cibs.spreader(w, 1), cibs.chip_interleaver(w)]
    for chain in transmitters:
        (sink,) = run_sinks(chain, np.ones(7 * 600), tags=tags, chunk=chunk)
        assert tags_of(sink, "mark") == [(round(place * 40 / 7), place) for place in places]
    link = [
        cibs.training_inserter(w, 1, 5),
        cibs.block_spreader(w, 1),
        cibs.despreader(w, [1]),
        cibs.channel_estimator(w, 1, 5),
        cibs.fft_equalizer(w),
    ]
    (sink,) = run_sinks(link, np.ones(7 * 600), tags=tags, chunk=chunk)
    assert tags_of(sink, "mark") == [(place, place) for place in places]


@pytest.mark.parametrize("sizes", [(256, 4080, 16), (1024, 4090, 6), (1, 2**20 - 2, 2)])
def test_largest_waveforms_run_between_stock_blocks(sizes):
    w, symbols = cibs.waveform_cibs(*sizes), qpsk(np.random.default_rng(0), sizes[1])
    user, taps = w.users - 1, [1, 0.5j]
    for equalizer in cibs.fft_equalizer(w, taps), cibs.equalizer(w, user, "zf", taps):
        chain = [
            blocks.copy(8),
            cibs.block_spreader(w, user),
            filter.fir_filter_ccc(1, taps),
            cibs.despreader(w, [user]),
            blocks.copy(8),
            equalizer,
        ]
        assert_close(run(chain, symbols), symbols, 1e-5)


def test_stops_when_back_pressured_and_restarts():
    w, graph = cibs.waveform_cibs(), gr.top_block()
    probe = blocks.probe_signal_c()
    graph.connect(
        blocks.vector_source_c([1j], True),
        cibs.block_spreader(w, 3),
        cibs.uplink_channel(1),
        cibs.despreader(w, [3]),
        cibs.fft_equalizer(w),
        blocks.throttle(8, 1e5),
        probe,
    )
    for _ in range(2):
        graph.start()
        wait_until(lambda: probe.nitems_read(0) > 1000)
        graph.stop()
        graph.wait()
        assert probe.level() == pytest.approx(1j, abs=1e-5)


W = cibs.waveform_cibs(4, 8, 2)


@pytest.mark.parametrize(
    "call, cause",
    [
        (lambda: cibs.waveform_cibs(0), "users: 0"),
        (lambda: cibs.waveform_cibs(2**40), "users.*1024"),
        (lambda: cibs.waveform_cibs(4, -8), "block_len: -8"),
        (lambda: cibs.waveform_cibs(4, 8, -1), "guard_len: -1"),
        (lambda: cibs.waveform_cibs(1024, 2**22), "chips_per_block.*limit"),
        (lambda: cibs.waveform_cibs(9), "walsh.*9.*dft"),
        (lambda: cibs.waveform_cibs(codes="gold"), "codes.*gold"),
        (lambda: cibs.waveform_cibs(2, 8, 2, [[1, 1], [1, 0.9]]), "not orthogonal"),
        (lambda: cibs.waveform_cibs(2, 8, 2, [[1, 1], [0, 0]]), "zeros"),
        (lambda: cibs.waveform_cibs(2, 8, 2, [[1, 1], [1, np.nan]]), "codes.*NaN"),
        (lambda: cibs.waveform_cibs(2, 8, 2, [[1, 1], [1]]), "differ in length"),
        (lambda: cibs.waveform_cibs(3, 8, 2, np.eye(2)), "one row per user"),
        (lambda: W.code(4), "user: 4"),
        (lambda: cibs.spreader(W, -1), "user: -1"),
        (lambda: cibs.block_spreader(W, 4), "user: 4"),
        (lambda: cibs.despreader(W, [0, 4]), "users: 4"),
        (lambda: cibs.despreader(W, [1, 1]), "twice"),
        (lambda: cibs.despreader(W, []), "empty"),
        (lambda: cibs.fft_equalizer(W, [1] * 4), "4 taps need guard_len >= 3"),
        (lambda: cibs.fft_equalizer(W, []), "taps.*empty"),
        (lambda: cibs.fft_equalizer(W, method="best"), "method.*best"),
        (lambda: cibs.fft_equalizer(W).set_taps([np.inf]), "taps.*finite"),
        (lambda: cibs.equalizer(W, 0, "zf", [np.nan]), "taps.*NaN"),
        (lambda: cibs.equalizer(W, 0, "mmse", [1], -1), "noise_var: -1"),
        (lambda: cibs.equalizer(W, 0, "mmse", [1], np.nan), "noise_var.*NaN"),
        (lambda: cibs.equalizer(W, 9, "zf"), "user: 9"),
        (lambda: cibs.equalizer(cibs.waveform_cibs(1, 2**21, 1000), 0, "zf"), "limit"),
        (lambda: cibs.training_inserter(W, 0, 0), "data_blocks: 0"),
        (lambda: cibs.channel_estimator(W, 0, 4, -1), "training_blocks: -1"),
        (lambda: cibs.channel_estimator(W, 7), "user: 7"),
    ],
)
def test_bad_arguments_name_their_cause(call, cause):
    with pytest.raises(ValueError, match=cause):
        call()
