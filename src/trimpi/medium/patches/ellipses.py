"""The footprints that a scenario's keys describe: an ellipse, and a sprite's columns within one."""

import math
from collections.abc import Sequence
from functools import lru_cache
from typing import Self

import numpy as np

from trimpi.constants import Complexes, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.medium.patches.footprint import (
    AROUND,
    FAINTEST,
    Columns,
    Footprint,
    Gaussian,
    Grid,
    check_cells,
)
from trimpi.medium.patches.shapes import shape_of
from trimpi.quadrature import gauss_panels
from trimpi.scenario.schema import FineStructure, Patch, Sprite

_MOTTLING_WAVES = 64
#: The spectrum of fine structure is negligible beyond this wavenumber times its scale.
_MOTTLING_BANDWIDTH = 7.0
#: Any shape is roughly a sum of Gaussians exp(-sξ) with these s.
_SHARPNESSES = np.array([0.8, 1.3, 2.0, 3.0])


class Ellipse(Footprint):
    """F is a function of ξ = (u/a)² + (v/b)², times any fine structure."""

    def __init__(self, patch: Patch, strength: float = 0.0) -> None:
        assert patch.semi_major_km
        assert patch.semi_minor_km
        self._a, self._b = patch.semi_major_km, patch.semi_minor_km
        self._patch, self._strength, self._shape = patch, strength, shape_of(patch)
        self._fine = fine if (fine := patch.fine_structure) and fine.depth else None
        self.outline = self._a * AROUND.real + 1j * self._b * AROUND.imag
        self.peak = 1 + (self._fine.depth if self._fine else 0)

    def shading(self, place: Complexes) -> Reals:
        xi = (place.real / self._a) ** 2 + (place.imag / self._b) ** 2
        shading, inside = np.zeros(xi.shape), xi <= self._reach(FAINTEST) ** 2
        shading[inside] = self._shape.shading(xi[inside]) * _mottling(self._fine, place[inside])
        return shading

    def exact_shading(self, place: Complexes) -> Reals:
        if not self._shape.is_sharp or self.is_sparse:
            return self.shading(place)
        return (np.hypot(place.real / self._a, place.imag / self._b) <= 1) * _mottling(
            self._fine, place
        )

    def extent(self, faintest: float = FAINTEST) -> Complexes:
        return self._reach(faintest) * self.outline

    def bandwidth_per_km(self) -> tuple[float, float]:
        width = self._shape.bandwidth(self._strength)
        return width / self._a + self._fine_per_km, width / self._b + self._fine_per_km

    @property
    def edge_km(self) -> float:
        fine_km = self._fine.scale_km / (2 * self._fine.depth) if self._fine else math.inf
        return min(self._b * self._shape.edge, fine_km)

    @property
    def grain_km(self) -> float:
        return self._fine.scale_km if self._fine else math.inf

    def saturated(self, strength: float) -> Self:
        return type(self)(self._patch, strength)

    def as_columns(self) -> Columns | None:
        is_round = self._a == self._b and not self._fine
        return Columns(self._shape, self._a, np.zeros(1, complex)) if is_round else None

    def as_gaussians(self) -> list[Gaussian] | None:
        if self._patch.shape == "gaussian":
            return [Gaussian(1.0, self._a, self._b)]
        xi = np.linspace(0, 6, 300)
        weights = np.linalg.lstsq(np.exp(-np.outer(xi, _SHARPNESSES)), self._shape.shading(xi))[0]
        pairs = zip(weights.tolist(), np.sqrt(_SHARPNESSES).tolist(), strict=True)
        return [Gaussian(weight, self._a / root, self._b / root) for weight, root in pairs]

    def chord_km(self, heading: complex) -> float:
        per_km = math.hypot(heading.real / self._a, heading.imag / self._b)
        return self._shape.chord / (per_km or 1 / self._a)

    def grid(
        self, wavenumbers: Sequence[float], leading: Sequence[float], refinement: float
    ) -> Grid:
        """A sharp edge needs a polar grid."""
        if not self._shape.is_sharp:
            return super().grid(wavenumbers, leading, refinement)
        columns = self.as_columns()
        a, b = (columns.radius_km, columns.radius_km) if columns else (self._a, self._b)
        centres = columns.places if columns else np.zeros(1)
        radians = refinement * a * (math.hypot(*wavenumbers) + self._fine_per_km)
        spokes, panels = int(radians + 4 * radians ** (1 / 3) + 2), math.ceil(radians / 12 + 1e-9)
        rho, weights = gauss_panels(np.linspace(0, 1, panels + 1), min(2 + int(radians), 8))
        check_cells(spokes * len(rho) * len(centres))
        unit = np.outer(rho, np.exp(2j * np.pi * np.arange(spokes) / spokes)).ravel()
        place = (centres[:, None] + a * unit.real + 1j * b * unit.imag).ravel()
        area = np.tile((2 * np.pi * a * b / spokes * rho * weights).repeat(spokes), len(centres))
        return Grid(place, area, _mottling(self._fine, place))

    @property
    def _fine_per_km(self) -> float:
        return _MOTTLING_BANDWIDTH / self._fine.scale_km if self._fine else 0.0

    def _reach(self, faintest: float) -> float:
        """How far the patch extends, in semi-axes."""
        return self._shape.radius_at(faintest / (1 + self._strength))


class SpriteColumns(Ellipse):
    """F is 1 within thin discs, whose places are drawn from within the ellipse."""

    is_sparse = True

    def as_columns(self) -> Columns:
        sprite = self._patch.sprite
        assert sprite
        return Columns(self._shape, sprite.radius_km, _drawn(sprite, self._a, self._b))

    def shading(self, place: Complexes) -> Reals:
        _, radius_km, centres = self.as_columns()
        return reals((abs(place[..., None] - centres) <= radius_km).any(axis=-1))

    def bandwidth_per_km(self) -> tuple[float, float]:
        width = self._shape.bandwidth(self._strength) / self.grain_km
        return width, width

    @property
    def grain_km(self) -> float:
        return self.as_columns().radius_km

    def chord_km(self, heading: complex) -> float:
        filled = len(self.as_columns().places) * self.grain_km**2 / (self._a * self._b)
        return max(filled * super().chord_km(heading), 2 * self.grain_km)


def ellipse_of(patch: Patch) -> Ellipse:
    """The footprint of a patch that has semi-axes."""
    return SpriteColumns(patch) if patch.sprite else Ellipse(patch)


@lru_cache(8)
def _drawn(sprite: Sprite, semi_major_km: float, semi_minor_km: float) -> Complexes:
    """Places that are even within an ellipse, and far enough apart for columns not to touch."""
    random, places = np.random.RandomState(sprite.seed), np.empty(0, complex)
    for _ in range(200 * sprite.count):
        unit = math.sqrt(random.uniform()) * np.exp(2j * math.pi * random.uniform())
        place = complex(semi_major_km * unit.real, semi_minor_km * unit.imag)
        if (abs(places - place) > 3 * sprite.radius_km).all():
            places = np.append(places, place)
        if len(places) == sprite.count:
            return places
    raise ScenarioError(
        f"sprite.count = {sprite.count}: only {len(places)} columns of radius"
        f" {sprite.radius_km:g} km fit within the patch's semi-axes"
    )


def _mottling(structure: FineStructure | None, place: Complexes) -> Reals:
    """1 + depth·tanh(g), for a random field g of unit variance and correlation exp(-r²/scale²)."""
    if structure is None:
        return np.ones(place.shape)
    # The legacy generator is the one whose stream NumPy promises never to change.
    random = np.random.RandomState(structure.seed)
    wavenumbers = random.normal(0, math.sqrt(2) / structure.scale_km, (_MOTTLING_WAVES, 2))
    phases = random.uniform(0, 2 * math.pi, _MOTTLING_WAVES)
    total = np.zeros(place.shape)
    for (along, across), phase in zip(wavenumbers, phases, strict=True):
        total += np.cos(along * place.real + across * place.imag + phase)
    return 1 + structure.depth * np.tanh(total * math.sqrt(2 / _MOTTLING_WAVES))
