# SPDX-License-Identifier: GPL-3.0-or-later
"""The gr_cibs command. Each subcommand is a module with `configure(parser)` and `run(args)`."""

import argparse
import importlib
import io
import os
import sys
from typing import Optional, Sequence

from .. import __version__

COMMANDS = {
    "demo": "send up to 16 users' files at once through multipath, and receive them",
    "tx": "send a file to a recording or through a radio",
    "rx": "decode every user's file from a recording or a radio",
    "ber": "measure error rates by Monte Carlo",
    "base": "run a cell's base station on a radio",
    "terminal": "run one of a cell's terminals on a radio",
    "reproduce": "run the five papers' experiments, and check their claims",
    "bench": "measure speed against baselines",
    "doctor": "check the installation, and say how to mend it",
}
EXAMPLES = [
    "demo",
    "demo --send a.jpg b.pdf --near-far 40",
    "demo --cell",
    "tx --user 3 --input photo.jpg --output user3.sigmf-meta",
    "rx --input user3.sigmf-meta --out received",
    "doctor",
]


def main(argv: Optional[Sequence[str]] = None) -> int:
    """Returns 0 on success, 1 if the job ran and fell short, 2 for bad input, 130 on Ctrl-C."""
    arguments = list(sys.argv[1:] if argv is None else argv)
    if isinstance(sys.stdout, io.TextIOWrapper):  # a file's name may be in another encoding
        sys.stdout.reconfigure(errors="backslashreplace")
    args = _parser(arguments).parse_args(arguments)
    try:
        return int(importlib.import_module(f".{args.command}", __name__).run(args))
    except BrokenPipeError:
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 141
    except (ValueError, OSError, MemoryError) as error:
        print(f"gr_cibs {args.command}: {_describe(error)}", file=sys.stderr)
        return 2
    except KeyboardInterrupt:
        return 130


def _parser(arguments: Sequence[str]) -> argparse.ArgumentParser:
    raw = argparse.RawDescriptionHelpFormatter
    parser = argparse.ArgumentParser(
        prog="gr_cibs",
        description="Block-spread CDMA for GNU Radio.",
        epilog="\n  gr_cibs ".join(["examples:", *EXAMPLES]),
        formatter_class=raw,
    )
    parser.add_argument("--version", action="version", version=f"gr_cibs {__version__}")
    commands = parser.add_subparsers(dest="command", required=True, metavar="COMMAND")
    for name, summary in COMMANDS.items():
        command = commands.add_parser(name, help=summary, formatter_class=raw)
        if name in arguments[:1]:  # the others' imports would only slow the start
            module = importlib.import_module(f".{name}", __name__)
            command.description = module.__doc__
            module.configure(command)
    return parser


def _describe(error: Exception) -> str:
    if isinstance(error, OSError) and error.filename:
        return f"{error.filename}: {error.strerror}"
    return "out of memory" if isinstance(error, MemoryError) else str(error)
