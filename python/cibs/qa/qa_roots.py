# SPDX-License-Identifier: GPL-3.0-or-later
"""LV and VL against the paper's vectors, and their options."""

import numpy as np
import oracle
import pytest
from gnuradio import cibs
from hypothesis import given
from hypothesis import strategies as st
from support import assert_close, db, gaussian, power, qpsk, run

EXAMPLE_2 = [1.1, 1, 0.9, 1]
PAIRS = {"lv": cibs.waveform_lv, "vl": cibs.waveform_vl}
both = pytest.mark.parametrize("scheme", PAIRS)


def paper_pairs(scheme, roots, guard_len):
    """Codes and receivers, one row per root. Equation (21) inverts a Vandermonde matrix."""
    vandermonde = np.asarray(roots)[:, None] ** -np.arange(len(roots) + guard_len)
    lagrange = np.pad(np.linalg.inv(vandermonde[:, : len(roots)]).T, ((0, 0), (0, guard_len)))
    pair = (lagrange, vandermonde) if scheme == "lv" else (vandermonde[:, ::-1], lagrange[:, ::-1])
    return [rows / np.linalg.norm(rows, axis=1, keepdims=True) for rows in pair]


def uplink(w, symbols, taps, encode=False):
    """Every user's separated samples."""
    chips = 0
    for user, (sent, channel) in enumerate(zip(symbols, taps)):
        first = [cibs.differential_encoder(w, user)] if encode else []
        spread = run([*first, cibs.block_spreader(w, user)], sent)
        chips = chips + np.convolve(spread, channel)[: len(spread)]
    return run(cibs.despreader(w), chips, outputs=w.users)


@given(
    st.sampled_from(list(PAIRS)),
    st.integers(1, 20),
    st.integers(0, 22),
    st.booleans(),
    st.sampled_from([None, 1, 7]),
    st.integers(0, 2**32),
)
def test_matches_the_paper(scheme, count, guard_len, circle, chunk, seed):
    rng = np.random.default_rng(seed)
    roots = rng.permutation(np.exp(2j * np.pi * np.arange(count) / count))
    if not circle:
        roots *= np.exp(0.05 * gaussian(rng, count))
    w = PAIRS[scheme](roots, guard_len)
    codes, receivers = paper_pairs(scheme, roots, guard_len)
    users = rng.permutation(count)[: rng.integers(1, count + 1)]
    symbols, chips = gaussian(rng, 3), gaussian(rng, 5, count + guard_len)
    assert_close(w.code(users[0]), codes[users[0]])
    sent = run(cibs.block_spreader(w, users[0]), symbols, chunk=chunk)
    assert_close(sent, np.kron(symbols, codes[users[0]]))
    separated = run(cibs.despreader(w, users), chips, outputs=len(users), chunk=chunk)
    assert_close(separated, receivers[users] @ chips.T)


@pytest.mark.parametrize("count, costs", [(16, [1.38, 0.59, 1.64]), (64, [6.98, 2.67, 7.87])])
@both
def test_snr_cost_matches_the_reference(scheme, count, costs):
    found = cibs.snr_cost_db(PAIRS[scheme](cibs.roots_rings(count, EXAMPLE_2), 4))
    assert found[:3] == pytest.approx(costs, abs=0.01)
    assert cibs.snr_cost_db(PAIRS[scheme](cibs.roots_circle(count))) == pytest.approx(0, abs=1e-5)


@pytest.mark.parametrize(
    "options",
    [
        dict(diversity=2),
        dict(hop_period=8),
        dict(hop_period=3, block_len=6),
        dict(long_codes=[1, 1j, -1, 2], block_len=5),
        dict(slowdown=[4, 1, 2, 4, 8, 2, 1, 2, 4, 1]),
        dict(diversity=4, slowdown=[2, 1, 2]),
        dict(diversity=2, hop_period=2, long_codes=[[1, 1], [1, -1]] * 2),
    ],
    ids=str,
)
@pytest.mark.parametrize("radii", [[1], EXAMPLE_2], ids=["circle", "rings"])
@both
def test_options_stay_free_of_interference(scheme, radii, options):
    rng = np.random.default_rng(1)
    w = PAIRS[scheme](cibs.roots_rings(8, radii), 3, **options)
    symbols = [qpsk(rng, 3 * w.user_symbols(user)) * (user != 1) for user in range(w.users)]
    taps = gaussian(rng, w.users, 4)
    separated = uplink(w, symbols, taps)
    assert db(power(separated[1])) < -110
    for user in {0, w.users - 1} - {1}:
        found = run(cibs.equalizer(w, user, "zf", taps[user]), separated[user])
        assert_close(found, symbols[user], 1e-4)
        pulse = run(cibs.block_spreader(w, user), np.eye(w.user_symbols(user))[0])
        assert np.linalg.norm(pulse) == pytest.approx(1, abs=1e-5)


@both
def test_options_send_what_the_paper_says(scheme):
    roots = cibs.roots_rings(4, EXAMPLE_2)
    codes = paper_pairs(scheme, roots, 2)[0]
    symbols = gaussian(np.random.default_rng(2), 4)

    def sent(user, values, **options):
        return run(cibs.block_spreader(PAIRS[scheme](roots, 2, **options), user), values)

    long_code = np.array([1, -1j, 1, 1]) / 2
    assert_close(
        sent(1, symbols, long_codes=long_code, block_len=4),
        np.kron(np.convolve(symbols, long_code), codes[1]),
    )  # (26)
    assert_close(sent(1, symbols, hop_period=4), symbols[:, None] * codes[[1, 2, 3, 0]])
    together = codes[1] + codes[3]
    assert_close(
        sent(1, symbols, diversity=2), np.kron(symbols, together / np.linalg.norm(together))
    )
    for user, root, signs in [(3, 2, [1, -1]), (4, 3, [1, 1, 1, 1]), (5, 3, [1, 1, -1, -1])]:
        assert_close(
            sent(user, symbols, slowdown=[1, 1, 2, 2, 4, 4]),
            np.kron(symbols, np.kron(signs, codes[root])) / np.sqrt(len(signs)),
        )


@both
def test_diversity_is_combined_by_maximal_ratio(scheme):
    rng = np.random.default_rng(3)
    roots, taps, received = cibs.roots_circle(8), np.array([1, -1, 0, 0]), gaussian(rng, 6, 4)
    codes, receivers = paper_pairs(scheme, roots, 3)
    code = codes[::2].sum(0) / np.linalg.norm(codes[::2].sum(0))
    gains = receivers[::2] @ oracle.convolution(taps, 11, 11) @ code
    assert abs(gains[0]) < 1e-12  # one root is on the channel's null
    found = run(cibs.equalizer(PAIRS[scheme](roots, 3, diversity=4), 0, "rake", taps), received)
    assert_close(found, received @ gains.conj() / np.vdot(gains, gains))


@pytest.mark.parametrize(
    "options", [{}, dict(hop_period=8), dict(diversity=2, hop_period=4)], ids=str
)
@both
def test_differential_detection_needs_no_channel(scheme, options):
    rng = np.random.default_rng(4)
    w = PAIRS[scheme](cibs.roots_rings(8, EXAMPLE_2), 3, **options)
    symbols = qpsk(rng, w.users, 40)
    separated = uplink(w, symbols, gaussian(rng, w.users, 4), encode=True)
    for user in (0, w.users - 1):
        found = run(cibs.differential_detector(w, user), separated[user], chunk=3)
        assert_close(found, symbols[user], 1e-4)


@pytest.mark.parametrize(
    "make, cause",
    [
        (lambda: cibs.waveform_lv([1, 1j, 1]), "distinct"),
        (lambda: cibs.waveform_lv([1, 0]), "not zero"),
        (lambda: cibs.waveform_vl([1, np.nan]), "finite"),
        (lambda: cibs.waveform_vl([]), "roots"),
        (lambda: cibs.waveform_vl(np.exp(0.05j * np.arange(16))), "single precision"),
        (lambda: cibs.waveform_lv(cibs.roots_rings(1024, [1, 0.1])), "single precision"),
        (lambda: cibs.waveform_lv(guard_len=-1), "guard_len"),
        (lambda: cibs.waveform_lv(diversity=3), "divide"),
        (lambda: cibs.waveform_lv(hop_period=17), "hop_period"),
        (lambda: cibs.waveform_lv(hop_period=4, block_len=6), "multiple"),
        (lambda: cibs.waveform_lv(block_len=2**22), "chips_per_block"),
        (lambda: cibs.waveform_lv(long_codes=[0, 0]), "zeros"),
        (lambda: cibs.waveform_lv(long_codes=[[1, 1]] * 3), "rows"),
        (lambda: cibs.waveform_lv(slowdown=[1, 3]), "power of two"),
        (lambda: cibs.waveform_lv(slowdown=[1] * 17), "17 roots"),
        (lambda: cibs.waveform_lv(slowdown=[2], hop_period=2), "combined"),
        (lambda: cibs.roots_rings(4, []), "radii"),
        (lambda: cibs.roots_circle(-1), "count"),
        (lambda: cibs.snr_cost_db(cibs.waveform_cibs()), "no signature roots"),
        (lambda: cibs.with_roots(cibs.waveform_vl(), [1, -1]), "has 16"),
        (lambda: cibs.differential_encoder(cibs.waveform_cibs(), 0), "overlap"),
    ],
)
def test_bad_parameters(make, cause):
    with pytest.raises(ValueError, match=cause):
        make()
