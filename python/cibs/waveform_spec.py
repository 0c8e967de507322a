# SPDX-License-Identifier: GPL-3.0-or-later
"""A waveform as text, `NAME` or `NAME:key=value,...`, and as JSON."""

from dataclasses import dataclass, field, replace
from typing import Any, Callable, Mapping, Optional

from . import cibs_python as core

FORMAT_VERSION = 1
_MAX_RADII = 1024


def _shown(value: Any) -> str:
    text = repr(value)
    return text if len(text) <= 40 else text[:37] + "..."


@dataclass(frozen=True)
class _Key:
    default: Any
    choices: str
    read: Callable[[str], Any]  # may raise ValueError
    accepts: Callable[[Any], bool]
    optional: bool = False  # a stored spec may lack it, so its default must never change


def _whole(default: Optional[int], low: int, high: int) -> _Key:
    """A default of None is written `auto`, and leaves the value to the scheme."""
    return _Key(
        default,
        f"a whole number from {low} to {high}" + (", or auto" if default is None else ""),
        lambda text: None if text == "auto" else int(text),
        lambda value: low <= value <= high if type(value) is int else value is default is None,
    )


def _word(*words: str) -> _Key:
    return _Key(words[0], " or ".join(words), str, lambda value: value in words)


def _flag(default: bool) -> _Key:
    read = {"true": True, "false": False}.get
    return _Key(default, "true or false", read, lambda value: isinstance(value, bool))


def _are_radii(value: Any) -> bool:
    return (
        isinstance(value, tuple)
        and 1 <= len(value) <= _MAX_RADII
        and all(type(radius) in (int, float) and 0.01 <= radius <= 100 for radius in value)
    )


def _sizes(block_len: int) -> dict[str, _Key]:
    return {"users": _USERS, "block_len": _whole(block_len, 1, 1 << 22), "guard_len": _GUARD_LEN}


_USERS = _whole(16, 1, 1024)
_GUARD_LEN = _whole(16, 0, 1024)
_ROOT_KEYS = {
    **_sizes(64),
    "radii": _Key(
        (1.0,),
        f"up to {_MAX_RADII} numbers from 0.01 to 100, as in 1.1/1/0.9",
        lambda text: tuple(map(float, text.split("/"))),
        _are_radii,
    ),
    "diversity": _whole(1, 1, 1024),
    "hop_period": _whole(1, 1, 1024),
}
_GMC_KEYS = {
    **_sizes(64),
    "subcarriers": _whole(None, 1, 1 << 22),
    "precoder": _word("vandermonde", "walsh", "random"),
    "seed": _whole(0, 0, 2**32 - 1),
    "check_d2": _flag(True),
}
_SHIFT_KEYS = {
    "users": _USERS,
    "block_len": _whole(16, 1, 1024),
    "tones": _whole(0, 0, 1 << 22),
    "codes": _word("real", "complex"),
}
_CIDS_KEYS = {
    **_sizes(68),
    "code_len": _whole(511, 31, 1023),
    "codes_per_user": _whole(17, 1, 1024),
}
_DS_KEYS = {
    **_sizes(64),
    "codes": _word("walsh", "gold", "ovsf"),
    "code_len": _whole(None, 1, 1024),
}
_ORTHOGONAL = _word("walsh", "dft")
_CIBS_KEYS = {
    **_sizes(256),
    "codes": _ORTHOGONAL,
    "precoder": replace(_word("none", "ifft"), optional=True),
    "fill_guards": replace(_flag(False), optional=True),
}

# Each scheme's equalizer method and keys. The keys are arguments of waveform_NAME, except that
# users and radii give LV and VL their roots, and that CIBS's precoder goes to waveform_precoded.
# A stored spec holds every key, so defaults may change.
_SCHEMES: dict[str, tuple[str, dict[str, _Key]]] = {
    "cibs": ("mmse", _CIBS_KEYS),
    "lv": ("mmse", _ROOT_KEYS),
    "vl": ("mmse", _ROOT_KEYS),
    "gmc": ("mmse", _GMC_KEYS),
    "shift_orthogonal": ("mmse", _SHIFT_KEYS),
    "cids": ("rake", _CIDS_KEYS),
    "ds_cdma": ("rake", _DS_KEYS),
    "mc_cdma": ("mmse", {"users": _USERS, "guard_len": _GUARD_LEN, "codes": _ORTHOGONAL}),
    "mc_ds_cdma": ("mmse", {**_sizes(16), "codes": _ORTHOGONAL}),
    "mt_cdma": ("mmse", {**_sizes(16), "codes": _ORTHOGONAL}),
}
NAMES = tuple(_SCHEMES)


def _keys(name: Any) -> dict[str, _Key]:
    if name not in NAMES:
        raise ValueError(f"no waveform {_shown(name)}; there are: {', '.join(NAMES)}")
    return _SCHEMES[name][1]


def _key(name: str, key: Any) -> _Key:
    keys = _keys(name)
    if key not in keys:
        raise ValueError(f"{name} has no key {_shown(key)}; it has: {', '.join(keys)}")
    return keys[key]


def _refusal(name: str, key: str, value: Any) -> ValueError:
    return ValueError(f"{name}: {key} is {_shown(value)}, but must be {_key(name, key).choices}")


def _text(value: Any) -> str:
    if isinstance(value, tuple):
        return "/".join(map(str, value))
    return "auto" if value is None else str(value).lower()


@dataclass(frozen=True)
class WaveformSpec:
    """A scheme's name and a value for each of its keys; those left out take their defaults.

    Each value is checked here. Whether they fit together is checked by `build`.
    """

    name: str = "cibs"
    values: Mapping[str, Any] = field(default_factory=dict, hash=False)

    def __post_init__(self) -> None:
        values = {key: kind.default for key, kind in _keys(self.name).items()}
        for key, value in self.values.items():
            values[key] = tuple(value) if isinstance(value, list) else value
            if not _key(self.name, key).accepts(values[key]):
                raise _refusal(self.name, key, value)
        object.__setattr__(self, "values", values)

    @classmethod
    def parse(cls, text: str) -> "WaveformSpec":
        name, _, settings = (part.strip() for part in text.partition(":"))
        values = {}
        for setting in settings.split(",") if settings else []:
            key, _, written = (part.strip() for part in setting.partition("="))
            kind = _key(name, key)
            if key in values:
                raise ValueError(f"{name}: {key} is given twice")
            try:
                values[key] = kind.read(written)
            except ValueError:
                raise _refusal(name, key, written) from None
            if not kind.accepts(values[key]):
                raise _refusal(name, key, written)
        return cls(name, values)

    def __str__(self) -> str:
        """The shortest text that parses to this spec."""
        settings = ",".join(
            f"{key}={_text(value)}"
            for key, value in self.values.items()
            if value != _key(self.name, key).default
        )
        return f"{self.name}:{settings}" if settings else self.name

    def with_values(self, **values: Any) -> "WaveformSpec":
        return replace(self, values={**self.values, **values})

    def to_json(self) -> dict[str, Any]:
        values = {k: list(v) if isinstance(v, tuple) else v for k, v in self.values.items()}
        return {"format_version": FORMAT_VERSION, "name": self.name, **values}

    @classmethod
    def from_json(cls, stored: Any) -> "WaveformSpec":
        """Only optional keys may be absent: another's default might not be what was sent."""
        if not isinstance(stored, dict):
            raise ValueError(f"a stored waveform is a JSON object, not {_shown(stored)}")
        values = dict(stored)
        version, name = values.pop("format_version", None), values.pop("name", None)
        if type(version) is not int or version != FORMAT_VERSION:
            raise ValueError(
                f"the waveform has format_version {_shown(version)}, "
                f"but this gr-cibs reads only {FORMAT_VERSION}"
            )
        spec = cls(name, values)
        required = [key for key, kind in _keys(name).items() if not kind.optional]
        if missing := [key for key in required if key not in values]:
            raise ValueError(f"the stored {name} waveform lacks: {', '.join(missing)}")
        return spec

    @property
    def method(self) -> str:
        """The `equalizer` method that suits the scheme."""
        return _SCHEMES[self.name][0]

    def build(self) -> Any:
        arguments = dict(self.values)
        precoder = arguments.pop("precoder") if self.name == "cibs" else "none"
        try:
            if "radii" in arguments:
                count = arguments.pop("users") * arguments["diversity"]
                arguments["roots"] = core.roots_rings(count, arguments.pop("radii"))
            made = getattr(core, f"waveform_{self.name}")(**arguments)
            return made if precoder == "none" else core.waveform_precoded(made, precoder)
        except ValueError as error:
            raise ValueError(f"waveform {self}: {error}") from None
