"""A scenario's patch in another place, or with another size or strength."""

import math
from typing import Any

import numpy as np
from msgspec.structs import replace

from trimpi.errors import ScenarioError
from trimpi.medium.patches.field import Layered, layered
from trimpi.medium.patches.gridded import layered_grid
from trimpi.scenario.rows import ProfileRows
from trimpi.scenario.schema import Density, Heating, Patch, Scenario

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


def layered_of(patch: Patch) -> Layered:
    """The field of a patch that is given point by point."""
    return layered_grid(patch.grid_rows) if patch.grid_rows else layered(patch.field)


def as_an_ellipse(patch: Patch) -> Patch:
    """The patch itself, or else the Gaussian that has its moments and its mean profile."""
    if not patch.is_a_field:
        return patch
    field, z = layered_of(patch), np.arange(20.0, 130.1, 0.5)
    assert field.exact
    axis, step_km = np.linspace(-field.exact.radius_km, field.exact.radius_km, 129, retstep=True)
    places = axis + 1j * axis[:, None]
    added, rise = np.stack([*map(field.at_height(places), z)], axis=1)
    weights = (added if added.any() else abs(rise)).sum(axis=0).ravel()
    moments = np.cov([places.real.ravel(), places.imag.ravel()], aweights=weights, ddof=0)
    variances, directions = np.linalg.eigh(moments)
    minor, major = np.sqrt(2 * variances + step_km**2 / 6).tolist()
    added, rise = (
        each.sum(axis=(1, 2)) * step_km**2 / (np.pi * major * minor) for each in (added, rise)
    )
    keys: dict[str, Any] = {"semi_major_km": major, "semi_minor_km": minor, "shape": "gaussian"}
    if added.any():
        rows = ProfileRows(height_km=tuple(z.tolist()), electrons_per_cm3=tuple(added.tolist()))
        keys["density"] = Density(rows=rows)
    if rise.any():
        height_km = float(np.average(z, weights=abs(rise)))
        sigma_km = max(math.sqrt(np.average((z - height_km) ** 2, weights=abs(rise))), 0.2)
        peak = float(
            np.clip(1 + np.trapezoid(rise, z) / sigma_km / math.sqrt(2 * math.pi), 0.1, 1000)
        )
        keys["heating"] = Heating(peak_ratio=peak, height_km=height_km, sigma_km=sigma_km)
    if not isinstance(given := patch.orientation_deg, str):
        keys["orientation_deg"] = (given + math.degrees(math.atan2(*directions[::-1, 1]))) % 180
    return replace(patch, field=None, grid=None, grid_rows=None, **keys)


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
