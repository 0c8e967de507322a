# SPDX-License-Identifier: GPL-3.0-or-later
"""Builds uplinks from packet_tx and uplink_channel, and decodes them."""

import numpy as np
import pmt
from gnuradio import blocks, cibs, gr
from support import gaussian, run, source

W = cibs.waveform_cibs()
PACKET_BYTES = 500
AMPLITUDE = 0.2


def content(user, length):
    return np.random.default_rng([7, user]).bytes(length)


def pdu(data, **metadata):
    return pmt.cons(pmt.to_pmt(metadata), pmt.init_u8vector(len(data), list(data)))


def messages(store):
    return [store.get_message(i) for i in range(store.num_messages())]


def packets_of(store):
    """Each PDU's metadata, with its bytes under "data"."""
    return [
        {**pmt.to_python(pmt.car(m)), "data": bytes(pmt.u8vector_elements(pmt.cdr(m)))}
        for m in messages(store)
    ]


def byte_source(data):
    return blocks.vector_source_b(list(data))


def transmit(data, w=W, user=0, packet_bytes=PACKET_BYTES, **options):
    """One user's samples for a file."""
    sink, graph = blocks.vector_sink_c(), gr.top_block()
    graph.connect(
        byte_source(data), cibs.packet_tx(w, user, packet_bytes=packet_bytes, **options), sink
    )
    graph.run()
    return np.array(sink.data(), np.complex64)


def receive(samples, w=W, chunk=None, tags=(), **options):
    """The packets, and the receiver's statistics."""
    receiver, store, graph = cibs.packet_rx(w, **options), blocks.message_debug(), gr.top_block()
    cutter = [blocks.copy(gr.sizeof_gr_complex)] if chunk else []
    graph.connect(source(samples, tags), *cutter, receiver)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run(*([chunk] if chunk else []))
    return packets_of(store), receiver.stats()


def noise_var(ebn0_db, w=W):
    """Per sample, for a user of unit gain. Eb counts the data blocks only."""
    chips = cibs.frame_info(w).data_blocks * w.chips_per_block
    return 2 * AMPLITUDE**2 * chips / (8 * PACKET_BYTES) / 10 ** (ebn0_db / 10)


def with_noise(samples, ebn0_db, seed=0):
    return samples + np.sqrt(noise_var(ebn0_db)) * gaussian(
        np.random.default_rng(seed), len(samples)
    )


def impaired(samples, **channel):
    """After a channel, with room for its delay."""
    return run(cibs.uplink_channel(1, samples_per_chip=2, **channel), np.pad(samples, (0, 2000)))


def uplink(users, frames, ebn0_db, w=W, watched=None, sink=None, frame=None, **channel):
    """Sends `frames` packets from each user. Returns the watched users' packets and the statistics.

    With a sink, the samples go there too.
    """
    graph = gr.top_block()
    air = cibs.uplink_channel(
        len(users), noise_var=noise_var(ebn0_db, w), samples_per_chip=2, **channel
    )
    sent = {user: content(user, frames * PACKET_BYTES) for user in users}
    for port, user in enumerate(users):
        sender = cibs.packet_tx(w, user, packet_bytes=PACKET_BYTES, frame=frame)
        graph.connect(byte_source(sent[user]), sender, (air, port))
    receiver, store = cibs.packet_rx(w, watched, frame=frame), blocks.message_debug()
    graph.connect(air, receiver)
    if sink:
        graph.connect(air, sink)
    graph.msg_connect(receiver, "pdus", store, "store")
    graph.run()
    packets = packets_of(store)
    for packet in packets:
        start = packet["sequence"] * PACKET_BYTES
        assert packet["data"] == sent[packet["user"]][start : start + PACKET_BYTES]
    return packets, receiver.stats()
