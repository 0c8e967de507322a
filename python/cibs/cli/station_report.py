# SPDX-License-Identifier: GPL-3.0-or-later
"""A station's reports, as JSON lines or as a table that redraws itself."""

import contextlib
import io
import math
import shutil
from typing import Any, Mapping, Optional, Sequence, TextIO

from . import output
from .station_files import Inbox, Outbox, User

FORMAT_VERSION = 1
_HEADINGS = ["user", "state", "SNR dB", "offset Hz", "advance", "up", "down", "loss"]


def report_of(
    role: str, stats: dict[str, Any], events: Mapping[str, int], inbox: Inbox, outbox: Outbox
) -> dict[str, Any]:
    for user in stats["users"]:
        number = user["user"]
        user.update(file_bytes=inbox.bytes[number], files=inbox.files[number],
                    file_queued=outbox.has_queued(number))
        if "root" in user:
            user["root"] = [user["root"].real, user["root"].imag]
    counts = {key: events[key] for key in ("late_bursts", "underflows", "tun_dropped")}
    return {"format_version": FORMAT_VERSION, "role": role, **counts, **stats}


def _figure(value: Optional[float]) -> str:
    return "-" if value is None or not math.isfinite(value) else f"{value:.1f}"


def print_users(users: Sequence[User], heading: str, notes: Sequence[object]) -> None:
    """`notes` fill the last column."""
    rows = [
        [
            user["user"],
            user["state"] + "!" * (user["conflicts"] > 0),
            *(_figure(user[key]) for key in ("snr_db", "offset_hz", "advance_samples")),
            *(user[key] if user["state"] == "locked" else "-"
              for key in ("uplink_rate", "downlink_rate")),
            f"{user['loss']:.1%}",
            note,
        ]
        for user, note in zip(users, notes)
    ]
    output.print_table([*_HEADINGS, heading], rows, "><")


def _table(report: dict[str, Any]) -> str:
    users = report["users"]
    if report["role"] == "base":
        users = [user for user in users if user["locked_at"] >= 0 or user["state"] != "unlocked"]
    with contextlib.redirect_stdout(io.StringIO()) as text:
        print("frame {frames}: {late_bursts} late bursts, {underflows} underflows,"
              " {gaps} overflows".format(**report))
        if users:
            print_users(users, "packets", [user["delivered"] for user in users])
        else:
            print("no terminal has joined")
        if any(user["conflicts"] for user in users):
            print("! two terminals have used this number")
    return text.getvalue()


class Display:
    """Shows the first report, then one every `period` frames, and the final one."""

    def __init__(self, stream: TextIO, as_json: bool, period: int) -> None:
        self._stream, self._as_json, self._period = stream, as_json, period
        self._due = 0
        self._height = 0

    def show(self, report: dict[str, Any], final: bool = False) -> None:
        if report["frames"] < self._due and not final:
            return
        self._due = (report["frames"] // self._period + 1) * self._period
        if self._as_json:
            text = output.to_json({**report, "final": final}, indent=None) + "\n"
        elif self._stream.isatty():
            text, width = _table(report), shutil.get_terminal_size().columns
            erase = f"\x1b[{self._height}F\x1b[J" if self._height else ""
            self._height = sum(-(-len(line) // width) for line in text.splitlines())
            text = erase + text
        else:
            text = _table(report) + "\n"
        print(text, end="", file=self._stream, flush=True)
