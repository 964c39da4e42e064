"""How time and memory grow with the size of a job, and fall with cores."""

import tracemalloc
from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import trimpi
from benchmarks.propagation import NIGHT
from benchmarks.timing import Row, alternately, milliseconds, speed_up

LAYER = {"peak_per_cm3": 0.2, "height_km": 80, "sigma_km": 4}


def rows() -> Iterator[Row]:
    """Every row of this suite."""
    many = trimpi.load(NIGHT | {"transmitter": {"frequency_khz": np.linspace(10, 40, 200)}})
    times = alternately(*(partial(_field, many, n) for n in (2, 1)), rounds=21)
    yield speed_up("Field at 200 frequencies, two cores", "one core", *times)

    for name, job in (
        ("segments", _segments),
        ("distances", _distances),
        ("sweep points", _sweep),
        ("area, born", partial(_area, "born")),
        ("area, coupled", partial(_area, "coupled")),
    ):
        large, small = job(10), job(1)
        times, memory = alternately(large, small, rounds=3), _peak(large) / _peak(small)
        ratio = f"{times[0] / times[1]:.1f}x the time, {memory:.1f}x the memory"
        yield Row(f"Ten times the {name}", "the smaller job", *map(milliseconds, times), ratio)


def _field(scenario: trimpi.Scenario, workers: int) -> None:
    trimpi.field(scenario, workers=workers)


def _segments(size: int) -> Callable[[], object]:
    starts = np.linspace(0, 8000, 30 * size, endpoint=False)
    cuts = [{"start_km": s, "ionosphere": {"hprime_km": 87 - s / 4000}} for s in starts]
    return partial(trimpi.field, trimpi.load(NIGHT | {"segment": cuts}), workers=1)


def _distances(size: int) -> Callable[[], object]:
    return partial(
        trimpi.field, trimpi.load(NIGHT), np.linspace(500, 8000, 20_000 * size), workers=1
    )


def _sweep(size: int) -> Callable[[], object]:
    patch = {"along_km": 4000, "semi_major_km": 300, "semi_minor_km": 100, "density": LAYER}
    tables = {"sweep": {"across_km": np.linspace(0, 300, 30 * size)}, "model": {"method": "born"}}
    return partial(trimpi.run, trimpi.load(NIGHT | tables | {"patch": [patch]}), workers=1)


def _area(method: str, size: int) -> Callable[[], object]:
    axes = {"semi_major_km": 300 * size**0.5, "semi_minor_km": 100 * size**0.5}
    tables = {"patch": [{"along_km": 4000, "density": LAYER} | axes], "model": {"method": method}}
    return partial(trimpi.run, trimpi.load(NIGHT | tables), workers=1)


def _peak(job: Callable[[], object]) -> int:
    tracemalloc.start()
    job()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return peak
