# SPDX-License-Identifier: GPL-3.0-or-later
"""despreader and 16 fft_equalizer blocks, against the same job from stock blocks."""

from typing import Any, Callable

import numpy as np
from gnuradio import blocks, cibs, fft, filter, gr

from .harness import Job, Row, check, noise, streamed
from .kernels import BLOCK_LEN, CHIPS, TAPS, USERS, WIDTH, codes, faded_chips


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
    for code in codes():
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
    chips = faded_chips(symbols).ravel()
    sinks: list[Any] = []

    def keep(length: int) -> Any:
        sinks.append(blocks.vector_sink_c(length))
        return sinks[-1]

    def drop(length: int) -> Any:
        return blocks.null_sink(length * gr.sizeof_gr_complex)

    streamed(chips, lambda graph, source: receiver(graph, source, keep))(1)
    check("the receiver", [np.reshape(s.data(), (8, -1))[:, kept] for s in sinks], symbols)
    return streamed(chips, lambda graph, source: receiver(graph, source, drop))


def _flowgraphs() -> tuple[Job, Job]:
    return (
        _flowgraph(_our_receiver, slice(0, BLOCK_LEN)),
        _flowgraph(_stock_receiver, slice(1, BLOCK_LEN + 1)),
    )


ROWS = [Row("flowgraph", "stock blocks", _flowgraphs, 15, seconds=1)]
