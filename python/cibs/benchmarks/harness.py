# SPDX-License-Identifier: GPL-3.0-or-later
"""Times a job beside its baseline: in turns, by CPU time, in one run."""

import ctypes
import statistics
import time
from dataclasses import dataclass
from typing import Any, Callable, Optional

import numpy as np
from gnuradio import blocks, gr

Samples = np.ndarray[Any, Any]

# Given a number of repeats, does the work and returns how many items it handled.
Job = Callable[[int], int]


class Unavailable(Exception):
    """A baseline that this machine lacks."""


@dataclass(frozen=True)
class Row:
    name: str
    baseline: str
    jobs: Callable[[], tuple[Job, Job]]  # ours and the baseline, with their outputs checked
    target: Optional[float] = None  # the least ratio of rates that meets it
    unit: str = "chip"
    seconds: float = 0.1  # per turn; flowgraphs need more, so that starting threads doesn't count
    wall: bool = False  # by wall time, and not by CPU time
    memory: Optional[Callable[[], int]] = None  # the bytes that ours needs


@dataclass(frozen=True)
class Spread:
    median: float
    low: float
    high: float

    @classmethod
    def of(cls, values: list[float]) -> "Spread":
        return cls(statistics.median(values), min(values), max(values))


@dataclass(frozen=True)
class Result:
    rate: Spread  # items per CPU-second
    baseline_rate: Spread
    ratio: Spread


def _timed(job: Job, repeats: int, wall: bool = False) -> tuple[int, float]:
    clock = time.perf_counter if wall else time.process_time
    start = clock()
    items = job(repeats)
    return items, max(clock() - start, 1e-9)


def _repeats_for(job: Job, seconds: float) -> int:
    repeats = 1
    while (taken := _timed(job, repeats)[1]) < seconds / 2:
        repeats = int(repeats * min(10, seconds / taken))
    return repeats


def measure(row: Row, quick: bool) -> Result:
    jobs = [(job, _repeats_for(job, 0.002 if quick else row.seconds)) for job in row.jobs()]
    rates: tuple[list[float], list[float]] = ([], [])
    for _ in range(1 if quick else 7):
        for found, (job, repeats) in zip(rates, jobs):
            items, taken = _timed(job, repeats, row.wall)
            found.append(items / taken)
    ratios = [ours / theirs for ours, theirs in zip(*rates)]
    return Result(Spread.of(rates[0]), Spread.of(rates[1]), Spread.of(ratios))


def aligned(*shape: int) -> Samples:
    """Zeros that start on a cache line, as GNU Radio's buffers do."""
    count = int(np.prod(shape))
    raw = np.zeros(count + 8, np.complex64)
    start = -raw.ctypes.data % 64 // raw.itemsize
    return raw[start : start + count].reshape(shape)


def noise(*shape: int) -> Samples:
    samples = aligned(*shape)
    samples.view(np.float32)[...] = np.random.default_rng(1).standard_normal(
        samples.view(np.float32).shape
    )
    return samples


def compiled(make: Callable[..., Callable[[int], None]], items: int, *arguments: Any) -> Job:
    """A loop of the _bench module, already run once so that its output can be checked."""
    loop = make(*arguments)
    loop(1)

    def job(repeats: int, _keep_alive: Any = arguments) -> int:
        loop(repeats)
        return items * repeats

    return job


def streamed(samples: Samples, attach: Callable[[Any, Any], None]) -> Job:
    """Plays samples into what `attach` connects to a graph's source. That source has buffers as
    large as a radio's, or waking its threads would be most of what is timed."""
    source = blocks.vector_source_c(samples.tolist(), True)
    source.set_min_output_buffer(0, 1 << 17)

    def job(repeats: int) -> int:
        graph, head = gr.top_block(), blocks.head(gr.sizeof_gr_complex, repeats * samples.size)
        head.set_min_output_buffer(0, 1 << 17)
        source.rewind()
        source.set_max_output_buffer(0, -1)  # a run leaves a maximum, which hides the minimum
        graph.connect(source, head)
        attach(graph, head)
        graph.run()
        graph.disconnect_all()
        return repeats * int(samples.size)

    return job


def allocated(make: Callable[[], Any]) -> int:
    """The bytes of heap that the object from `make` holds."""

    class Usage(ctypes.Structure):
        _fields_ = [("counts", ctypes.c_size_t * 10)]

    read = ctypes.CDLL(None).mallinfo2
    read.restype = Usage
    before, kept, after = read().counts, make(), read().counts
    del kept
    return int(sum(after[i] - before[i] for i in (4, 7)))  # hblkhd and uordblks


def check(what: str, found: Any, expected: Any) -> None:
    found, expected = np.ravel(found), np.ravel(expected)
    if found.size != expected.size or not np.linalg.norm(found - expected) <= 1e-3 * np.linalg.norm(
        expected
    ):
        raise RuntimeError(f"{what} gave wrong output, so its speed means nothing")
