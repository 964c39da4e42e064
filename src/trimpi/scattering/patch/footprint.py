"""A patch seen from above: its shading F, and a grid that is fine enough to integrate it.

A place in a patch is a complex number u + jv, in km along its major and its minor axis.
"""

import math
from collections.abc import Sequence
from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np

from trimpi.constants import Complexes, Flags, Reals
from trimpi.errors import ScenarioError
from trimpi.quadrature import gauss_panels
from trimpi.scattering.patch.shapes import Shape, shape_of
from trimpi.scenario.schema import FineStructure, Patch, Sprite

MOST_GRID_CELLS = 4_000_000
#: Places in semi-axes: round the ellipse, and a few dozen that span it.
RIM: Complexes = np.exp(2j * np.pi * np.arange(64) / 64)
PROBES: Complexes = np.append(np.outer([0.35, 0.7, 1.0], RIM[::4]), 0)

#: A patch ends where F falls to this.
_FAINTEST = 1e-5
_MOTTLING_WAVES = 64
#: Grids of up to this many cells are kept, for the next patch of the same shape.
_MOST_KEPT_CELLS = 8000


class Grid(NamedTuple):
    """Places in a patch, with the area that each stands for, and F there.

    They are in units of the two parts of `axes_km`, so that patches of any size share them.
    """

    unit: Complexes
    cell: Reals
    shading: Reals
    axes_km: complex = 1 + 1j

    @property
    def place(self) -> Complexes:
        return _stretched(self.unit, self.axes_km)

    def subset(self, chosen: Flags | slice) -> "Grid":
        return Grid(self.unit[chosen], self.cell[chosen], self.shading[chosen], self.axes_km)


class Footprint:
    """The horizontal shape of a patch.

    `strength` is how many times the patch must be diluted to respond linearly. A strong patch
    acts as if its faint rim were solid, so it reaches farther and has a sharper edge.
    """

    def __init__(self, patch: Patch, strength: float = 0.0) -> None:
        self.patch, self.strength, self.shape = patch, strength, shape_of(patch)
        self.axes_km = complex(patch.semi_major_km, patch.semi_minor_km)

    @property
    def peak(self) -> float:
        """The most that F can be."""
        return peak_shading(self.patch)

    @cached_property
    def reach(self) -> float:
        """How far the patch extends, in semi-axes."""
        return self.shape.radius_at(_FAINTEST / (1 + self.strength))

    @property
    def column_radius_km(self) -> float:
        """That of a sprite's columns, or of a round patch itself."""
        return self.patch.sprite.radius_km if self.patch.sprite else self.patch.semi_major_km

    @cached_property
    def columns(self) -> Complexes:
        """The centres of a sprite's columns, or that of the patch itself."""
        if self.patch.sprite is None:
            return np.zeros(1, complex)
        return _drawn(self.patch.sprite, self.patch.semi_major_km, self.patch.semi_minor_km)

    def ellipse(self, place: Complexes) -> Reals:
        """ξ = (u/a)² + (v/b)²."""
        u, v = place.real / self.patch.semi_major_km, place.imag / self.patch.semi_minor_km
        return u * u + v * v

    def shading(self, place: Complexes) -> Reals:
        """F, which is 1 at the centre of a smooth patch."""
        smooth = self.shape.shading(self.ellipse(place))
        if self.patch.fine_structure is None:
            return smooth
        return smooth * _mottling(self.patch.fine_structure, place)

    def rim(self, radius: float = 1.0) -> Complexes:
        """Places round the ellipse of this many semi-axes."""
        return _stretched(RIM, radius * self.axes_km)

    def probes(self) -> Complexes:
        """A few dozen places that span the patch, its rim included."""
        return _stretched(PROBES, self.reach * self.axes_km)

    def bandwidth_per_km(self) -> tuple[float, float]:
        """The wavenumbers along u and v beyond which F's spectrum is under 1e-4 of its peak."""
        width = self.shape.bandwidth(self.strength)
        if self.patch.sprite:
            return width / self.column_radius_km, width / self.column_radius_km
        mottling = self.patch.fine_structure
        fine = 7 / mottling.scale_km if mottling and mottling.depth else 0
        return width / self.patch.semi_major_km + fine, width / self.patch.semi_minor_km + fine

    def grid(
        self, wavenumbers: Sequence[float], leading: Sequence[float], refinement: float
    ) -> Grid:
        """One that serves for F times waves of up to these wavenumbers in u and v.

        The trapezoid rule errs only by aliasing, so the spacing puts the first alias of every
        such wave beyond F's spectrum. `leading` are those of the strongest wave. A sharp edge needs
        a polar grid.
        """
        if self.shape.is_sharp:
            return self._polar_grid(math.hypot(*wavenumbers), refinement)
        widths = self.bandwidth_per_km()
        du = alias_free_step(wavenumbers[0], leading[0], widths[0])
        dv = alias_free_step(wavenumbers[1], leading[1], widths[1])
        along_u = _rounded_up(refinement * self.patch.semi_major_km / du)
        along_v = _rounded_up(refinement * self.patch.semi_minor_km / dv)
        check_cells(cells := (2 * self.reach * along_u + 1) * (2 * self.reach * along_v + 1))
        lattice = _kept_lattice if cells < _MOST_KEPT_CELLS else _lattice
        grid = Grid(
            *lattice(self.shape, _rounded_up(self.reach, 32), along_u, along_v), self.axes_km
        )
        if mottling := self.patch.fine_structure:
            return grid._replace(shading=grid.shading * _mottling(mottling, grid.place))
        return grid

    def _polar_grid(self, wavenumber: float, refinement: float) -> Grid:
        patch, mottling = self.patch, self.patch.fine_structure
        major, minor = (
            self.column_radius_km,
            self.column_radius_km if patch.sprite else patch.semi_minor_km,
        )
        radians = refinement * major * (wavenumber + (7 / mottling.scale_km if mottling else 0))
        spokes, panels = int(radians + 4 * radians ** (1 / 3) + 2), math.ceil(radians / 12 + 1e-9)
        rho, weights = gauss_panels(np.linspace(0, 1, panels + 1), min(2 + int(radians), 8))
        check_cells(spokes * len(rho) * len(self.columns))
        unit = np.outer(rho, np.exp(2j * np.pi * np.arange(spokes) / spokes)).ravel()
        place = (self.columns[:, None] + major * unit.real + 1j * minor * unit.imag).ravel()
        area = np.tile(
            (2 * np.pi * major * minor / spokes * rho * weights).repeat(spokes), len(self.columns)
        )
        return Grid(place, area, _mottling(mottling, place) if mottling else np.ones(len(place)))


def peak_shading(patch: Patch) -> float:
    """The most that F can be."""
    return 1 + (patch.fine_structure.depth if patch.fine_structure else 0)


def alias_free_step(wavenumber: float, leading: float, bandwidth: float) -> float:
    """A spacing that leaves no alias in the spectrum, and the leading wave's under its scatter."""
    return 2 * math.pi / (wavenumber + bandwidth + min(leading, bandwidth))


def _stretched(unit: Complexes, axes_km: complex) -> Complexes:
    return unit.real * axes_km.real + 1j * axes_km.imag * unit.imag


def _rounded_up(value: float, per_octave: int = 8) -> float:
    """To one of a few values, so that like patches share a grid."""
    return float(2 ** (math.ceil(per_octave * math.log2(value)) / per_octave))


def _lattice(
    shape: Shape, reach: float, along_u: float, along_v: float
) -> tuple[Complexes, Reals, Reals]:
    """The arrays of a `Grid`, with so many places to each semi-axis. They go roughly outwards."""
    u, v = (np.arange(-int(reach * n), int(reach * n) + 1) / n for n in (along_u, along_v))
    xi = np.add.outer(u * u, v * v).ravel()
    inside = np.flatnonzero(xi <= reach**2)
    inside = inside[(16 * xi[inside]).astype(np.int16).argsort(kind="stable")]
    cell = np.full(len(inside), 1 / (along_u * along_v))
    return np.add.outer(u, 1j * v).ravel()[inside], cell, shape.shading(xi[inside])


_kept_lattice = lru_cache(128)(_lattice)


def check_cells(cells: float) -> None:
    """Refuse a grid that would not fit in memory."""
    if cells > MOST_GRID_CELLS:
        raise ScenarioError(
            f"a patch needs {cells:,.0f} grid cells, and the limit is {MOST_GRID_CELLS:,}; make it"
            " smaller, or raise its fine_structure.scale_km, or lower model.refinement"
        )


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


def _mottling(structure: FineStructure, place: Complexes) -> Reals:
    """1 + depth·tanh(g), for a random field g of unit variance and correlation exp(-r²/scale²)."""
    # The legacy generator is the one whose stream NumPy promises never to change.
    random = np.random.RandomState(structure.seed)
    wavenumbers = random.normal(0, math.sqrt(2) / structure.scale_km, (_MOTTLING_WAVES, 2))
    phases = random.uniform(0, 2 * math.pi, _MOTTLING_WAVES)
    total = np.zeros(place.shape)
    for (along, across), phase in zip(wavenumbers, phases, strict=True):
        total += np.cos(along * place.real + across * place.imag + phase)
    return 1 + structure.depth * np.tanh(total * math.sqrt(2 / _MOTTLING_WAVES))
