# SPDX-License-Identifier: GPL-3.0-or-later
"""Recordings on disk: SigMF and raw samples."""

import json
import re
import reprlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any, Optional

import numpy as np

from . import __version__
from .drafts import Drafts, check_free
from .link_settings import LinkSettings, check_number

RAW_FORMATS = ("cf32", "ci16", "ci32", "ci8", "cu8")
MAX_METADATA_BYTES = 16 << 20
_META, _DATA = ".sigmf-meta", ".sigmf-data"
_LINK_KEY = "cibs:link"
_OTHER_SUFFIXES = {
    "cfile": "cf32",
    "fc32": "cf32",
    "cs16": "ci16",
    "sc16": "ci16",
    "cs32": "ci32",
    "cs8": "ci8",
    "sc8": "ci8",
}
_MAX_COUNT = 2**63 - 1


@dataclass(frozen=True)
class Recording:
    """Where a recording's samples are, and what is known of them."""

    path: Path
    component: np.dtype  # of I and of Q
    sample_rate: Optional[float] = None
    settings: Optional[LinkSettings] = None
    header_bytes: int = 0
    trailing_bytes: int = 0
    promised_samples: int = 0  # the metadata describes at least this many

    @property
    def sample_bytes(self) -> int:
        return 2 * self.component.itemsize

    @property
    def data_bytes(self) -> int:
        return max(0, self.path.stat().st_size - self.header_bytes - self.trailing_bytes)

    @property
    def samples(self) -> int:
        return self.data_bytes // self.sample_bytes

    def truncation(self) -> Optional[str]:
        """What the file's size shows of a cut."""
        if self.data_bytes % self.sample_bytes:
            return "it ends inside a sample"
        if self.samples < self.promised_samples:
            return f"it has {self.samples} of {self.promised_samples} samples"
        return None


def sigmf_paths(name: Path) -> tuple[Path, Path]:
    """The metadata and data files, from either's name or from their common stem."""
    stem = str(name.with_suffix("") if name.suffix in (_META, _DATA) else name)
    return Path(stem + _META), Path(stem + _DATA)


def open_recording(name: Path, raw_format: Optional[str] = None) -> Recording:
    """With `raw_format`, the file is raw samples whatever its name."""
    meta, data = sigmf_paths(name)
    suffix = name.suffix[1:].lower()
    suffix = _OTHER_SUFFIXES.get(suffix, suffix)
    if raw_format:
        recording = Recording(data if name == meta else name, _component(raw_format))
    elif name in (meta, data) or meta.exists():
        try:
            recording = _from_metadata(_load(meta), data)
        except ValueError as error:
            raise ValueError(f"{meta}: {error}") from None
    elif suffix in RAW_FORMATS:
        recording = Recording(name, _component(suffix))
    else:
        name.stat()
        raise ValueError(
            f"{name}: its name doesn't tell the sample type; give a {_META} file (unpack an"
            f" archive first), or --format with one of {', '.join(RAW_FORMATS)}"
        )
    if not recording.samples or not recording.path.is_file():
        raise ValueError(f"{recording.path}: it holds no samples, or is not a regular file")
    return recording


def _component(datatype: Any) -> np.dtype:
    found = re.fullmatch(r"c(f32|f64|[iu](?:8|16|32))(_le|_be)?", str(datatype))
    if not found:
        raise ValueError(
            f"core:datatype is {reprlib.repr(datatype)}, but must be a complex type such as"
            " cf32_le, ci16_le, ci32_le, ci8 or cu8"
        )
    order = ">" if found[2] == "_be" else "<"
    return np.dtype(f"{order}{found[1][0]}{int(found[1][1:]) // 8}")


def _number(text: str) -> float:
    """JSON has one kind of number, and some tools write 16 as 16.0."""
    value = float(text)
    return int(value) if value.is_integer() else value


def _load(path: Path) -> Any:
    with open(path, "rb") as file:
        text = file.read(MAX_METADATA_BYTES + 1)
    if len(text) > MAX_METADATA_BYTES:
        raise ValueError(f"metadata can be at most {MAX_METADATA_BYTES >> 20} MiB")
    try:  # Only ASCII values are used, so a description in some code page does no harm.
        return json.loads(text.decode(json.detect_encoding(text), "replace"), parse_float=_number)
    except (ValueError, RecursionError) as error:
        raise ValueError(f"it is not valid JSON: {error}") from None


def _objects(metadata: dict[str, Any], key: str) -> list[dict[str, Any]]:
    items = metadata.get(key) or []
    if not isinstance(items, list) or not all(isinstance(item, dict) for item in items):
        raise ValueError(f'"{key}" must be a list of objects')
    return items


def _count(section: dict[str, Any], key: str, default: int = 0) -> int:
    value = section.get(key, default)
    check_number(key, value, 0, _MAX_COUNT, whole=True)
    return int(value)


def _from_metadata(metadata: Any, data: Path) -> Recording:
    if not isinstance(metadata, dict) or not isinstance(metadata.get("global"), dict):
        raise ValueError('it is not SigMF metadata: there is no "global" object')
    top = metadata["global"]
    if (channels := _count(top, "core:num_channels", 1)) != 1:
        raise ValueError(f"core:num_channels is {channels}, but only 1 can be read")
    if (rate := top.get("core:sample_rate")) is not None:
        check_number("core:sample_rate", rate, 1, 1e12)
    if (dataset := top.get("core:dataset")) is not None:
        is_text = isinstance(dataset, str) and not re.search("[\0-\x1f\ud800-\udfff]", dataset)
        if not is_text or dataset in ("", "..") or Path(dataset).name != dataset:
            raise ValueError(f"core:dataset is {reprlib.repr(dataset)}, not a file in its folder")
        data = data.with_name(dataset)
    headers = [_count(each, "core:header_bytes") for each in _objects(metadata, "captures")]
    if any(headers[1:]):
        raise ValueError("only the first capture may have core:header_bytes")
    ends = [
        _count(each, "core:sample_start") + _count(each, "core:sample_count")
        for each in _objects(metadata, "annotations")
    ]
    return Recording(
        data,
        _component(top.get("core:datatype")),
        rate,
        LinkSettings.from_json(top[_LINK_KEY]) if _LINK_KEY in top else None,
        sum(headers),
        _count(top, "core:trailing_bytes"),
        max(ends, default=0) - _count(top, "core:offset"),
    )


class SigmfWriter(Drafts):
    """Streams cf32_le samples to a recording, which appears when the context is left normally."""

    def __init__(
        self,
        name: Path,
        settings: LinkSettings,
        force: bool = False,
        frequency: Optional[float] = None,
    ) -> None:
        super().__init__()
        self.meta, self.data = sigmf_paths(name)
        check_free([self.meta, self.data], force)
        self.samples = 0
        self._capture: dict[str, Any] = {} if frequency is None else {"core:frequency": frequency}
        self._global = {
            "core:version": "1.2.5",
            "core:datatype": "cf32_le",
            "core:sample_rate": settings.sample_rate,
            "core:recorder": f"gr-cibs {__version__}",
            "core:extensions": [{"name": "cibs", "version": "1.0.0", "optional": True}],
            _LINK_KEY: settings.to_json(),
        }

    def write(self, samples: np.ndarray) -> None:
        self.append(self.meta, b"")  # begun first, so published last
        self.append(self.data, np.ascontiguousarray(samples, "<c8").data)
        self.samples += len(samples)

    def _publish(self) -> None:
        self.write(np.empty(0))
        metadata = {
            "global": self._global,
            "captures": [{"core:sample_start": 0, **self._capture}],
            "annotations": [{"core:sample_start": 0, "core:sample_count": self.samples}],
        }
        self.append(self.meta, json.dumps(metadata, indent=2).encode() + b"\n")
        super()._publish()
