# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's flowgraphs: files through the block-spread link, and the DS-CDMA baseline."""

import struct
import tempfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional, Sequence

import numpy as np
from gnuradio import blocks, cibs, digital, gr

PROBE_SYMBOLS = 8192  # per user, at least, kept for the picture and the SINR
_BUFFER_CHIPS = 1 << 17  # many blocks a call, or waking threads costs more than the work
_SYMBOLS_PER_BYTE = 4
_BASELINE_BLOCK_LEN = 256
_LONG_TRAINING_SYMBOLS = 256
_LENGTH_FIELD = struct.Struct(">II")  # the file's length, and the CRC-32 of that
_LENGTH_COPIES = 31
_HEADER_BYTES = _LENGTH_FIELD.size * _LENGTH_COPIES
_QPSK = np.array([-1 - 1j, 1 - 1j, -1 + 1j, 1 + 1j]) / np.sqrt(2)  # digital.constellation_qpsk


@dataclass(frozen=True)
class Air:
    """The channel: one entry per active user, of unit energy before the gain."""

    taps: Sequence[np.ndarray]
    gains_db: Sequence[float]
    ebn0_db: float  # of a user at 0 dB
    seed: int


@dataclass(frozen=True)
class Reception:
    """One user's result. The sent symbols are there for scoring; no receiver sees them."""

    file: Optional[bytes]  # None if its length could not be read
    payload: bytes  # all that followed the length field, padding too
    symbols: np.ndarray
    sent_symbols: np.ndarray


def send_files(waveform: Any, method: str, files: Sequence[bytes], air: Air) -> list[Reception]:
    """Sends all files at once. Short ones are padded, so that every user interferes to the end."""
    size = max(_HEADER_BYTES + max(map(len, files)), PROBE_SYMBOLS // _SYMBOLS_PER_BYTE)
    size += -size % waveform.symbols_per_block
    stride = (size * _SYMBOLS_PER_BYTE // PROBE_SYMBOLS - 1) | 1  # odd: visits all of a block
    training = _training(waveform)
    graph = gr.top_block("demo")
    channel = _channel(air)
    channel.set_min_output_buffer(0, _BUFFER_CHIPS)  # without the port, it logs to stdout
    despreader = cibs.despreader(waveform, users=list(range(len(files))))
    graph.connect(channel, despreader)
    ends = []
    with tempfile.TemporaryDirectory() as folder:
        for user, file in enumerate(files):
            frame = Path(folder, str(user))
            frame.write_bytes((_length_field(len(file)) * _LENGTH_COPIES + file).ljust(size, b"\0"))
            mapper = digital.chunks_to_symbols_bc(_QPSK)
            spreader = cibs.block_spreader(waveform, user)
            spreader.set_min_output_buffer(0, _BUFFER_CHIPS)
            graph.connect(
                blocks.file_source(gr.sizeof_char, str(frame)),
                _scrambler(user),
                blocks.packed_to_unpacked_bb(2, gr.GR_MSB_FIRST),
                mapper,
                cibs.training_inserter(waveform, user, **training),
                spreader,
                (channel, user),
            )
            equalizer = cibs.equalizer(waveform, user, method)
            sink = blocks.vector_sink_b()
            graph.connect(
                (despreader, user),
                cibs.channel_estimator(waveform, user, **training),
                equalizer,
                digital.constellation_decoder_cb(digital.constellation_qpsk().base()),
                blocks.unpacked_to_packed_bb(2, gr.GR_MSB_FIRST),
                _scrambler(user),
                sink,
            )
            ends.append((sink, _probe(graph, equalizer, stride), _probe(graph, mapper, stride)))
        _run(graph)
    receptions = []
    for sink, received, sent in ends:
        data = bytes(sink.data())
        length, payload = _read_length(data[:_HEADER_BYTES]), data[_HEADER_BYTES:]
        receptions.append(
            Reception(
                None if length is None else payload[:length],
                payload,
                np.array(received.data()),
                np.array(sent.data()),
            )
        )
    return receptions


def rake_baseline(waveform: Any, symbols: Sequence[np.ndarray], air: Air) -> list[np.ndarray]:
    """The same symbols as DS-CDMA with room for as many users. Each rake is given its channel."""
    code_len = 1 << (waveform.users - 1).bit_length()
    baseline = cibs.waveform_ds_cdma(code_len, _BASELINE_BLOCK_LEN, waveform.guard_len, "walsh")
    graph = gr.top_block("baseline")
    channel = _channel(air)
    despreader = cibs.despreader(baseline, users=list(range(len(symbols))))
    graph.connect(channel, despreader)
    probes = []
    for user, sent in enumerate(symbols):
        source = blocks.vector_source_c(np.pad(sent, (0, -len(sent) % _BASELINE_BLOCK_LEN)))
        graph.connect(source, cibs.block_spreader(baseline, user), (channel, user))
        taps = air.taps[user] * 10 ** (air.gains_db[user] / 20)
        rake = cibs.equalizer(baseline, user, "rake", taps)
        graph.connect((despreader, user), rake)
        probes.append(_probe(graph, rake))
    _run(graph)
    return [np.array(probe.data()[:len(sent)]) for probe, sent in zip(probes, symbols)]


def _training(waveform: Any) -> dict[str, int]:
    """Where users interfere, only a long training sequence averages the others out."""
    if waveform.mui_free:
        return {}
    count = -(-_LONG_TRAINING_SYMBOLS // waveform.symbols_per_block)
    return {"training_blocks": count, "data_blocks": 16 * count}


def _channel(air: Air) -> Any:
    return cibs.uplink_channel(
        len(air.taps),
        taps=list(air.taps),
        gains_db=list(air.gains_db),
        noise_var=10 ** (-air.ebn0_db / 10) / 2,  # a unit-energy symbol carries two bits
        seed=air.seed,
    )


def _scrambler(user: int) -> Any:
    """Makes text and padding look random, and unlike the other users'. It is its own inverse."""
    return digital.additive_scrambler_bb(0x4001, 1 + 1999 * user, 14, 0, 8)


def _probe(graph: Any, block: Any, stride: int = 1) -> Any:
    sink = blocks.vector_sink_c()
    graph.connect(block, blocks.keep_one_in_n(gr.sizeof_gr_complex, stride), sink)
    return sink


def _run(graph: Any) -> None:
    graph.handle_sigint = False  # or Ctrl-C would pass for the end of the signal
    graph.start()
    try:
        graph.wait()
    finally:
        graph.stop()
        graph.wait()


def _length_field(length: int) -> bytes:
    return _LENGTH_FIELD.pack(length, zlib.crc32(length.to_bytes(4, "big")))


def _read_length(header: bytes) -> Optional[int]:
    """Takes each bit by majority over the copies, then checks the CRC."""
    copies = np.unpackbits(np.frombuffer(header, np.uint8)).reshape(_LENGTH_COPIES, -1)
    field = np.packbits(copies.mean(axis=0) > 0.5).tobytes()
    length = int(_LENGTH_FIELD.unpack(field)[0])
    return length if field == _length_field(length) else None
