# SPDX-License-Identifier: GPL-3.0-or-later
"""Root control in running flowgraphs, with the loop closed by messages."""

import numpy as np
import pmt
import pytest
from gnuradio import blocks, cibs, gr
from grc_support import compile_example, run_graphical
from support import ROOT, assert_close, db, post, power, qpsk, run, source

DATA_BLOCKS, TRAINING_BLOCKS = 496, 16
PERIOD = DATA_BLOCKS + TRAINING_BLOCKS
NOISE = 1e-4  # Eb/N0 = 40 dB


def null_on(root):
    return np.array([1, -root]) / np.sqrt(2)


class Loop:
    """An uplink of VL users with training, of whom the `faded` have a null on their own root."""

    def __init__(self, count, faded, periods, active=None, decode=False, **options):
        w = cibs.waveform_vl(cibs.roots_circle(count), 1)
        users = active or list(range(count))
        taps = [null_on(cibs.roots_of(w)[user]) if user in faded else [1] for user in users]
        self.sent = np.sign(qpsk(np.random.default_rng(1), len(users), periods * DATA_BLOCKS).real)
        graph = gr.top_block()
        channel = cibs.uplink_channel(len(users), taps, noise_var=NOISE, seed=1)
        despreader = cibs.despreader(w, users)
        self.control = cibs.root_control(w, users, align=PERIOD, **options)
        graph.connect(channel, despreader)
        graph.msg_connect(self.control, "roots", despreader, "roots")
        sinks = [blocks.vector_sink_c() for _ in users]
        for port, user in enumerate(users):
            spreader = cibs.block_spreader(w, user)
            schedule = (w, user, DATA_BLOCKS, TRAINING_BLOCKS)
            graph.connect(
                source(self.sent[port]),
                cibs.training_inserter(*schedule),
                spreader,
                (channel, port),
            )
            graph.connect((despreader, port), (self.control, port))
            graph.msg_connect(self.control, "roots", spreader, "roots")
            if decode:
                graph.connect(
                    (despreader, port),
                    cibs.channel_estimator(*schedule),
                    cibs.equalizer(w, user, "zf"),
                    sinks[port],
                )
        logs = {port: blocks.message_debug() for port in ("roots", "power", "status")}
        for port, log in logs.items():
            graph.msg_connect(self.control, port, log, "store")
        graph.run()
        self.moves, self.requests, self.status = (
            [pmt.to_python(log.get_message(i)) for i in range(log.num_messages())]
            for log in logs.values()
        )
        self.received = np.array([sink.data() for sink in sinks])
        self.before, self.after = self.status[0]["powers_db"], self.status[-1]["powers_db"]


def test_a_swap_rescues_the_faded_user_and_costs_nobody_a_symbol():
    loop = Loop(32, [0], periods=44, decode=True)
    (move,) = loop.moves
    assert list(move["moved"]) == [0, 16] and not loop.requests
    assert loop.before[0] < -35 and loop.after[0] > 0
    switch = move["block"] // PERIOD * DATA_BLOCKS
    right = np.sign(loop.received.real) == loop.sent
    assert right[1:].all() and right[0, switch:].all() and right[0, :switch].mean() < 0.9
    assert switch < right.shape[1] - 2 * DATA_BLOCKS


def test_a_free_root_comes_before_a_swap():
    loop = Loop(32, [0], periods=44, active=[0, 1, 5, 16])
    (move,) = loop.moves
    assert move["moved"][0] == 0 and move["moved"][1] in (15, 17)
    assert loop.after[0] > 0 and loop.after[1:] == pytest.approx(loop.before[1:], abs=0.05)


def test_radial_move_matches_example_5():
    loop = Loop(32, [0], periods=128, swaps=False, max_radius=1.1, lead=12000, decode=True)
    assert loop.control.roots()[0] == pytest.approx(1.1)
    assert db(10 ** (loop.after[0] / 10) - NOISE) == pytest.approx(-26.1, abs=0.3)
    assert max(loop.before[1:] - loop.after[1:]) == pytest.approx(0.76, abs=0.05)
    assert (np.sign(loop.received.real) == loop.sent)[1:].all()
    assert (np.sign(loop.received.real) == loop.sent)[0, -DATA_BLOCKS:].all()
    (request,) = loop.requests
    assert request["user"] == 0 and 19 < request["gain_db"] < 21


def test_two_radial_moves_among_64_users():
    loop = Loop(64, [0, 29], periods=128, swaps=False, max_radius=1.1, lead=12000)
    assert min(loop.after[[0, 29]]) > -32 and max(loop.before[[0, 29]]) < -38
    assert np.delete(loop.before - loop.after, [0, 29]).max() <= 2
    assert [request["user"] for request in loop.requests] == [0, 29]


def test_hysteresis():
    """Neither a dip for one measurement nor a level just above the line moves a root."""
    levels_db = np.array([0, -30, 0, -30, -9, -9, -9, -11, -11, -8, -8, -6, -9, -9, -9])
    control = cibs.root_control(cibs.waveform_vl(), [0, 1, 2], window=1, lead=0)
    log, graph = blocks.message_debug(), gr.top_block()
    for port, levels in enumerate([levels_db, 0 * levels_db, 0 * levels_db]):
        graph.connect(source(10 ** (levels / 20)), (control, port))
    graph.msg_connect(control, "roots", log, "store")
    graph.run()
    moves = [pmt.to_python(log.get_message(i))["block"] for i in range(log.num_messages())]
    assert moves == [9, 10, 11]  # and the search goes on until 3 dB above it


@pytest.mark.parametrize("make", [cibs.waveform_lv, cibs.waveform_vl])
def test_blocks_switch_on_the_named_block_and_ignore_bad_messages(make, capfd):
    old, new = make(cibs.roots_circle(4)), make(cibs.roots_rings(4, [1.1, 1]))
    spreader, despreader = cibs.block_spreader(old, 0), cibs.despreader(old, [0])
    roots = cibs.roots_of(new).tolist()
    bad = [
        "roots",
        {"roots": roots},
        {"block": -1, "roots": roots},
        {"block": 0.5, "roots": roots},
        {"block": 0, "roots": [1, 1, 1, 1]},
        {"block": 0, "roots": [1j]},
        {"block": 0, "roots": "x"},
    ]
    for block in (spreader, despreader):
        for message in (*bad, {"block": 3, "roots": roots}):
            post(block, "roots", message)
    chips = run(spreader, np.ones(5))
    assert_close(chips, [old.code(0)] * 3 + [new.code(0)] * 2)
    assert_close(run([despreader, cibs.equalizer(old, 0, "zf")], chips), np.ones(5))
    assert "".join(capfd.readouterr()).count("ignored a bad") == 2 * len(bad)


@pytest.mark.parametrize(
    "w, options, cause",
    [
        (cibs.waveform_cibs(), {}, "no signature roots"),
        (cibs.waveform_vl(hop_period=2), {}, "fixed root"),
        (cibs.waveform_vl(), dict(users=[16]), "users"),
        (cibs.waveform_vl(), dict(max_radius=0.9), "max_radius"),
        (cibs.waveform_vl(), dict(fade_db=np.nan), "fade_db"),
        (cibs.waveform_vl(), dict(window=0), "window"),
    ],
)
def test_bad_parameters(w, options, cause):
    with pytest.raises(ValueError, match=cause):
        cibs.root_control(w, **options)


def test_example(tmp_path):
    script = compile_example(ROOT / "examples/root_control.grc", tmp_path)
    received = run_graphical(script, ["despreader"], 20000)["despreader"]
    assert db(power(received[:500])) < -25 and db(power(received[-500:])) > 0
