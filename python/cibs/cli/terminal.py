# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs one terminal of a cell. It is silent until it hears the base's beacon.

It runs until Ctrl-C, --frames or --until-sent. The exit status is 1 if it never locked, if a file
came damaged, or if its own was not all acknowledged. The link has no encryption or authentication.

examples:
  gr_cibs terminal --user 3 --uhd serial=31AB2C5 --frequency 2.45e9 --send photo.jpg --until-sent
  gr_cibs terminal --user 3 --uhd serial=31AB2C5 --frequency 2.45e9 --tun cibs0
"""

import argparse
from functools import partial

from gnuradio import cibs

from ..link_settings import check_number
from . import station


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--user",
        type=int,
        required=True,
        metavar="U",
        help="this terminal's number, which no other in the cell may have",
    )
    station.configure(parser, "to the base").add_argument(
        "--until-sent", action="store_true", help="stop when the base has all of --send"
    )


def run(args: argparse.Namespace) -> int:
    check_number("--user", args.user, 0, 1023, whole=True)
    if args.until_sent and not args.send:
        raise ValueError("--until-sent needs --send")
    return station.run(args, partial(cibs.terminal, user=args.user), args.until_sent)
