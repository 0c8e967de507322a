# SPDX-License-Identifier: GPL-3.0-or-later
"""What must hold of an installed tree. As a script, checks the prefix that it is given."""

import os
import re
import shlex
import subprocess
import sys
import tempfile
from pathlib import Path

# The first line imports what gr-cibs needs of others, so that the hook sees only our own reads.
QUIET_IMPORT = """
import sys, numpy, gnuradio.gr
opened = []
sys.addaudithook(lambda event, args: event == "open" and opened.append(str(args[0])))
from gnuradio import cibs
assert cibs.__file__.startswith(sys.argv[1]), cibs.__file__
assert not [name for name in opened if ".py" not in name and not name.isdigit()], opened
assert cibs.block_spreader(cibs.waveform_cibs(), 0)
libraries = [line for line in open("/proc/self/maps") if "cibs.so" in line]
assert libraries and all(sys.argv[1] in line for line in libraries), libraries
"""

CMAKE_USER = """
cmake_minimum_required(VERSION 3.20)
project(user C)
find_package(cibs 0.1 REQUIRED)
add_executable(user ${SOURCE})
target_link_libraries(user cibs::cibs m)
"""


class User:
    """Has an empty home, works in a folder of their own, and has set nothing."""

    def __init__(self, folder):
        self.folder = folder
        (folder / "home").mkdir(parents=True)
        self.env = {"PATH": os.environ["PATH"], "HOME": str(folder / "home"), "LANG": "C.UTF-8"}

    def run(self, *command, status=0, **settings):
        done = subprocess.run(
            list(map(str, command)),
            cwd=self.folder,
            env={**self.env, **settings},
            errors="surrogateescape",
            stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT,
            timeout=280,
        )
        assert done.returncode == status, f"{command}:\n{done.stdout}"
        return done.stdout

    def follow(self, advice):
        """Runs the export lines in a shell, and keeps what they set."""
        lines = re.findall(r"export \w+=.*", advice)
        values = self.run("sh", "-c", "\n".join([*lines, "env"]))
        self.env.update(re.findall(r"^(\w+PATH)=(.*)", values, re.MULTILINE))


def check_library(prefix, folder):
    user, source = User(folder), prefix / "share/doc/gr-cibs/two_users.c"
    (pc_file,) = prefix.rglob("cibs.pc")
    libraries = pc_file.parents[1]
    flags = user.run("pkg-config", "--cflags", "--libs", "cibs", PKG_CONFIG_PATH=pc_file.parent)
    user.run("cc", source, *shlex.split(flags), "-lm", f"-Wl,-rpath,{libraries}")
    assert "largest symbol error" in user.run("./a.out")

    (folder / "CMakeLists.txt").write_text(CMAKE_USER)
    user.run("cmake", "-B", "b", "-GNinja", f"-DCMAKE_PREFIX_PATH={prefix}", f"-DSOURCE={source}")
    user.run("cmake", "--build", "b")
    assert "largest symbol error" in user.run("b/user")
    assert re.search(r"NEEDED +libcibs\.so\.\d+\n", user.run("objdump", "-p", "b/user"))
    assert not re.search("gnuradio|stdc", user.run("objdump", "-p", libraries / "libcibs.so"))


def check_module(prefix, folder):
    user, command = User(folder), prefix / "bin/gr_cibs"
    assert "16 of 16 files arrived intact" in user.run(command, "demo")

    advice = user.run(command, "doctor", status=1)
    assert re.findall(r"export (\w+)", advice) == [
        "PYTHONPATH",
        "GRC_BLOCKS_PATH",
        "SOAPY_SDR_PLUGIN_PATH",
    ], advice
    user.follow(advice)
    user.run(command, "doctor")

    fresh = User(folder / "fresh")
    fresh.follow(advice)
    assert fresh.run(sys.executable, "-c", QUIET_IMPORT, prefix) == ""
    examples = sorted(prefix.glob("share/gnuradio/examples/cibs/**/*.grc"))
    grcc = fresh.run("sh", "-c", "command -v grcc").strip()
    fresh.run(sys.executable, grcc, "-o", ".", *examples)
    assert examples and all((fresh.folder / f"{path.stem}.py").exists() for path in examples)
    return examples


def check_contents(prefix, *build_paths):
    for path in prefix.rglob("*"):
        assert not re.match(r"qa$|qa_|conftest|core_tests|__pycache__", path.name), path
        assert path.exists() and prefix in path.resolve().parents, f"{path} links outside"
        if path.is_file():
            data = path.read_bytes()
            assert not any(os.fsencode(each) in data for each in build_paths), path


if __name__ == "__main__":
    installed, checkout = map(Path, sys.argv[1:])
    check_contents(installed, checkout)
    with tempfile.TemporaryDirectory() as work:
        check_library(installed, Path(work, "c"))
        if (installed / "bin").exists():
            check_module(installed, Path(work, "module"))
