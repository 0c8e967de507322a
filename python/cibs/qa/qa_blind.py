# SPDX-License-Identifier: GPL-3.0-or-later
"""Blind and semi-blind channel estimation."""

import numpy as np
import pytest
from gnuradio import cibs
from hypothesis import given
from hypothesis import strategies as st
from qa_grc import build, errors, place, platform  # noqa: F401
from support import assert_close, db, gaussian, power, qpsk, run, run_sinks, tag, tags_of

CIBS = cibs.waveform_cibs(2, 8, 3)
OFDM = cibs.waveform_precoded(CIBS, "ifft")
MATRIX = np.linalg.qr(gaussian(np.random.default_rng(0), 8, 8))[0] * np.linspace(0.5, 2, 8)
SUBSPACE = {
    "cibs": CIBS,
    "matrix": cibs.waveform_precoded(CIBS, MATRIX.tolist()),
    **{p: cibs.waveform_gmc(11, 8, 3, 16, p) for p in ("vandermonde", "walsh", "random")},
}
TAPS = np.array([0.5 + 0.3j, -0.6j, 0.4, -0.2 + 0.3j])
BOTH = pytest.mark.parametrize("w, method", [(CIBS, "subspace"), (OFDM, "alphabet")])


def front(w, channel):
    return [cibs.block_spreader(w, 1), channel, cibs.despreader(w, [1])]


def separated(w, symbols, taps=TAPS, noise_var=0):
    return run(front(w, cibs.uplink_channel(1, [taps], noise_var=noise_var)), symbols)


def values(sink, key="cibs_taps"):
    return np.array([value for _, value in tags_of(sink, key)])


def error(found, taps):
    return np.sum(np.abs(found - taps) ** 2, -1) / np.sum(np.abs(taps) ** 2, -1)


def error_up_to_root(found, taps, order):
    return np.min([error(found * np.exp(2j * np.pi * j / order), taps) for j in range(order)], 0)


def case_3(method, blocks, trained=True, channels=500):
    """Errors for BPSK at 20 dB. The channel model is NumPy's, and the true taps only score."""
    rng = np.random.default_rng(3)
    taps = gaussian(rng, channels, 4) / 2
    training = run(cibs.training_inserter(OFDM, 1), np.zeros(8))[:8]
    symbols = rng.choice([-1 + 0j, 1], (channels, 1 + blocks, 8))
    symbols[:, 0] = training
    sent = np.fft.ifft(symbols, norm="ortho")
    y = np.fft.ifft(np.fft.fft(sent, 11) * np.fft.fft(taps, 11)[:, None])
    y += 0.1 * gaussian(rng, *y.shape)
    tones = np.fft.fft(y, 88)[..., ::11] / np.sqrt(11)  # overlap-add, at the noise's variance
    priors = np.fft.ifft(tones[:, 0] / training)[:, :4] * np.sqrt(11 / 8)
    if method == "training":
        return error(priors, taps)
    w, data = (OFDM, tones) if method == "alphabet" else (CIBS, y)
    matrix = cibs.waveform_precoded(CIBS, np.fft.ifft(np.eye(8), norm="ortho").tolist())
    found = []
    for block, prior in zip(data, priors):
        start = prior if trained else None
        estimator = cibs.blind_estimator(w if w is OFDM else matrix, 1, method, blocks, 2, 1, start)
        found.append(values(run_sinks(estimator, block[1:])[0])[0])
    found = np.array(found)
    if method == "subspace":
        found *= (np.sum(found.conj() * taps, 1) / np.sum(np.abs(found) ** 2, 1))[:, None]
    return error(found, taps) if trained else error_up_to_root(found, taps, 2)


@pytest.mark.parametrize(
    "method, blocks, trained, median_db",
    [
        ("training", 0, True, -21.7),
        ("alphabet", 15, True, -33.3),
        ("alphabet", 30, True, -36.2),
        ("alphabet", 30, False, -36.2),
        ("subspace", 15, True, -26.1),
        ("subspace", 30, True, -31.1),
    ],
)
def test_case_3_of_the_paper(method, blocks, trained, median_db):
    median = db(np.median(case_3(method, blocks, trained)))
    assert median == pytest.approx(median_db, abs=1.5)


@given(st.integers(1, 20), st.integers(1, 6), st.sampled_from([None, 1, 33]))
def test_noiseless_subspace_is_exact_and_passes_everything_on(block_len, guard_len, chunk):
    rng = np.random.default_rng(block_len)
    w, taps = cibs.waveform_cibs(2, block_len, guard_len), gaussian(rng, guard_len + 1)
    # Columns that are orthogonal over a window make its power exactly the expected one.
    window = np.linalg.qr(gaussian(rng, block_len + 2, block_len))[0] * np.sqrt(block_len + 2)
    y = separated(w, np.r_[window, window, window[:1]], taps)
    estimator = cibs.blind_estimator(w, 1, "subspace", len(window), forgetting=1, taps=3 * taps)
    (sink,) = run_sinks(estimator, y, chunk=chunk, tags=[tag(len(y) - 1, "mark", 7)])
    assert np.array_equal(sink.data(), y) and tags_of(sink, "mark") == [(len(y) - 1, 7)]
    offsets, found = zip(*tags_of(sink, "cibs_taps"))
    assert offsets == tuple(range(0, len(y), len(window) * w.separated_len))
    assert_close(found[:2], [taps, taps], 1e-4)


@pytest.mark.parametrize("name", SUBSPACE)
def test_subspace_finds_size_and_noise_and_leaves_one_phase(name):
    w, symbols = SUBSPACE[name], gaussian(np.random.default_rng(1), 1000 * 8)
    (sink,) = run_sinks(
        cibs.blind_estimator(w, 1, "subspace", 1000), separated(w, symbols, 3 * TAPS, 0.1)
    )
    assert db(error(values(sink)[0], 3j * TAPS)) < -28  # the largest tap made positive
    assert values(sink, "cibs_noise_var")[0] == pytest.approx(0.1, rel=0.1)


@pytest.mark.parametrize("order, turn", [(2, 0), (2, 0.5), (4, 0), (4, 0.5), (8, 0), (8, 0.5)])
def test_alphabet_takes_either_rotation_from_the_prior(order, turn):
    rng = np.random.default_rng(order)
    symbols = np.exp(2j * np.pi * (rng.integers(0, order, 8 * 200) + turn) / order)
    prior = 2 * TAPS + 0.05 * gaussian(rng, 4)
    estimator = cibs.blind_estimator(OFDM, 1, "alphabet", 200, order, taps=prior)
    (sink,) = run_sinks(estimator, separated(OFDM, symbols, noise_var=1e-3))
    assert db(error(values(sink)[0], TAPS)) < -45
    assert values(sink, "cibs_noise_var")[0] == pytest.approx(1e-3, rel=0.15)


@given(st.integers(1, 16), st.integers(5, 12), st.integers(0, 99), st.booleans())
def test_alphabet_is_fully_blind_from_one_clean_block(guard_len, ratio, seed, dmt):
    rng, tones = np.random.default_rng(seed), ratio * guard_len
    if dmt:
        w = cibs.waveform_shift_orthogonal(2, guard_len, tones)
    else:
        gains = rng.uniform(0.5, 2, tones).tolist()
        w = cibs.waveform_precoded(cibs.waveform_cibs(2, tones, guard_len), "ifft", gains)
    taps = gaussian(rng, guard_len + 1)
    (sink,) = run_sinks(
        cibs.blind_estimator(w, 1, "alphabet", 1), separated(w, qpsk(rng, tones), taps)
    )
    assert db(error_up_to_root(values(sink)[0], taps, 4)) < -80


def tracking_db(w, method, blocks, doppler_hz):
    """The symbols' error in the last half of 4000 blocks: from one training, and tracked."""
    symbols = qpsk(np.random.default_rng(4), 4000, w.symbols_per_block)
    channel = cibs.uplink_channel(
        1, profiles="vehicular_a", doppler_hz=doppler_hz, delays=2, noise_var=1e-3, seed=1
    )
    y = run([cibs.training_inserter(w, 1, 4000), *front(w, channel)], symbols)
    results = []
    for tracker in [], [cibs.blind_estimator(w, 1, method, blocks)]:
        chain = [cibs.channel_estimator(w, 1, 4000), *tracker, cibs.equalizer(w, 1, "mmse")]
        found = run(chain, y).reshape(-1, 50 * w.symbols_per_block)[40:]
        sent = symbols.reshape(80, -1)[40:]
        if method == "subspace":  # which cannot see the common phase
            found *= np.exp(-1j * np.angle(np.sum(found * sent.conj(), 1, keepdims=True)))
        results.append(db(power(found - sent)))
    return results


@pytest.mark.parametrize("method, blocks, doppler_hz", [("alphabet", 4, 20), ("subspace", 64, 5)])
def test_tracking_outlasts_the_training(method, blocks, doppler_hz):
    w = cibs.waveform_cibs(2, 64 if method == "alphabet" else 32, 16)
    w = cibs.waveform_precoded(w, "ifft") if method == "alphabet" else w
    stale, tracked = tracking_db(w, method, blocks, doppler_hz)
    assert stale > -5 and tracked < -15


@BOTH
@pytest.mark.parametrize("poison", [0, np.nan, np.inf, 1e30])
def test_bad_samples_and_tags_do_not_stick(w, method, poison):
    y = separated(w, qpsk(np.random.default_rng(5), 8 * 96)).reshape(96, -1)
    y[:33] = y[70] = poison
    tags = [tag(1, "cibs_taps", "junk"), tag(y.size // 2, "cibs_taps", np.complex64([np.nan]))]
    (sink,) = run_sinks(cibs.blind_estimator(w, 1, method, 32, taps=TAPS), y, tags=tags)
    found = [value for offset, value in tags_of(sink, "cibs_taps") if offset > 1]
    assert len(found) == 2 and db(error(np.array(found), TAPS).max()) < -25


def test_what_cannot_be_estimated_passes_with_the_taps_that_there_are():
    y = separated(CIBS, qpsk(np.random.default_rng(6), 8 * 7))
    (sink,) = run_sinks(cibs.blind_estimator(CIBS, 1, "subspace", taps=[2]), y)
    assert np.array_equal(sink.data(), y) and values(sink).tolist() == [[2, 0, 0, 0]]
    few_tones = cibs.waveform_shift_orthogonal(2, 4, 4)
    (sink,) = run_sinks(cibs.blind_estimator(few_tones, 1, "alphabet"), np.ones(40))
    assert len(sink.data()) == 40 and not sink.tags()


@pytest.mark.parametrize(
    "changes, cause",
    [
        (dict(method="magic"), "method.*subspace"),
        (dict(method="alphabet"), 'alphabet.*"cibs"'),
        (dict(w=OFDM), 'subspace.*"precoded"'),
        (dict(w=cibs.waveform_shift_orthogonal(2, 4)), 'subspace.*"shift_orthogonal"'),
        (dict(w=cibs.waveform_gmc(2, 8, 3, 9, check_d2=False)), 'subspace.*"gmc"'),
        (dict(w=cibs.waveform_cibs(2, 2000, 3)), "limits"),
        (dict(w=cibs.waveform_cibs(2, 256, 256)), "limits"),
        (dict(user=2), "user"),
        *[(dict(blocks=value), "blocks") for value in (-1, 7, 2**40)],
        *[(dict(psk_order=value), "psk_order") for value in (0, 1, 17)],
        *[(dict(forgetting=value), "forgetting") for value in (0, -1, 1.1, np.nan)],
        *[(dict(taps=value), "taps") for value in ([], [0], [np.nan], [1] * 5)],
    ],
)
def test_bad_parameters_are_refused(changes, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.blind_estimator(**{"w": CIBS, "user": 0, "method": "subspace", **changes})


def test_grc_checks(platform):  # noqa: F811
    given_all = dict(averaging="given", start="given")
    good = place(platform, "blind_estimator", **given_all, taps="1, 0.5j")
    assert errors(good) == [] and isinstance(build(good), cibs.blind_estimator)
    for name, value in dict(method="alphabet", window=8, forgetting=0, taps=[0], user=16).items():
        assert name in " ".join(
            errors(place(platform, "blind_estimator", **given_all, **{name: value}))
        )
