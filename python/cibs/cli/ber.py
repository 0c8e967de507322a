# SPDX-License-Identifier: GPL-3.0-or-later
"""Measures error rates by Monte Carlo, with the kernels that go on the air.

Flags that take several values give a curve for each combination. DIR gets results.json,
results.csv and ber.png. Finished points are kept there too, so a stopped run goes on.

examples:
  gr_cibs ber --waveform cibs:block_len=16,guard_len=3 --receiver zf mmse dfe --ebn0 0:15:3
  gr_cibs ber --channel vehicular_a --modulation qpsk --code-rate 1/2 --estimator training
  mpiexec -n 8 gr_cibs ber --waveform ds_cdma --users 4 8 16 --receiver multiuser_mmse
"""

import argparse
import csv
import io
import itertools
import json
import math
from dataclasses import asdict
from pathlib import Path
from typing import Any, Mapping

import numpy as np

from .. import __version__, read_channels
from ..ber import Curve, Setup, Stop, closed_form, plot
from ..ber.setup import BITS, RATES
from ..link_settings import check_number
from . import ber_runner, output

FORMAT_VERSION = 1
_MAX_POINTS = 10_000
_SWEPT = (
    "waveform",
    "receiver",
    "users",
    "channel",
    "modulation",
    "code_rate",
    "estimator",
    "delay",
    "offset",
    "doppler_hz",
    "near_far",
)
_FIXED = (
    "random_users",
    "measured",
    "blocks",
    "packet_bytes",
    "training_blocks",
    "num_taps",
    "normalize",
    "downlink",
    "whole_delays",
    "common_offset",
    "exact_offsets",
    "chip_rate",
    "outage_db",
)


def configure(parser: argparse.ArgumentParser) -> None:
    swept = parser.add_argument_group("curves (each takes one value or several)")

    def sweep(flag: str, name: str, text: str, **options: Any) -> None:
        swept.add_argument(flag, nargs="+", action="extend", metavar=name, help=text, **options)

    sweep("--waveform", "SPEC", "NAME or NAME:key=value,... (default: cibs)")
    sweep(
        "--receiver",
        "NAME",
        "zf, mmse, rake, fft_zf, fft_mmse, serial, dfe, ml, multiuser_zf, "
        "multiuser_mmse or differential (default: the waveform's own)",
    )
    sweep("--users", "N", "how many send (default: all)", type=int)
    sweep(
        "--channel",
        "NAME",
        "rayleigh (equal taps that fill the guard; the default), awgn, a profile "
        "such as vehicular_a, or a file with one channel a line",
    )
    sweep("--modulation", "NAME", f"{', '.join(BITS)} (default: bpsk)")
    sweep("--code-rate", "RATE", f"{', '.join(RATES)} (default: none)")
    sweep("--estimator", "NAME", "known (the default), training, subspace or alphabet")
    sweep("--delay", "CHIPS", "each user is up to this late", type=float)
    sweep("--offset", "CYCLES", "carrier offsets are within this many cycles per block", type=float)
    sweep("--doppler", "HZ", "of a fading channel", type=float, dest="doppler_hz")
    sweep("--near-far", "DB", "powers rise over this range from user 0", type=float)

    add = parser.add_argument_group("for all curves").add_argument
    add(
        "--ebn0",
        default="0:15:3",
        metavar="DB",
        help="FIRST:LAST:STEP or a list such as 5,10 (default: 0:15:3)",
    )
    add("--chip-rate", type=float, metavar="HZ", help="for profiles and Doppler (default: 3.84e6)")
    add("--measured", type=int, metavar="N", help="receive only the first N users")
    add("--random-users", action="store_true", help="draw which users send")
    add("--normalize", action="store_true", help="give every channel unit energy")
    add("--downlink", action="store_true", help="all users share one channel")
    add("--whole-delays", action="store_true", help="delays are whole chips")
    add("--common-offset", type=float, metavar="CYCLES", help="per block, added to every user's")
    add("--exact-offsets", action="store_true", help="use the offset-aware despreader")
    add(
        "--blocks", type=int, metavar="N", help="data blocks in a trial, which is one packet a user"
    )
    add(
        "--packet-bytes",
        type=int,
        metavar="N",
        help="or enough blocks for this (coded default: 100)",
    )
    add("--training-blocks", type=int, metavar="N")
    add("--num-taps", type=int, metavar="N", help="of the serial equalizer")
    add("--outage-db", type=float, metavar="DB", help="count packets whose SINR is below this")

    group = parser.add_argument_group("run")
    add = group.add_argument
    add(
        "--errors",
        type=int,
        default=Stop.errors,
        metavar="N",
        help="bit errors that end a point (default: %(default)s)",
    )
    add(
        "--min-trials",
        type=int,
        default=Stop.min_trials,
        metavar="N",
        help="(default: %(default)s)",
    )
    add(
        "--max-trials",
        type=int,
        default=Stop.max_trials,
        metavar="N",
        help="the budget of a point (default: %(default)s)",
    )
    ber_runner.configure(group, "ber-out")
    form = parser.add_mutually_exclusive_group()
    form.add_argument("--json", action="store_true", help="print results.json instead of the table")
    form.add_argument("--csv", action="store_true", help="print results.csv instead of the table")


def levels_of(text: str) -> list[float]:
    try:
        parts = [float(part) for part in text.split(":" if ":" in text else ",")]
    except ValueError:
        parts = [math.nan]
    if not all(map(math.isfinite, parts)) or (":" in text and len(parts) > 3):
        raise ValueError(f"--ebn0 is {text!r}, but must be FIRST:LAST:STEP, or a list such as 5,10")
    if ":" in text:
        first, last, step = [*parts, 1.0][:3]
        if step <= 0 or last < first:
            raise ValueError(f"--ebn0 {text}: FIRST:LAST:STEP must rise, by a step above 0")
        if (last - first) / step >= _MAX_POINTS:
            raise ValueError(f"--ebn0 {text} has over {_MAX_POINTS} points")
        parts = [round(first + n * step, 9) for n in range(int((last - first) / step + 1e-9) + 1)]
    for level in parts:
        check_number("--ebn0", level, -100, 200)
    return parts


def _setups(args: argparse.Namespace, levels: int) -> dict[str, Setup]:
    """By label, which names what differs between them."""
    swept = {
        name: list(dict.fromkeys(getattr(args, name))) for name in _SWEPT if getattr(args, name)
    }
    if levels * math.prod(map(len, swept.values())) > _MAX_POINTS:
        raise ValueError(f"these flags ask for over {_MAX_POINTS} points")
    fixed = {name: getattr(args, name) for name in _FIXED if getattr(args, name) is not None}
    files = {
        name: read_channels(name)
        for name in swept.get("channel", [])
        if Path(name).suffix or Path(name).is_file()
    }
    setups = {}
    for values in itertools.product(*swept.values()):
        chosen = dict(zip(swept, values))
        label = ", ".join(
            v if isinstance(v, str) else f"{k} {v:g}"
            for k, v in chosen.items()
            if len(swept[k]) > 1
        )
        near_far = chosen.pop("near_far", 0)
        check_number("--near-far", near_far, 0, 100)
        if chosen.get("channel") in files:
            chosen["channel"] = files[chosen["channel"]]
        try:
            setup = Setup(**chosen, **fixed)
            if near_far:
                setup = Setup(
                    **chosen, **fixed, gains_db=np.linspace(0, near_far, len(setup.active)).tolist()
                )
        except ValueError as error:
            raise ValueError(f"{label}: {error}" if label else str(error)) from None
        setups[label or f"{setup.waveform}, {setup.receiver}"] = setup
    return setups


def run(args: argparse.Namespace) -> int:
    levels, stop = levels_of(args.ebn0), Stop(args.errors, args.min_trials, args.max_trials)
    setups = _setups(args, len(levels))
    with ber_runner.Runner(args, len(setups) * len(levels)) as runner:
        curves = {
            label: Curve(setup, [runner.point(setup, level, stop) for level in levels])
            for label, setup in setups.items()
        }
    if not runner.leads:
        return 0
    run_settings = {"gr_cibs": __version__, "seed": args.seed, **asdict(stop)}
    as_json, as_csv = _json(curves, run_settings), _csv(curves, run_settings)
    picture = plot.error_rates(" ".join(args.waveform or ["cibs"])[:80], curves)
    output.write_files(
        {
            args.out / "results.json": as_json.encode(),
            args.out / "ber.png": picture,
            args.out / "results.csv": as_csv.encode(errors="backslashreplace"),
        }
    )
    if args.json or args.csv:
        print(as_json if args.json else as_csv, end="")
    else:
        _print_tables(curves)
        print(f"Seed {args.seed}. The results and the plot are in {args.out}.")
    return 0


def _points(curve: Curve) -> list[dict[str, Any]]:
    known = closed_form(curve.setup)
    return [
        {**asdict(p), "theory": known and known[0], "theory_ber": known and known[1](p.ebn0_db)}
        for p in curve.points
    ]


def _json(curves: Mapping[str, Curve], settings: dict[str, Any]) -> str:
    listed = [
        {"label": label, "settings": curve.setup.to_json(), "points": _points(curve)}
        for label, curve in curves.items()
    ]
    return output.to_json({"format_version": FORMAT_VERSION, **settings, "curves": listed}) + "\n"


def _csv(curves: Mapping[str, Curve], settings: dict[str, Any]) -> str:
    def cell(value: Any) -> Any:
        if isinstance(value, (list, dict)):
            return json.dumps(value)
        formula = isinstance(value, str) and (
            value.startswith(tuple("=+-@\t\r")) or value in ("1/2", "3/4")
        )
        return (
            f"'{value}" if formula else value
        )  # a spreadsheet would compute it, or make it a date

    rows = [
        {
            "label": label,
            **point,
            **curve.setup.to_json(),
            **settings,
            "format_version": FORMAT_VERSION,
        }
        for label, curve in curves.items()
        for point in _points(curve)
    ]
    text = io.StringIO()
    csv.writer(text, lineterminator="\n").writerows(
        [rows[0], *(map(cell, row.values()) for row in rows)]
    )
    return text.getvalue()


def _print_tables(curves: Mapping[str, Curve]) -> None:
    columns = {
        "Eb/N0 dB": "{ebn0_db:g}",
        "BER": "{ber:.2e}",
        "95% interval": "{ber_low:.1e} to {ber_high:.1e}",
        "theory": "{theory_ber:.2e}",
        "errors": "{bit_errors}",
        "bits": "{bits}",
        "PER": "{per:.2e}",
        "SINR dB": "{sinr_db:.1f}",
        "outage": "{outage:.2e}",
        "taps' error dB": "{channel_error_db:.1f}",
        "trials": "{trials}",
        "stopped by": "{stopped_by}",
    }
    for label, curve in curves.items():
        points = _points(curve)
        shown = {
            heading: form
            for heading, form in columns.items()
            if all(p[form[1:].split(":")[0].rstrip("}")] is not None for p in points)
        }
        print(label + (f"  (theory: {points[0]['theory']})" if points[0]["theory"] else ""))
        output.print_table(
            list(shown), [[form.format(**p) for form in shown.values()] for p in points]
        )
        print()
