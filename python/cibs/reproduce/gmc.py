# SPDX-License-Identifier: GPL-3.0-or-later
"""Generalized multicarrier CDMA and AMOUR: figures 2 to 4."""

from typing import Any

from ..ber import Paths, Setup, plot
from .experiment import (
    Curves,
    Experiment,
    Findings,
    Sweep,
    alike,
    at,
    beats,
    bers,
    lines,
    rate,
    rates,
    rising,
)

LEVELS, ROUGH = (12, 16), (0, 4, 8)
LOADS = (2, 4, 6, 8, 11)
FIRST_COLUMNS = (
    "The references are for Walsh columns 0 to 7, which break d2; with those we agree. Columns 0 "
    "to 6 and 8 meet d2. They lower ZF's errors, leave MMSE's much the same, and raise the rake's."
)
ALL_CHIPS = (
    "The MC-CDMA reference folds the guard onto the block before it detects, which loses "
    "information. Our detector uses all 19 chips."
)


def _gmc(users: int, subcarriers: int, receiver: str, more: str = "precoder=walsh") -> Setup:
    sizes = f"users={users},block_len=8,guard_len=3,subcarriers={subcarriers}"
    return Setup(f"gmc:{sizes},{more}", receiver)


def _first_columns(users: int, subcarriers: int, receiver: str) -> Setup:
    """Unchecked, the precoder takes Walsh columns 0 to 7 only where its Reed-Muller rule finds too
    few. A spare guard chip brings that about, and costs under 0.1 dB."""
    sizes = f"users={users},block_len=8,guard_len=4,subcarriers={subcarriers}"
    return Setup(f"gmc:{sizes},precoder=walsh,check_d2=false", receiver, channel=Paths(range(4)))


def _condition() -> dict[str, Sweep]:
    setups = {
        "3 users, J = 22, d2": _gmc(3, 22, "zf"),
        "3 users, J = 22, first columns": _first_columns(3, 22, "zf"),
        "4 users, J = 16, d2": _gmc(4, 16, "zf"),
        "4 users, J = 16, first columns": _first_columns(4, 16, "zf"),
        "8 users, J = K": _gmc(8, 8, "zf", "check_d2=false"),
    }
    return {label: Sweep(setup, LEVELS, ROUGH, 400_000) for label, setup in setups.items()}


def _judge_condition(curves: Curves) -> Findings:
    met_3, broken_3, met_4, broken_4, bare = curves
    text = "Without d2, errors rise by half or more"
    return Findings(
        plot.error_rates("GMC figure 2", curves),
        [
            rising(f"{text} with 3 users", bers(curves, 16, met_3, broken_3), 1.5),
            rising(f"{text} with 4 users", bers(curves, 16, met_4, broken_4, bare), 1.5),
        ],
        rates(curves, LEVELS, {bare: (2.4e-2, 8.4e-3)}),
    )


def _receivers() -> dict[str, Sweep]:
    makers: Any = ((_gmc, ""), (_first_columns, ", first columns"))
    setups = {
        f"GMC, {name}{suffix}": make(11, 16, name.lower())
        for make, suffix in makers
        for name in ("ZF", "MMSE", "rake")
    }
    for name, receiver in (("MMSE", "multiuser_mmse"), ("rake", "rake")):
        setups[f"DS-CDMA, {name}"] = Setup("ds_cdma:block_len=1,guard_len=3", receiver, users=11)
    return {label: Sweep(setup, LEVELS, ROUGH, 400_000) for label, setup in setups.items()}


def _judge_receivers(curves: Curves) -> Findings:
    walsh = {"ZF": (1.45e-3, 1.5e-4), "MMSE": (8.3e-4, 5.0e-5), "rake": (2.0e-2, 1.4e-2)}
    return Findings(
        plot.error_rates("GMC figure 3", curves),
        [
            rising(
                "With MMSE, GMC is ten times better at 16 dB",
                bers(curves, 16, "GMC, MMSE", "DS-CDMA, MMSE"),
                10,
            ),
            alike("With a rake they compare", bers(curves, 16, "GMC, rake", "DS-CDMA, rake"), 3),
        ],
        rates(curves, LEVELS, {f"GMC, {k}, first columns": row for k, row in walsh.items()})
        + rates(curves, LEVELS, {f"GMC, {k}": row for k, row in walsh.items()}, FIRST_COLUMNS)
        + rates(curves, LEVELS, {"DS-CDMA, MMSE": (5.0e-3, 8.9e-4)}),
    )


def _loads() -> dict[Any, Sweep]:
    mc = "mc_cdma:guard_len=3"
    sweeps = {
        ("AMOUR", 16): Sweep(_gmc(16, 11, "zf", "precoder=vandermonde"), LEVELS),
        ("Vandermonde", 11): Sweep(_gmc(11, 16, "zf", "precoder=vandermonde"), LEVELS),
    }
    for users in LOADS:
        sweeps["GMC", users] = Sweep(_gmc(users, 176 // users, "mmse"), [12])
        setup = Setup(mc, "multiuser_mmse", users=users)
        sweeps["MC-CDMA", users] = Sweep(setup, LEVELS if users == 11 else [12])
    return sweeps


def _judge_loads(curves: Curves) -> Findings:
    gmc, mc = ([at(curves[name, n], 12) for n in LOADS] for name in ("GMC", "MC-CDMA"))
    amour = at(curves["AMOUR", 16], 12).ber
    data = {
        "GMC, Walsh, MMSE": (LOADS, [point.ber for point in gmc]),
        "MC-CDMA, multiuser MMSE": (LOADS, [point.ber for point in mc]),
        "AMOUR, ZF, at any load": (LOADS, [amour] * len(LOADS)),
    }
    table = {
        ("AMOUR", 16): (3.3e-3, 3.4e-4),
        ("Vandermonde", 11): (3.3e-3, 3.4e-4),
        ("MC-CDMA", 11): (3.5e-3, 4.3e-4),
    }
    return Findings(
        lines("GMC figure 4, at 12 dB", "Active users", "Bit error rate", data),
        [
            rising("At reduced load GMC beats AMOUR", {"11 users": gmc[-1].ber, "AMOUR": amour}),
            beats(
                "GMC beats MC-CDMA at every load",
                {n: (a.ber, b.ber) for n, a, b in zip(LOADS, gmc, mc)},
            ),
        ],
        [
            rate(
                f"{name}, {users} users, {level} dB",
                value,
                at(curves[name, users], level),
                cause=ALL_CHIPS if name == "MC-CDMA" else "",
            )
            for (name, users), row in table.items()
            for level, value in zip(LEVELS, row)
        ],
    )


EXPERIMENTS = [
    Experiment(
        "gmc-2",
        "Figure 2: condition d2",
        "K = 8, L = 3, the band of M = 6 users, and ZF. The Walsh precoder has columns that meet "
        "d2, or else the first 8; J = K has no redundancy at all. Claims are judged at 16 dB.",
        _condition,
        _judge_condition,
    ),
    Experiment(
        "gmc-3",
        "Figure 3: against DS-CDMA",
        "K = 8, L = 3, J = 16, Walsh codes, and 11 users of 16.",
        _receivers,
        _judge_receivers,
    ),
    Experiment(
        "gmc-4",
        "Figure 4: against AMOUR and MC-CDMA",
        "K = 8, L = 3, M = 16, and J = floor(176 / users). Walsh columns are not quite "
        "orthogonal once cut to J rows.",
        _loads,
        _judge_loads,
    ),
]
