# SPDX-License-Identifier: GPL-3.0-or-later
"""Decision feedback, the serial equalizer and Viterbi, against dense matrices."""

import itertools

import numpy as np
import oracle
import pytest
from gnuradio import cibs, digital
from gnuradio.cibs.waveform_spec import WaveformSpec
from hypothesis import given
from hypothesis import strategies as st
from link_support import content, impaired, receive, transmit, with_noise
from support import assert_close, gaussian, qpsk, run

POINTS = {
    "bpsk": np.array([1, -1]),
    "qpsk": np.array([1 + 1j, -1 + 1j, 1 - 1j, -1 - 1j]) / np.sqrt(2),
    "uneven": np.array([0, 2, -1 + 1j]),
    "4pam": np.array([-3, -1, 1, 3]),
}
SPECS = [
    "cibs:users=2,block_len=6,guard_len=2",
    "cibs:users=2,block_len=3,guard_len=5",
    "cibs:users=2,block_len=4,guard_len=0",
    "gmc:users=4,block_len=5,guard_len=2",
    "shift_orthogonal:users=2,block_len=4",
    "lv:users=4,block_len=4,guard_len=2,diversity=2",
    "cids:users=2,block_len=4,guard_len=2",
    "ds_cdma:users=2,block_len=5,guard_len=2",
]
SMALL = cibs.waveform_cibs(2, 8, 2)


def channel_matrix(w, taps):
    """A, from each symbol sent alone through the blocks, with a silent block after it."""
    size = w.symbols_per_block
    chips = run(cibs.block_spreader(w, 1), np.eye(size, 2 * size))
    separated = run(cibs.despreader(w, [1]), np.convolve(chips, taps)[: len(chips)])
    return separated.reshape(size, 2, -1)[:, 0].T


def noisy_blocks(rng, a, points, noise_var, count=30):
    sent = rng.choice(points, (count, a.shape[1]))
    return sent @ a.T + np.sqrt(noise_var) * gaussian(rng, count, len(a))


def exhaustive_search(a, received, points):
    blocks = np.array(list(itertools.product(points, repeat=a.shape[1])))
    images = blocks @ a.T
    return [blocks[np.linalg.norm(y - images, axis=1).argmin()] for y in received]


def successive_cancellation(a, received, points, noise_var):
    """Decides the last symbol by an unbiased MMSE filter, subtracts it, and starts again."""
    decided = np.zeros((len(received), a.shape[1]), complex)
    for k in reversed(range(a.shape[1])):
        row = oracle.block_equalizer(a[:, : k + 1], noise_var / np.mean(abs(points) ** 2))[k]
        soft = (received - decided @ a.T) @ row / (row @ a[:, k])
        decided[:, k] = points[abs(soft[:, None] - points).argmin(axis=1)]
    return decided


def serial_matrix(taps, block_len, num_taps, noise_var):
    """The Wiener filter of least error over all delays, as a matrix on one block."""
    window = oracle.convolution(taps[::-1], num_taps).T
    filters = oracle.block_equalizer(window, noise_var)
    best = np.diag(filters @ window).real.argmax()
    start, rows = len(taps) - 1 - best, block_len + len(taps) - 1
    return sum(w * np.eye(block_len, rows, start + n) for n, w in enumerate(filters[best]))


@pytest.mark.parametrize("name", POINTS)
@pytest.mark.parametrize("spec", SPECS)
def test_decisions_match_dense_receivers(spec, name):
    w, points, rng = WaveformSpec.parse(spec).build(), POINTS[name], np.random.default_rng(1)
    taps = gaussian(rng, w.guard_len + 1) / np.sqrt(w.guard_len + 1)
    a = channel_matrix(w, taps)
    received = noisy_blocks(rng, a, points, 0.8)
    for method, expected in [
        ("ml", exhaustive_search(a, received, points)),
        ("dfe", successive_cancellation(a, received, points, 0.8)),
    ]:
        assert_close(run(cibs.equalizer(w, 1, method, taps, 0.8, points), received), expected)


@given(st.integers(1, 40), st.integers(0, 20), st.integers(1, 30), st.integers(0, 999))
def test_any_size_matches_dense_receivers(block_len, guard_len, num_taps, seed):
    w, rng = cibs.waveform_cibs(1, block_len, guard_len), np.random.default_rng(seed)
    taps = gaussian(rng, guard_len + 1)
    a = oracle.convolution(taps, block_len)
    received = noisy_blocks(rng, a, POINTS["qpsk"], 2, 4)
    decided = run(cibs.equalizer(w, 0, "dfe", taps, 2), received)
    assert_close(decided, successive_cancellation(a, received, POINTS["qpsk"], 2))
    soft = run(cibs.equalizer(w, 0, "serial", taps, 2, num_taps=num_taps), received)
    assert_close(soft, received @ serial_matrix(taps, block_len, num_taps, 2).T, 1e-5)


def test_serial_defaults_to_four_channel_lengths():
    rng = np.random.default_rng(2)
    taps, received = gaussian(rng, 3), gaussian(rng, 10)
    soft = run(cibs.equalizer(SMALL, 0, "serial", taps, 0.01), received)
    assert_close(soft, serial_matrix(taps, 8, 12, 0.01) @ received, 1e-5)


@pytest.mark.parametrize("method", ["dfe", "ml"])
@pytest.mark.parametrize("make", [digital.constellation_qpsk, digital.constellation_16qam])
def test_stock_constellations_keep_their_scale(method, make):
    sent, taps = np.random.default_rng(3).choice(make().points(), 8), [1, 0, -1]
    block = cibs.equalizer(SMALL, 0, method, taps, constellation=make())
    assert_close(run(block, np.convolve(sent, taps)), sent)


@pytest.mark.parametrize("method", ["dfe", "ml", "serial"])
def test_bad_samples_spoil_only_their_block_and_a_dead_channel_is_safe(method):
    sent = qpsk(np.random.default_rng(4), 8)
    received = [np.full(10, np.nan), np.full(10, np.inf), np.pad(sent, (0, 2))]
    assert_close(run(cibs.equalizer(SMALL, 0, method), received)[16:], sent)
    assert np.isfinite(run(cibs.equalizer(SMALL, 0, method, [0]), received[2])).all()


def test_packets_decode_with_serial():
    data = content(0, 1000)
    received = with_noise(impaired(transmit(data), taps=[[0.5, 0.7j, 0, -0.5]]), 14)
    packets, _ = receive(received, users=[0], equalizer="serial")
    assert b"".join(packet["data"] for packet in packets) == data


@pytest.mark.parametrize("method", ["dfe", "ml"])
def test_packet_rx_needs_soft_output(method):
    with pytest.raises(ValueError, match=f'equalizer: "{method}" has no soft output'):
        cibs.packet_rx(cibs.waveform_cibs(), equalizer=method)


@pytest.mark.parametrize(
    "w, method, options, cause",
    [
        (cibs.waveform_cibs(), "ml", {}, r"4\^16 states.*65536"),
        (cibs.waveform_cibs(1, 4096, 8), "ml", {}, r"4\^8 states.*16384"),
        (cibs.waveform_cibs(1, 2048, 1024), "ml", {}, r"4\^1024 states"),
        (cibs.waveform_lv(), "serial", {}, '"serial" needs'),
        *((SMALL, "serial", dict(num_taps=n), f"num_taps: {n} ") for n in (-1, 0, 257)),
        *(
            (SMALL, "dfe", dict(constellation=points), "constellation: ")
            for points in ([], [1], [1, 1], [1, np.nan], list(range(257)), "qpsk", 4)
        ),
    ],
)
def test_bad_parameters_are_refused(w, method, options, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.equalizer(w, 0, method, **options)
