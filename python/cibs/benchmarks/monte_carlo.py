# SPDX-License-Identifier: GPL-3.0-or-later
"""The BER engine on the CIBS paper's test case 1, against the same model in vectorized NumPy."""

import numpy as np

from ..ber import Setup
from .harness import Job, Row

USERS, BLOCK_LEN, GUARD_LEN, EBN0_DB = 16, 16, 3, 10
WIDTH = BLOCK_LEN + GUARD_LEN
TRIALS = 128
REFERENCE_BER = 1.47e-2


def _numpy_errors(rng: np.random.Generator, codes: np.ndarray) -> int:
    def gaussian(*shape: int) -> np.ndarray:
        return rng.standard_normal((*shape, 2), np.float32).view(np.complex64)[..., 0] * 0.5**0.5

    symbols = rng.integers(0, 2, (TRIALS, USERS, BLOCK_LEN)).astype(np.float32) * 2 - 1
    taps = gaussian(TRIALS, USERS, GUARD_LEN + 1) / (GUARD_LEN + 1) ** 0.5
    padded = np.pad(symbols, ((0, 0), (0, 0), (0, GUARD_LEN)))
    chips = (codes[:, :, None] * padded[:, :, None, :]).reshape(TRIALS, USERS, -1)
    received = gaussian(TRIALS, USERS * WIDTH) * 10 ** (-EBN0_DB / 20)
    matrices = np.zeros((TRIALS, USERS, WIDTH, BLOCK_LEN), np.complex64)
    columns = np.arange(BLOCK_LEN)
    for delay in range(GUARD_LEN + 1):
        received[:, delay:] += (taps[:, None, :, delay] @ chips[:, :, : USERS * WIDTH - delay])[
            :, 0
        ]
        matrices[:, :, columns + delay, columns] = taps[:, :, delay, None]
    separated = codes.conj() @ received.reshape(TRIALS, USERS, WIDTH)
    adjoint = matrices.conj().swapaxes(2, 3)
    found = np.linalg.solve(adjoint @ matrices, adjoint @ separated[..., None])[..., 0]
    return int(np.count_nonzero(found.real * symbols < 0))


def _jobs() -> tuple[Job, Job]:
    setup = Setup(f"cibs:block_len={BLOCK_LEN},guard_len={GUARD_LEN}", "zf")
    loop, rng = setup.trials(), np.random.default_rng(1)
    codes = np.array([setup.built.code(user) for user in range(USERS)])
    bits = TRIALS * USERS * BLOCK_LEN
    counters = {
        "the engine": lambda n: int(loop.run(EBN0_DB, 1, n * TRIALS, TRIALS)["errors"].sum()),
        "the NumPy model": lambda _: _numpy_errors(rng, codes),
    }
    for name, count in counters.items():
        if abs(sum(map(count, range(8))) / (8 * bits) / REFERENCE_BER - 1) > 0.15:
            raise RuntimeError(f"{name} gave a wrong error rate, so its speed means nothing")
    ours, theirs = (
        lambda repeats, f=f: bits * len(list(map(f, range(repeats)))) for f in counters.values()
    )
    return ours, theirs


ROWS = [Row("ber", "NumPy model", _jobs, target=10, unit="bit", seconds=0.3)]
