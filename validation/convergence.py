"""The numerical defaults against finer ones, on seeded paths and patches."""

from collections.abc import Iterator

import numpy as np

import trimpi
from validation.checks import Check
from validation.consistency import signal
from validation.random_guides import Scenario
from validation.random_paths import equatorial_patch, path, weak_patch

_LAST_KM, _MOST_GAP = 300.0, 0.03


def checks() -> Iterator[Check]:
    """Every row of this suite, on a few short paths."""
    yield _fields([path(seed, (10, 40), 3000) for seed in range(4)])


def long_checks(count: int = 200) -> Iterator[Check]:
    """The whole surveys."""
    failures = sum(np.isnan(ratio(equatorial_patch(seed))) for seed in range(count))
    name = f"{count} night patches near the magnetic equator"
    yield Check(name, "all solved", f"{failures} not solved", "none", not failures)
    gaps = np.array([_from_own_bearings(weak_patch(seed)) for seed in range(count)])
    name, holds = f"{count} weak patches beside real paths", np.quantile(gaps, 0.9) < _MOST_GAP
    yield Check(name, "small_angle_deg = 0", _spread(gaps), "3% for nine in ten", holds)
    yield _fields([path(seed) for seed in range(count)])


def ratio(scenario: Scenario) -> complex:
    """Θ, or NaN if it cannot be solved."""
    try:
        return trimpi.run(scenario).scatter_ratio.item()
    except trimpi.SolverError:
        return complex(np.nan)


def from_finer(scenario: Scenario) -> float:
    """The rms gap in the complex signal over the end of a path, as a share of its rms."""
    length_km = scenario["receiver"]["distance_km"]
    distance_km = np.linspace(length_km - _LAST_KM, length_km, 31)
    usual, finer = (signal(scenario | {"model": {"refinement": r}}, distance_km) for r in (1, 4))
    return float(np.linalg.norm(usual - finer) / np.linalg.norm(finer))


def _fields(scenarios: list[Scenario]) -> Check:
    gaps = np.array([*map(from_finer, scenarios)])
    name = f"the last {_LAST_KM:g} km of {len(gaps)} real paths, rms"
    return Check(name, "refinement = 4", _spread(gaps), "3%", gaps.max() < _MOST_GAP)


def _from_own_bearings(scenario: Scenario) -> float:
    own = scenario | {"model": scenario["model"] | {"small_angle_deg": 0}}
    return abs(ratio(scenario) / ratio(own) - 1)


def _spread(gaps: np.ndarray) -> str:
    return f"median {np.median(gaps):.1%}, worst {gaps.max():.1%}"
