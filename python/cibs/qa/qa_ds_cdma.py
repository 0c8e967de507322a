# SPDX-License-Identifier: GPL-3.0-or-later
"""DS-CDMA and the multiuser detector against dense matrices."""

from functools import partial

import numpy as np
import oracle
import pytest
from cdma_support import check_against_matrices, check_detector, check_estimated_link, gold
from gnuradio import blocks, cibs, gr
from hypothesis import given, settings
from hypothesis import strategies as st
from support import assert_close, gaussian, post, qpsk, run, tag, wait_until

OWN = gaussian(np.random.default_rng(1), 5, 7)
SLOWDOWN = [4, 1, 2, 4, 1]


def ovsf(length, index):
    """The code tree of 3GPP TS 25.213."""
    if length == 1:
        return np.ones(1)
    return np.kron([1, (-1) ** index], ovsf(length // 2, index // 2)) / np.sqrt(2)


CODES = {
    "walsh": (dict(codes="walsh"), oracle.codes("walsh", 8)),
    "gold": (dict(codes="gold"), [gold(31, user) for user in range(5)]),
    "ovsf": (dict(codes="ovsf", code_len=16), [ovsf(16, user) for user in range(5)]),
    "own": (dict(codes=OWN), OWN / np.linalg.norm(OWN, axis=1, keepdims=True)),
    "slowdown": (
        dict(codes="ovsf", slowdown=SLOWDOWN),
        [ovsf(16, 10), ovsf(4, 0), ovsf(8, 4), ovsf(16, 11), ovsf(4, 1)],
    ),
}


def spreading(w, codes, user):
    matrix = np.kron(np.eye(w.user_symbols(user)), codes[user]).T
    return np.pad(matrix, ((0, w.guard_len), (0, 0)))


def separating(w, codes, user):
    return np.array(
        [
            np.roll(column.conj(), delay)
            for column in spreading(w, codes, user).T
            for delay in range(w.guard_len + 1)
        ]
    )


@pytest.mark.parametrize("name", CODES)
@settings(max_examples=6)
@given(
    st.integers(1, 10),
    st.integers(0, 9),
    st.permutations(range(5)),
    st.integers(1, 5),
    st.sampled_from([None, 50]),
)
def test_blocks_match_the_matrices(name, size, guard_len, users, count, chunk):
    arguments, codes = CODES[name]
    w = cibs.waveform_ds_cdma(5, size * (4 if name == "slowdown" else 1), guard_len, **arguments)
    check_against_matrices(
        w, partial(spreading, w, codes), partial(separating, w, codes), users[:count], chunk
    )


def test_a_full_gold_set_separates_by_transform():
    w, codes = cibs.waveform_ds_cdma(32, 35, 1, "gold"), [gold(31, user) for user in range(32)]
    check_against_matrices(
        w, partial(spreading, w, codes), partial(separating, w, codes), list(range(32))
    )


def test_a_full_ovsf_tree_is_orthogonal():
    slowdown = [8, 2, 1, 4, 8, 1, 1]
    w, rng = cibs.waveform_ds_cdma(7, 8, 0, "ovsf", slowdown=slowdown), np.random.default_rng(1)
    sent = [qpsk(rng, 8 // rate) for rate in slowdown]
    chips = sum(run(cibs.block_spreader(w, user), sent[user]) for user in range(7))
    assert_close(np.hstack(run(cibs.despreader(w), chips, outputs=7)), np.hstack(sent))


@pytest.mark.parametrize("method", ["zf", "mmse"])
@pytest.mark.parametrize(
    "name, block_len, guard_len",
    [("walsh", 1, 3), ("gold", 6, 0), ("own", 9, 8), ("slowdown", 12, 5)],
)
def test_detector_matches_the_matrices(name, block_len, guard_len, method):
    arguments, codes = CODES[name]
    w = cibs.waveform_ds_cdma(5, block_len, guard_len, **arguments)
    check_detector(w, partial(spreading, w, codes), [0, 1, 2, 4], method)


def test_decorrelator_recovers_a_long_block_under_a_strong_interferer():
    w, rng = cibs.waveform_ds_cdma(4, 500, 3, "gold"), np.random.default_rng(4)
    taps = [gaussian(rng, 4 - user) * (100 if user else 1) for user in range(4)]
    sent = qpsk(rng, 4, 1000)
    chips = sum(
        np.convolve(run(cibs.block_spreader(w, user), sent[user]), taps[user])[:31006]
        for user in range(4)
    )
    assert_close(run(cibs.multiuser_detector(w, "zf", taps), chips, outputs=4), sent, 1e-4)


def test_detector_takes_setters_tags_and_messages():
    w = cibs.waveform_ds_cdma(2, 1, 1)
    chips = run(cibs.block_spreader(w, 1), [1])
    detector = cibs.multiuser_detector(w, "mmse", [[], [1]])
    detector.set_taps_per_user([[], [2j]])
    for bad in ([[1], [1]], [[], [1, 2, 3]], [[], [np.nan]]):
        with pytest.raises(ValueError, match="taps"):
            detector.set_taps_per_user(bad)
    found = run(detector, np.tile(2j * chips, 2), tags=[tag(3, "cibs_noise_var", 4.0)])
    assert_close(found, [1, 0.5])

    detector, graph = cibs.multiuser_detector(w, "mmse", [[], [1]], 0), gr.top_block()
    size = gr.sizeof_gr_complex
    graph.connect(blocks.null_source(size), detector, blocks.null_sink(size))
    graph.start()
    for message in (
        "junk",
        {"taps": [1.0]},
        {"user": 0, "taps": [1.0]},
        {"user": 9, "taps": [1.0]},
        {"user": 1, "taps": [1j, 2j]},
        {"noise_var": 0.5},
    ):
        post(detector, "channel", message)
    wait_until(lambda: detector.noise_var() == 0.5)
    graph.stop()
    graph.wait()
    assert detector.taps_per_user() == [[], [1j, 2j]]


@pytest.mark.parametrize("name", CODES)
def test_estimator(name):
    check_estimated_link(cibs.waveform_ds_cdma(5, 16, 3, **CODES[name][0]), 3)


@pytest.mark.parametrize(
    "arguments, cause",
    [
        (dict(codes="kasami"), "codes"),
        (dict(code_len=8), "too short"),
        (dict(code_len=0), "code_len"),
        (dict(code_len=18), "code_len"),
        (dict(codes="gold", code_len=32), "Gold"),
        (dict(codes="ovsf", code_len=20), "power of two"),
        (dict(slowdown=[1] * 16), "ovsf"),
        (dict(codes="ovsf", slowdown=[1]), "one per user"),
        (dict(users=2, codes="ovsf", slowdown=[1, 3]), "power of two"),
        (dict(users=2, codes="ovsf", slowdown=[1, 128]), "block_len"),
        (dict(users=2, codes="ovsf", slowdown=[2, 2]), "fastest"),
        (dict(users=2, codes=[[1, 1], [0, 0]]), "zeros"),
        (dict(users=1, codes=[[1, np.inf]]), "codes"),
        (dict(users=1, codes=[[1, 1]], code_len=3), "code_len"),
        (dict(block_len=10**6), "chips_per_block"),
        (dict(block_len=10**4, guard_len=1000), "guard_len"),
    ],
)
def test_bad_waveforms(arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.waveform_ds_cdma(**arguments)


@pytest.mark.parametrize(
    "w, arguments, cause",
    [
        (cibs.waveform_cibs(), ("zf", [[1]]), '"cibs"'),
        (cibs.waveform_ds_cdma(), ("rake", [[1]]), "method"),
        (cibs.waveform_ds_cdma(), ("zf", [[]]), "taps_per_user"),
        (cibs.waveform_ds_cdma(), ("zf", [[1]] * 17), "taps_per_user"),
        (cibs.waveform_ds_cdma(), ("zf", [[1] * 5]), "guard_len"),
        (cibs.waveform_ds_cdma(), ("mmse", [[1]], -1), "noise_var"),
        (cibs.waveform_ds_cdma(2, 4, 0, [[1], [1j]]), ("zf", [[1], [1]]), "8 symbols from 4 chips"),
        (cibs.waveform_ds_cdma(16, 10**4), ("zf", [[1]] * 16), "limit"),
    ],
)
def test_bad_detectors(w, arguments, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.multiuser_detector(w, *arguments)
