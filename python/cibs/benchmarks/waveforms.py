# SPDX-License-Identifier: GPL-3.0-or-later
"""Every waveform's separation against memcpy, and how its cost per chip grows with size."""

from functools import partial

from gnuradio.cibs import _bench

from ..waveform_spec import NAMES, WaveformSpec
from .harness import Job, Row, Samples, aligned, check, compiled, noise
from .kernels import copy_job

CHIPS = 1 << 15  # per call, or one block if that is more

# A small spec, and the values that make its users and its block about ten times as many. Sizes
# that must be powers of two grow sixteenfold.
GROWTH = {
    "cibs": ("cibs:block_len=64", {"users": 256}, {"block_len": 640}),
    "lv": ("lv:guard_len=4", {"users": 160}, {"block_len": 640}),
    "vl": ("vl:guard_len=4", {"users": 160}, {"block_len": 640}),
    "gmc": ("gmc:block_len=28,guard_len=4", {"users": 160}, {"block_len": 316}),
    "shift_orthogonal": ("shift_orthogonal", {"users": 256}, {"block_len": 160}),
    "cids": (
        "cids:users=6,block_len=50,guard_len=4,code_len=31,codes_per_user=5",
        {"users": 102, "code_len": 511},
        {"block_len": 500},
    ),
}


def _separate(spec: WaveformSpec) -> tuple[Job, Samples]:
    """Separates all users from the last one's signal, which the job is first checked to recover."""
    w = spec.build()
    count, user = max(1, CHIPS // w.chips_per_block), w.users - 1
    symbols, chips = noise(count * w.symbols_per_block), aligned(count * w.chips_per_block)
    compiled(_bench.spread, chips.size, w, [user], symbols.reshape(1, -1), chips)
    out, found = aligned(w.users, count * w.separated_len), aligned(symbols.size)
    job = compiled(_bench.separate, chips.size, w, chips, out)
    compiled(_bench.equalize, found.size, w, user, spec.method, out[user], found)
    check(f"{spec}'s despreader", found, symbols)
    return job, chips


def _against_memcpy(spec: WaveformSpec) -> tuple[Job, Job]:
    job, chips = _separate(spec)
    return job, copy_job(chips)


def _against_small(spec: WaveformSpec, grown: dict[str, int]) -> tuple[Job, Job]:
    return _separate(spec.with_values(**grown))[0], _separate(spec)[0]


def _growth_row(name: str, text: str, grown: dict[str, int]) -> Row:
    spec, key = WaveformSpec.parse(text), next(iter(grown))
    baseline = f"{key} {spec.values[key]}, not {grown[key]}"
    return Row(f"{name}/{key}", baseline, partial(_against_small, spec, grown))


ROWS = [
    *(Row(name, "memcpy", partial(_against_memcpy, WaveformSpec(name))) for name in NAMES),
    *(_growth_row(name, text, grown) for name, (text, *ways) in GROWTH.items() for grown in ways),
]
