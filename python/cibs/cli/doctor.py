# SPDX-License-Identifier: GPL-3.0-or-later
"""Checks that Python, GRC and UHD find this installation, and says how to mend what they don't.

The exit status is 1 if a check fails.

examples:
  gr_cibs doctor
  gr_cibs doctor --radios
"""

# This file also runs alone, when the package cannot be imported: it uses only the standard library,
# and tries everything else in child processes, which may crash.

import argparse
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
from importlib.machinery import EXTENSION_SUFFIXES
from pathlib import Path
from typing import Any, Callable

PACKAGE = Path(__file__).absolute().parents[1]  # unresolved: in a build tree, cli is a link
SITE = PACKAGE.parents[1]
REBUILD = "build gr-cibs again in an empty build folder, and install it"
PROBE_SECONDS = 120


class Problem(Exception):
    """What is wrong, and how to mend it."""

    verdict = "FAIL"


class Note(Problem):
    """The module works in spite of it."""

    verdict = "note"


def configure(parser: argparse.ArgumentParser) -> None:
    parser.add_argument(
        "--radios",
        action="store_true",
        help="also let UHD look for radios, which broadcasts on the network",
    )


def run(args: argparse.Namespace) -> int:
    checks: dict[str, Callable[[], str]] = {
        "interpreter": _interpreter,
        "python3": _first_python,
        "module path": _module_path,
        "pybind11": _pybind11,
        "import": _import,
        "vector path": _vector_path,
        "block path": _block_path,
        "virtual radio": _virtual_radio,
    }
    if args.radios:
        checks["radios"] = _radios
    failed = False
    for name, check in checks.items():
        try:
            verdict, text = "ok", check()
        except Problem as problem:
            verdict, text = problem.verdict, "{}\nmend: {}".format(*problem.args)
        failed |= verdict == "FAIL"
        print(f"{verdict:6}{name:15}" + text.replace("\n", "\n" + 21 * " "), flush=True)
    return int(failed)


def _probe(
    setup: str, value: str, mend: str = "mend the lines above first", python: str = sys.executable
) -> Any:
    """An expression's value in a fresh Python, which has the user's settings and none of ours."""
    code = f"import json, sys\n{setup}\nprint('\\nvalue:', json.dumps({value}))"
    try:
        done = subprocess.run(
            [python, "-c", code],
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=PROBE_SECONDS,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        reason = getattr(error, "strerror", f"no answer in {PROBE_SECONDS} s")
        raise Problem(f"{python}: {reason}", mend) from error
    answer = re.search(r"^value: (.*)", done.stdout, re.MULTILINE)
    if done.returncode or not answer:
        lines = done.stderr.strip().splitlines()
        raise Problem(lines[-1] if lines else f"{python} ended with status {done.returncode}", mend)
    return json.loads(answer[1])


def _installed(part: str) -> Path:
    try:
        return (SITE / json.loads((PACKAGE / "layout.json").read_text())[part]).resolve()
    except (OSError, ValueError, KeyError) as error:
        raise Problem(f"{PACKAGE / 'layout.json'} is absent or damaged", REBUILD) from error


def _export(variable: str, folder: Path) -> str:
    return f'export {variable}={shlex.quote(str(folder))}"${{{variable}:+:${variable}}}"'


def _first_copy(variable: str, ours: Path, searched: list[str], file: str) -> str:
    """Checks that of the folders searched, ours alone holds the file."""
    if not (ours / file).exists():
        raise Problem(f"{ours / file} is absent", REBUILD)
    holders = {Path(folder).resolve() for folder in searched if Path(folder, file).exists()}
    if ours not in holders:
        raise Problem(f"{ours} is not searched", _export(variable, ours))
    for other in holders - {ours}:
        raise Note(f"another copy is in {other}", f"uninstall it, or take it out of {variable}")
    return str(ours)


def _interpreter() -> str:
    mend = "install GNU Radio 3.10 (Debian: apt install gnuradio), and check PYTHONPATH"
    version = _probe("from gnuradio import gr", "gr.version()", mend)
    if not version.lstrip("v").startswith("3.10."):
        raise Problem(f"{sys.executable} imports GNU Radio {version}", mend)
    if not any((PACKAGE / f"cibs_python{suffix}").exists() for suffix in EXTENSION_SUFFIXES):
        raise Problem(f"{PACKAGE} has no compiled module for {sys.executable}", REBUILD)
    return f"{sys.executable}, with GNU Radio {version}"


def _first_python() -> str:
    python = shutil.which("python3") or "python3"
    try:
        _probe("import gnuradio.gr", "0", python=python)
    except Problem as problem:
        raise Note(
            f"{python}, the first on PATH, cannot import GNU Radio",
            f"run flowgraphs with {sys.executable}",
        ) from problem
    return python


def _module_path() -> str:
    spec = "from importlib.util import find_spec; spec = find_spec('gnuradio.cibs')"
    origin = _probe(spec, "spec and spec.origin")
    if not origin:
        raise Problem(f"{SITE} is not searched", _export("PYTHONPATH", SITE))
    if not Path(origin).parent.samefile(PACKAGE):
        raise Problem(
            f"another copy comes first: {Path(origin).parent}",
            "uninstall it, or take it out of PYTHONPATH",
        )
    return str(PACKAGE)


def _pybind11() -> str:
    """Modules share their classes only if this name, compiled into each, is the same."""

    def abi(paths: Any) -> str:
        for path in paths:
            if found := re.search(rb"__pybind11_internals_(\w+?)__", Path(path).read_bytes()):
                return found[1].decode()
        return "unknown"

    theirs = abi([_probe("from gnuradio.gr import gr_python", "gr_python.__file__")])
    ours = abi(PACKAGE.glob("cibs_python.*"))
    if ours != theirs:
        raise Problem(
            f"gr-cibs has {ours}, but GNU Radio has {theirs}",
            "with GNU Radio's compiler, and the pybind11 that "
            f"`gnuradio-config-info --pybind` names,\n{REBUILD}",
        )
    return ours


IMPORT = f"sys.path.insert(0, {str(SITE)!r}); from gnuradio import cibs"


def _import() -> str:
    return "gr-cibs " + str(_probe(IMPORT, "cibs.__version__", REBUILD))


def _vector_path() -> str:
    path, machine = _probe(f"{IMPORT}; import platform", "[cibs.vector_path(), platform.machine()]")
    if machine == "x86_64" and not path.startswith("avx"):
        raise Note(
            f"{path}, which is slower: this CPU shows no AVX2 with FMA",
            "in a virtual machine, pass the host's CPU type through",
        )
    return str(path)


def _block_path() -> str:
    setup = "from gnuradio import gr; from gnuradio.grc.core.Config import Config"
    searched = _probe(setup, "Config(version=gr.version(), prefs=gr.prefs()).block_paths")
    file = "cibs_waveform_cibs.block.yml"
    return _first_copy("GRC_BLOCKS_PATH", _installed("blocks"), searched, file)


SOAPY_PATHS = """
import ctypes, ctypes.util, os
soapy = ctypes.CDLL(ctypes.util.find_library("SoapySDR") or "libSoapySDR.so")
paths = soapy.SoapySDR_listSearchPaths
paths.restype, count = ctypes.POINTER(ctypes.c_char_p), ctypes.c_size_t()
found = paths(ctypes.byref(count))
"""


def _virtual_radio() -> str:
    ours, file = _installed("virtual_radio"), "libcibs_virtual_radio.so"
    if not (ours / file).exists():
        raise Note("it is not installed", f"install SoapySDR (Debian: libsoapysdr-dev),\n{REBUILD}")
    searched = _probe(
        SOAPY_PATHS,
        "[os.fsdecode(path) for path in found[:count.value]]",
        "install SoapySDR (Debian: apt install uhd-soapysdr)",
    )
    folder = _first_copy("SOAPY_SDR_PLUGIN_PATH", ours, searched, file)
    bridges = [Path(path).parents[1] / "uhd/modules" for path in searched if "/SoapySDR/" in path]
    bridges += map(Path, os.environ.get("UHD_MODULE_PATH", "").split(os.pathsep))
    if not any((path / "libsoapySupport.so").exists() for path in bridges):
        raise Note(
            "UHD's bridge to SoapySDR was not found",
            "install SoapyUHD (Debian: apt install uhd-soapysdr)",
        )
    return folder


def _radios() -> str:
    radios = _probe(
        "from gnuradio import uhd",
        "[radio.to_string() for radio in uhd.find(uhd.device_addr_t(''))]",
        "install GNU Radio with its UHD blocks",
    )
    if not radios:
        raise Problem("UHD found none", "check cable and power, and run uhd_images_downloader")
    return "\n".join(radios)


if __name__ == "__main__":
    _parser = argparse.ArgumentParser(
        "gr_cibs doctor", description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    configure(_parser)
    try:
        sys.exit(run(_parser.parse_args()))
    except KeyboardInterrupt:
        sys.exit(130)
