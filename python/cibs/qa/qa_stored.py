# SPDX-License-Identifier: GPL-3.0-or-later
"""What earlier versions wrote can still be used. The files in data/ are never made again."""

import json
from dataclasses import asdict

from gnuradio.cibs import cli
from gnuradio.cibs.ber.journal import Journal
from grc_support import compile_example, run_headless
from support import ROOT

DATA = ROOT / "python/cibs/qa/data"


def test_a_recording_of_frame_version_1(tmp_path):
    assert cli.main(["rx", "--input", str(DATA / "frame_v1"), "--out", str(tmp_path)]) == 0
    assert {path.name: path.read_bytes() for path in tmp_path.iterdir()} == {
        f"user-{user}.bin": bytes((7 * i + user) % 256 for i in range(size))
        for user, size in enumerate([70, 300])
    }


def test_a_journal_line_of_format_1():
    stored = json.loads((DATA / "points_v1.jsonl").read_text())
    point = Journal(DATA / "points_v1.jsonl").find(stored["key"])
    assert stored["point"].items() <= asdict(point).items()


def test_a_flowgraph_saved_by_version_0_1(tmp_path):
    printed = run_headless(compile_example(DATA / "saved_v0_1.grc", tmp_path))
    assert printed.splitlines() == [f"user {user}: 0 errors in 16384 symbols" for user in range(2)]
