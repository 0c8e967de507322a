# SPDX-License-Identifier: GPL-3.0-or-later
"""What every MUI-free waveform promises, through the same blocks and with no code per scheme."""

import numpy as np
import pytest
from gnuradio import blocks, cibs, gr
from gnuradio.cibs.waveform_spec import NAMES, WaveformSpec
from support import assert_close, db, gaussian, power, qpsk, run, source

SMALL_GMC = "gmc:block_len=8,guard_len=3"
GMC = [
    SMALL_GMC,
    f"{SMALL_GMC},users=11,subcarriers=16,precoder=walsh",
    f"{SMALL_GMC},users=11,subcarriers=16,precoder=random",
]
SPECS = [
    "cibs",
    "cibs:users=11,block_len=3,guard_len=5,codes=dft",
    *(
        f"{name}:users={users},block_len=4,guard_len=4,radii={radii}"
        for name in ("lv", "vl")
        for users in (16, 64, 128)
        for radii in ("1", "1.1/1/0.9/1")
    ),
    "lv:users=8,block_len=8,guard_len=3,diversity=2",
    "vl:users=8,block_len=8,guard_len=3,hop_period=4",
    *GMC,
    "mc_ds_cdma",
    "shift_orthogonal",
    "shift_orthogonal:users=8,block_len=4,tones=16",
    "shift_orthogonal:users=5,block_len=3,tones=9,codes=complex",
]


def through(chains, inputs):
    """Runs each input through its own chain of blocks, all in one flowgraph."""
    graph, sinks = gr.top_block(), [blocks.vector_sink_c() for _ in chains]
    for chain, samples, sink in zip(chains, inputs, sinks):
        graph.connect(source(samples), *chain, sink)
    graph.run()
    return np.array([sink.data() for sink in sinks])


def check_promises(w, taps, rng):
    users = range(w.users)
    symbols = qpsk(rng, w.users, 3 * w.symbols_per_block)
    chips = through(
        [[cibs.training_inserter(w, m, 3), cibs.block_spreader(w, m)] for m in users], symbols
    )
    faded = np.array([np.convolve(x, h)[: len(x)] for x, h in zip(chips, taps)])

    # Stretch m of the signal has every user but m, so all that m's output holds there is leakage.
    total = faded.sum(axis=0)
    outputs = np.array(run(cibs.despreader(w), [*(total - faded), total], outputs=w.users))
    outputs = outputs.reshape(w.users, w.users + 1, -1)
    separated = outputs[:, -1]
    for m in users:
        assert db(power(outputs[m, m]) / power(total - faded[m])) < -110

    given = through([[cibs.equalizer(w, m, "zf", taps[m])] for m in users], separated)
    estimated = through(
        [[cibs.channel_estimator(w, m, 3), cibs.equalizer(w, m, "zf")] for m in users], separated
    )
    for m in users:
        assert_close(given[m, -symbols.shape[1] :], symbols[m], 1e-4)
        assert_close(estimated[m], symbols[m], 1e-4)


def test_every_mui_free_scheme_is_listed():
    listed = {WaveformSpec.parse(text).name for text in SPECS}
    assert listed == {name for name in NAMES if WaveformSpec(name).build().mui_free}


@pytest.mark.parametrize("text", SPECS)
def test_users_separate_through_channels_of_full_order(text):
    w, rng = WaveformSpec.parse(text).build(), np.random.default_rng(1)
    check_promises(w, gaussian(rng, w.users, w.guard_len + 1), rng)


@pytest.mark.parametrize("text", GMC)
def test_gmc_survives_nulls_on_a_users_own_subcarriers(text):
    w, rng = WaveformSpec.parse(text).build(), np.random.default_rng(2)
    count = w.users * w.separated_len
    own = np.exp(2j * np.pi * np.arange(count) / count).reshape(-1, w.users).T
    taps = [np.poly(rng.choice(points, w.guard_len, replace=False)) for points in own]
    taps /= np.linalg.norm(taps, axis=1, keepdims=True)
    for m, h in enumerate(taps):
        chain = [cibs.block_spreader(w, m), cibs.uplink_channel(1, [h]), cibs.despreader(w, [m])]
        tones = np.abs(run(chain, gaussian(rng, w.symbols_per_block)))
        assert np.count_nonzero(tones < 1e-5) == w.guard_len
    check_promises(w, taps, rng)
