# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_cibs doctor on sound and broken installations; --version and --help."""

import os
import re
import shlex
import shutil
import sys

import pytest
from gnuradio import cibs
from gnuradio.cibs import cli
from install_support import User
from support import BUILD, ROOT, gr_cibs

UNKNOWN_BASE = 'generic_type: type "spreader" referenced unknown base type "gr::block"'

MOCK_UHD = """
from pathlib import Path
from types import SimpleNamespace
Path("uhd-imported").touch()
device_addr_t = str
def find(hint):
    return [SimpleNamespace(to_string=lambda: "type=mock,serial=7")]
"""


def verdicts(text):
    return {name: verdict for verdict, name in re.findall(r"^(\w+) +(\w+(?: \w+)?)  ", text, re.M)}


def copy_of_build(folder):
    """The command and its package, without the compiled module."""
    shutil.copy(BUILD / "gr_cibs", folder)
    package = folder / "site/gnuradio/cibs"
    shutil.copytree(BUILD / "site/gnuradio/cibs", package, ignore=shutil.ignore_patterns("*.so"))
    return package


def test_a_sound_build_passes_beside_a_python_without_gnuradio(tmp_path):
    (tmp_path / "python3").write_text(f'#!/bin/sh\nexec {sys.executable} -S "$@"')
    (tmp_path / "python3").chmod(0o755)
    done = gr_cibs("doctor", env={**os.environ, "PATH": f"{tmp_path}:{os.environ['PATH']}"})
    assert verdicts(done.stdout)["python3"] == "note"
    assert done.returncode == 0, done.stdout + done.stderr
    assert re.search(rf"vector path +{cibs.vector_path()}", done.stdout)
    assert len(verdicts(done.stdout)) == 8 and "radios" not in verdicts(done.stdout)


def test_unknown_base_type_is_explained(tmp_path):
    user, package = User(tmp_path), copy_of_build(tmp_path)
    mock = f"raise ImportError({UNKNOWN_BASE!r})  # __pybind11_internals_v3_clang__"
    (package / "cibs_python.py").write_text(mock)
    site = {"PYTHONPATH": str(tmp_path / "site")}
    for command in (["-c", "from gnuradio import cibs"], ["gr_cibs", "demo"]):
        printed = user.run(sys.executable, *command, status=1 if "-c" in command else 2, **site)
        assert UNKNOWN_BASE in printed and "gnuradio-config-info --pybind" in printed

    report = user.run(sys.executable, "gr_cibs", "doctor", status=1, **site)
    assert UNKNOWN_BASE in report and "Traceback" not in report
    assert re.search(r"FAIL +pybind11 +gr-cibs has v3_clang, but GNU Radio has v\d", report)
    assert "has no compiled module for" in report and verdicts(report)["module path"] == "ok"


def test_a_crash_at_import_and_another_copy_are_reported(tmp_path):
    user, package = User(tmp_path), copy_of_build(tmp_path)
    (package / "cibs_python.py").write_text("import os; os.kill(os.getpid(), 9)")
    report = user.run(sys.executable, "gr_cibs", "doctor", status=1, PYTHONPATH=BUILD / "site")
    assert re.search(r"FAIL +import +.* status -9", report)
    assert f"another copy comes first: {BUILD}" in report


@pytest.mark.parametrize("flags", [[], ["--radios"]])
def test_radios_are_sought_only_when_asked(tmp_path, flags):
    """The mock hides all of GNU Radio, so the real UHD is out of reach."""
    mock = tmp_path / "mock/gnuradio"
    mock.mkdir(parents=True)
    (mock / "__init__.py").touch()
    (mock / "uhd.py").write_text(MOCK_UHD)
    command = [sys.executable, BUILD / "gr_cibs", "doctor", *flags]
    report = User(tmp_path).run(*command, status=1, PYTHONPATH=mock.parent)
    assert (tmp_path / "uhd-imported").exists() == ("type=mock,serial=7" in report) == bool(flags)
    assert verdicts(report)["interpreter"] == "FAIL" and "install GNU Radio" in report


def test_version():
    version = re.search(r"project\(gr-cibs VERSION (\S+)", (ROOT / "CMakeLists.txt").read_text())[1]
    assert gr_cibs("--version").stdout == f"gr_cibs {version}{os.linesep}"


@pytest.mark.parametrize("command", [None, *cli.COMMANDS])
def test_help_has_examples_that_parse(command, capsys):
    with pytest.raises(SystemExit) as stop:
        cli.main([command, "--help"] if command else ["--help"])
    assert stop.value.code == 0
    text = capsys.readouterr().out.split("examples:\n")[1]
    examples = re.findall(r"^  (?:mpiexec -n \d+ )?gr_cibs (.*)", text, re.MULTILINE)
    assert examples
    for example in examples:
        words = shlex.split(example)
        assert cli._parser(words).parse_args(words).command == (command or words[0])
