# SPDX-License-Identifier: GPL-3.0-or-later
"""Packet error rates of the default link, as JSON lines with counts, and their plot."""

import argparse
import json
from functools import cache
from pathlib import Path
from typing import Any, Iterator, Optional

import numpy as np
from gnuradio import blocks, cibs, gr
from gnuradio.cibs import _bench
from scipy import fft

from ..channel_file import read_channels
from .harness import Samples
from .link import PACKET_BYTES, transmitted

W = cibs.waveform_cibs()
INFO = cibs.frame_info(W)
SIZE = 216000  # a frame and room for delays, in samples
LEAD = 200  # samples before the frame
AMPLITUDE = 0.2
FREQUENCIES = fft.fftfreq(512, 0.5)  # cycles per chip
VEHICULAR_A = (np.array([0, 310, 710, 1090, 1730, 2510]) * 3.84e-3, [0, -1, -9, -10, -15, -20])

# Eb/N0 in dB, and channel draws, noise draws for each.
CASES: dict[str, tuple[list[float], int, int]] = {
    "white": ([3, 3.5, 4, 4.5, 5, 6], 10, 10),
    "measured": ([4, 5, 6, 7, 8, 9, 10, 11, 12], 100, 1),
    "vehicular_a": ([4, 5, 6, 7, 8, 9, 10, 11, 12], 100, 1),
    "weakest": ([3.5, 4, 4.5, 5, 5.5], 20, 20),
    "weakest_alone": ([3.5, 4, 4.5, 5, 5.5], 20, 20),
    "unknown_1": ([4, 5, 8], 40, 10),
    "unknown_16": ([4, 5, 8], 20, 5),
}


@cache
def _frame(user: int) -> Samples:
    sent = transmitted(cibs.packet_tx(W, user, packet_bytes=PACKET_BYTES))[: INFO.samples]
    return np.pad(sent, (LEAD, SIZE - LEAD - sent.size))


@cache
def _spectrum(user: int) -> Samples:
    return fft.fft(_frame(user))


def _pulse(frequencies: Samples) -> Samples:
    """The root raised cosine's spectrum."""
    return np.cos(np.pi / 2 * np.clip((abs(frequencies) - 0.325) / 0.35, 0, 1))


def _response(rng: Any, measured: Optional[list[Samples]]) -> Samples:
    """One user's channel, which keeps the signal's power. Measured taps count as a chip apart."""
    if measured is None:
        delays, powers_db = VEHICULAR_A
        gains = rng.standard_normal(12).view(complex) * 10 ** (np.array(powers_db) / 20)
    else:
        gains = measured[rng.integers(len(measured))]
        delays = np.arange(gains.size)
    response = np.exp(-2j * np.pi * np.outer(FREQUENCIES, delays + rng.uniform(0, 2))) @ gains
    return response / np.sqrt(2 * np.mean(abs(response * _pulse(FREQUENCIES)) ** 2))


def _through(responses: Samples) -> Samples:
    # The taper lies outside the signal's band, and makes the impulse responses short.
    taper = np.sin(np.pi / 2 * np.clip((1 - abs(FREQUENCIES)) / 0.3, 0, 1)) ** 2
    total, padded = np.zeros(SIZE, np.complex64), np.zeros(SIZE, np.complex64)
    for user, impulse in enumerate(fft.ifft(responses * taper)):
        padded[:256], padded[-256:] = impulse[:256], impulse[256:]
        total += _spectrum(user) * fft.fft(padded)
    return fft.ifft(total)


def _best_window(responses: Samples) -> tuple[Samples, Samples]:
    """The matched filter and the true taps, at the timing that keeps most of every user."""
    starts = np.arange(-8, 4, 1 / 8)  # chips
    filters = np.sqrt(2) * _pulse(FREQUENCIES) * np.exp(2j * np.pi * np.outer(starts, FREQUENCIES))
    scale = 2 * AMPLITUDE * np.sqrt(W.chips_per_block / W.symbols_per_block)
    paths = fft.ifft(filters[:, None] * responses * scale * _pulse(FREQUENCIES))[..., ::2]
    taps = paths[..., : W.guard_len + 1]
    kept, whole = np.sum(abs(taps) ** 2, -1), np.sum(abs(paths) ** 2, -1)
    best = np.argmin(np.sum((2 * whole - kept) / kept**2, -1) + np.sum(1 / kept, -1))
    wide = fft.fftfreq(SIZE, 0.5)
    matched = np.sqrt(2) * _pulse(wide) * np.exp(2j * np.pi * wide * (starts[best] + LEAD / 2))
    return matched.astype(np.complex64), np.repeat(taps[best][:, None], INFO.data_segments, 1)


def _uplink(case: str, rng: Any) -> tuple[Samples, list[int]]:
    """The samples, and the users whose packets count."""
    users = rng.permutation(16).tolist()[: 1 if case in ("weakest_alone", "unknown_1") else 16]
    channel: dict[str, Any] = {"taps": np.exp(2j * np.pi * rng.random((16, 1)))[: len(users)]}
    if case.startswith("weakest"):
        channel["gains_db"] = np.linspace(0, 30, 16)[: len(users)]
        channel["carrier_offsets"] = rng.uniform(-0.1, 0.1, 16)[: len(users)] / W.chips_per_block
    elif case.startswith("unknown"):
        sign = rng.choice([-1, 1])
        channel.update(delays=rng.uniform(0, 2000), carrier_offsets=0.02 * sign)
        channel.update(clock_ppm=25.0 * rng.choice([-1, 1]))
    channel["taps"] = channel["taps"].tolist()
    air = cibs.uplink_channel(len(users), samples_per_chip=2, **channel)
    graph, sink = gr.top_block(), blocks.vector_sink_c()
    for port, user in enumerate(users):
        graph.connect(blocks.vector_source_c(_frame(user)), (air, port))
    graph.connect(air, sink)
    graph.run()
    return np.array(sink.data(), np.complex64), users[:1] if "weakest" in case else users


def curve(
    case: str,
    points: list[float],
    draws: int,
    repeats: int,
    measured: Optional[list[Samples]] = None,
) -> Iterator[dict[str, Any]]:
    """For each Eb/N0, packets sent and lost; with multipath, also those lost given the truth."""
    rng, noise_rng = np.random.default_rng(1), np.random.default_rng(2)
    multipath = case in ("measured", "vehicular_a")
    bit_energy = 2 * AMPLITUDE**2 * INFO.data_blocks * W.chips_per_block / (8 * PACKET_BYTES)
    sent, decoded = 0, np.zeros((len(points), 2), int)
    for _ in range(draws):
        if multipath:
            source = measured if case == "measured" else None
            responses = np.array([_response(rng, source) for _ in range(W.users)])
            signal, users = _through(responses), list(range(W.users))
            matched, taps = _best_window(responses)
        else:
            signal, users = _uplink(case, rng)
        receiver = _bench.link_receiver(W, users)
        for _ in range(repeats):
            noise = noise_rng.standard_normal(2 * signal.size, np.float32).view(np.complex64)
            sent += len(users)
            if multipath:
                chips, hiss = (fft.ifft(fft.fft(x) * matched)[::2] for x in (signal, noise))
            for counts, ebn0_db in zip(decoded, points):
                variance = bit_energy / 10 ** (ebn0_db / 10)
                level = (variance / 2) ** 0.5
                counts[0] += receiver.estimating(signal + level * noise)
                if multipath:
                    counts[1] += receiver.informed(chips + level * hiss, taps, variance)
    for ebn0_db, (lost, informed) in zip(points, (sent - decoded).tolist()):
        extra = {"lost_informed": informed} if multipath else {}
        yield {"case": case, "ebn0_db": ebn0_db, "sent": sent, "lost": lost, **extra}


def plot(rows: list[dict[str, Any]], path: Path) -> None:
    """Points without a loss are left out."""
    from matplotlib.figure import Figure  # pylint: disable=import-outside-toplevel

    figure = Figure((8, 4.5), layout="constrained")
    axes = figure.subplots()
    for index, case in enumerate(CASES):
        for key, style, note in (("lost", "o-", ""), ("lost_informed", "x--", ", given the truth")):
            found = [
                (r["ebn0_db"], r[key] / r["sent"]) for r in rows if r["case"] == case and r.get(key)
            ]
            if found:
                axes.semilogy(*zip(*found), style, color=f"C{index}", label=case + note)
    axes.set(xlabel="Eb/N0 (dB)", ylabel="Packet error rate")
    axes.grid(alpha=0.3)
    axes.legend(loc="upper left", bbox_to_anchor=(1, 1))
    figure.savefig(path, dpi=90)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("cases", nargs="*", help=f"any of {', '.join(CASES)}; default all")
    parser.add_argument("--channels", type=Path, help="measured taps, one channel a line")
    parser.add_argument("--plot", type=Path, help="a picture to write")
    parser.add_argument("--quick", action="store_true", help="one frame at each end of a curve")
    arguments, rows = parser.parse_args(), []
    cases = arguments.cases or list(CASES)
    if set(cases) - set(CASES) or ("measured" in cases and not arguments.channels):
        parser.error(f"the cases are {', '.join(CASES)}, and measured needs --channels")
    measured = read_channels(arguments.channels) if arguments.channels else None
    for case in cases:
        points, draws, repeats = CASES[case]
        sizes = ([points[0], points[-1]], 1, 1) if arguments.quick else (points, draws, repeats)
        for row in curve(case, *sizes, measured):
            print(json.dumps(row), flush=True)
            rows.append(row)
    if arguments.plot:
        plot(rows, arguments.plot)


if __name__ == "__main__":
    main()
