# SPDX-License-Identifier: GPL-3.0-or-later
"""Files that take their names only once all of them are on disk."""

import contextlib
import os
import secrets
from pathlib import Path
from typing import Any, BinaryIO, Iterable, Iterator, TypeVar

_Self = TypeVar("_Self")


def check_free(paths: Iterable[Path], force: bool, inputs: Iterable[Path] = ()) -> None:
    """Refuses to replace a file without `force`, and an input, a folder or a device at all."""
    inputs = list(inputs)
    for path in filter(os.path.lexists, paths):
        if path.exists() and not path.is_file():
            raise ValueError(f"{path} is a folder or a device; choose another name")
        if path.exists() and any(path.samefile(source) for source in inputs):
            raise ValueError(f"{path} is an input and would be overwritten; choose another name")
        if not force:
            raise ValueError(f"{path} exists; give --force to overwrite it")


@contextlib.contextmanager
def _blaming(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise OSError(error.errno, error.strerror, str(path)) from None


class Drafts:
    """A context: leaving it by an exception, such as a full disk or Ctrl-C, changes no file."""

    def __init__(self) -> None:
        self._files: dict[Path, BinaryIO] = {}

    def append(self, path: Path, data: Any) -> None:
        with _blaming(path):
            if path not in self._files:
                self._files[path] = open(path.with_name(f".{secrets.token_hex(8)}.part"), "xb")
            self._files[path].write(data)

    def __enter__(self: _Self) -> _Self:
        return self

    def __exit__(self, failure: Any, *_: Any) -> None:
        try:
            if failure is None:
                self._publish()
        finally:
            for file in self._files.values():
                with contextlib.suppress(OSError):  # closing flushes, which may fail again
                    file.close()
                Path(file.name).unlink(missing_ok=True)

    def _publish(self) -> None:
        for path, file in self._files.items():
            with _blaming(path):
                file.flush()
                os.fsync(file.fileno())
        # Newest first: a note on a file's damage is there before the file is.
        for path, file in reversed(self._files.items()):
            with _blaming(path):
                os.replace(file.name, path)
