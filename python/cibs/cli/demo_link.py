# SPDX-License-Identifier: GPL-3.0-or-later
"""The demo's flowgraphs: files through the packet link, and the DS-CDMA baseline."""

import io
import struct
from dataclasses import dataclass, field, replace
from typing import Any, Optional, Sequence

import numpy as np
from gnuradio import blocks, cibs

from ..link_settings import SAMPLES_PER_CHIP, LinkSettings
from ..streams import BUFFER_SAMPLES, Graph

_PROBE_FRAMES = 4  # whose symbols are kept for the picture and the SINR
_AMPLITUDE = 0.2
_BASELINE_BLOCK_LEN = 256
_LENGTH = struct.Struct(">I")  # heads each packet: the file's length, without its padding


@dataclass(frozen=True)
class Air:
    """The channel: one entry per active user, of unit energy before the gain."""

    taps: Sequence[np.ndarray]
    gains_db: Sequence[float]
    ebn0_db: float  # of a user at 0 dB
    seed: int


@dataclass
class Reception:
    """One user's result. The sent symbols are there for scoring; no receiver sees them."""

    payload: bytearray  # zeros where a packet was lost
    length: Optional[int] = None  # None if no packet came
    arrived: set[int] = field(default_factory=set)
    lost_packets: int = 0
    symbols: np.ndarray = field(default_factory=lambda: np.empty(0, complex))
    sent_symbols: np.ndarray = field(default_factory=lambda: np.empty(0, complex))

    @property
    def file(self) -> Optional[bytes]:
        return None if self.length is None else bytes(self.payload[:self.length])


def send_files(link: LinkSettings, files: Sequence[bytes], air: Air) -> list[Reception]:
    """Sends all files at once. Short ones are padded, so that every user interferes to the end."""
    step = link.packet_bytes - _LENGTH.size
    count = max(-(-max(map(len, files)) // step), _PROBE_FRAMES)
    streams = [
        b"".join(
            _LENGTH.pack(len(file)) + file[n * step:(n + 1) * step].ljust(step, b"\0")
            for n in range(count)
        )
        for file in files
    ]
    receptions = [Reception(bytearray(count * step)) for _ in files]

    def take(metadata: dict[str, Any], packet: np.ndarray) -> None:
        reception, n = receptions[metadata["user"]], metadata["sequence"]
        (reception.length,) = _LENGTH.unpack_from(packet.data)
        reception.payload[n * step:(n + 1) * step] = packet[_LENGTH.size:].tobytes()
        reception.arrived.add(n)

    heard = _run_link(link, streams, _radio_channel(link, air), take)
    heads = [stream[:_PROBE_FRAMES * link.packet_bytes] for stream in streams]
    clean = _run_link(link, heads, blocks.add_cc(), lambda *_: None)
    for reception, file, frames, sent in zip(receptions, files, heard, clean):
        reception.lost_packets = len(set(range(-(-len(file) // step))) - reception.arrived)
        _pair_symbols(reception, frames, sent)
    return receptions


def _run_link(
    link: LinkSettings, streams: Sequence[bytes], channel: Any, take: Any
) -> list[list[np.ndarray]]:
    """Returns each user's equalized symbols from the first frames."""
    symbols: list[list[np.ndarray]] = [[] for _ in streams]

    def probe(metadata: dict[str, Any], frame: np.ndarray) -> None:
        if len(symbols[metadata["user"]]) < _PROBE_FRAMES:
            symbols[metadata["user"]].append(frame)

    graph = Graph()
    for user, stream in enumerate(streams):
        transmitter = replace(link, user=user).transmitter(amplitude=_AMPLITUDE, length_tag="")
        source = graph.source(np.uint8, io.BytesIO(stream).readinto)
        graph.connect(source, transmitter, (channel, user))
    receiver = link.receiver(list(range(len(streams))))
    graph.connect(channel, receiver)
    graph.receive(channel, receiver, take)
    graph.receive(channel, receiver, probe, "symbols")
    graph.complete()
    return symbols


def _pair_symbols(
    reception: Reception, frames: Sequence[np.ndarray], clean: Sequence[np.ndarray]
) -> None:
    """What was sent is what a receiver decides with no channel. A frame may have been missed."""
    if not clean:
        return
    eighths = [np.round(np.angle(each) / (np.pi / 4)) for each in clean]  # of a turn
    sent = [np.exp(1j * np.pi / 4 * each) for each in eighths]
    if frames:
        sent = [max(sent, key=lambda each: np.vdot(each, frame).real) for frame in frames]
    payload = np.abs(np.concatenate(sent).imag) > 0.5  # without the header's BPSK
    reception.sent_symbols = np.concatenate(sent)[payload]
    reception.symbols = np.concatenate(frames or np.zeros_like(sent))[payload]


def _symbol_noise(link: LinkSettings, air: Air) -> float:
    """N0/Es. Eb is the energy of a frame's data blocks over the bits of its packet."""
    symbols = link.frame_info.data_blocks * link.built_waveform.symbols_per_block
    return float(10 ** (-air.ebn0_db / 10) * symbols / (8 * link.packet_bytes))


def _radio_channel(link: LinkSettings, air: Air) -> Any:
    """Adds to the multipath what radios do. The receiver is told none of it."""
    w, count, rng = link.built_waveform, len(air.taps), np.random.default_rng(air.seed)
    segment = link.frame_info.segment_chips
    start, carrier, clock = rng.uniform([500, -0.02, -25], [4000, 0.02, 25])
    symbol_energy = SAMPLES_PER_CHIP * _AMPLITUDE**2 * w.chips_per_block / w.symbols_per_block
    return cibs.uplink_channel(
        count,
        taps=list(air.taps),
        gains_db=list(air.gains_db),
        delays=list(start + rng.uniform(0, min(1, w.guard_len / 16), count)),
        carrier_offsets=list(carrier + rng.uniform(-0.1, 0.1, count) / segment),
        clock_ppm=clock,
        samples_per_chip=SAMPLES_PER_CHIP,
        noise_var=symbol_energy * _symbol_noise(link, air),
        seed=air.seed,
    )


def rake_baseline(link: LinkSettings, symbols: Sequence[np.ndarray], air: Air) -> list[np.ndarray]:
    """The same symbols as DS-CDMA, in perfect synchronism. Each rake is given its channel."""
    w, longest = link.built_waveform, max(1, *map(len, symbols))
    code_len = 1 << (w.users - 1).bit_length()
    baseline = cibs.waveform_ds_cdma(code_len, _BASELINE_BLOCK_LEN, w.guard_len, "walsh")
    graph = Graph()
    channel = cibs.uplink_channel(len(air.taps), taps=list(air.taps), gains_db=list(air.gains_db),
                                  noise_var=_symbol_noise(link, air), seed=air.seed)
    channel.set_min_output_buffer(0, BUFFER_SAMPLES)
    despreader = cibs.despreader(baseline, users=list(range(len(symbols))))
    graph.connect(channel, despreader)
    sinks = [blocks.vector_sink_c() for _ in symbols]
    for user, sent in enumerate(symbols):
        source = blocks.vector_source_c(np.resize(sent, longest + -longest % _BASELINE_BLOCK_LEN))
        graph.connect(source, cibs.block_spreader(baseline, user), (channel, user))
        taps = air.taps[user] * 10 ** (air.gains_db[user] / 20)
        graph.connect((despreader, user), cibs.equalizer(baseline, user, "rake", taps), sinks[user])
    graph.complete()
    return [np.array(sink.data()[:len(sent)]) for sink, sent in zip(sinks, symbols)]
