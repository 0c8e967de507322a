# SPDX-License-Identifier: GPL-3.0-or-later
"""How tx and rx drive a radio, with stand-ins for the drivers' blocks."""

import json
from pathlib import Path
from unittest import mock

import numpy as np
import pytest
import scipy.signal
from gnuradio import blocks, gr, soapy, uhd
from gnuradio.cibs import cli
from support import tags_of

DATA = bytes(range(256)) * 3
TUNE = "--frequency 1e9 --chip-rate 1e5"


class StandIn(gr.hier_block2):
    """A sink that keeps its samples, or a source that repeats them; `calls` logs the settings."""

    def __init__(self, samples=None, rate=2e5, frequency=1e9):
        ports = [gr.io_signature(n, n, n * gr.sizeof_gr_complex) for n in (1, 0)]
        super().__init__("stand_in", *(ports if samples is None else ports[::-1]))
        if samples is None:
            self.sink = blocks.vector_sink_c()
            self.connect(self, self.sink)
        else:
            self.connect(blocks.vector_source_c(samples, True), self)
        self.calls = mock.Mock()
        for name, value in dict(get_samp_rate=rate, get_sample_rate=rate, get_frequency=frequency,
                                get_center_freq=frequency).items():
            setattr(self, name, mock.Mock(return_value=value))
        self.get_time_now = mock.Mock(side_effect=map(uhd.time_spec, np.arange(2.0, 99)))

    def __getattr__(self, name):
        return getattr(self.calls, name) if name.startswith("set_") else super().__getattr__(name)


@pytest.fixture
def command(tmp_path, monkeypatch, capfd):
    def command(line, device):
        for module, name in ((uhd, "usrp_sink"), (uhd, "usrp_source"), (soapy, "sink"),
                             (soapy, "source")):
            monkeypatch.setattr(module, name, lambda *_: device)
        return cli.main(line.split()), *capfd.readouterr()

    monkeypatch.chdir(tmp_path)
    Path("in").write_bytes(DATA)
    return command


def test_a_timed_start_and_the_settings_reach_uhd(command):
    radio = StandIn()
    flags = "--gain 7 --antenna A --clock-source external --start-time 5"
    assert command(f"tx --input in --uhd mock {TUNE} {flags}", radio)[0] == 0
    radio.calls.assert_has_calls([mock.call.set_gain(7, 0), mock.call.set_antenna("A", 0)])
    radio.calls.set_clock_source.assert_called_once_with("external", 0)
    assert tags_of(radio.sink, "tx_time")[0] == (0, (5, 0))
    assert sum(n for _, n in tags_of(radio.sink, "packet_len")) == len(radio.sink.data())


def test_soapy_gets_a_tail_and_a_receiver_resamples(command):
    sender = StandIn()
    assert command(f"tx --input in --soapy mock {TUNE} --user 3", sender)[0] == 0
    samples = np.array(sender.sink.data())
    assert not samples[-100000:].any()
    air = scipy.signal.resample_poly(np.pad(samples, (0, 1 << 20)), 5, 4)
    line = f"rx --soapy mock {TUNE} --out out --json --seconds {len(samples) / 2e5}"
    status, out, _ = command(line, StandIn(air, rate=2.5e5))
    assert status == 0 and Path("out/user-3.bin").read_bytes() == DATA
    assert [json.loads(line)["last"] for line in out.splitlines()] == [False, True]


@pytest.mark.parametrize("flags, device, cause", [
    ("--uhd mock", {}, "needs --frequency"),
    (f"--uhd mock {TUNE}", {"rate": 250e3}, "--chip-rate 125000"),
    (f"--soapy mock {TUNE}", {"frequency": 9e8}, "tuned to 900000000"),
    (f"--uhd mock {TUNE} --start-time 1", {}, "has passed"),
    (f"--soapy mock {TUNE} --start-time 9", {}, "needs --uhd"),
    (f"--uhd= {TUNE}", {}, "arguments"),
])
def test_refusals_send_nothing(command, flags, device, cause):
    radio = StandIn(**device)
    status, _, err = command(f"tx --input in {flags}", radio)
    assert status == 2 and cause in err and not radio.sink.data()
