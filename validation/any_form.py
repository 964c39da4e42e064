"""`auto` on patches of any size, form and strength, at any angle and in any magnetic field."""

import copy
import time
import warnings
from collections.abc import Callable, Iterator
from concurrent.futures import ProcessPoolExecutor
from typing import NamedTuple

import numpy as np

import trimpi
from validation.checks import Check, as_complex, cases
from validation.random_guides import Scenario, log_uniform

#: A smaller Θ than this is under the noise of any receiver, and is not compared.
LEAST_RATIO = 1e-3


class Trial(NamedTuple):
    """The gaps of one seeded patch, as shares of Θ."""

    seed: int
    size: float
    method: str
    warned: bool
    seconds: float
    from_finer: float = 0.0
    swapped: float = 0.0
    stretched: float = 0.0


def checks() -> Iterator[Check]:
    """The reference values, and one wide patch by both methods."""
    for case in cases("volume"):
        (theirs,) = as_complex(case["scatter_ratio"])
        result = trimpi.run(case["scenario"])
        gap = abs(result.scatter_ratio.item() - theirs)
        allowed = 0.04 * abs(theirs) + case["uncertainty"] + 1e-4
        ours, holds = f"{gap:.1e} off", gap <= allowed and not result.notes
        yield Check(
            f"Θ by auto: {case['name']}", f"solver, {theirs:.5f}", ours, f"{allowed:.1e}", holds
        )
    yield _row("volume on a wide patch", "coupled", [_from_the_march(0)], 0.03)


def long_checks() -> Iterator[Check]:
    """100 seeded patches, and the borders between the methods."""
    with ProcessPoolExecutor() as pool:
        trials = [*pool.map(tried, range(100))]
        marched = [*pool.map(_from_the_march, range(20))]
        columns = [*pool.map(_from_rings, range(20))]
    felt = [each for each in trials if each.size > LEAST_RATIO]
    name = f"{len(felt)} of {len(trials)} random patches"
    yield _row(name, "refinement = 2", [each.from_finer for each in felt], 0.04)
    yield _row(name, "the ends swapped", [each.swapped for each in felt], 0.03)
    gaps = [each.stretched for each in felt if each.stretched]
    yield _row(f"{len(gaps)} of them that are round", "an ellipse of 0.2%", gaps, 0.03)
    yield _row("volume on 20 patches of 1.5 to 3 wavelengths", "coupled", marched, 0.03)
    yield _row("volume on 20 columns of 0.15 to 0.3 radians", "rings", columns, 0.03)
    methods, seconds = [each.method for each in trials], [each.seconds for each in trials]
    ours = ", ".join(f"{methods.count(each)} {each}" for each in sorted({*methods}))
    ours += f"; {sum(each.warned for each in trials)} warn"
    ours += f"; median {np.median(seconds):.1f} s, slowest {max(seconds):.0f} s"
    yield Check("Their methods and times", "", ours, "none refused", "refused" not in methods)


def patch(seed: int, sizes_km: tuple[float, float] = (1, 500)) -> Scenario:
    """One in three is round, and half lie beside the path's line at any angle."""
    random = np.random.default_rng([6, seed])
    length_km, major_km = random.uniform(1500, 4000), log_uniform(random, *sizes_km)
    is_day, shape = (
        random.random() < 0.25,
        random.choice(["gaussian"] * 2 + ["butterworth"] * 2 + ["disc"]),
    )
    along, across = random.uniform(0.3, 0.7) * length_km, random.uniform(-1, 1) * (major_km + 30)
    if seed % 2:
        turned = np.exp(2j * np.pi * random.random()) * random.uniform(300, 500)
        place = length_km + turned * (1 + major_km / 200)
        along, across = place.real, place.imag
    return {
        "transmitter": {"frequency_khz": random.uniform(12, 28)},
        "receiver": {"distance_km": length_km},
        "ionosphere": {
            "hprime_km": random.uniform(*((71, 76) if is_day else (82, 88))),
            "beta_per_km": random.uniform(*((0.3, 0.45) if is_day else (0.4, 0.7))),
        },
        "ground": {"conductivity_s_per_m": log_uniform(random, 1e-3, 4), "permittivity": 15},
        "magnetic_field": {
            "strength_ut": random.uniform(30, 60),
            "dip_deg": random.uniform(-90, 90),
            "azimuth_deg": random.uniform(0, 360),
        },
        "patch": [
            {
                "along_km": along,
                "across_km": across,
                "semi_major_km": major_km,
                "semi_minor_km": major_km * (random.uniform(0.3, 1) if seed % 3 else 1),
                "orientation_deg": random.uniform(0, 180),
                "shape": str(shape),
                "density": {
                    "peak_per_cm3": log_uniform(random, 1, 1e4),
                    "height_km": random.uniform(*((60, 70) if is_day else (66, 82))),
                    "sigma_km": random.uniform(2.5, 5),
                },
            }
        ],
    }


def swapped(source: Scenario) -> Scenario:
    """With the ends swapped and B reversed."""
    back = copy.deepcopy(source)
    back["magnetic_field"]["dip_deg"] *= -1
    for each in back["patch"]:
        each["along_km"] = back["receiver"]["distance_km"] - each["along_km"]
        each["across_km"] *= -1
    return back


def tried(seed: int) -> Trial:
    """One patch by default, and then in each of the other ways."""
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    source, start = patch(seed), time.process_time()
    try:
        result = trimpi.run(source, workers=1)
    except trimpi.SolverError:
        return Trial(seed, 0, "refused", True, time.process_time() - start)
    ratio, seconds = result.scatter_ratio.item(), time.process_time() - start
    warned = any(note.code != "deep-null" for note in result.notes)
    trial = Trial(seed, abs(ratio), result.method.item(), warned, seconds)
    if abs(ratio) <= LEAST_RATIO:
        return trial
    (own,) = source["patch"]
    oval = source | {"patch": [own | {"semi_minor_km": 0.998 * own["semi_minor_km"]}]}
    return trial._replace(
        from_finer=abs(_ratio(source, refinement=2) / ratio - 1),
        swapped=abs(_ratio(swapped(source)) / ratio - 1),
        stretched=0 if seed % 3 else abs(_ratio(oval) / ratio - 1),
    )


def _ratio(source: Scenario, **model: object) -> complex:
    """Θ, or infinity if it is refused, so that its gap fails."""
    try:
        return complex(trimpi.run(source | {"model": model}, workers=1).scatter_ratio.item())
    except trimpi.SolverError:
        return complex(np.inf)


def _gap(seed: int, other: str, keys: Callable[[float, np.random.Generator], Scenario]) -> float:
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    source = patch(1000 + 2 * seed, (20, 30))
    wavelength_km = 300 / source["transmitter"]["frequency_khz"]
    source["patch"][0] |= keys(wavelength_km, np.random.default_rng(seed))
    return abs(_ratio(source, method="volume") / _ratio(source, method=other) - 1)


def _from_the_march(seed: int) -> float:
    def keys(wavelength_km: float, random: np.random.Generator) -> Scenario:
        minor_km = wavelength_km * random.uniform(1.5, 3)
        axes = {"semi_major_km": minor_km * random.uniform(1, 1.3), "semi_minor_km": minor_km}
        return axes | {"shape": ("gaussian", "butterworth")[seed % 2], "order": 4}

    return _gap(seed, "coupled", keys)


def _from_rings(seed: int) -> float:
    def keys(wavelength_km: float, random: np.random.Generator) -> Scenario:
        radius_km = wavelength_km / (2 * np.pi) * random.uniform(0.15, 0.3)
        axes = dict.fromkeys(("semi_major_km", "semi_minor_km"), radius_km)
        return axes | {"shape": ("gaussian", "disc")[seed % 2]}

    return _gap(seed, "rings", keys)


def _row(name: str, against: str, gaps: list[float], most: float) -> Check:
    gaps = np.nan_to_num(gaps, nan=np.inf, posinf=np.inf).tolist()
    ours = (
        f"median {np.median(gaps):.1%}, worst {max(gaps):.1%}; {sum(g > most for g in gaps)} over"
    )
    return Check(name, against, ours, f"{most:.0%}", max(gaps) <= most)
