# SPDX-License-Identifier: GPL-3.0-or-later
"""Putting users' packets together as files."""

from pathlib import Path
from typing import Sequence

from ..drafts import Drafts, check_free

_SHOWN_FAULTS = 5


class UserFile:
    """Holds the packets that came, in that order: a sequence number never sets a size or place.

    Each fault is a line in the note beside it, so a file without a note is whole.
    """

    def __init__(self, drafts: Drafts, folder: Path, user: int) -> None:
        self.user = user
        self.path = folder / f"user-{user}.bin"
        self.note = self.path.with_suffix(".damaged")
        self.heard = self.ended = False
        self.packets = self.bytes = self.missing = self.faults = 0
        self._drafts = drafts
        self._next = 0
        self._shown: list[str] = []

    def add(self, sequence: int, payload: bytes) -> None:
        self._drafts.append(self.path, payload)
        self._skip_to(sequence)
        self.heard = True
        self._next += 1
        self.packets += 1
        self.bytes += len(payload)

    def finish(self, expected: int) -> None:
        """`expected` is the file's packet count, or negative if its last packet never came."""
        self.ended = expected >= 0
        if self.ended:
            self.heard = True
            self._drafts.append(self.path, b"")
            self._skip_to(expected)
        elif self.heard:
            self._fault(f"the end is missing, after packet {self._next - 1}")

    def remove_stale_note(self) -> None:
        if self.heard and not self.faults:
            self.note.unlink(missing_ok=True)

    def describe_faults(self) -> str:
        more = self.faults - len(self._shown)
        return "; ".join(self._shown) + (f"; and {more} more" if more else "")

    def _skip_to(self, sequence: int) -> None:
        gap = sequence - self._next
        if gap < 0:
            self._fault(f"the sender starts again from packet {sequence}")
        elif gap == 1:
            self._fault(f"packet {self._next} is missing")
        elif gap:
            self._fault(f"packets {self._next} to {sequence - 1} are missing")
        self.missing += max(gap, 0)
        self._next = sequence

    def _fault(self, text: str) -> None:
        self._drafts.append(self.note, f"at byte {self.bytes}: {text}\n".encode())
        self.faults += 1
        if len(self._shown) < _SHOWN_FAULTS:
            self._shown.append(text)


def prepare_folder(
    folder: Path, files: Sequence[UserFile], force: bool, inputs: Sequence[Path]
) -> None:
    """Checks every user's names before the first sample, since any user may come."""
    if folder.exists() and not folder.is_dir():
        raise ValueError(f"--out {folder}: it is not a folder")
    check_free([path for file in files for path in (file.path, file.note)], force, inputs)
    folder.mkdir(parents=True, exist_ok=True)
