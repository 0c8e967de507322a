# SPDX-License-Identifier: GPL-3.0-or-later
"""Zhou and Giannakis, chip-interleaved block-spread CDMA: test cases 1 to 3."""

import numpy as np

from .. import cibs_python as core
from ..ber import Curve, Paths, Setup, plot
from .experiment import (
    Claim,
    Curves,
    Experiment,
    Findings,
    Sweep,
    alike,
    at,
    bers,
    decibels,
    rates,
    rising,
)

LEVELS = (5, 10, 15)
BLOCK_ZF = {
    3: (3.3e-2, 3.1e-3, 1.1e-4),
    4: (3.9e-2, 4.2e-3, 1.9e-4),
    6: (4.8e-2, 6.5e-3, 3.9e-4),
    8: (5.5e-2, 8.4e-3, 5.9e-4),
    14: (7.1e-2, 1.35e-2, 1.3e-3),
    16: (7.4e-2, 1.47e-2, 1.5e-3),
}
USERS_AT_GAIN_17 = {3: 8, 4: 9, 6: 11, 8: 12, 14: 14}
SHIFT = "shift-orthogonal, K = 4, M = 8"


def _cibs(users: int, block_len: int) -> str:
    return f"cibs:users={users},block_len={block_len},guard_len=3,codes=dft"


def _detectors() -> dict[str, Sweep]:
    ds = "ds_cdma:block_len=1,guard_len=3"
    setups = {
        "CIBS, K = 6, 12 users": Setup(_cibs(12, 6), "zf"),
        "CIBS, K = 16, 16 users": Setup(_cibs(16, 16), "zf"),
        "CIBS, K = 16, 1 user": Setup(_cibs(16, 16), "zf", users=1),
        "CIBS, K = 16, FFT equalizer": Setup(_cibs(16, 16), "fft_zf"),
        "CIBS, K = 1": Setup(_cibs(2, 1), "zf", blocks=64),
        "DS-CDMA, ZF, 8 users": Setup(ds, "multiuser_zf", users=8, random_users=True),
        "DS-CDMA, ZF, 16 users": Setup(ds, "multiuser_zf"),
        "DS-CDMA, matched filter": Setup(ds, "rake"),
    }
    return {label: Sweep(setup, LEVELS, [0], 400_000) for label, setup in setups.items()}


def _judge_detectors(curves: Curves) -> Findings:
    six, full, alone, fft, bound, light, heavy, matched = curves
    floor = {f"{level} dB": at(curves[matched], level).ber for level in (10, 15)}
    table = {
        six: BLOCK_ZF[6],
        full: BLOCK_ZF[16],
        fft: (1.3e-1, 4.8e-2, 1.3e-2),
        bound: (1.8e-2, 1.0e-3, 2.3e-5),
        light: (4.8e-2, 8.3e-3, 7.5e-4),
        heavy: (1.0e-1, 3.1e-2, 5.3e-3),
        matched: (8.8e-2, 6.3e-2, 5.4e-2),
    }
    return Findings(
        plot.error_rates("CIBS test case 1", curves),
        [
            rising("At full load CIBS beats the multiuser detector", bers(curves, 15, full, heavy)),
            rising("At light load the detector can win", bers(curves, 15, light, full)),
            alike("The load does not change CIBS's rate", bers(curves, 10, alone, full), 1.15),
            alike("The matched filter levels off", floor, 1.5),
        ],
        rates(curves, LEVELS, table),
    )


def _trade_offs() -> dict[str, Sweep]:
    setups = {f"K = {k}, M = {m}": Setup(_cibs(m, k), "zf") for k, m in USERS_AT_GAIN_17.items()}
    setups[SHIFT] = Setup("shift_orthogonal:users=8,block_len=4", "zf", channel=Paths(range(4)))
    return {label: Sweep(setup, LEVELS, [0], 400_000) for label, setup in setups.items()}


def _level_for(curve: Curve, ber: float) -> float:
    return float(np.interp(-np.log(ber), -np.log(curve.ber + 1e-12), curve.ebn0_db))


def _judge_trade_offs(curves: Curves) -> Findings:
    ours = list(curves)[:-1]
    loss = _level_for(curves[SHIFT], 1e-2) - _level_for(curves[ours[1]], 1e-2)
    return Findings(
        plot.error_rates("CIBS test case 2", curves),
        [
            rising("With as many users, CIBS does better", bers(curves, 10, ours[0], SHIFT)),
            Claim(
                "At equal K, shift-orthogonal codes lose 0.26 dB, within 0.2",
                abs(loss - 0.26) < 0.2,
                f"{loss:.2f} dB at a rate of 1e-2",
            ),
            rising("Longer blocks hold more users, at more errors", bers(curves, 10, *ours)),
        ],
        rates(curves, LEVELS, {label: BLOCK_ZF[k] for label, k in zip(ours, USERS_AT_GAIN_17)}),
    )


def _estimators() -> dict[str, Sweep]:
    carrier = core.waveform_cibs(2, 8, 3)
    tones = core.waveform_precoded(carrier, "ifft")
    # The same chips, separated without the fold, which would leave no subspace for the noise.
    whole = core.waveform_precoded(carrier, np.fft.ifft(np.eye(8), norm="ortho"))
    setups = {
        "known channel, by tone": Setup(tones, "zf", blocks=15),
        "known channel, by block": Setup(whole, "zf", blocks=15),
        "one training block": Setup(
            tones, "zf", blocks=15, estimator="training", training_blocks=1
        ),
    }
    for name, w in (("alphabet", tones), ("subspace", whole)):
        for blocks in (15, 30):
            setups[f"{name}, {blocks} blocks"] = Setup(
                w, "zf", blocks=blocks, estimator=name, training_blocks=1
            )
    return {label: Sweep(setup, [15, 20], [5, 10], 20_000) for label, setup in setups.items()}


def _judge_estimators(curves: Curves) -> Findings:
    by_tone, by_block, _, alphabet_15, _, subspace_15, subspace_30 = curves
    ber = bers(curves, 15, *curves)
    excess = {
        alphabet_15: ber[alphabet_15] / ber[by_tone],
        subspace_15: ber[subspace_15] / ber[by_block],
    }
    return Findings(
        plot.error_rates("CIBS test case 3", curves),
        [
            rising(
                "With 15 blocks the finite alphabet multiplies a known channel's errors less than "
                "the subspace does",
                excess,
                form=".2f",
            ),
            alike(
                "With 30 blocks the subspace nears the known channel",
                bers(curves, 15, by_block, subspace_30),
                2,
            ),
        ],
        [
            decibels(f"{label}: channel error", value, at(curves[label], 20).channel_error_db, 1.5)
            for label, value in zip(list(curves)[2:], (-21.7, -33.3, -36.2, -26.1, -31.1))
        ],
    )


EXPERIMENTS = [
    Experiment(
        "cibs-1",
        "Test case 1: against multiuser detectors",
        "L = 3 and block ZF. DS-CDMA has Walsh codes of 16 chips and 3 zeros; its 8 users draw "
        "their codes. K = 1 meets the matched-filter bound.",
        _detectors,
        _judge_detectors,
    ),
    Experiment(
        "cibs-2",
        "Test case 2: against shift-orthogonal codes",
        "L = 3, block ZF, and a spreading gain of at most 17.",
        _trade_offs,
        _judge_trade_offs,
    ),
    Experiment(
        "cibs-3",
        "Test case 3: blind channel estimators",
        "K = 8, L = 3, IFFT precoding, and ZF: by tone with training and the finite alphabet, by "
        "block with the subspace. Claims are judged at 15 dB; channel errors are "
        "medians at 20 dB. The subspace estimate is given its best scale.",
        _estimators,
        _judge_estimators,
    ),
]
