"""Maps, against a `Simulator` on each cell. That runs a random sample, and is scaled up."""

import time
from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

import trimpi
from benchmarks.scattering import ON_THE_PATH
from benchmarks.timing import Row, speed_up

SAMPLED_CELLS = 80
(_WEAK,) = ON_THE_PATH.patch
STRONG = replace(
    ON_THE_PATH,
    receiver=trimpi.Receiver(distance_km=2000),
    patch=(replace(_WEAK, along_km=1000, density=replace(_WEAK.density, peak_per_cm3=100)),),
    model=trimpi.Model(),
)


def rows() -> Iterator[Row]:
    """Every row of this suite."""
    yield _row("born map of npm-palmer", replace(ON_THE_PATH, model=trimpi.Model(method="born")))
    yield _row("map of its patch at 100/cm³, on 2000 km", STRONG, step_km=50, half_width_km=400)
    long = replace(STRONG, receiver=trimpi.Receiver(distance_km=9100))
    yield _row("the same on 9100 km", long, step_km=100, half_width_km=300)
    yield _row("map of naa-faraday", trimpi.load("naa-faraday"))


def _row(work: str, scenario: trimpi.Scenario, **lattice: float) -> Row:
    start = time.perf_counter()
    result = trimpi.sensitivity_map(scenario, workers=1, **lattice)
    ours, (ratios,) = time.perf_counter() - start, result.scatter_ratio
    chosen = np.sort(np.random.default_rng(0).choice(ratios.size, SAMPLED_CELLS, replace=False))
    along, across = np.unravel_index(chosen, ratios.shape)
    simulator, gaps, seconds = trimpi.Simulator(scenario, workers=1), [], []
    for i, j in zip(along, across, strict=True):
        # A neighbour goes first, as it would have in a loop over every cell.
        for shift_km in (1, 0):
            start = time.perf_counter()
            place = {"along_km": result.along_km[i], "across_km": result.across_km[j] + shift_km}
            alone = simulator.run(**place).scatter_ratio.item()
        seconds.append(time.perf_counter() - start)
        gaps.append(abs(alone - ratios[i, j]) / abs(ratios).max())
    work += f", {ratios.size:,} cells"
    row = speed_up(work, "Simulator.run on each", ours, np.mean(seconds) * ratios.size)
    return row.remarking(f"worst gap {max(gaps):.1%}")
