# SPDX-License-Identifier: GPL-3.0-or-later
"""The five papers' experiments, as declarations over the Monte Carlo engine."""

from . import cibs_cdma, cids, gmc, lagrange, shift_orthogonal

PAPERS = {
    "Zhou and Giannakis: chip-interleaved block-spread CDMA": cibs_cdma.EXPERIMENTS,
    "Generalized multicarrier CDMA": gmc.EXPERIMENTS,
    "Scaglione, Giannakis and Barbarossa: Lagrange/Vandermonde CDMA": lagrange.EXPERIMENTS,
    "Leus and Moonen: shift-orthogonal codes": shift_orthogonal.EXPERIMENTS,
    "Lin and Lin: multicode chip-interleaved DS-CDMA": cids.EXPERIMENTS,
}
EXPERIMENTS = {experiment.name: experiment for paper in PAPERS.values() for experiment in paper}
