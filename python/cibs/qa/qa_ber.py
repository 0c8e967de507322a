# SPDX-License-Identifier: GPL-3.0-or-later
"""The Monte Carlo engine against closed forms and the papers' reference values."""

import numpy as np
import pytest
from gnuradio import cibs
from gnuradio.cibs.ber import Paths, Setup, Stop, closed_form, simulate, theory
from gnuradio.cibs.ber.results import interval
from scipy.special import erfc

SMALL = "cibs:block_len=16,guard_len=3"


def point(ebn0_db, trials, waveform=SMALL, seed=0, workers=None, **settings):
    stop = Stop(min_trials=trials, max_trials=trials)
    return simulate(Setup(waveform, **settings), [ebn0_db], stop, seed, workers).points[0]


def test_closed_forms_match_known_values():
    assert theory.white_noise("bpsk", 4) == pytest.approx(erfc(10**0.2) / 2)
    assert theory.white_noise("16qam", 10) == pytest.approx(1.754e-3, rel=1e-3)
    assert [theory.rayleigh(db, 4) for db in (5, 10, 15)] == pytest.approx(
        [1.8e-2, 1.0e-3, 2.3e-5], rel=0.05
    )


@pytest.mark.parametrize(
    "ebn0_db, settings",
    [
        *(
            (db, dict(channel="awgn", modulation=name))
            for db, name in [(4, "bpsk"), (4, "qpsk"), (7, "16qam"), (11, "64qam")]
        ),
        (10, dict(waveform="cibs:block_len=1,guard_len=3", receiver="rake", blocks=4)),
        (15, dict(waveform="lv:block_len=1,guard_len=4,radii=1.1/1/0.9/1", modulation="qpsk")),
        (15, dict(waveform="vl:block_len=1,guard_len=4", receiver="differential")),
    ],
    ids=str,
)
def test_rates_match_closed_forms(ebn0_db, settings):
    settings = {"waveform": SMALL, **settings}
    found, expected = point(ebn0_db, 5000, **settings), closed_form(Setup(**settings))[1](ebn0_db)
    assert found.ber == pytest.approx(expected, abs=found.ber_high - found.ber_low)
    assert found.ber_high < 1.15 * found.ber


def test_the_order_of_the_receivers():
    rates = [point(15, 4000, receiver=name).ber for name in ("ml", "dfe", "mmse", "zf", "fft_zf")]
    assert rates == sorted(rates) and rates[3:] == pytest.approx([1.5e-3, 1.3e-2], rel=0.15)


def test_ml_is_within_1_db_of_the_matched_filter_bound():
    assert theory.rayleigh(10, 4) > 1e-3 > point(11, 3000, receiver="ml").ber_high


def test_other_users_change_nothing():
    alone = point(10, 3000, receiver="zf", users=1)
    crowded = point(10, 3000, receiver="zf", measured=1, gains_db=[0] + 15 * [30])
    assert abs(alone.bit_errors - crowded.bit_errors) <= 1 < alone.bit_errors


def test_counts_depend_on_the_seed_and_not_on_the_workers():
    setup = Setup("ds_cdma:block_len=1,guard_len=3", "multiuser_zf", users=8, random_users=True)
    one, many, other = (
        simulate(setup, [8], Stop(300), *run).points for run in [(1, 1), (1, 5), (2, 5)]
    )
    assert one == many != other and one[0].stopped_by == "errors"


def test_intervals_allow_for_errors_that_cluster_by_channel():
    settings = dict(waveform="lv:users=4,block_len=1,guard_len=2", blocks=256)
    truth = closed_form(Setup(**settings))[1](12)
    points = [point(12, 200, seed=seed, workers=1, **settings) for seed in range(60)]
    binomial = 1.96 * np.sqrt(truth / points[0].bits)
    assert sum(p.ber_low < truth < p.ber_high for p in points) >= 53
    assert sum(abs(p.ber - truth) < binomial for p in points) < 45
    assert interval(0, 0, 1000, 64) == pytest.approx((0, 3.83e-3), rel=0.01)


@pytest.mark.parametrize(
    "settings, sinr_db",
    [
        (dict(offset=0.1, channel="awgn"), 20),
        (dict(offset=0.01, channel="awgn"), 40),
        (dict(offset=0.1, channel="awgn", exact_offsets=True, ebn0_db=50), 50),
        (dict(channel=Paths([0]), doppler_hz=0.01 * 3.84e6 / 4352), 38),
    ],
    ids=str,
)
def test_offsets_and_doppler_leave_the_sinr_of_the_design(settings, sinr_db):
    setup = Setup(**{key: value for key, value in settings.items() if key != "ebn0_db"})
    sinrs = setup.trials().run(settings.get("ebn0_db", 100), 0, 0, 30)["sinr"]
    assert 10 * np.log10(np.median(sinrs)) == pytest.approx(sinr_db, abs=2.5)


def test_outage_matches_its_closed_form():
    found = point(20, 400, "lv:block_len=1,guard_len=4", outage_db=10 * np.log10(np.log(500)))
    assert found.outage == pytest.approx(0.0747, rel=0.12)


def test_coded_packets_match_the_codecs_threshold():
    settings = dict(
        channel="awgn", modulation="qpsk", code_rate="1/2", packet_bytes=511, receiver="fft_zf"
    )
    found = point(4.1, 500, "cibs:guard_len=0", **settings)
    assert 0.004 < found.per < 0.02 and found.raw_ber == pytest.approx(
        theory.white_noise("qpsk", 1.09), rel=0.01
    )


def test_a_file_of_channels_and_delays():
    rows = [[1, 0], [0, 0.5j]]
    found = point(
        6, 300, users=2, channel=rows, row_each=True, delay=2, whole_delays=True, blocks=8
    )
    assert found.user_sinr_db == pytest.approx([6, 0], abs=0.15)


@pytest.mark.parametrize(
    "settings, cause",
    [
        (dict(receiver="best"), "multiuser_mmse"),
        (dict(receiver="multiuser_zf"), "no multiuser interference"),
        (dict(receiver="differential"), "overlap"),
        (dict(waveform="lv", receiver="fft_zf"), "zero-padded"),
        (dict(waveform="ds_cdma", receiver="multiuser_zf", estimator="training"), "known"),
        (dict(users=17), "users"),
        (dict(users=[3, 3]), "twice"),
        (dict(channel="vehicular_a"), "guard_len"),
        (dict(channel="moon"), "vehicular_a"),
        (dict(channel=[[np.nan]]), "channel"),
        (dict(delay=-1), "delay"),
        (dict(channel="awgn", doppler_hz=5), "doppler"),
        (dict(estimator="subspace", blocks=4), "at least 16"),
        (dict(modulation="8psk"), "modulation"),
        (dict(blocks=10**6), "blocks"),
        (dict(gains_db=[0, 1]), "gains_db"),
        (dict(waveform=cibs.waveform_gmc(), exact_offsets=True), "exact_offsets"),
    ],
)
def test_impossible_setups_are_refused(settings, cause):
    with pytest.raises(ValueError, match=cause):
        Setup(**{"waveform": SMALL, **settings})
