# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet receiver, from samples to PDUs, against GNU Radio's OFDM receiver."""

from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import blocks, cibs, digital, gr

from .harness import Job, Row, Samples, check, noise

PACKET_BYTES = 500
PACKETS = 8
PAYLOAD = np.random.default_rng(1).integers(0, 256, PACKETS * PACKET_BYTES, np.uint8)


def transmitted(*chain: Any) -> Samples:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(PAYLOAD.tolist()), *chain, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def _job(samples: Samples, attach: Callable[[Any, Any], Any]) -> Job:
    """`attach` connects a receiver to a graph's source."""
    source, head = blocks.vector_source_c(samples, True), blocks.head(gr.sizeof_gr_complex, 1)
    graph = gr.top_block()
    graph.connect(source, head)
    receiver = attach(graph, head)

    def job(repeats: int, _keep_alive: Any = (source, receiver)) -> int:
        source.rewind()
        head.reset()
        head.set_length(repeats * samples.size)
        graph.run()
        return repeats * samples.size

    return job


def _packet_job() -> Job:
    w, store = cibs.waveform_cibs(), blocks.message_debug()
    length = PACKETS * cibs.frame_info(w).samples
    samples = 0.02 * noise(length)
    for user, offset in enumerate(np.linspace(-0.1, 0.1, w.users) / w.chips_per_block):
        sent = transmitted(cibs.packet_tx(w, user, packet_bytes=PACKET_BYTES))[:length]
        samples += sent * np.exp(1j * np.pi * (0.003 + offset) * np.arange(length))

    def attach(graph: Any, source: Any, checked: bool = False) -> Any:
        receiver = cibs.packet_rx(w)
        graph.connect(source, receiver)
        if checked:
            graph.msg_connect(receiver, "pdus", store, "store")
        return receiver

    _job(samples, lambda graph, source: attach(graph, source, True))(1)
    found = [
        pmt.u8vector_elements(pmt.cdr(store.get_message(i))) for i in range(store.num_messages())
    ]
    check("packet_rx", found, np.repeat(PAYLOAD.reshape(PACKETS, -1), w.users, 0).astype(float))
    return _job(samples, attach)


def _ofdm_job() -> Job:
    tagger = blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_length")
    sent = transmitted(tagger, digital.ofdm_tx(bps_payload=2)).reshape(PACKETS, -1)
    samples = np.pad(sent, ((0, 0), (80, 80))).ravel()
    samples += 0.01 * np.std(samples) * noise(samples.size)

    def attach(graph: Any, source: Any, sink: Any) -> Any:
        receiver = digital.ofdm_rx(bps_payload=2)
        graph.connect(source, receiver, sink)
        return receiver, sink

    kept = blocks.vector_sink_b()
    _job(samples, lambda graph, source: attach(graph, source, kept))(2)
    check("ofdm_rx", kept.data()[: PAYLOAD.size], PAYLOAD.astype(float))

    def job(repeats: int) -> int:  # ofdm_rx is built afresh, since it stops mid-packet
        return _job(samples, lambda g, source: attach(g, source, blocks.null_sink(1)))(repeats)

    return job


ROWS = [Row("packet_rx", "digital.ofdm_rx", lambda: (_packet_job(), _ofdm_job()), 5, "sample", 0.5)]
