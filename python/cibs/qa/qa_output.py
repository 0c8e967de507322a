# SPDX-License-Identifier: GPL-3.0-or-later
"""The commands' shared output."""

import errno
import json
import os
from unittest import mock

import numpy as np
import pytest
from gnuradio.cibs.cli import output


@pytest.mark.parametrize("failure", [OSError(errno.ENOSPC, "full"), KeyboardInterrupt()])
def test_a_failed_write_changes_nothing(tmp_path, failure):
    old = tmp_path / "old"
    old.write_bytes(b"before")
    with mock.patch.object(os, "fsync", side_effect=[None, failure]), pytest.raises(type(failure)):
        output.write_files({old: b"after", tmp_path / "new": b"more"})
    assert list(tmp_path.iterdir()) == [old] and old.read_bytes() == b"before"


def test_json_is_strict():
    text = output.to_json({"a": [np.inf, np.float32("nan")], "b": np.arange(2)})
    assert json.loads(text) == {"a": [None, None], "b": [0, 1]}


def test_table(capsys):
    output.print_table(["name", "n"], [["a", 100]], "<")
    assert capsys.readouterr().out == "name    n\na     100\n"
