"""A patch seen from above: its shading F, and a grid that is fine enough to integrate it.

A place in a patch is a complex number u + jv, in km along its own two axes.
"""

import math
from abc import ABC, abstractmethod
from collections.abc import Sequence
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from trimpi.constants import Complexes, Flags, Reals
from trimpi.errors import ScenarioError
from trimpi.medium.patches.shapes import Shape

MOST_GRID_CELLS = 4_000_000
#: The directions of the places on an outline.
AROUND: Complexes = np.exp(2j * np.pi * np.arange(64) / 64)
#: A patch ends where F falls to this.
FAINTEST = 1e-5


class Grid(NamedTuple):
    """Places in a patch, with the area that each stands for, and F there."""

    place: Complexes
    area_km2: Reals
    shading: Reals

    def subset(self, chosen: Flags | slice) -> "Grid":
        return Grid(self.place[chosen], self.area_km2[chosen], self.shading[chosen])


class Columns(NamedTuple):
    """A footprint that is made of round columns, all alike."""

    shape: Shape
    radius_km: float
    places: Complexes


class Gaussian(NamedTuple):
    """weight · exp(-(u/u_km)² - (v/v_km)²), as one term of a footprint."""

    weight: float
    u_km: float
    v_km: float


class Footprint(ABC):
    """The horizontal form of a patch. F is never negative.

    Attributes:
        outline: places anticlockwise round a convex line that holds the main part of the patch.
        peak: the most that F can be.
        is_sparse: whether thin columns fill only a little of the outline.
    """

    outline: Complexes
    peak: float = 1.0
    is_sparse: bool = False

    @abstractmethod
    def shading(self, place: Complexes) -> Reals:
        """F, which is 0 beyond the `extent`."""

    def exact_shading(self, place: Complexes) -> Reals:
        """F with any true step, which `shading` smooths a little."""
        return self.shading(place)

    @abstractmethod
    def extent(self, faintest: float = FAINTEST) -> Complexes:
        """A line like the outline, beyond which F is under this value."""

    @abstractmethod
    def bandwidth_per_km(self) -> tuple[float, float]:
        """The wavenumbers along u and v beyond which F's spectrum is negligible."""

    @property
    @abstractmethod
    def edge_km(self) -> float:
        """The distance over which F would fall from 1 to 0 at its steepest."""

    def saturated(self, strength: float) -> Self:
        """For a patch that must be diluted this many times to respond linearly.

        Such a patch acts as if its faint rim were solid, so it reaches farther and is sharper.
        """
        return self

    def as_columns(self) -> Columns | None:
        """The same as round columns, if it has that form. Some solvers need it."""
        return None

    def as_gaussians(self) -> list[Gaussian] | None:
        """Roughly the same as a sum of Gaussians, if it has that form."""
        return None

    @property
    def radius_km(self) -> float:
        """From the centre to the farthest place on the outline."""
        return float(abs(self.outline).max())

    @cached_property
    def half_width_km(self) -> float:
        """Half of the outline's least width."""
        return float(np.ptp((self.outline * AROUND[:, None]).real, axis=1).min() / 2)

    @property
    def grain_km(self) -> float:
        """The size of the smallest parts that scatter on their own."""
        return 2 * self.edge_km

    def chord_km(self, heading: complex) -> float:
        """Roughly the largest ∫ F along a line in this direction."""
        return float(np.ptp((self.outline / heading).real))

    def holds(self, place: Complexes) -> Flags:
        """Whether each place lies within the outline."""
        sides = np.roll(self.outline, -1) - self.outline
        is_to_the_left: Flags = ((place[:, None] - self.outline) * sides.conj()).imag >= 0
        return np.asarray(is_to_the_left.all(axis=1))

    def probes(self) -> Complexes:
        """A few dozen places that span the `extent`. The last is the centre."""
        return np.append(np.outer([0.35, 0.7, 1.0], self.extent()[::4]), 0)

    def grid(
        self, wavenumbers: Sequence[float], leading: Sequence[float], refinement: float
    ) -> Grid:
        """One that serves for F times waves of up to these wavenumbers in u and v.

        The trapezoid rule errs only by aliasing, so the spacing puts the first alias of every
        such wave beyond F's spectrum. `leading` are the wavenumbers of the strongest wave.
        """
        steps = np.array([*map(alias_free_step, wavenumbers, leading, self.bandwidth_per_km())])
        extent, steps = self.extent(), steps / refinement
        counts = [abs(extent.real).max(), abs(extent.imag).max()] // steps
        check_cells(np.prod(2 * counts + 1))
        u, v = (step * np.arange(-n, n + 1) for step, n in zip(steps, counts, strict=True))
        shading = self.shading(place := np.add.outer(u, 1j * v).ravel())
        return Grid(place, np.full(len(place), steps.prod()), shading).subset(shading > 0)


def alias_free_step(wavenumber: float, leading: float, bandwidth: float) -> float:
    """A spacing that leaves no alias in the spectrum, and the leading wave's under its scatter."""
    return 2 * math.pi / (wavenumber + bandwidth + min(leading, bandwidth))


def check_cells(cells: float) -> None:
    """Refuse a grid that would not fit in memory."""
    if cells > MOST_GRID_CELLS:
        raise ScenarioError(
            f"a patch needs {cells:,.0f} grid cells, and the limit is {MOST_GRID_CELLS:,}; make it"
            " smaller, or raise its fine_structure.scale_km, or lower model.refinement"
        )
