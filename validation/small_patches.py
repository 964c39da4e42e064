"""Method `rings` in an oblique magnetic field, and beside observations."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from dataclasses import replace
from typing import Any

import numpy as np

import trimpi
from validation.checks import Check

LENGTH_KM = 2000.0


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    yield from _thin(range(4))
    yield from _observed()


def long_checks() -> Iterator[Check]:
    """The same on many seeded guides, and the default against a finer one."""
    yield from _thin(range(40))
    with ProcessPoolExecutor() as pool:
        finer = [*pool.map(_from_finer, range(200))]
    yield _warned_row("200 random columns and sprites", "refinement = 2", finer, 0.05)


def _warned_row(
    name: str,
    against: str,
    found: list[tuple[float, bool]],
    most: float,
) -> Check:
    """For gaps that each come with whether `rings` warned."""
    row = _row(name, against, [gap for gap, _ in found], most)
    silent = max((gap for gap, warns in found if not warns), default=0)
    return replace(row, ours=f"{row.ours}; {silent:.1%} with no warning")


def _row(name: str, against: str, gaps: list[float], most: float) -> Check:
    ours = f"median {np.median(gaps):.1%}, worst {max(gaps):.1%}"
    return Check(f"rings: {name}", against, ours, f"{most:.0%}", max(gaps) <= most)


def _thin(seeds: range) -> Iterator[Check]:
    yield _row(f"{len(seeds)} weak columns, at every angle", "born", [*map(_weak, seeds)], 0.02)
    yield _row(
        f"{len(seeds)} dense columns, reciprocity", "no change", [*map(_swapped, seeds)], 0.05
    )


def _guide(random: np.random.Generator) -> dict[str, Any]:
    field = {"dip_deg": random.uniform(20, 75), "azimuth_deg": random.uniform(0, 360)}
    return {
        "transmitter": {"frequency_khz": random.uniform(14, 26)},
        "receiver": {"distance_km": LENGTH_KM},
        "ionosphere": {
            "hprime_km": random.uniform(82, 88),
            "beta_per_km": random.uniform(0.4, 0.7),
        },
        "ground": {"conductivity_s_per_m": 10 ** random.uniform(-3, 0.6), "permittivity": 15},
        "magnetic_field": field | {"strength_ut": random.uniform(35, 55)},
    }


def _column(
    random: np.random.Generator, radius_km: float, peak: float, **keys: Any
) -> dict[str, Any]:
    layer = {
        "peak_per_cm3": peak,
        "height_km": random.uniform(66, 78),
        "sigma_km": random.uniform(3, 5),
    }
    axes = {"semi_major_km": radius_km, "semi_minor_km": radius_km}
    return {"along_km": 1100, "shape": "disc", "density": layer} | axes | keys


def _ratio(source: dict[str, Any], method: str, **model: Any) -> complex:
    return trimpi.run(
        source | {"model": {"method": method} | model}, workers=1
    ).scatter_ratio.item()


def _weak(seed: int) -> float:
    """The worst gap over the angles, as a share of the field at each or of a tenth of the most."""
    random = np.random.default_rng(seed)
    shape = random.choice(["disc", "gaussian"])
    source = _guide(random) | {
        "patch": [_column(random, 10 ** random.uniform(-1, 0), 0.01, shape=shape)]
    }
    ours, theirs = (
        trimpi.pattern(
            source | {"model": {"method": method}}, np.arange(-180, 180, 15)
        ).total_uv_per_m
        for method in ("rings", "born")
    )
    return float((abs(ours - theirs) / np.maximum(abs(theirs), abs(theirs).max() / 10)).max())


def _swapped(seed: int) -> float:
    """With the ends swapped and B reversed, and each leg on its own bearing."""
    random = np.random.default_rng(seed)
    there, along_km, across_km = _guide(random), random.uniform(400, 2400), random.uniform(250, 600)
    column = _column(random, 10 ** random.uniform(-1, 0), 10 ** random.uniform(2, 5))
    back = there | {
        "magnetic_field": there["magnetic_field"] | {"dip_deg": -there["magnetic_field"]["dip_deg"]}
    }
    there["patch"] = [column | {"along_km": along_km, "across_km": across_km}]
    back["patch"] = [column | {"along_km": LENGTH_KM - along_km, "across_km": -across_km}]
    return abs(
        _ratio(back, "rings", small_angle_deg=0) / _ratio(there, "rings", small_angle_deg=0) - 1
    )


def _from_finer(seed: int) -> tuple[float, bool]:
    """The gap as a share of the whole pattern, and whether it warned. One in three is by day."""
    random = np.random.default_rng(seed)
    source, peak = _guide(random), 10 ** random.uniform(1, 6)
    source["transmitter"]["frequency_khz"] = random.uniform(5, 45)
    source["ionosphere"] |= {"hprime_km": 73, "beta_per_km": 0.3} if seed % 3 == 0 else {}
    patch = _column(random, 10 ** random.uniform(-1.3, -0.2), peak)
    if seed % 4 == 1:
        patch["density"] = {
            "peak_per_cm3": peak,
            "bottom_km": random.uniform(45, 65),
            "top_km": random.uniform(70, 90),
        }
    if seed % 5 == 2:
        patch |= {
            "semi_major_km": 15,
            "semi_minor_km": 10,
            "sprite": {"count": 12, "radius_km": 0.2},
        }
    elif seed % 10 == 3:
        patch |= {"shape": "gaussian"} | dict.fromkeys(
            ("semi_major_km", "semi_minor_km"), random.uniform(0.1, 0.6)
        )
    coarse, fine = (
        trimpi.pattern(
            source | {"patch": [patch], "model": {"method": "rings", "refinement": r}},
            np.arange(0, 360, 45),
        )
        for r in (1, 2)
    )
    gap = np.linalg.norm(coarse.total_uv_per_m - fine.total_uv_per_m)
    return float(gap / np.linalg.norm(fine.total_uv_per_m)), bool(coarse.notes)


def _observed() -> Iterator[Check]:
    """What is published of early events and sprites, second-hand, with no tolerance."""
    sprite, angles = trimpi.load("sprite"), np.arange(-180, 180, 0.5)
    path, widths = {key: getattr(sprite, key) for key in ("date", "transmitter", "receiver")}, []
    for across_km in (60, 90, 120):
        layer = {"peak_per_cm3": 10, "height_km": 80, "sigma_km": 3}
        axes = dict.fromkeys(("semi_major_km", "semi_minor_km"), across_km / 2)
        patch = {"along_km": 1500, "shape": "gaussian", "density": layer} | axes
        near = angles[abs(angles) <= 60]
        (size,) = abs(
            trimpi.pattern(
                path | {"patch": [patch], "model": {"method": "born"}}, near
            ).total_uv_per_m
        )
        widths.append(np.ptp(near[size > size.max() * 10 ** (-15 / 20)]))
    ours = "{:.0f}°, {:.0f}° and {:.0f}°".format(*widths)
    yield Check("15 dB beamwidth: Gaussians 60, 90 and 120 km across", "under 30°", ours, "", None)
    (power,) = abs(trimpi.pattern(sprite, angles).total_uv_per_m) ** 2
    ours = (
        f"{10 * np.log10(power[abs(angles) > 150].mean() / power[abs(angles) < 5].mean()):.0f} dB"
    )
    yield Check("a sprite's scatter beyond 150°, against ahead", "seen to 180°", ours, "", None)
    decay = trimpi.signature(sprite, np.geomspace(0.1, 100, 13))
    (size,), clock = abs(decay.scatter_ratio), np.log(decay.time_s)
    off = size - np.polyval(np.polyfit(clock, size, 1), clock)
    ours = (
        f"to {size[-1] / size[0]:.0%}, within {off.std() / size.max():.0%} rms of a line in log t"
    )
    yield Check("a sprite's decay, 0.1 to 100 s", "about logarithmic", ours, "", None)
