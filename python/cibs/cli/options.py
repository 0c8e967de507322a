# SPDX-License-Identifier: GPL-3.0-or-later
"""Flags that several commands share."""

import argparse

from ..waveform_spec import NAMES, WaveformSpec


def add_waveform(parser: argparse.ArgumentParser) -> None:
    """Adds --waveform, whose value is a WaveformSpec."""
    parser.add_argument(
        "--waveform",
        type=_waveform,
        default=WaveformSpec(),
        metavar="SPEC",
        help=f"NAME or NAME:key=value,... with NAME one of {', '.join(NAMES)} (default: cibs)",
    )


def _waveform(text: str) -> WaveformSpec:
    try:
        return WaveformSpec.parse(text)
    except ValueError as error:  # argparse would hide its message
        raise argparse.ArgumentTypeError(str(error)) from None
