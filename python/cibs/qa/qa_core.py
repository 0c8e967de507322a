# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled tests and the C example."""

import json
import subprocess

import pytest
from support import BUILD, gr_cibs


@pytest.mark.parametrize("program", ["lib/qa/core_tests", "two_users"])
def test_program_passes(program):
    result = subprocess.run([BUILD / program], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "OK (" in result.stdout or "largest symbol error" in result.stdout


def test_every_benchmark_runs_and_checks_its_output():
    result = gr_cibs("bench", "--quick", "--json")
    assert result.returncode == 0, result.stderr
    rows = json.loads(result.stdout)["rows"]
    assert {"separate", "flowgraph"} <= {row["name"] for row in rows}
    assert all(row["ratio"]["median"] > 0 for row in rows)
