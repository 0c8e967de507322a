# SPDX-License-Identifier: GPL-3.0-or-later
"""What the speed work must not change. Nothing here is timed."""

import json
import platform
import shutil
import subprocess

import pytest
from gnuradio import blocks, cibs, gr
from gnuradio.cibs.benchmarks.harness import allocated
from link_support import W, receive, uplink
from support import BUILD, gr_cibs


def test_threads_give_the_same_output():
    sink = blocks.vector_sink_c()
    uplink(range(16), 2, 4.6, sink=sink, seed=3)
    one, *others = [receive(sink.data(), threads=count) for count in (1, 2, 5, 64)]
    assert 0 < len(one[0]) < 48
    for packets, stats in others:
        assert [(p["user"], p["data"]) for p in packets] == [(p["user"], p["data"]) for p in one[0]]
        assert stats == one[1]
    with pytest.raises(ValueError, match="threads"):
        cibs.packet_rx(W, threads=0)


def test_the_receiver_stays_under_32_mib():
    assert (
        2 * cibs.frame_info(W).samples * gr.sizeof_float
        < allocated(lambda: cibs.packet_rx(W))
        < 32 << 20
    )


@pytest.mark.skipif(
    platform.machine() != "x86_64" or not shutil.which("qemu-x86_64"), reason="needs qemu on x86"
)
def test_it_runs_on_a_cpu_without_avx():
    suite = "life_cycle::executing_never_allocates"
    done = subprocess.run(
        ["qemu-x86_64", "-cpu", "Nehalem", BUILD / "lib/qa/core_tests", suite],
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0 and "OK (1 tests)" in done.stdout, done.stdout + done.stderr


def test_every_benchmark_checks_its_output():
    done = gr_cibs("bench", "--quick", "--json")
    assert done.returncode == 0, done.stderr
    rows = json.loads(done.stdout)["rows"]
    assert len(rows) > 30 and all(row["ratio"]["median"] > 0 for row in rows)
