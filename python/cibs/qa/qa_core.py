# SPDX-License-Identifier: GPL-3.0-or-later
"""The compiled tests and the C example."""

import subprocess

import pytest
from support import BUILD


@pytest.mark.parametrize("program", ["lib/qa/core_tests", "two_users"])
def test_program_passes(program):
    result = subprocess.run([BUILD / program], capture_output=True, text=True)
    assert result.returncode == 0, result.stdout + result.stderr
    assert "OK (" in result.stdout or "largest symbol error" in result.stdout
