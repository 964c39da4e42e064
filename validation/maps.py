"""A map that is interpolated, against `run` at its own cells."""

import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor

import numpy as np

import trimpi
from validation import random_patches
from validation.checks import Check
from validation.random_guides import log_uniform

MAPS, CELLS, TOLERANCE = 12, 25, 0.03


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    with ProcessPoolExecutor() as pool:
        gaps, seconds = map(np.array, zip(*pool.map(tried, range(MAPS)), strict=True))
    name = f"{MAPS} random maps by auto, {CELLS} cells of each, as a share of the largest Θ"
    ours = f"median {np.median(gaps):.2%}, worst {gaps.max():.1%} (seed {gaps.max(1).argmax()})"
    yield Check(name, "run", ours, f"{TOLERANCE:.0%}", gaps.max() <= TOLERANCE)
    ours = f"median {np.median(seconds):.0f} s, slowest {seconds.max():.0f} s"
    yield Check("Their times on one core", "", ours, "", None)


def tried(seed: int) -> tuple[np.ndarray, float]:
    """The gaps at cells that are drawn mostly where Θ is large, and the map's seconds."""
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    random, source = np.random.default_rng([5, seed]), random_patches.patch(1000 + seed)
    if layer := source["patch"][0].get("density"):
        layer["peak_per_cm3"] = log_uniform(random, 1, 300)
    if seed % 2:
        # On the real earth, in its own ionosphere at any hour.
        ends = {key: source[key] for key in ("transmitter", "receiver", "patch")}
        source = ends | {"date": f"2020-03-01T{random.integers(24):02}:00"}
        source["transmitter"] |= {"lat_deg": random.uniform(-50, 50), "lon_deg": 45 * seed % 180}
        source["receiver"]["bearing_deg"] = random.uniform(0, 360)
    start = time.process_time()
    result = trimpi.sensitivity_map(source, step_km=50, half_width_km=500, workers=1)
    seconds, (ratios,) = time.process_time() - start, result.scatter_ratio
    chance = np.sqrt(abs(ratios)).ravel() + 0.05 * np.sqrt(abs(ratios).max())
    cells = np.unravel_index(
        random.choice(ratios.size, CELLS, False, chance / chance.sum()), ratios.shape
    )
    simulator = trimpi.Simulator(source, workers=1)
    alone = [
        simulator.run(along_km=x, across_km=y).scatter_ratio.item()
        for x, y in zip(result.along_km[cells[0]], result.across_km[cells[1]], strict=True)
    ]
    return abs(alone - ratios[cells]) / abs(ratios).max(), seconds
