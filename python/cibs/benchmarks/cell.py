# SPDX-License-Identifier: GPL-3.0-or-later
"""The cell's figures in docs/cell.md, measured through UHD on the virtual radio.

`load` fills every link both ways, with path losses 30 dB apart. `echo` times round trips.
"""

import argparse
import re
from pathlib import Path
from typing import Any, Sequence

import numpy as np
from gnuradio import cibs

from ..cli import output
from ..cli.station import StationGraph
from ..link_settings import LinkSettings, check_number
from ..radio import Radio
from ..virtual_cell import CARRIER, CHIP_RATE, Station, VirtualCell

_LINK = LinkSettings(chip_rate=CHIP_RATE)
_SETTLING_FRAMES = 50
_BITS = {"bpsk": 1, "qpsk": 2, "16qam": 4, "64qam": 6, "1/2": 0.5, "3/4": 0.75}


def _resident_mib(station: Station) -> float:
    status = Path(f"/proc/{station.process.pid}/status").read_text()
    return int(re.findall(r"VmRSS:\s*(\d+)", status)[0]) / 1024


def _direction(receiver: Station, index: int, rate_key: str) -> list[str]:
    """Goodput in kbit/s, its share of the limit at the rates in use, and the frames that failed."""
    reports = [report for report in receiver.reports if report["frames"] >= _SETTLING_FRAMES]
    links = [report["users"][index] for report in reports]
    frames = reports[-1]["frames"] - reports[0]["frames"]
    bits = 8 * (links[-1]["file_bytes"] - links[0]["file_bytes"]) / frames
    info = _LINK.frame_info
    symbols = info.data_segments * info.segment_blocks * _LINK.built_waveform.symbols_per_block
    limit = np.mean([np.prod([_BITS[word] for word in link[rate_key].split()]) for link in links])
    return [
        f"{bits * _LINK.sample_rate / reports[0]['frame_samples'] / 1e3:.0f}",
        f"{bits / symbols / limit:.1%}",
        f"{links[-1]['errors']}/{links[-1]['frames']}",
    ]


def _row(base: Station, user: int, terminal: Station) -> list[Any]:
    links = [r["users"][user] for r in base.reports if r["users"][user]["state"] == "locked"]
    block_seconds = _LINK.built_waveform.chips_per_block / CHIP_RATE
    return [
        user,
        links[-1]["locked_at"],
        f"{np.mean([link['snr_db'] for link in links]):.1f}",
        f"{max(abs(link['offset_hz']) for link in links) * block_seconds:.4f}",
        links[-1]["uplink_rate"],
        *_direction(base, user, "uplink_rate"),
        *_direction(terminal, 0, "downlink_rate"),
    ]


def load(terminals: int, frames: int, target_snr_db: float, seed: int) -> None:
    memory = []
    flags = ["--send", "/dev/zero", "--report-every", max(1, frames // 1000)]
    with VirtualCell(terminals + 1, *flags, seed=seed, speed=100) as cell:
        base = cell.base("--target-snr", target_snr_db)
        others = [cell.terminal(u, d) for u, d in enumerate(np.linspace(1, 0, terminals))]
        for tenth in range(1, 11):
            cell.wait(lambda: base.frames >= frames * tenth / 10, frames)
            memory.append([base.frames, *(f"{_resident_mib(s):.1f}" for s in (base, others[0]))])
        cell.stop()
    output.print_table(
        ["user", "locked at", "SNR dB", "worst cycles/block", "rate", "up kbit/s", "of limit",
         "failed", "down kbit/s", "of limit", "failed"],
        [_row(base, user, terminal) for user, terminal in enumerate(others)],
    )
    last = [station.reports[-1] for station in cell.stations]
    print("late bursts:", sum(report["late_bursts"] for report in last))
    print("abandoned:", sum(user["abandoned"] for report in last for user in report["users"]))
    output.print_table(["frame", "base MiB", "terminal MiB"], memory)


def round_trips(count: int, seed: int) -> Sequence[float]:
    """In frames, for packets of ping's size that a terminal sends at random times."""
    w, random = _LINK.built_waveform, np.random.default_rng(seed)
    base = cibs.base_station(w, chip_rate=CHIP_RATE)
    terminal = cibs.terminal(w, 1, chip_rate=CHIP_RATE)
    frame_samples = terminal.stats()["frame_samples"]
    sent: list[float] = []
    back: list[float] = []
    due = 10.0

    def now() -> float:
        return float(terminal.nitems_read(0) / frame_samples)

    def ping() -> bool:
        nonlocal due
        if len(sent) > len(back):
            due = now() + random.uniform(0.5, 1.5)
        elif now() >= due and terminal.stats()["users"][0]["state"] == "locked":
            sent.append(now())
            terminal.send(1, bytes(84))
        return len(back) >= count

    with VirtualCell(2, seed=seed, speed=0.5) as cell:
        graph = StationGraph()
        for station, device in ((base, cell.base_radio()), (terminal, cell.terminal_radio(1))):
            radio = Radio("uhd", device, CARRIER)
            graph.attach(station, radio, radio, _LINK.sample_rate)
        graph.msg_connect(base, "pdus", base, "pdus")
        graph.listen(terminal, "pdus", lambda _: back.append(now()))
        graph.complete(ping)
    return [end - start for start, end in zip(sent, back)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    add = parser.add_argument
    add("run", choices=["load", "echo"])
    add("--terminals", type=int, default=16, metavar="N")
    add("--frames", type=int, default=500, metavar="N")
    add("--target-snr", type=float, default=25.0, metavar="DB")
    add("--seed", type=int, default=0, metavar="N")
    args = parser.parse_args()
    try:
        check_number("--terminals", args.terminals, 1, _LINK.built_waveform.users)
        check_number("--frames", args.frames, 2 * _SETTLING_FRAMES, 1e7)
    except ValueError as error:
        parser.error(str(error))
    if args.run == "load":
        load(args.terminals, args.frames, args.target_snr, args.seed)
    else:
        trips = round_trips(args.frames // 5, args.seed)
        print(f"{len(trips)} round trips, in frames: least {min(trips):.2f},"
              f" mean {np.mean(trips):.2f}, most {max(trips):.2f}")


if __name__ == "__main__":
    main()
