# SPDX-License-Identifier: GPL-3.0-or-later
"""The build, installed to a private prefix. .ci/install also checks a fresh clone and the .deb."""

import re
import shutil
import sys
from contextlib import contextmanager

import yaml
from install_support import User, check_contents, check_library, check_module
from support import BUILD, ROOT

HEADERS = sorted(ROOT.glob("include/cibs/*.h"))


@contextmanager
def manifest_kept():
    """The record of a real install must outlast the test."""
    manifest, kept = BUILD / "install_manifest.txt", BUILD / "install_manifest.kept"
    if manifest.exists():
        manifest.rename(kept)
    try:
        yield
    finally:
        manifest.unlink(missing_ok=True)
        if kept.exists():
            kept.rename(manifest)


def test_install_use_and_uninstall(tmp_path):
    """One test, since parallel ones would share the build's manifest."""
    user, prefix = User(tmp_path / "user"), tmp_path / "my prefix é"
    neighbour = prefix / "share/gnuradio/grc/blocks/other.txt"
    neighbour.parent.mkdir(parents=True)
    neighbour.touch()
    with manifest_kept():
        printed = user.run("cmake", "--install", BUILD, "--prefix", prefix)
        assert f'export GRC_BLOCKS_PATH="{neighbour.parent}"' in printed
        check_contents(prefix, f"{ROOT}/", f"{BUILD}/")
        check_library(prefix, tmp_path / "c")
        examples = check_module(prefix, tmp_path / "module")
        assert len(examples) == len(list(ROOT.glob("examples/**/*.grc")))
        user.run("cmake", "--build", BUILD, "--target", "uninstall")
    assert [path for path in prefix.rglob("*") if not path.is_dir()] == [neighbour]
    assert not list(prefix.rglob("*cibs*"))


def test_library_configures_without_cxx_or_gnuradio(tmp_path):
    flags = ["-DENABLE_GNURADIO=OFF", "-DCMAKE_DISABLE_FIND_PACKAGE_Gnuradio=ON"]
    User(tmp_path).run("cmake", "-S", ROOT, "-B", "b", "-GNinja", *flags, CXX="/bin/false")


def test_exports_are_the_declared_functions(tmp_path):
    user = User(tmp_path)
    text = user.run("cc", "-E", "-P", "-I", ROOT / "include", ROOT / "include/cibs/cibs.h")
    declared = set(re.findall(r"\b(cibs_\w+)\s*\((?!\*)", text))
    symbols = user.run("nm", "-D", "--defined-only", BUILD / "lib/core/libcibs.so")
    assert {line.split()[-1] for line in symbols.splitlines()} == declared


def test_one_header_includes_all(tmp_path):
    used = User(tmp_path).run("cc", "-MM", "-I", ROOT / "include", ROOT / "include/cibs/cibs.h")
    assert set(re.findall(r"\w+\.h\b", used)) == {path.name for path in HEADERS}


def test_modtool_recognizes_the_module(tmp_path):
    info = User(tmp_path).run(sys.executable, shutil.which("gr_modtool"), "info", "-d", ROOT)
    assert "Module name: cibs" in info and "post-3.10" in info


def test_manifest_is_what_cgran_reads():
    head, body = (ROOT / "MANIFEST.md").read_text().split("---", 1)
    fields = yaml.safe_load(head)
    assert all(isinstance(fields[key], str) for key in ("title", "brief", "license"))
    assert all(isinstance(fields[key], list) for key in ("tags", "author", "copyright_owner"))
    assert fields["gr_supported_version"] == "3.10" and body.strip()
