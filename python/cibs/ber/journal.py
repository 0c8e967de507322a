# SPDX-License-Identifier: GPL-3.0-or-later
"""Finished points on disk, so that a run that was stopped can go on."""

import hashlib
import json
import os
from dataclasses import asdict
from pathlib import Path
from typing import Optional

from .. import __version__
from ..waveform_spec import WaveformSpec
from .engine import Stop
from .results import Point
from .setup import Setup

FORMAT_VERSION = 1


def key_of(setup: Setup, ebn0_db: float, stop: Stop, seed: int) -> str:
    """Changes with anything that could change the counts."""
    text = json.dumps([__version__, setup.to_json(), ebn0_db, asdict(stop), seed], sort_keys=True)
    key = hashlib.sha256(text.encode())
    if not isinstance(setup.waveform, WaveformSpec):
        # Its settings name only its sizes and codes. A few trials show the rest, as a precoder.
        key.update(setup.trials().run(0, 0, 0, 4).tobytes())
    return key.hexdigest()


class Journal:
    """One JSON line per point. A line that a kill cut short is passed over, and run again."""

    def __init__(self, path: Path) -> None:
        self._path = path
        self._points: dict[str, Point] = {}
        for line in path.read_bytes().splitlines() if path.exists() else []:
            try:
                entry = json.loads(line)
                if entry["format_version"] == FORMAT_VERSION:
                    self._points[entry["key"]] = Point(**entry["point"])
            except (ValueError, KeyError, TypeError, RecursionError):
                continue

    def find(self, key: str) -> Optional[Point]:
        return self._points.get(key)

    def add(self, key: str, point: Point) -> None:
        entry = {"format_version": FORMAT_VERSION, "key": key, "point": asdict(point)}
        try:
            with open(self._path, "a") as file:
                file.write("\n" + json.dumps(entry))  # so that it never joins a cut line
                file.flush()
                os.fsync(file.fileno())
        except OSError as error:
            raise OSError(error.errno, error.strerror, str(self._path)) from None
        self._points[key] = point
