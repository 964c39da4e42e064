"""A scenario's patch in another place, or with another size or strength."""

from typing import Any

from msgspec.structs import replace

from trimpi.errors import ScenarioError
from trimpi.scenario.schema import Patch, Scenario

#: The key under which the radius of a round patch is reported.
RADIUS_KEY = "semi_major_km"


def numbered_patch(scenario: Scenario, number: int) -> Patch:
    """The patch with this number, counted from 1."""
    if not scenario.patch:
        raise ScenarioError("patch is missing: this study needs at least one [[patch]] table")
    if number not in range(1, len(scenario.patch) + 1):
        raise ScenarioError(f"patch = {number!r}: must be from 1 to {len(scenario.patch)}")
    return scenario.patch[int(number) - 1]


def moved(patch: Patch, along_km: float, across_km: float) -> Patch:
    """The same patch at another place."""
    return replace(
        patch, along_km=float(along_km), across_km=float(across_km), lat_deg=None, lon_deg=None
    )


def scaled_axes(patch: Patch, size: float) -> dict[str, Any]:
    """The keys that make an ellipse this many times as large."""
    return {key: size * getattr(patch, key) for key in ("semi_major_km", "semi_minor_km")}


def varied(patch: Patch, strength: float, size: float, raised_km: float) -> Patch:
    """An ellipse with its strength and its size multiplied, and its layer raised."""
    layer, burst, heating = patch.density, patch.precipitation, patch.heating
    if layer:
        height_km = layer.height_km and layer.height_km + raised_km
        layer = replace(layer, scale=strength * layer.scale, height_km=height_km)
    return replace(
        patch,
        **scaled_axes(patch, size),
        density=layer,
        precipitation=burst and replace(burst, flux_mw_per_m2=strength * burst.flux_mw_per_m2),
        heating=heating and replace(heating, peak_ratio=1 + strength * (heating.peak_ratio - 1)),
    )


def round_gaussian(radius_km: float) -> dict[str, Any]:
    """The keys of a patch whose shading is exp(-r²/radius²)."""
    return {"semi_major_km": radius_km, "semi_minor_km": radius_km, "shape": "gaussian"}
