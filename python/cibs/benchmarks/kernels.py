# SPDX-License-Identifier: GPL-3.0-or-later
"""The CIBS kernels at the default sizes, against memcpy, dot products and bare FFTs."""

from functools import partial
from typing import Any

import numpy as np
from gnuradio import cibs
from gnuradio.cibs import _bench

from .harness import Job, Row, Samples, aligned, check, compiled, noise

USERS, BLOCK_LEN, GUARD_LEN = 16, 256, 16
WIDTH = BLOCK_LEN + GUARD_LEN
CHIPS = USERS * WIDTH
TAPS = [1, 0.4j, -0.2]


def codes() -> Samples:
    return np.array([cibs.waveform_cibs().code(user) for user in range(USERS)])


def faded_chips(symbols: Samples) -> Samples:
    """From users x blocks x K, each through TAPS."""
    taps = np.pad(TAPS, (0, GUARD_LEN + 1 - len(TAPS)))
    chips = aligned(symbols.shape[1], USERS, WIDTH)
    chips[...] = np.einsum(
        "mn,mbk->bnk", codes(), np.apply_along_axis(np.convolve, 2, symbols, taps)
    )
    return chips


def copy_job(samples: Samples) -> Job:
    out = aligned(*samples.shape)
    job = compiled(_bench.copy, samples.size, samples, out)
    check("memcpy", out, samples)
    return job


def _separation(name: str, make: Any, blocks: int, *first: Any) -> tuple[Job, Samples]:
    chips, out = noise(blocks, USERS, WIDTH), aligned(USERS, blocks * WIDTH)
    signs = aligned(USERS, USERS // 2).view(np.float32)  # VOLK 2.5 crashes on unaligned taps
    signs[...] = codes().real
    arguments = (chips, signs, out) if not first else (*first, chips, out)
    job = compiled(make, chips.size, *arguments)
    check(name, out, (codes() @ chips).swapaxes(0, 1))
    return job, chips


def _separate(blocks: int = 8) -> tuple[Job, Samples]:
    return _separation("despreader", _bench.separate, blocks, cibs.waveform_cibs())


def _separate_against_memcpy(blocks: int) -> tuple[Job, Job]:
    job, chips = _separate(blocks)
    return job, copy_job(chips)


def _separate_against_moving() -> tuple[Job, Job]:
    (job, chips), out = _separate(), aligned(USERS, 8 * WIDTH)
    moving = compiled(_bench.copy_rows, chips.size, chips, out)
    check("the copy by rows", out, chips.swapaxes(0, 1))
    return job, moving


def _separate_against_dot_products() -> tuple[Job, Job]:
    return _separate()[0], _separation("VOLK's dot products", _bench.dot_products, 8)[0]


def _spread(blocks: int) -> tuple[Job, Job]:
    symbols, chips = noise(USERS, blocks, BLOCK_LEN), aligned(blocks, USERS, WIDTH)
    job = compiled(_bench.spread, chips.size, cibs.waveform_cibs(), range(USERS), symbols, chips)
    check(
        "the spreader",
        chips,
        np.pad(codes().T @ symbols.swapaxes(0, 1), ((0, 0), (0, 0), (0, GUARD_LEN))),
    )
    return job, copy_job(chips)


def _equalize() -> tuple[Job, Job]:
    symbols, out = noise(USERS, 8, BLOCK_LEN), aligned(USERS, 8, BLOCK_LEN)
    ours = compiled(
        _bench.separate_and_equalize,
        8 * CHIPS,
        cibs.waveform_cibs(),
        TAPS,
        faded_chips(symbols),
        aligned(USERS, WIDTH),
        out,
    )
    check("despreader and fft_equalizer", out, symbols)
    bare = compiled(
        _bench.transforms, 8 * CHIPS, symbols.reshape(-1, BLOCK_LEN), out.reshape(-1, BLOCK_LEN)
    )
    check("FFTW", out, BLOCK_LEN * symbols)
    return ours, bare


def _offsets() -> tuple[Job, Job]:
    offsets, wanted = np.linspace(-0.1, 0.1, USERS) / CHIPS, noise(USERS, 8, WIDTH)
    turns = np.exp(2j * np.pi * np.outer(offsets, range(8 * CHIPS))).reshape(USERS, 8, USERS, WIDTH)
    chips, out = aligned(8, USERS, WIDTH), aligned(USERS, 8 * WIDTH)
    chips[...] = np.einsum("mn,mbk,mbnk->bnk", codes(), wanted, turns)
    job = compiled(_bench.separate_offsets, chips.size, cibs.waveform_cibs(), offsets, chips, out)
    check("the offset-aware despreader", out, wanted)
    return job, _separate()[0]


ROWS = [
    Row("separate", "memcpy", partial(_separate_against_memcpy, 8), 0.7),
    Row("separate/2048", "memcpy", partial(_separate_against_memcpy, 2048)),
    Row("separate/moving", "memcpy by rows", _separate_against_moving),
    Row("separate/dot", "transpose, VOLK", _separate_against_dot_products, 25),
    Row("spread", "memcpy", partial(_spread, 8), 0.7),
    Row("spread/2048", "memcpy", partial(_spread, 2048)),
    Row("equalize", "bare FFTW", _equalize, 0.75),
    Row("offsets", "plain separation", _offsets, 0.08),
]
