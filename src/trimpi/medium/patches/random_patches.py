"""Patches that are drawn from the ranges of a scenario's `[events]`."""

import math
from typing import Any

import numpy as np
from msgspec.structs import asdict, replace

from trimpi.errors import ScenarioError
from trimpi.medium.patches.variations import layered_of
from trimpi.scenario.schema import Density, Patch, Scenario

#: What events vary about when the scenario has no patch: the paper's.
_DEFAULT_PATCH = Patch(
    along_km=0,
    semi_major_km=300,
    semi_minor_km=100,
    orientation_deg="magnetic-east-west",
    density=Density(peak_per_cm3=2, height_km=80, sigma_km=4),
)
#: A round patch under this radius, or a round disc, stays round, as a column or a spot would.
_SMALL_KM = 20.0
_AXES, _LOGARITHMIC = ("semi_major_km", "semi_minor_km"), ("peak_per_cm3", "flux_mw_per_m2")


class RandomPatches:
    """`ranges` are the scenario's, and for the other keys some that lie about its first patch."""

    def __init__(self, scenario: Scenario, length_km: float) -> None:
        patch = replace((scenario.patch or (_DEFAULT_PATCH,))[0], lat_deg=None, lon_deg=None)
        radius_km = patch.semi_major_km or layered_of(patch).terms[0][0].radius_km
        margin = min(200 + 1.5 * radius_km, length_km / 3)
        ranges = {"along_km": (margin, length_km - margin), "across_km": (-250.0, 250.0)}
        ranges |= {k: (km / 2, min(1.5 * km, 5000)) for k in _AXES if (km := getattr(patch, k))}
        if (layer := patch.density) and layer.peak_per_cm3:
            ranges["peak_per_cm3"] = (layer.peak_per_cm3 / 2, layer.peak_per_cm3 * 2)
        if layer and layer.height_km:
            ranges["height_km"] = (layer.height_km - 3, layer.height_km + 3)
        if burst := patch.precipitation:
            ranges["flux_mw_per_m2"] = (burst.flux_mw_per_m2 / 2, burst.flux_mw_per_m2 * 2)
        for key, given in asdict(scenario.events).items():
            if isinstance(given, tuple):
                if key not in ranges and key != "orientation_deg":
                    raise ScenarioError(f"events.{key} = {[*given]}: patch[1] has no {key} to vary")
                ranges[key] = (min(given), max(given))
        self.ranges, self._template = ranges, patch
        self._stays_round = (
            (patch.shape == "disc" or radius_km < _SMALL_KM)
            and patch.semi_major_km == patch.semi_minor_km
            and not scenario.events.semi_minor_km
        )

    def drawn(self, random: np.random.RandomState) -> dict[str, float]:
        """A value for each of the `ranges`."""
        drawn = {}
        for key, (low, high) in self.ranges.items():
            if key in _LOGARITHMIC:
                drawn[key] = math.exp(random.uniform(math.log(low), math.log(high)))
            else:
                drawn[key] = random.uniform(low, high)
        if axes := [drawn[key] for key in _AXES if key in drawn]:
            axes = [axes[0]] * 2 if self._stays_round else sorted(axes, reverse=True)
            drawn.update(zip(_AXES, axes, strict=True))
        return drawn

    def patch(self, drawn: dict[str, float]) -> Patch:
        """The patch that has these values."""
        template, keys = self._template, dict[str, Any](drawn)
        if template.density and "peak_per_cm3" in keys:
            layer = {key: keys.pop(key) for key in ("peak_per_cm3", "height_km") if key in keys}
            keys["density"] = replace(template.density, **layer)
        if burst := template.precipitation:
            keys["precipitation"] = replace(burst, flux_mw_per_m2=keys.pop("flux_mw_per_m2"))
        return replace(template, **keys)
