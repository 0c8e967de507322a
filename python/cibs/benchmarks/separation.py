# SPDX-License-Identifier: GPL-3.0-or-later
"""CIBS separation: the kernel against memcpy, and the flowgraph against stock blocks."""

from typing import Any, Callable

import numpy as np
from gnuradio import blocks, cibs, fft, filter, gr
from gnuradio.cibs import _bench
from .harness import Job, Row, Samples, aligned, check, compiled, noise

USERS, BLOCK_LEN, GUARD_LEN = 16, 256, 16
WIDTH = BLOCK_LEN + GUARD_LEN
CHIPS = USERS * WIDTH
TAPS = [1, 0.3j, -0.2]


def _codes() -> Samples:
    return np.array([cibs.waveform_cibs().code(user) for user in range(USERS)])


def _separated(chips: Samples) -> Samples:
    return np.array(np.einsum("mn,bnk->mbk", _codes().conj(), chips.reshape(-1, USERS, WIDTH)))


def copy_job(samples: Samples) -> Job:
    out = aligned(*samples.shape)
    job = compiled(_bench.copy, samples.size, samples, out)
    check("memcpy", out, samples)
    return job


def _separate(count: int) -> tuple[Job, Job]:
    chips, out = noise(count * CHIPS), aligned(USERS, count * WIDTH)
    job = compiled(_bench.separate, chips.size, cibs.waveform_cibs(), chips, out)
    check("despreader", out, _separated(chips))
    return job, copy_job(chips)


def _our_receiver(graph: Any, source: Any, sink: Callable[[int], Any]) -> None:
    w = cibs.waveform_cibs()
    despreader = cibs.despreader(w)
    graph.connect(source, despreader)
    for user in range(USERS):
        graph.connect((despreader, user), cibs.fft_equalizer(w, TAPS, 0, "zf"), sink(1))


def _stock_receiver(graph: Any, source: Any, sink: Callable[[int], Any]) -> None:
    size = gr.sizeof_gr_complex
    order = [(0, n * WIDTH + k) for k in range(WIDTH) for n in range(USERS)]
    chips = blocks.vector_to_stream(size, CHIPS)
    graph.connect(
        source,
        blocks.stream_to_vector(size, CHIPS),
        blocks.vector_map(size, [CHIPS], [order]),
        chips,
    )
    # Transforms of K + L points need no fold, which no stock block does.
    weights = 1 / (WIDTH * np.fft.fft(TAPS, WIDTH))
    for code in _codes():
        # A decimating filter's first output ends at its first input, so the result is one late.
        graph.connect(
            chips,
            filter.fir_filter_ccf(USERS, [0, *code.real[::-1]]),
            blocks.stream_to_vector(size, WIDTH),
            fft.fft_vcc(WIDTH, True, [], False),
            blocks.multiply_const_vcc(weights),
            fft.fft_vcc(WIDTH, False, [], False),
            sink(WIDTH),
        )


def _flowgraph(receiver: Any, kept: slice) -> Job:
    symbols = noise(USERS, 8, BLOCK_LEN)
    faded = np.apply_along_axis(
        np.convolve, 2, symbols, np.pad(TAPS, (0, GUARD_LEN + 1 - len(TAPS)))
    )
    chips = np.einsum("mn,mbk->bnk", _codes(), faded).ravel()

    def run(repeats: int, sink: Callable[[int], Any]) -> int:
        graph, source = gr.top_block(), blocks.head(gr.sizeof_gr_complex, repeats * chips.size)
        graph.connect(blocks.vector_source_c(chips, True), source)
        receiver(graph, source, sink)
        graph.run()
        return int(repeats * chips.size)

    sinks: list[Any] = []

    def keep(length: int) -> Any:
        sinks.append(blocks.vector_sink_c(length))
        return sinks[-1]

    run(1, keep)
    check("the receiver", [np.reshape(s.data(), (8, -1))[:, kept] for s in sinks], symbols)
    return lambda repeats: run(repeats, lambda n: blocks.null_sink(n * gr.sizeof_gr_complex))


def _flowgraphs() -> tuple[Job, Job]:
    return (
        _flowgraph(_our_receiver, slice(0, BLOCK_LEN)),
        _flowgraph(_stock_receiver, slice(1, BLOCK_LEN + 1)),
    )


ROWS = [
    Row("separate", "memcpy", lambda: _separate(8), 0.5),
    Row("flowgraph", "stock blocks", _flowgraphs, 10, seconds=1.5),
]
