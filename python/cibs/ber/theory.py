# SPDX-License-Identifier: GPL-3.0-or-later
"""Closed forms for uncoded error rates."""

import math
from typing import Callable, Optional

import numpy as np

from .. import cibs_python as core
from .setup import BITS, Setup

Formula = Callable[[float], float]  # from Eb/N0 in dB


def q(x: float) -> float:
    return math.erfc(x / math.sqrt(2)) / 2


def white_noise(modulation: str, ebn0_db: float) -> float:
    """Exact for Gray square constellations."""
    ebn0, bits = 10 ** (ebn0_db / 10), max(BITS[modulation], 2)
    side = 2 ** (bits // 2)
    gray = [level ^ level >> 1 for level in range(side)]
    half = math.sqrt(3 * bits * ebn0 / (side * side - 1))  # half the spacing, in deviations
    total = 0.0
    for sent in range(side):
        for found in range(sent + 1, side):
            beyond = q((2 * (found - sent) + 1) * half) if found < side - 1 else 0
            total += (q((2 * (found - sent) - 1) * half) - beyond) * bin(
                gray[sent] ^ gray[found]
            ).count("1")
    return 4 * total / (side * bits)


def rayleigh(ebn0_db: float, branches: int = 1) -> float:
    """BPSK or QPSK over equal Rayleigh branches that share the energy, optimally combined."""
    each = 10 ** (ebn0_db / 10) / branches
    miss = 0.5 / (1 + each) / (1 + math.sqrt(each / (1 + each)))
    return sum(
        math.exp(
            math.lgamma(branches + k)
            - math.lgamma(branches)
            - math.lgamma(k + 1)
            + branches * math.log(miss)
            + k * math.log1p(-miss)
        )
        for k in range(branches)
    )


def closed_form(setup: Setup) -> Optional[tuple[str, Formula]]:
    """What theory says of a setup, with a name: its exact rate, or else a lower bound."""
    impaired = setup.offset or setup.common_offset or setup.doppler_hz or setup.delay
    if impaired or setup.code_rate != "none" or np.any(setup.gains_db) or setup.adjusted_tones:
        return None
    channel, w = setup.channel if isinstance(setup.channel, str) else "", setup.built
    if channel == "awgn":
        return f"{setup.modulation} in white noise", lambda db: white_noise(setup.modulation, db)
    if channel != "rayleigh" or setup.normalize or BITS[setup.modulation] > 2:
        return None
    taps = w.guard_len + 1
    if w.scheme in ("lv", "vl") and w.separated_len == w.symbols_per_block:
        losses = core.snr_cost_db(w)[setup.active[: setup.measured]] + 10 * np.log10(
            1 + w.guard_len / len(core.roots_of(w))
        )
        if setup.receiver != "differential":
            return "flat Rayleigh", lambda db: float(np.mean([rayleigh(db - x) for x in losses]))
        if setup.modulation == "bpsk":
            return "differential, flat Rayleigh", lambda db: float(
                np.mean(0.5 / (1 + 10 ** ((db - losses) / 10)))
            )
    return f"matched-filter bound, {taps} taps", lambda db: rayleigh(db, taps)
