# SPDX-License-Identifier: GPL-3.0-or-later
"""An experiment is some sweeps of the engine, and a judge that reads their curves."""

import math
from dataclasses import dataclass
from typing import Any, Callable, Mapping, Optional, Sequence

import numpy as np

from ..ber import Curve, Point, Setup, Stop, plot


_ERRORS = 4000
_ROUGH, _QUICK = 5, 20  # times fewer trials

Curves = Mapping[Any, Curve]
Range = tuple[float, float]


@dataclass(frozen=True)
class Sweep:
    """A trial gives one channel per measured user. `rough` levels only fill in the plot."""

    setup: Setup
    levels: Sequence[float]  # Eb/N0 in dB
    rough: Sequence[float] = ()
    channels: int = 200_000  # at most
    least: int = 20_000

    def points(self, quick: bool) -> list[tuple[float, Stop]]:
        levels = sorted({*self.levels, *self.rough})
        return [(float(level), self._stop(level, quick)) for level in levels]

    def _stop(self, level: float, quick: bool) -> Stop:
        fewer = (1 if level in self.levels else _ROUGH) * (_QUICK if quick else 1)
        each = fewer * (self.setup.measured or len(self.setup.active))
        least = min(self.least, self.channels)
        return Stop(_ERRORS // fewer, math.ceil(least / each), math.ceil(self.channels / each))


@dataclass(frozen=True)
class Claim:
    text: str
    holds: bool
    evidence: str


@dataclass(frozen=True)
class Reference:
    """A figure of ours beside that of a separate double-precision model."""

    what: str
    expected: float
    found: float
    allowed: Range
    tolerance: str
    interval: Optional[Range] = None  # 95%
    cause: str = ""  # if it is known to differ

    def verdict(self, quick: bool) -> str:
        low, high = self.allowed
        if low <= self.found <= high:
            return "agrees"
        reach = (high - low) / 2
        least, most = self.interval or (self.found - reach, self.found + reach)
        return "too few trials" if quick and least <= high and low <= most else "differs"


@dataclass(frozen=True)
class Findings:
    picture: bytes
    claims: list[Claim]
    references: list[Reference]


@dataclass(frozen=True)
class Experiment:
    name: str
    title: str
    setting: str
    sweeps: Callable[[], Mapping[Any, Sweep]]
    judge: Callable[[Curves], Findings]


def at(curve: Curve, ebn0_db: float) -> Point:
    return next(point for point in curve.points if math.isclose(point.ebn0_db, ebn0_db))


def rate(
    what: str, expected: float, found: Any, share: Optional[float] = None, cause: str = ""
) -> Reference:
    """`found` is a number, or a point for its error rate."""
    share = share or (0.15 if expected > 1e-3 else 0.3)
    allowed, interval = (expected * (1 - share), expected * (1 + share)), None
    if isinstance(found, Point):
        found, interval = found.ber, (found.ber_low, found.ber_high)
    return Reference(what, expected, float(found), allowed, f"{share:.0%}", interval, cause)


def rates(
    curves: Curves,
    levels: Sequence[float],
    table: Mapping[str, Sequence[float]],
    cause: str = "",
    shift_db: float = 0,
) -> list[Reference]:
    """A row of values for each label. The levels are `shift_db` above Eb/N0."""
    return [
        rate(f"{label}, {level:g} dB", value, at(curves[label], level - shift_db), cause=cause)
        for label, row in table.items()
        for level, value in zip(levels, row)
    ]


def decibels(what: str, expected: float, found: Any, within: float = 0.6) -> Reference:
    """The default is 15% in power."""
    allowed = (expected - within, expected + within)
    return Reference(what, expected, float(found), allowed, f"{within:g} dB")


def rising(text: str, values: Mapping[str, Any], factor: float = 1, form: str = ".2e") -> Claim:
    """Holds if each value is above `factor` times the one before."""
    row = list(values.values())
    holds = all(factor * before < after for before, after in zip(row, row[1:]))
    return Claim(text, holds, _listed(values, form))


def alike(text: str, values: Mapping[str, float], factor: float) -> Claim:
    """Holds if the values are within `factor` of each other."""
    holds = bool(max(values.values()) <= factor * min(values.values()))
    return Claim(f"{text}, within a factor of {factor:g}", holds, _listed(values, ".2e"))


def beats(text: str, rates_by_load: Mapping[int, tuple[float, float]]) -> Claim:
    """Holds if the first of each pair is the lower."""
    evidence = "; ".join(
        f"{n} users: {a:.1e} against {b:.1e}" for n, (a, b) in rates_by_load.items()
    )
    return Claim(text, all(a < b for a, b in rates_by_load.values()), evidence)


def bers(curves: Curves, ebn0_db: float, *labels: str) -> dict[str, float]:
    return {label: at(curves[label], ebn0_db).ber for label in labels}


def _listed(values: Mapping[str, Any], form: str) -> str:
    return "; ".join(f"{label}: {value:{form}}" for label, value in values.items())


def lines(
    title: str, x_label: str, y_label: str, data: Mapping[str, tuple[Any, Any]], log: bool = True
) -> bytes:
    """Labels that differ only after a semicolon share a colour."""
    axes = plot.new_axes(title, x_label, y_label, log)
    groups = [label.partition(";")[0] for label in data]
    for n, (label, (x, y)) in enumerate(data.items()):
        group, turn = list(dict.fromkeys(groups)).index(groups[n]), groups[:n].count(groups[n])
        axes.plot(
            x,
            np.where(np.array(y) > 0, y, np.nan) if log else y,
            color=f"C{group}",
            ls=["-", "--", ":"][turn],
            marker=plot.MARKERS[group] if "formula" not in label else "",
            ms=4,
            label=label.replace(";", ","),
        )
    return plot.to_png(axes)
