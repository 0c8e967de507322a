# SPDX-License-Identifier: GPL-3.0-or-later
"""Waveforms as text and as JSON."""

import json

import pytest
from gnuradio import cibs
from gnuradio.cibs.waveform_spec import NAMES, WaveformSpec
from hypothesis import given
from hypothesis import strategies as st
from support import assert_close


def test_every_waveform_has_a_name():
    makers = {
        name for name, item in vars(cibs).items() if name.startswith("waveform_") and callable(item)
    }
    assert makers == {f"waveform_{name}" for name in (*NAMES, "precoded")}


@pytest.mark.parametrize("name", NAMES)
def test_defaults_have_16_users_and_a_guard_of_16(name):
    spec = WaveformSpec.parse(name)
    w = spec.build()
    assert (w.users, w.guard_len) == (16, 16)
    cibs.equalizer(w, 15, spec.method)


@pytest.mark.parametrize(
    "text, make",
    [
        ("cibs:users=3,codes=dft", lambda: cibs.waveform_cibs(3, 256, 16, "dft")),
        ("cibs:precoder=ifft", lambda: cibs.waveform_precoded(cibs.waveform_cibs())),
        ("cibs:users=15,fill_guards=true", lambda: cibs.waveform_cibs(15, fill_guards=True)),
        (
            "vl:users=6,guard_len=2,radii=1.1/1.0/0.9,diversity=2",
            lambda: cibs.waveform_vl(cibs.roots_rings(12, [1.1, 1, 0.9]), 2, 2, block_len=64),
        ),
        (
            "gmc:block_len=8,subcarriers=32,precoder=random,seed=5,check_d2=false",
            lambda: cibs.waveform_gmc(16, 8, 16, 32, "random", 5, False),
        ),
        (
            "shift_orthogonal:users=5,tones=32,codes=complex",
            lambda: cibs.waveform_shift_orthogonal(5, 16, 32, "complex"),
        ),
    ],
)
def test_text_and_json_give_the_waveform(text, make):
    spec = WaveformSpec.parse(text)
    assert str(spec) == text
    assert {WaveformSpec.from_json(json.loads(json.dumps(spec.to_json())))} == {spec}
    assert repr(spec.build()) == repr(make())
    assert_close(spec.build().code(1), make().code(1))


def test_overrides_leave_the_original():
    spec = WaveformSpec.parse("cibs: users = 4")
    assert spec.with_values(block_len=8).to_json() == dict(
        format_version=1,
        name="cibs",
        users=4,
        block_len=8,
        guard_len=16,
        codes="walsh",
        precoder="none",
        fill_guards=False,
    )
    assert spec.values["block_len"] == 256


def test_a_stored_spec_without_transmit_options_is_plain():
    stored = dict(format_version=1, name="cibs", users=4, block_len=8, guard_len=2, codes="dft")
    assert str(WaveformSpec.from_json(stored)) == "cibs:users=4,block_len=8,guard_len=2,codes=dft"


@pytest.mark.parametrize(
    "text, cause",
    [
        ("", "there are: cibs, lv"),
        ("ofdm:users=2", "there are: cibs, lv"),
        ("cibs:tones=2", "it has: users, block_len, guard_len, codes"),
        ("cibs:users", "from 1 to 1024"),
        ("cibs:users=2.5", "from 1 to 1024"),
        ("cibs:users=auto", "from 1 to 1024"),
        ("cibs:users=" + "9" * 5000, "from 1 to 1024"),
        ("cibs:users=2,users=4", "twice"),
        ("cibs:codes=gold", "walsh or dft"),
        ("lv:radii=1/nan", "0.01 to 100"),
        ("gmc:check_d2=no", "true or false"),
        ("cibs:users=1024,block_len=100000", "cibs:users=1024,block_len=100000"),
    ],
    ids=lambda text: text[:30],
)
def test_bad_text(text, cause):
    with pytest.raises(ValueError, match=cause):
        WaveformSpec.parse(text).build()


@pytest.mark.parametrize(
    "change, cause",
    [
        (dict(format_version=2), "format_version 2"),
        (dict(name=["lv"]), "there are"),
        (dict(users=True), "users"),
        (dict(users="16"), "users"),
        (dict(radii=[]), "radii"),
        (dict(colour=1), "no key 'colour'"),
        (dict(guard_len=...), "lacks: guard_len"),
    ],
)
def test_bad_json(change, cause):
    stored = {**WaveformSpec("lv").to_json(), **change}
    with pytest.raises(ValueError, match=cause):
        WaveformSpec.from_json({key: value for key, value in stored.items() if value is not ...})


@given(st.sampled_from(NAMES), st.recursive(st.none() | st.floats() | st.text(), st.lists))
def test_any_stored_value_is_kept_or_refused(name, value):
    for key in WaveformSpec(name).to_json():
        stored = {**WaveformSpec(name).to_json(), key: value}
        try:
            assert WaveformSpec.from_json(stored).to_json() == stored
        except ValueError as error:
            assert key in str(error) or key == "name"
