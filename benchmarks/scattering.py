"""Scattering, against plain NumPy and against the time that a user would wait."""

import itertools
import math
import tracemalloc
from collections.abc import Iterator
from functools import partial

from msgspec.structs import replace

import trimpi
from benchmarks.timing import Row, alternately, apart, milliseconds, speed_up
from tests.definitions import triple_sum
from trimpi.scattering.scatterer import Scatterer

#: Calls that are timed together, as a fit would make them.
IN_A_ROW = 50
ON_THE_PATH = replace(trimpi.load("npm-palmer"), sweep=trimpi.Sweep(across_km=(0.0,)))


def rows() -> Iterator[Row]:
    """Every row of this suite."""
    kept, simulator = Scatterer(ON_THE_PATH), trimpi.Simulator(ON_THE_PATH, workers=1)
    link, (patch,), (modes,) = (
        kept.link(23.4, math.inf),
        ON_THE_PATH.patch,
        trimpi.modes(ON_THE_PATH).modes,
    )
    # Every call has a place and a strength of its own, so no result can be looked up.
    patches = (
        replace(patch, across_km=1e-3 * i, density=replace(patch.density, scale=1 + 1e-6 * i))
        for i in itertools.count()
    )

    def one_trimpi(scatterer: Scatterer) -> complex:
        return scatterer.scatter(link, scatterer.placed([next(patches)])).ratio

    *ours, plain = alternately(
        lambda: [one_trimpi(kept) for _ in range(IN_A_ROW)],
        lambda: [one_trimpi(Scatterer(ON_THE_PATH)) for _ in range(IN_A_ROW)],
        lambda: [simulator.run(next(patches)) for _ in range(IN_A_ROW)],
        lambda: triple_sum(modes, ON_THE_PATH),
        rounds=15,
    )
    works = (
        "One nunn1997 Trimpi, modes and their height gains given",
        "The same, with the height gains worked out too",
        "The same by Simulator.run, with every check and warning",
    )
    for work, seconds in zip(works, ours, strict=True):
        yield speed_up(work, "the 40³ triple sum in NumPy", seconds / IN_A_ROW, plain)

    yield from _sprites()
    for major, minor in ((300, 100), (2000, 800)):
        _, seconds, megabytes = apart(partial(_strong_patch, major, minor))
        work = f"coupled, 1000/cm³, semi-axes {major} x {minor} km"
        yield Row(work, "", f"{milliseconds(seconds)}, {megabytes:.0f} MB", "", "")


def _strong_patch(major_km: float, minor_km: float) -> None:
    patch = ON_THE_PATH.patch[0]
    density = replace(patch.density, peak_per_cm3=1000)
    patch = replace(patch, semi_major_km=major_km, semi_minor_km=minor_km, density=density)
    scenario = replace(ON_THE_PATH, patch=(patch,), model=trimpi.Model(method="coupled"))
    trimpi.run(scenario, workers=1)


def _sprites() -> Iterator[Row]:
    """Against `coupled` on the paper's patch at 1000/cm³, and against `born` when moved."""
    (patch,), (sprite,) = ON_THE_PATH.patch, trimpi.load("sprite").patch
    strong = replace(patch, density=replace(patch.density, peak_per_cm3=1000))
    sprite = replace(sprite, lat_deg=None, lon_deg=None, along_km=patch.along_km)

    def simulator(own: trimpi.Patch, method: str) -> trimpi.Simulator:
        scenario = replace(ON_THE_PATH, patch=(own,), model=trimpi.Model(method=method))
        return trimpi.Simulator(scenario, workers=1)

    for count in (1, 100):
        own = replace(sprite, sprite=replace(sprite.sprite, count=count))
        jobs = (partial(simulator, *each) for each in ((own, "auto"), (strong, "coupled")))
        ours, theirs = alternately(*(lambda job=job: job().run() for job in jobs), rounds=3)
        tracemalloc.start()
        (solved := simulator(own, "auto")).run()
        megabytes = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        ratio = f"{ours / theirs:.2f}x the time, {megabytes:.0f} MB"
        yield Row(f"rings, {count} columns", "coupled", *map(milliseconds, (ours, theirs)), ratio)
        places, weak = itertools.count(8000), simulator(patch, "born")
        moves = (
            lambda each=each, at=places: each.run(along_km=next(at)) for each in (solved, weak)
        )
        ours, theirs = alternately(*moves, rounds=21)
        times, ratio = map(milliseconds, (ours, theirs)), f"{ours / theirs:.2f}x the time"
        yield Row(f"Moving {count} solved columns", "born on the paper's patch", *times, ratio)
