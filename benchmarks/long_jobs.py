"""The jobs that users wait for: on two cores, and at ten times the size."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import trimpi
from benchmarks.maps import STRONG
from benchmarks.timing import Row, apart, growth, speed_up, spent

DAWN = "dawn-naa-belgrade"
ROUNDS = 5
#: Each gives its numbers, for a size of 1 or 10 and a count of cores.
JOBS: dict[str, Callable[[int, int], np.ndarray]] = {
    "series of 120 times": lambda size, cores: (
        trimpi.series(DAWN, step_min=120 / size, workers=cores).amplitude_db
    ),
    "area of 40 bearings": lambda size, cores: (
        trimpi.area(DAWN, 5000, step_deg=90 / size, workers=cores).amplitude_db
    ),
    "map of north-america at 32 km": lambda size, cores: (
        trimpi.sensitivity_map(
            "north-america", step_km=100 / size**0.5, half_width_km=400, workers=cores
        ).scatter_ratio
    ),
    "strong map of 969 cells": lambda size, cores: (
        trimpi.sensitivity_map(
            STRONG, step_km=50 * (10 / size) ** 0.5, half_width_km=400, workers=cores
        ).scatter_ratio
    ),
    "5,000 weak events": lambda size, cores: (
        trimpi.events("npm-palmer", 500 * size, workers=cores).scatter_ratio
    ),
}


def rows() -> Iterator[Row]:
    """Every row of this suite."""
    for name in JOBS:
        small, large = (apart(partial(_job, name, size, 1)) for size in (1, 10))
        yield growth(name, large, small)
        yield _on_two_cores(name)


def _on_two_cores(name: str) -> Row:
    """Both in this process, which starts the workers. A small job makes the imports."""
    spent(partial(_job, name, 1, 1))
    turns = [[spent(partial(_job, name, 10, cores)) for cores in (1, 2)] for _ in range(ROUNDS)]
    one, two = np.median([[each.seconds for each in turn] for turn in turns], axis=0)
    same = all(np.array_equal(alone.value, shared.value) for alone, shared in turns)
    row = speed_up(f"{name}, two cores", "one core", two, one)
    return row.remarking("identical" if same else "DIFFERENT")


def _job(name: str, size: int, cores: int) -> np.ndarray:
    return JOBS[name](size, cores)
