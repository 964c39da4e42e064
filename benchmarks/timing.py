"""Time rivals in turn, so that a slow spell of the machine falls on all of them."""

import re
import statistics
import time
import warnings
from collections.abc import Callable, Sequence
from concurrent.futures import ProcessPoolExecutor
from dataclasses import dataclass, replace
from multiprocessing import get_context
from pathlib import Path
from typing import Any, NamedTuple, Self

import trimpi


@dataclass(frozen=True)
class Row:
    """One line of the table. `theirs` is None when there is no rival to run."""

    work: str
    against: str
    ours: str
    theirs: str | None = None
    ratio: str | None = None

    def remarking(self, remark: str) -> Self:
        """The same, with some words after the ratio."""
        return replace(self, ratio=f"{self.ratio}, {remark}")


class Spent(NamedTuple):
    """What a job gave, and what it took."""

    value: Any
    seconds: float
    megabytes: float


def apart(job: Callable[[], object]) -> Spent:
    """One call in a new process, so that nothing is kept and the peak memory is its own."""
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        return pool.submit(spent, job).result()


def spent(job: Callable[[], object]) -> Spent:
    """One call here. The memory is the most that this process has ever held."""
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    start = time.perf_counter()
    value, seconds = job(), time.perf_counter() - start
    # `getrusage` would count what the parent held when it started this process.
    (kilobytes,) = re.findall(r"VmHWM:\s*(\d+)", Path("/proc/self/status").read_text())
    return Spent(value, seconds, int(kilobytes) / 1000)


def seconds_of(job: Callable[[], object]) -> float:
    """The time of one call."""
    start = time.perf_counter()
    job()
    return time.perf_counter() - start


def alternately(*rivals: Callable[[], object], rounds: int) -> list[float]:
    """The median seconds of each rival, after one round that is not counted.

    A short job runs twice in each round and is timed the second time, as it would be in a loop,
    so that it does not pay for the caches that its rival has emptied.
    """
    seconds: list[list[float]] = [[] for _ in rivals]
    for _ in range(rounds + 1):
        for rival, taken in zip(rivals, seconds, strict=True):
            if taken and taken[-1] < 0.2:
                rival()
            taken.append(seconds_of(rival))
    return [statistics.median(taken[1:]) for taken in seconds]


def milliseconds(seconds: float) -> str:
    """A time, to three figures."""
    return f"{1000 * seconds:.3g} ms" if seconds < 0.9995 else f"{seconds:.3g} s"


def speed_up(work: str, against: str, ours: float, theirs: float | None) -> Row:
    """A row for two times in seconds."""
    if theirs is None:
        return Row(work, against, milliseconds(ours))
    return Row(
        work, against, milliseconds(ours), milliseconds(theirs), f"{theirs / ours:.1f}x faster"
    )


def median_speed_up(work: str, against: str, races: Sequence[tuple[float, float | None]]) -> Row:
    """A row for the median of several pairs of times, with the range of their ratios."""
    both = [(ours, theirs) for ours, theirs in races if theirs is not None]
    if not both:
        return speed_up(work, against, statistics.median(ours for ours, _ in races), None)
    if len(both) < len(races):
        against += f", which runs {len(both)} of {len(races)}"
    ratios = [theirs / ours for ours, theirs in both]
    ratio = f"{statistics.median(ratios):.1f}x faster ({min(ratios):.1f} to {max(ratios):.0f})"
    times = (milliseconds(statistics.median(each)) for each in zip(*both, strict=True))
    return Row(work, against, *times, ratio)


def growth(work: str, large: Spent, small: Spent) -> Row:
    """A row for a job, and one of a tenth of its size."""
    time_by, memory_by = large.seconds / small.seconds, large.megabytes / small.megabytes
    ratio = f"{time_by:.1f}x the time, {memory_by:.2f}x the memory, {large.megabytes:.0f} MB"
    return Row(work, "a tenth of it", *map(milliseconds, (large.seconds, small.seconds)), ratio)
