# SPDX-License-Identifier: GPL-3.0-or-later
"""What commands put out: whole files, plain tables and strict JSON."""

import json
import math
import os
import secrets
from pathlib import Path
from typing import Any, Mapping, Sequence

import numpy as np


def write_files(contents: Mapping[Path, bytes]) -> None:
    """Replaces no file until all are on disk, so a full disk or Ctrl-C leaves none half-written."""
    drafts = {path: path.with_name(f".{secrets.token_hex(8)}.part") for path in contents}
    try:
        for path, draft in drafts.items():
            with open(draft, "xb") as file:
                file.write(contents[path])
                file.flush()
                os.fsync(file.fileno())
        for path, draft in drafts.items():
            draft.replace(path)
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None
    finally:
        for draft in drafts.values():
            if os.path.lexists(draft):
                draft.unlink()


def print_table(headings: Sequence[str], rows: Sequence[Sequence[object]], align: str = "") -> None:
    """`align` has < or > for each column; the default is to the right."""
    lines = [[str(cell) for cell in row] for row in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines)]
    sides = align.ljust(len(widths), ">")
    for line in lines:
        cells = (f"{cell:{side}{width}}" for cell, side, width in zip(line, sides, widths))
        print("  ".join(cells).rstrip())


def to_json(value: Any) -> str:
    """JSON has no NaN or Infinity: they become null."""
    return json.dumps(_plain(value), indent=2, allow_nan=False)


def _plain(value: Any) -> Any:
    if isinstance(value, (np.ndarray, np.generic)):
        value = value.tolist()
    if isinstance(value, dict):
        return {key: _plain(item) for key, item in value.items()}
    if isinstance(value, (list, tuple)):
        return [_plain(item) for item in value]
    return None if isinstance(value, float) and not math.isfinite(value) else value
