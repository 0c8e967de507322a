# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs a cell's base station: it sends the beacon, and receives all its terminals at once.

It runs until Ctrl-C or --frames. The exit status is 1 if a file came damaged, or if one that it
began to send was not all acknowledged. The link has no encryption or authentication.

examples:
  gr_cibs base --uhd serial=31AB2C4 --frequency 2.45e9 --chip-rate 1e6 --tx-gain 52 --out received
  gr_cibs base --uhd serial=31AB2C4 --frequency 2.45e9 --tun cibs0 --json
"""

import argparse
from functools import partial

from gnuradio import cibs

from ..link_settings import check_number
from . import station


def configure(parser: argparse.ArgumentParser) -> None:
    add = station.configure(parser, "to each terminal that locks").add_argument
    add(
        "--target-snr",
        type=float,
        default=25.0,
        metavar="DB",
        help="stronger terminals are turned down to this (default: %(default)g)",
    )
    add(
        "--lead-frames",
        type=int,
        default=1,
        metavar="N",
        help="how far ahead all stations write; raise it if bursts come late (default: 1)",
    )


def run(args: argparse.Namespace) -> int:
    check_number("--target-snr", args.target_snr, 5, 60)
    check_number("--lead-frames", args.lead_frames, 1, 8, whole=True)
    make = partial(cibs.base_station, target_snr_db=args.target_snr, lead_frames=args.lead_frames)
    return station.run(args, make)
