# SPDX-License-Identifier: GPL-3.0-or-later
"""What commands put out: whole files, plain tables and strict JSON."""

import contextlib
import ctypes
import json
import math
import os
import sys
from pathlib import Path
from typing import Any, Iterator, Mapping, Optional, Sequence, TextIO

import numpy as np

from ..drafts import Drafts


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Replaces no file until all are on disk, so a full disk or Ctrl-C leaves none half-written."""
    with Drafts() as drafts:
        for path, data in contents.items():
            drafts.append(path, data)


@contextlib.contextmanager
def reserved_stdout() -> Iterator[TextIO]:
    """Yields standard output. Meanwhile what GNU Radio and drivers log goes to standard error."""
    sys.stdout.flush()
    with open(os.dup(1), "w", errors="backslashreplace") as reserved:
        os.dup2(2, 1)
        try:
            yield reserved
        finally:
            ctypes.CDLL(None).fflush(None)
            os.dup2(reserved.fileno(), 1)


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]], align: str = "") -> None:
    """`align` has < or > for each column; the default is to the right."""
    lines = [[str(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    sides = align.ljust(len(widths), ">")
    for line in lines:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths))
        print("  ".join(cells).rstrip())


def to_json(value: Any, indent: Optional[int] = 2) -> str:
    """JSON has no NaN or Infinity: they become null."""
    return json.dumps(_plain(value), indent=indent, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
