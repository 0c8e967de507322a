# SPDX-License-Identifier: GPL-3.0-or-later
"""The packet blocks, against GNU Radio's OFDM blocks, liquid-dsp, and themselves at other sizes."""

from functools import cache, partial
from typing import Any, Callable

import numpy as np
import pmt
from gnuradio import blocks, cibs, digital, fec, gr
from gnuradio.cibs import _bench

from . import liquid
from .harness import Job, Row, Samples, allocated, check, compiled, noise, streamed

PACKET_BYTES = 500
PACKETS = 4
PAYLOAD = np.random.default_rng(1).integers(0, 256, PACKETS * PACKET_BYTES, np.uint8)
DEFAULT = cibs.waveform_cibs()
GROWN = {
    "users": partial(cibs.waveform_cibs, 160),
    "block_len": partial(cibs.waveform_cibs, 16, 2560),
}


def transmitted(*chain: Any) -> Samples:
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    graph.connect(blocks.vector_source_b(PAYLOAD.tolist()), *chain, sink)
    graph.run()
    return np.array(sink.data(), np.complex64)


def _received(samples: Samples, receiver: Any) -> list[Any]:
    store = blocks.message_debug()

    def attach(graph: Any, source: Any) -> None:
        graph.connect(source, receiver)
        graph.msg_connect(receiver, "pdus", store, "store")

    streamed(samples, attach)(1)
    return [
        pmt.u8vector_elements(pmt.cdr(store.get_message(i))) for i in range(store.num_messages())
    ]


@cache
def _uplink(w: Any, code_rate: str) -> Samples:
    """Every user's packets in noise, with offsets of up to 0.1 cycle per block between them."""
    groups = np.array_split(range(w.users), 16 if w is DEFAULT else 2)
    length = (PACKETS if w is DEFAULT else 1) * cibs.frame_info(w).samples
    samples = 0.02 * noise(length)
    for users, offset in zip(groups, np.linspace(-0.1, 0.1, len(groups)) / w.chips_per_block):
        sender = cibs.packet_tx(w, users.tolist(), "qpsk", code_rate, PACKET_BYTES)
        graph, sink = gr.top_block(), blocks.vector_sink_c()
        for port in range(len(users)):
            graph.connect(blocks.vector_source_b(PAYLOAD.tolist()), (sender, port))
        graph.connect(sender, blocks.head(gr.sizeof_gr_complex, length), sink)
        graph.run()
        samples += np.array(sink.data(), np.complex64) * np.exp(
            1j * np.pi * (0.003 + offset) * np.arange(length)
        )
    return samples


def _packet_rx(w: Any = DEFAULT, code_rate: str = "1/2", threads: int = 1) -> Job:
    samples, receiver = _uplink(w, code_rate), cibs.packet_rx(w, threads=threads)
    sent = PAYLOAD.reshape(PACKETS, -1)[: samples.size // cibs.frame_info(w).samples]
    check(
        "packet_rx",
        _received(samples, cibs.packet_rx(w, threads=threads)),
        np.repeat(sent, w.users, 0).astype(float),
    )
    return streamed(samples, lambda graph, source: graph.connect(source, receiver))


def _searching() -> Job:
    samples, receiver = noise(PACKETS * cibs.frame_info(DEFAULT).samples), cibs.packet_rx(DEFAULT)
    if _received(samples, cibs.packet_rx(DEFAULT)):
        raise RuntimeError("packet_rx found a packet in noise")
    return streamed(samples, lambda graph, source: graph.connect(source, receiver))


def _ofdm_tx() -> list[Any]:
    return [
        blocks.stream_to_tagged_stream(1, 1, PACKET_BYTES, "packet_length"),
        digital.ofdm_tx(bps_payload=2),
    ]


def _ofdm_rx() -> Job:
    """Checks ofdm_tx too."""
    samples = np.pad(
        np.tile(transmitted(*_ofdm_tx()).reshape(PACKETS, -1), (2, 1)), ((0, 0), (80, 80))
    ).ravel()
    samples += 0.01 * np.std(samples) * noise(samples.size)

    def job(sink: Any) -> Job:  # ofdm_rx is built afresh each time, since it stops mid-packet
        return streamed(
            samples,
            lambda graph, source: graph.connect(source, digital.ofdm_rx(bps_payload=2), sink),
        )

    kept = blocks.vector_sink_b()
    job(kept)(2)
    check("ofdm_rx", kept.data()[: PAYLOAD.size], PAYLOAD.astype(float))
    return job(blocks.null_sink(1))


def _sending(make: Callable[[], list[Any]]) -> Job:
    def job(repeats: int) -> int:
        graph, sink = gr.top_block(), blocks.null_sink(gr.sizeof_gr_complex)
        graph.connect(
            blocks.vector_source_b(PAYLOAD.tolist(), True),
            blocks.head(1, repeats * PAYLOAD.size),
            *make(),
            sink,
        )
        graph.run()
        return int(sink.nitems_read(0))

    return job


def _transmitters() -> tuple[Job, Job]:
    def ours() -> list[Any]:
        return [cibs.packet_tx(DEFAULT, packet_bytes=PACKET_BYTES)]

    check(
        "packet_tx", _received(transmitted(*ours()), cibs.packet_rx(DEFAULT)), PAYLOAD.astype(float)
    )
    _ofdm_rx()
    return _sending(ours), _sending(_ofdm_tx)


def _decoders() -> tuple[Job, Job]:
    bits = np.unpackbits(PAYLOAD[:PACKET_BYTES])
    coded = np.ravel(
        [np.convolve(bits, g) % 2 for g in ([1, 0, 1, 1, 0, 1, 1], [1, 1, 1, 1, 0, 0, 1])], "F"
    )
    soft, found = (1 - 2.0 * coded + 0.4 * noise(coded.size).real).astype(np.float32), np.zeros(
        PACKET_BYTES, np.uint8
    )
    ours = compiled(_bench.decode, bits.size, soft, found)
    check("our decoder", found, PAYLOAD[:PACKET_BYTES].astype(float))

    def stock(repeats: int, sink: Any) -> int:
        decoder = fec.cc_decoder.make(bits.size, 7, 2, [109, 79], 0, -1, fec.CC_TERMINATED, False)
        source = blocks.vector_source_b(
            np.clip(128 - 48 * soft, 0, 255).astype(np.uint8).tolist(), True
        )
        graph = gr.top_block()
        graph.connect(source, blocks.head(1, repeats * soft.size), fec.decoder(decoder, 1, 1), sink)
        graph.run()
        return repeats * int(bits.size)

    kept = blocks.vector_sink_b()
    stock(2, kept)
    check("cc_decoder", kept.data()[: bits.size], bits.astype(float))
    return ours, lambda repeats: stock(repeats, blocks.null_sink(1))


def _grown_row(name: str) -> Row:
    return Row(
        f"packet_rx/{name}",
        f"a tenth the {name}",
        lambda: (_packet_rx(GROWN[name]()), _packet_rx()),
        None,
        "sample",
        0.5,
        memory=lambda: allocated(partial(cibs.packet_rx, GROWN[name]())),
    )


ROWS = [
    Row(
        "packet_rx",
        "digital.ofdm_rx",
        lambda: (_packet_rx(), _ofdm_rx()),
        12,
        "sample",
        0.5,
        memory=lambda: allocated(partial(cibs.packet_rx, DEFAULT)),
    ),
    Row("packet_rx/noise", "at full load", lambda: (_searching(), _packet_rx()), 1, "sample", 0.5),
    Row(
        "packet_rx/uncoded",
        "liquid ofdmflexframesync",
        lambda: (_packet_rx(code_rate="none"), liquid.receiver(PAYLOAD[:PACKET_BYTES])),
        1,
        "sample",
        0.5,
    ),
    Row(
        "packet_rx/threads",
        "1 thread, by wall time",
        lambda: (_packet_rx(threads=2), _packet_rx()),
        None,
        "sample",
        0.5,
        wall=True,
    ),
    *map(_grown_row, GROWN),
    Row("packet_tx", "digital.ofdm_tx", _transmitters, 5, "sample", 0.5),
    Row("viterbi", "fec.cc_decoder", _decoders, None, "bit", 0.3),
]
