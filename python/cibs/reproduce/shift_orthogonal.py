# SPDX-License-Identifier: GPL-3.0-or-later
"""Leus and Moonen, DMT-CDMA with shift-orthogonal codes: figure 3."""

import numpy as np

from .. import cibs_python as core
from ..ber import Paths, Setup
from .experiment import (
    Curves,
    Experiment,
    Findings,
    Sweep,
    alike,
    bers,
    decibels,
    lines,
    rates,
    rising,
)

QPSK_DB = 10 * np.log10(2)  # from Eb/N0 to the paper's SNR
SNRS = (8, 12, 16)
REFERENCES = {
    "proposed, scenario 1": (9.89e-2, 4.55e-2, 1.92e-2),
    "proposed, scenario 2": (4.24e-2, 3.16e-3, 7.5e-6),
    "classical, scenario 1": (3.91e-2, 5.26e-3, 2.9e-4),
    "classical, scenario 2": (4.11e-2, 9.38e-3, 1.1e-3),
}


def _sweeps() -> dict[str, Sweep]:
    proposed = core.waveform_shift_orthogonal(8, 4, tones=8)
    codes = [proposed.code(user) for user in range(8)]
    # The classical system's noise is white from symbol to symbol, so its IFFT would change nothing.
    classical = core.waveform_ds_cdma(8, 1, 3, codes, zero_guard=False)
    systems = {"proposed": (proposed, "zf", 8), "classical": (classical, "multiuser_zf", 64)}
    return {
        f"{name}, scenario {scenario}": Sweep(
            Setup(
                w,
                receiver,
                modulation="qpsk",
                blocks=blocks,
                channel=Paths(range(4)),
                normalize=True,
                adjusted_tones=tones,
            ),
            np.array(SNRS) - QPSK_DB,
            np.array([0, 4]) - QPSK_DB,
        )
        for name, (w, receiver, blocks) in systems.items()
        for scenario, tones in ((1, 0), (2, 8))
    }


def _extra_power_db() -> np.ndarray:
    """What scenario 2 sends beyond scenario 1, over random channels."""
    w = core.waveform_shift_orthogonal(8, 4, tones=8)
    channels = np.random.default_rng(0).normal(size=(20_000, 4, 2)) @ [1, 1j]
    gains = np.array([core.tone_gains(w, taps) for taps in channels.tolist()])
    return np.array(10 * np.log10(np.mean(gains**2, axis=1)))


def _judge(curves: Curves) -> Findings:
    plain, adjusted, classical, classical_adjusted = curves
    data = {k.replace(",", ";"): (c.ebn0_db + QPSK_DB, c.ber) for k, c in curves.items()}
    median, high = np.percentile(_extra_power_db(), [50, 99])

    def at_12(*labels: str) -> dict[str, float]:
        return bers(curves, 12 - QPSK_DB, *labels)

    return Findings(
        lines("Shift-orthogonal figure 3", "SNR (dB)", "Bit error rate", data),
        [
            rising("In scenario 1 the proposed receiver is worse", at_12(classical, plain)),
            rising("Scenario 2 helps it", at_12(adjusted, plain)),
            rising("Scenario 2 harms the classical one", at_12(classical, classical_adjusted)),
            alike("Each in its better scenario, they compare", at_12(adjusted, classical), 3),
        ],
        [
            *rates(curves, SNRS, REFERENCES, shift_db=QPSK_DB),
            decibels("scenario 2's extra power, median", 4.1, median),
            decibels("the same, 99th percentile", 18.9, high),
        ],
    )


EXPERIMENTS = [
    Experiment(
        "shift-3",
        "Figure 3: against classical DMT-CDMA",
        "8 users, 8 tones, 17 chips, QPSK, and four taps of unit total energy. Scenario 2 sends "
        "each tone at the gain that flattens it; the SNR is as received, which hides that power. "
        "Claims are judged at 12 dB.",
        _sweeps,
        _judge,
    )
]
