# SPDX-License-Identifier: GPL-3.0-or-later
"""Power and bit loading."""

import numpy as np
import pytest
from gnuradio import blocks, cibs, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.stats import norm
from support import gaussian, power

CARRIER = cibs.waveform_cibs(2, 64, 3)
TAPS, NOISE_VAR = [0.7, 0.5j, -0.4, 0.3], 0.02


def carry(chain, stream, *limit):
    sink, graph = blocks.vector_sink_b(), gr.top_block()
    graph.connect(blocks.vector_source_b(stream.tolist()), *chain, sink)
    graph.run(*limit)
    return np.array(sink.data())


def error_rate(bits, gains):
    w = cibs.waveform_precoded(CARRIER, gains=gains)
    stream = np.random.default_rng(1).integers(0, 2, 3000 * sum(bits))
    found = carry(
        [
            cibs.tone_mapper(w, bits),
            cibs.block_spreader(w, 1),
            cibs.uplink_channel(1, taps=[TAPS], noise_var=NOISE_VAR),
            cibs.despreader(w, [1]),
            cibs.equalizer(w, 1, "zf", TAPS, NOISE_VAR),
            cibs.tone_demapper(w, bits),
        ],
        stream,
    )
    assert len(found) > 0.99 * len(stream)
    return np.mean(found != stream[: len(found)])


def test_a_loaded_link_meets_its_target_and_beats_flat_loading():
    load = cibs.loading(CARRIER, TAPS, NOISE_VAR, 1e-3)
    loaded, flat = error_rate(load.bits, load.gains), error_rate([2] * 64, None)
    print(f"loaded: {sum(load.bits)} bits at {loaded:.2e}; flat: 128 bits at {flat:.2e}")
    assert 0.7e-3 < loaded < 1.13e-3  # three deviations of the count above the target
    assert sum(load.bits) > 128 and flat > 2 * loaded


@settings(deadline=None)
@given(st.integers(0, 999), st.floats(-3, -1), st.floats(-6, -2))
def test_loading_is_within_a_bit_of_exhaustive_search(seed, log_noise, log_rate):
    taps, noise_var, rate = (
        gaussian(np.random.default_rng(seed), 3),
        10**log_noise,
        10**log_rate,
    )
    taps /= np.linalg.norm(taps)
    load = cibs.loading(cibs.waveform_cibs(1, 4, 2), taps, noise_var, rate)
    snr = np.array([0, 1, 2, 10, 42]) * norm.isf(rate / np.array([1, 1, 1, 3 / 4, 7 / 12])) ** 2 / 2
    cost, bits = 1.5 * noise_var / np.abs(np.fft.fft(taps, 4)) ** 2, np.array([0, 1, 2, 4, 6])
    choices = np.indices([5] * 4).reshape(4, -1).T
    assert 0 <= bits[choices[snr[choices] @ cost <= 4]].sum(axis=1).max() - sum(load.bits) <= 1
    assert power(load.gains) == pytest.approx(1, 1e-5)
    assert np.all(np.square(load.gains) >= 0.9999 * cost * snr[np.searchsorted(bits, load.bits)])


@settings(max_examples=20, deadline=None)
@given(st.lists(st.sampled_from([0, 1, 2, 4, 6]), min_size=1).filter(any), st.integers(1, 200))
def test_bits_come_back(bits, chunk):
    w = cibs.waveform_cibs(1, len(bits), 0)
    stream = np.random.default_rng(chunk).integers(0, 2, 9 * sum(bits))
    found = carry([cibs.tone_mapper(w, bits), cibs.tone_demapper(w, bits)], stream, chunk)
    assert np.array_equal(found, stream)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: cibs.loading(cibs.waveform_cids(), [1], 0.1), "cannot be loaded"),
        (lambda: cibs.loading(CARRIER, [1] * 5, 0.1), "guard_len"),
        (lambda: cibs.loading(CARRIER, [1], 0), "noise_var"),
        (lambda: cibs.loading(CARRIER, [0], 0.1), "no tone"),
        (lambda: cibs.loading(CARRIER, [1], 0.1, 0.5), "error_rate"),
        (lambda: cibs.tone_mapper(CARRIER, [3] * 64), "tone 0 has 3"),
        (lambda: cibs.tone_mapper(CARRIER, [0] * 64), "all are 0"),
        (lambda: cibs.tone_demapper(CARRIER, [2]), "one per tone"),
    ],
)
def test_bad_arguments(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
