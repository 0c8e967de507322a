# SPDX-License-Identifier: GPL-3.0-or-later
"""Channel files read alike however they were saved, or are refused with the line and cause."""

import io

import numpy as np
import pytest
from gnuradio import cibs
from support import gaussian

TAPS = [[1 + 2j, -0.5, 0.25j], [0.001 - 1j, 3]]
PLAIN = "1+2j,-0.5,0.25j\n1e-3-1j,3\n"


@pytest.fixture
def read(tmp_path):
    def read(data):
        (tmp_path / "h").write_bytes(data.encode() if isinstance(data, str) else data)
        return [taps.tolist() for taps in cibs.read_channels(tmp_path / "h")]

    return read


def saved(save, array):
    file = io.BytesIO()
    save(file, array)
    return file.getvalue()


@pytest.mark.parametrize("data", [
    *(PLAIN.encode(code) for code in ("utf-8", "utf-8-sig", "utf-16", "utf-16-be", "utf-32")),
    PLAIN.replace("\n", "\r"),
    "% MATLAB\n  1.0 + 2.0i  -0.5 + 0.0i   0 + 0.25i\n 0.001 - 1i  3 % last\n",
    "h = [1+2i, -0.5, 0.25i; 1e-3-1i, 3];",
    "h = [1+2i -0.5 0.25i\n1e-3-1i 3];",
    "[[(1+2j), -0.5, 0.25j], [(0.001+-1j), 3]]",
    "sep=;\r\nKanäle;;\r\ntap 0;tap 1;tap 2\r\n1+2i;-0,5;0,25i\r\n;;\r\n1E-03-i;3;\r\n",
    '"1+2i","-0,5","0,25i"\n\n"0,001-i",3,""',
    "1+2i\t\u22120,5\t0,25i\n0,001-i\t3\t\n",
])
def test_spellings(read, data):
    assert read(data) == TAPS


def test_numpy(read):
    taps = gaussian(np.random.default_rng(1), 4, 12).round(3)
    taps[1, 2] = 1 - 0.5j
    for data in (str(taps), repr(taps), saved(np.save, taps), saved(np.savetxt, taps)):
        assert read(data) == taps.tolist()


@pytest.mark.parametrize("data, cause", [
    ("", "no channels"),
    ("1,2\n\n1,2k\n", "line 3: '2k' is not a number"),
    ("O.5,1\n1,2", "line 1: 'O.5'"),
    ("nan\n1", "line 1.*not finite"),
    ("1e99", "not finite"),
    ("1,,2", "empty cell"),
    ("1 -2i", "one tap or two"),
    ("1,5;2\n0,5", "line 2.*one tap or two"),
    ("1,(0.25)", "negative"),
    ("h1,h0\n1,2", "out of order"),
    ("0,5 0,25", "not a number"),
    ("1.000,5;2", "mixes"),
    ("#N/A,1\n1,2", "line 1: #N/A"),
    ("re,im\n1,2", "whole complex tap"),
    ("user,tap\n1,2", "whole complex tap"),
    ("0,1\n0.5,1j", "column numbers"),
    ("[1 2 ... 3]", "left out"),
    ("[[1 2]\n[3", "cut short"),
    (b"PK\x03\x04", "workbook"),
    (saved(np.save, np.array([[1], None], object)), "pickled"),
    (saved(np.save, np.array([[1], [np.nan]])), "row 2"),
])
def test_refusals(read, data, cause):
    with pytest.raises(ValueError, match=cause):
        read(data)


def test_size_limit(read):
    with pytest.raises(ValueError, match="16 MiB"):
        read(b"1," * (8 << 20) + b"1")


def test_fuzz_gives_finite_taps_or_a_message(read):
    rng = np.random.default_rng(2)
    samples = [PLAIN.encode(), str(np.eye(2) * 1j).encode(), saved(np.save, np.eye(2))]
    outcomes = set()
    for trial in range(1500):
        data = bytearray(samples[trial % 3])
        for place in rng.integers(len(data), size=rng.integers(1, 4)):
            data[place] = rng.choice(list(b'019.,;+-eij[]()" \t\n#%\0\xff'))
        try:
            assert all(taps and np.isfinite(taps).all() for taps in read(data))
            outcomes.add("read")
        except ValueError as error:
            assert "/h: " in str(error)
            outcomes.add("refused")
    assert outcomes == {"read", "refused"}
