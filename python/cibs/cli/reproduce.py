# SPDX-License-Identifier: GPL-3.0-or-later
"""Runs the five papers' experiments, and checks their claims and the reference values.

DIR gets results.md with its plots, and results.json. Finished points are kept there too, so a
stopped run goes on. The exit status is 1 if a figure differs from its reference for no known cause.

examples:
  gr_cibs reproduce --quick
  gr_cibs reproduce cibs-1 --json
  mpiexec -n 8 gr_cibs reproduce lv
"""

import argparse

from .. import __version__
from ..ber import Curve
from ..reproduce import EXPERIMENTS, report
from ..reproduce.experiment import Experiment
from . import ber_runner, output

FORMAT_VERSION = 1


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "name",
        nargs="?",
        metavar="NAME",
        help=f"{', '.join(EXPERIMENTS)}; or a start such as lv (default: all)",
    )
    parser.add_argument("--quick", action="store_true", help="take a twentieth of the trials")
    ber_runner.configure(parser, "reproduce-out")
    parser.add_argument("--json", action="store_true", help="print results.json instead of tables")


def _chosen(name: str | None) -> list[Experiment]:
    chosen = [
        e for e in EXPERIMENTS.values() if name is None or f"{e.name}-".startswith(f"{name}-")
    ]
    if not chosen:
        raise ValueError(f"no experiment {name!r}; there are: {', '.join(EXPERIMENTS)}")
    return chosen


def run(args: argparse.Namespace) -> int:
    plans = {experiment: experiment.sweeps() for experiment in _chosen(args.name)}
    total = sum(len(s.points(args.quick)) for sweeps in plans.values() for s in sweeps.values())
    with ber_runner.Runner(args, total) as runner:
        measured = {
            experiment: {
                key: Curve(s.setup, [runner.point(s.setup, *p) for p in s.points(args.quick)])
                for key, s in sweeps.items()
            }
            for experiment, sweeps in plans.items()
        }
    if not runner.leads:
        return 0
    results, files = [], {}
    for experiment, curves in measured.items():
        findings = experiment.judge(curves)
        results.append(report.record(experiment, curves, findings, args.quick))
        files[args.out / results[-1]["plot"]] = findings.picture
    settings = {"gr_cibs": __version__, "seed": args.seed, "quick": args.quick}
    as_json = output.to_json({"format_version": FORMAT_VERSION, **settings, "experiments": results})
    files[args.out / "results.json"] = f"{as_json}\n".encode()
    files[args.out / "results.md"] = report.page(results, args.seed, args.quick).encode()
    (args.out / report.IMAGES).mkdir(parents=True, exist_ok=True)
    output.write_files(files)
    if args.json:
        print(as_json)
    else:
        for result in results:
            _print(result)
        print("Claims that hold: {}. Figures that agree: {}.".format(*report.totals(results)))
        print(f"Seed {args.seed}. The plots are in {args.out / 'results.md'}.")
    return int(any("" in report.causes(result) for result in results))


def _print(result: report.Record) -> None:
    print(f"{result['name']}  {result['title']}")
    for verdict, text, evidence in report.claims(result):
        print(f"  {verdict}: {text}.\n      {evidence}")
    if result["references"]:
        output.print_table(report.HEADINGS, report.rows(result), "<>>><")
    for cause in filter(None, report.causes(result)):
        print(cause)
    print()
