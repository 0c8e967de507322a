# SPDX-License-Identifier: GPL-3.0-or-later
"""Training, least squares, and the ways by which an equalizer learns its channel."""

import numpy as np
import oracle
import pytest
from gnuradio import blocks, cibs, gr
from hypothesis import given
from hypothesis import strategies as st
from support import (
    assert_close,
    gaussian,
    post,
    power,
    qpsk,
    run,
    run_sinks,
    tag,
    tags_of,
    wait_until,
)

W = cibs.waveform_cibs(4, 16, 3)
EQUALIZERS = [
    lambda *channel: cibs.fft_equalizer(W, *channel),
    lambda *channel: cibs.equalizer(W, 0, "mmse", *channel),
]


def link(w, user, data_blocks, channel):
    return [
        cibs.training_inserter(w, user, data_blocks),
        cibs.block_spreader(w, user),
        channel,
        cibs.despreader(w, [user]),
        cibs.channel_estimator(w, user, data_blocks),
    ]


@given(st.integers(1, 40), st.integers(0, 9), st.integers(1, 5), st.sampled_from([None, 1, 33]))
def test_noiseless_link_learns_its_channel(block_len, guard_len, data_blocks, chunk):
    rng = np.random.default_rng(block_len)
    w, taps = cibs.waveform_cibs(4, block_len, guard_len), gaussian(rng, guard_len + 1)
    symbols = qpsk(rng, 7 * block_len)
    chain = link(w, 2, data_blocks, cibs.uplink_channel(1, [taps])) + [cibs.equalizer(w, 2, "zf")]
    (sink,) = run_sinks(chain, symbols, chunk=chunk)
    assert_close(sink.data(), symbols, 1e-4)
    offsets, estimates = zip(*tags_of(sink, "cibs_taps"))
    assert offsets == tuple(range(0, len(symbols), data_blocks * block_len))
    assert_close(estimates[-1], taps, 1e-5)


def test_estimates_are_least_squares_and_noise_is_unbiased():
    w, taps = cibs.waveform_cibs(2, 64, 5), gaussian(np.random.default_rng(1), 6)
    training = run(cibs.training_inserter(w, 1), np.zeros(64))[:64]
    basis = oracle.convolution(training, 6)
    chain = link(w, 1, 1, cibs.uplink_channel(1, [taps], noise_var=0.2))
    (sink,) = run_sinks(chain, np.zeros(64 * 1000))
    errors = np.array([value for _, value in tags_of(sink, "cibs_taps")]) - taps
    expected = 0.2 * np.trace(np.linalg.inv(basis.conj().T @ basis)).real / 6
    assert power(errors) == pytest.approx(expected, rel=0.06)
    assert np.mean([v for _, v in tags_of(sink, "cibs_noise_var")]) == pytest.approx(0.2, rel=0.02)


@pytest.mark.parametrize("make", EQUALIZERS)
def test_tags_apply_from_their_block_unless_a_value_is_given(make):
    ideal = np.r_[np.ones(16), np.zeros(3)]
    tags = [
        tag(19, "cibs_taps", np.complex64([2])),
        tag(38, "cibs_taps", "junk"),
        tag(57, "cibs_taps", np.complex64([np.nan])),
        tag(76, "cibs_taps", [4j]),
    ]
    assert_close(
        run(make(), np.tile(ideal, 5), tags=tags), np.repeat([1, 0.5, 0.5, 0.5, -0.25j], 16)
    )
    assert_close(run(make([1]), np.tile(ideal, 5), tags=tags), np.ones(80))


@pytest.mark.parametrize("make", EQUALIZERS)
def test_messages_and_setters_act_on_a_running_block(make):
    equalizer, probe, graph = make(), blocks.probe_signal_c(), gr.top_block()
    graph.connect(blocks.vector_source_c([1] * 16 + [0] * 3, True), equalizer, probe)
    graph.start()
    for bad in ["text", 3, {"taps": "x"}, {"taps": np.ones(9, np.complex64)}, {"noise_var": -1}]:
        post(equalizer, "channel", bad)
    post(equalizer, "channel", {"taps": np.complex64([2]), "noise_var": 1e-9})
    wait_until(lambda: abs(probe.level() - 0.5) < 1e-5)
    equalizer.set_taps([1j])
    wait_until(lambda: abs(probe.level() + 1j) < 1e-5)
    graph.stop()
    graph.wait()
    assert (list(equalizer.taps()), equalizer.noise_var()) == ([1j], 1e-9)


@pytest.mark.parametrize("make", EQUALIZERS)
@pytest.mark.parametrize("poison", [0, np.nan, np.inf, 1e30])
def test_next_frame_is_clean_after_bad_samples(make, poison):
    symbols = qpsk(np.random.default_rng(2), 3, 32)
    chips = run(link(W, 0, 2, None)[:2], symbols).reshape(3, -1)
    chips[1] = poison
    found = run(link(W, 0, 2, None)[3:] + [make()], chips).reshape(3, -1)
    assert_close(found[::2], symbols[::2], 1e-5)
