# SPDX-License-Identifier: GPL-3.0-or-later
"""Scaglione, Giannakis and Barbarossa, Lagrange/Vandermonde CDMA: examples 1 to 6."""

from typing import Any

import numpy as np

from .. import cibs_python as core
from ..ber import Paths, Setup, plot
from .experiment import (
    Claim,
    Curves,
    Experiment,
    Findings,
    Sweep,
    at,
    bers,
    decibels,
    lines,
    rate,
    rates,
    rising,
)

OFDMA = "lv:block_len=16,guard_len=4"
RINGS = f"{OFDMA},radii=1.1/1/0.9/1"
RADII = {1.1: slice(0, None, 4), 1: slice(1, None, 2), 0.9: slice(2, None, 4)}  # their users
SLOWDOWN = [1, 1, 2, 2, 4, 4]
SPEEDS = ("fast", "middle", "slow")
VEHICULAR = Paths(
    [4.096 * micros for micros in (0, 0.25, 0.5, 0.75, 1, 1.2, 1.7, 1.9, 2.4, 2.7)],
    [0, -2.5, -6.5, -9.5, -12.5, -13, -15.5, -25.5, -21.5, -25.5],
)
OTHER_CODES = (
    "The paper does not name its OVSF codes, and the rates depend on them. Ours are 0 and 1 "
    "of length 4, 4 and 5 of length 8, and 12 and 13 of length 16; the reference values go with 0 "
    "and 2, 2 and 3, and 12 and 13. The order of the curves is the same."
)
OPEN_SETUP = (
    "The paper leaves the decorrelator's window open, and the reference is only approximate. "
    "The order of the curves is what can be compared."
)
SHIFTS = (0, 0.02, 0.05, 0.1, 0.2, 0.5)
MODULI = (0.85, 0.9, 0.95, 0.98, 1, 1.02, 1.05, 1.1, 1.15)


def _multirate() -> dict[str, Sweep]:
    lv = core.waveform_lv(core.roots_circle(4), 2, slowdown=SLOWDOWN, block_len=32)
    ovsf = core.waveform_ds_cdma(6, 32, 2, "ovsf", 4, SLOWDOWN)
    systems = {"LV": (lv, "zf", [1, 1, 2, 2, 3, 3]), "OVSF": (ovsf, "rake", SLOWDOWN)}
    return {
        name: Sweep(
            Setup(w, receiver, modulation="qpsk", gains_db=list(10 * np.log10(energies))),
            [17],
            [2, 7, 12, 22],
            600_000,
            least=120_000,
        )
        for name, (w, receiver, energies) in systems.items()
    }


def _judge_multirate(curves: Curves) -> Findings:
    data = {
        f"{speed}; {name}": (curve.ebn0_db + 3, curve.user_ber[:, 2 * n : 2 * n + 2].mean(axis=1))
        for n, speed in enumerate(SPEEDS)
        for name, curve in curves.items()
    }
    lv, ovsf = (np.reshape(at(c, 17).user_ber, (3, 2)).mean(axis=1) for c in curves.values())
    expected = {"LV": (lv, (7.0e-3, 4.0e-3, 2.4e-3)), "OVSF": (ovsf, (0.12, 0.11, 0.05))}
    return Findings(
        lines("Lagrange/Vandermonde example 1", "SNR of a fast user (dB)", "Bit error rate", data),
        [
            rising("LV beats OVSF codes", {"LV's worst": max(lv), "OVSF's best": min(ovsf)}),
            Claim(
                "Long OVSF codes recover, to under 1e-2",
                bool(ovsf[2] < 1e-2),
                f"the slow users have {ovsf[2]:.2e}",
            ),
        ],
        [
            rate(f"{name}, {speed}", value, ours, cause=OTHER_CODES if name == "OVSF" else "")
            for name, (found, row) in expected.items()
            for speed, value, ours in zip(SPEEDS, row, found)
        ],
    )


def _outage() -> dict[str, Sweep]:
    threshold = 10 * np.log10(-np.log(2 * 1e-3))  # where differential BPSK errs at 1e-3
    sweeps = {
        name: Sweep(
            Setup(w, "zf", blocks=8, outage_db=threshold), [20], [10, 15, 25], 160_000, 160_000
        )
        for name, w in (("OFDMA", OFDMA), ("LV", RINGS))
    }
    return {**sweeps, "differential": Sweep(Setup(OFDMA, "differential"), [20])}


def _judge_outage(curves: Curves) -> Findings:
    lv, ofdma = curves["LV"], at(curves["OFDMA"], 20).outage
    data = {"OFDMA": (curves["OFDMA"].ebn0_db, curves["OFDMA"].outage)}
    for radius, users in RADII.items():
        data[f"LV, radius {radius}"] = lv.ebn0_db, lv.user_outage[:, users].mean(axis=1)
    found = {r: np.mean(np.array(at(lv, 20).user_outage)[users]) for r, users in RADII.items()}
    references = [
        rate("OFDMA, differential BPSK", 6.17e-3, at(curves["differential"], 20)),
        rate("OFDMA, outage", 0.0747, ofdma),
        *(rate(f"radius {r}, outage", x, found[r]) for r, x in zip(RADII, (0.101, 0.085, 0.107))),
    ]
    for count, row in {16: (1.38, 0.59, 1.64), 64: (6.98, 2.67, 7.87)}.items():
        costs = core.snr_cost_db(core.waveform_lv(core.roots_rings(count, [1.1, 1, 0.9, 1]), 4))
        for (radius, users), value in zip(RADII.items(), row):
            what = f"radius {radius}, SNR cost at M = {count}"
            references.append(decibels(what, value, costs[users].mean(), 0.01))
    return Findings(
        lines("Lagrange/Vandermonde example 2", "Eb/N0 (dB)", "Outage probability", data),
        [
            rising(
                "Outer roots beat OFDMA", {"radius 1.1": found[1.1], "OFDMA": ofdma}, form=".3f"
            ),
            rising(
                "Inner roots lose to it", {"OFDMA": ofdma, "radius 0.9": found[0.9]}, form=".3f"
            ),
        ],
        references,
    )


def _flat() -> dict[str, Sweep]:
    late: dict[str, Any] = {"users": range(1, 32, 2), "channel": Paths([0]), "delay": 1}
    setups = {
        "OFDMA": Setup("lv:users=32,block_len=16,guard_len=1", "zf", **late),
        "decorrelator": Setup("ds_cdma:users=32,block_len=1,guard_len=1", "multiuser_zf", **late),
    }
    return {label: Sweep(setup, [10, 20], [0, 5, 15]) for label, setup in setups.items()}


def _judge_flat(curves: Curves) -> Findings:
    return Findings(
        plot.error_rates("Lagrange/Vandermonde example 3, figure 6", curves),
        [rising("In flat fading OFDMA beats the decorrelator", bers(curves, 20, *curves))],
        [],
    )


def _selective() -> dict[str, Sweep]:
    gold = "ds_cdma:users=100,codes=gold,code_len=127,guard_len=15,block_len="
    systems = {
        "decorrelator": (f"{gold}4", "multiuser_zf"),
        "OFDMA": ("lv:users=100,block_len=16,guard_len=27", "zf"),
        "Gold, rake": (f"{gold}16", "rake"),
    }
    return {
        label: Sweep(Setup(*system, channel=VEHICULAR), [20], [0, 5, 10, 15])
        for label, system in systems.items()
    }


def _judge_selective(curves: Curves) -> Findings:
    return Findings(
        plot.error_rates("Lagrange/Vandermonde example 3, figure 7", curves),
        [rising("At high SNR OFDMA lies between the two", bers(curves, 20, *curves))],
        rates(curves, [20], {"OFDMA": [3.2e-3], "Gold, rake": [5.4e-2]})
        + rates(curves, [20], {"decorrelator": [4e-5]}, OPEN_SETUP),
    )


def _doppler() -> dict[Any, Sweep]:
    return {
        (name, shift): Sweep(
            Setup(
                f"lv:users=32,block_len=1,guard_len=5,radii={radii}",
                "zf",
                blocks=128,
                common_offset=shift * 37 / 32,
            ),
            [40],
            [20],
            20_000,
        )
        for name, radii in (("LV", "1.2/1.1/0.9/0.8"), ("OFDMA", "1"))
        for shift in SHIFTS
    }


def _judge_doppler(curves: Curves) -> Findings:
    def snir(name: str, shift: float, level: float) -> Any:
        return at(curves[name, shift], level).sinr_log_db

    def wins(text: str, loser: str, winner: str, shift: float, level: float) -> Claim:
        return rising(text, {n: snir(n, shift, level) for n in (loser, winner)}, form=".1f")

    expected = {"LV": (26.0, 14.1, 0.1), "OFDMA": (36.8, 12.7, -3.3)}
    data = {
        f"{name}; {level} dB": (SHIFTS, [snir(name, shift, level) for shift in SHIFTS])
        for name in expected
        for level in (40, 20)
    }
    return Findings(
        lines("Lagrange/Vandermonde example 4", "Shift fT", "Mean SNIR (dB)", data, log=False),
        [
            wins("With no shift OFDMA has the better SNIR, in dB", "LV", "OFDMA", 0, 40),
            wins("A small shift, fT = 0.1, favours LV at 40 dB", "OFDMA", "LV", 0.1, 40),
            wins("That shift also favours LV at 20 dB", "OFDMA", "LV", 0.1, 20),
        ],
        [
            decibels(f"{name}, fT = {shift}, 40 dB", value, snir(name, shift, 40))
            for name, row in expected.items()
            for shift, value in zip((0, 0.1, 0.5), row)
        ],
    )


def _control() -> dict[Any, Sweep]:
    taps = [np.array([1, -1]) / np.sqrt(2), *[[1]] * 31]
    sweeps = {}
    for modulus in MODULI:
        w = core.waveform_vl(core.roots_rings(32, [modulus, *[1] * 31]), 1)
        setup = Setup(w, "zf", blocks=512, channel=taps, row_each=True)
        sweeps[modulus] = Sweep(setup, [50], channels=6400)
    return sweeps


def _judge_control(curves: Curves) -> Findings:
    levels = np.nan_to_num([curves[m].user_sinr_db[0] - 50 for m in MODULI], nan=-np.inf)
    before, after = levels[MODULI.index(1)], levels[MODULI.index(1.1)]
    loss = np.max(before[1:] - after[1:])
    data = {
        "the faded user": (MODULI, np.maximum(levels[:, 0], -50)),
        "the worst of the others": (MODULI, levels[:, 1:].min(axis=1)),
    }
    y_label = "SNR over Eb/N0 (dB), cut at -50"
    return Findings(
        lines("Lagrange/Vandermonde example 5", "The root's modulus", y_label, data, log=False),
        [
            Claim(
                "Moving its root lifts the faded user out of the noise, at under 1 dB to others",
                bool(before[0] < -50 < after[0] and loss < 1),
                f"it reaches only {-after[0]:.1f} dB below Eb/N0; others lose up to {loss:.2f} dB",
            )
        ],
        [
            decibels("the faded user at modulus 1.1", -26.1, after[0]),
            decibels("the others' greatest loss", 0.76, loss),
        ],
    )


def _hopping() -> dict[str, Sweep]:
    return {
        label: Sweep(Setup(w, "differential", blocks=16), [20], [5, 10, 15, 25], 80_000, 80_000)
        for label, w in (("hopping", f"{RINGS},hop_period=16"), ("fixed", RINGS))
    }


def _judge_hopping(curves: Curves) -> Findings:
    data = {}
    for label, curve in curves.items():
        data[f"{label}; deviation"] = curve.ebn0_db, curve.ber_spread
        data[f"{label}; mean"] = curve.ebn0_db, curve.ber
    spreads = {label: at(curve, 20).ber_spread for label, curve in curves.items()}
    return Findings(
        lines("Lagrange/Vandermonde example 6", "Eb/N0 (dB)", "Bit error rate", data),
        [rising("Hopping at least halves the error rate's deviation", spreads, 2)],
        [
            *rates(curves, [20], {label: [7.88e-3] for label in curves}),
            rate("hopping, deviation", 0.0119, spreads["hopping"]),
            rate("fixed, deviation", 0.0438, spreads["fixed"]),
        ],
    )


def _diversity() -> dict[str, Sweep]:
    return {
        f"Q = {q}": Sweep(
            Setup(
                f"lv:users={16 // q},block_len=16,guard_len=3,diversity={q}",
                "zf",
                gains_db=10 * np.log10(19 / 16),
            ),
            [10],
            [0, 5, 15],
        )
        for q in (4, 2, 1)
    }


def _judge_diversity(curves: Curves) -> Findings:
    data = {label: (curve.ebn0_db, curve.ber) for label, curve in curves.items()}
    return Findings(
        lines("Lagrange/Vandermonde root diversity", "Total SNR (dB)", "Bit error rate", data),
        [rising("More roots a user give fewer errors", bers(curves, 10, *curves))],
        rates(curves, [10], {"Q = 2": [5.53e-3], "Q = 4": [1.04e-3]}),
    )


EXPERIMENTS = [
    Experiment(
        "lv-1",
        "Example 1: users with several rates",
        "Four roots, L = 2, QPSK, two users a rate, equal chip power, and an SNR of 20 dB. Rates "
        "here are powers of two, so LV's slow users take 24 chips, with the energy of the paper's "
        "18. OVSF codes have 4, 8 and 16 chips, and a rake.",
        _multirate,
        _judge_multirate,
    ),
    Experiment(
        "lv-2",
        "Example 2: outage against OFDMA",
        "M = 16, L = 4, equal energy, and 20 dB. An outage is an SNR at which differential BPSK "
        "errs above 1e-3.",
        _outage,
        _judge_outage,
    ),
    Experiment(
        "lv-3-flat",
        "Example 3, figure 6: asynchronous flat fading",
        "The 16 odd roots or Walsh codes of 32, L = 1, and one path up to a chip late. The pulse "
        "is this module's raised cosine, cut to two taps.",
        _flat,
        _judge_flat,
    ),
    Experiment(
        "lv-3-selective",
        "Example 3, figure 7: frequency-selective fading",
        "100 users, 127 chips, and the paper's ten paths through this module's raised cosine. The "
        "rake has a finger on every tap. The decorrelator works on four symbols "
        "at a time, with 15 zeros after them.",
        _selective,
        _judge_selective,
    ),
    Experiment(
        "lv-4",
        "Example 4: a frequency shift",
        "M = 32, L = 5, radii 1.2, 1.1, 0.9 and 0.8 in turn, and one shift for all, in root "
        "spacings: T is 32 chips of a symbol's 37. The SNIR is "
        "averaged in decibels. The paper's M = 64 and 128 are not run.",
        _doppler,
        _judge_doppler,
    ),
    Experiment(
        "lv-5",
        "Example 5: root control",
        "VL with M = 32 at 50 dB. User 0 has the taps (1, -1)/√2, whose null is on its root; the "
        "others have ideal channels. [Roots](roots.md) has the controller.",
        _control,
        _judge_control,
    ),
    Experiment(
        "lv-6",
        "Example 6: root hopping",
        "Example 2's roots, differential BPSK, and 20 dB.",
        _hopping,
        _judge_hopping,
    ),
    Experiment(
        "lv-diversity",
        "Equation (49): root diversity",
        "16 roots on the circle, Q for each user, and four taps. The SNR allows for the guard.",
        _diversity,
        _judge_diversity,
    ),
]
