# SPDX-License-Identifier: GPL-3.0-or-later
"""gr_cibs reproduce: a quick run against the reference values, and how verdicts are reached."""

import json
from dataclasses import replace

import numpy as np
import pytest
from gnuradio import cibs
from gnuradio.cibs import cli
from gnuradio.cibs.ber import Setup, Stop, simulate
from gnuradio.cibs.ber.journal import key_of
from gnuradio.cibs.reproduce import EXPERIMENTS, cibs_cdma
from gnuradio.cibs.reproduce.experiment import alike, beats, decibels, rate, rising

REFUTED = {
    "GMC beats MC-CDMA at every load",
    "Long OVSF codes recover, to under 1e-2",
    "Outer roots beat OFDMA",
    "That shift also favours LV at 20 dB",
    "At full load CIDS decodes better than serial CIBS",
}
TOO_CLOSE_FOR_QUICK = {"gmc-2", "lv-3-flat"}


def reproduce(name, folder, capsys):
    status = cli.main(["reproduce", name, "--quick", "--json", "--out", str(folder)])
    return status, json.loads(capsys.readouterr().out)["experiments"]


@pytest.mark.parametrize("name", EXPERIMENTS)
def test_quick_run(name, tmp_path, capsys):
    status, (result,) = reproduce(name, tmp_path, capsys)
    assert [r for r in result["references"] if r["verdict"] == "differs" and not r["cause"]] == []
    assert status == 0
    for claim in [] if name in TOO_CLOSE_FOR_QUICK else result["claims"]:
        assert claim["holds"] == (claim["text"] not in REFUTED), claim
    assert (tmp_path / result["plot"]).read_bytes()[:4] == b"\x89PNG"
    assert result["plot"] in (tmp_path / "results.md").read_text()


def test_a_wrong_reference_fails_and_no_point_runs_twice(tmp_path, capsys, monkeypatch):
    reproduce("cibs-2", tmp_path, capsys)
    journal = (tmp_path / "points.jsonl").read_text()
    monkeypatch.setitem(cibs_cdma.BLOCK_ZF, 3, (6.6e-2, 3.1e-3, 1.1e-4))
    assert cli.main(["reproduce", "cibs-2", "--quick", "--out", str(tmp_path)]) == 1
    assert capsys.readouterr().out.count("differs") == 1
    assert (tmp_path / "points.jsonl").read_text() == journal


def test_claims_follow_the_results():
    experiment = EXPERIMENTS["lv-diversity"]
    curves = {k: simulate(s.setup, [10], Stop(200)) for k, s in experiment.sweeps().items()}
    swapped = dict(zip(curves, reversed(curves.values())))
    assert [experiment.judge(c).claims[0].holds for c in (curves, swapped)] == [True, False]


def test_verdicts():
    assert [rate("", 1e-2, x).verdict(False) for x in (1.14e-2, 1.2e-2)] == ["agrees", "differs"]
    assert rate("", 1e-4, 1.2e-4).verdict(False) == "agrees"
    assert decibels("", -20, -21, 1.5).verdict(False) == "agrees"
    noisy = replace(rate("", 1e-2, 2e-2), interval=(1e-2, 3e-2))
    assert (noisy.verdict(True), noisy.verdict(False)) == ("too few trials", "differs")
    assert replace(noisy, interval=(1.9e-2, 2.1e-2)).verdict(True) == "differs"
    pair = {"a": 1, "b": 3}
    assert [rising("", pair, factor).holds for factor in (2, 4)] == [True, False]
    assert [alike("", pair, factor).holds for factor in (2, 4)] == [False, True]
    assert not beats("", {1: (1, 2), 2: (2, 1)}).holds


@pytest.mark.parametrize("name", ["l", "cibs-9", ""])
def test_an_unknown_name_is_refused_before_any_work(name, tmp_path, capsys):
    assert cli.main(["reproduce", name, "--out", str(tmp_path / "out")]) == 2
    assert "there are: cibs-1" in capsys.readouterr().err
    assert not (tmp_path / "out").exists()


def test_ds_cdma_with_no_zero_guard():
    """With one tap, ZF on the last 5 of 8 equal chips keeps 5/8 of the energy, and the rake all."""
    w = cibs.waveform_ds_cdma(1, 1, 3, [np.ones(8)], zero_guard=False)
    assert w.chips_per_block == 8
    for receiver, share in (("multiuser_zf", 5 / 8), ("rake", 1)):
        curve = simulate(Setup(w, receiver, channel="awgn", blocks=512), [20], Stop(max_trials=50))
        assert curve.sinr_db[0] == pytest.approx(20 + 10 * np.log10(share), abs=0.15)
    with pytest.raises(ValueError, match="guard_len.*8 chips"):
        cibs.waveform_ds_cdma(1, 1, 8, [np.ones(8)], zero_guard=False)
    with pytest.raises(ValueError, match="zero_guard.*matrix"):
        cibs.waveform_ds_cdma(zero_guard=False)


def test_mean_decibels_of_flat_rayleigh_lie_below_the_mean_by_eulers_constant():
    curve = simulate(Setup("cibs:guard_len=0", "zf"), [30], Stop(min_trials=500, max_trials=500))
    gap = curve.sinr_db[0] - curve.sinr_log_db[0]
    assert gap == pytest.approx(10 * np.euler_gamma / np.log(10), abs=0.15)


def test_the_journal_tells_apart_waveforms_with_the_same_codes():
    def key(matrix):
        w = cibs.waveform_precoded(cibs.waveform_cibs(2, 8, 3), matrix)
        return key_of(Setup(w, "zf"), 10, Stop(), 0)

    assert key(np.eye(8)) == key(np.eye(8)) != key(np.fft.ifft(np.eye(8), norm="ortho"))


def test_decisions_have_no_sinr():
    point = simulate(Setup("cibs:block_len=16,guard_len=3", "dfe"), [0]).points[0]
    assert (point.sinr_db, point.sinr_log_db) == (None, None)
    with pytest.raises(ValueError, match="outage_db: ml"):
        Setup("cibs:block_len=16,guard_len=3", "ml", outage_db=5)
