"""A guide's modes at the heights of an overlap integral, which gives their conversion."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trimpi._native import check, kernels
from trimpi.constants import Complexes, Reals, reals
from trimpi.quadrature import gauss_panels, subdivided
from trimpi.waveguide.modes import Modes

NODES_PER_PANEL = 10
#: Radians of a product of two waves in one panel.
PANEL_RAD = 16.0


@dataclass(frozen=True, eq=False)
class Window:
    """The heights over which a guide's fields count in an overlap: see `windows.f90`.

    Attributes:
        phase_rad: what a product of two of the guide's waves has gathered at `height_km`.
        first_rad: where the fade begins. It ends at the last height.
    """

    height_km: Reals
    phase_rad: Reals
    first_rad: float

    @classmethod
    def of(cls, modes: Modes) -> Self:
        z, phase, heights, first = kernels.overlap_window(
            modes.guide.packed, modes.reflection_height_km
        )
        return cls(z[:heights], phase[:heights], first)

    def phase_at(self, height_km: Reals) -> Reals:
        return reals(np.interp(height_km, self.height_km, self.phase_rad))


def overlap_heights(windows: Sequence[Window], refinement: float) -> tuple[Reals, Reals]:
    """Nodes and weights that resolve the waves of each guide, for as long as they count."""
    z = np.linspace(0, max(window.height_km[-1] for window in windows), 241)
    gained = np.max([np.diff(window.phase_at(z)) for window in windows], axis=0)
    phase = np.append(0, gained.cumsum())
    edges = subdivided(phase[[0, -1]], PANEL_RAD / refinement)
    return gauss_panels(np.interp(edges, phase, z), NODES_PER_PANEL)


@dataclass(frozen=True, eq=False)
class CrossSection:
    """A guide's modes, laid out so that an overlap integral is one product of matrices.

    Both arrays are (row, mode), with four rows for each height. The last four are in the ground.

    Attributes:
        tests: columns whose product with a field is its overlap with each adjoint mode.
    """

    modes: Modes
    direct: Complexes
    tests: Complexes

    @classmethod
    def of(cls, modes: Modes, window: Window, height_km: Reals, weights: Reals) -> Self:
        bounds = window.height_km, window.phase_rad, window.first_rad
        direct, tests, status = kernels.cross_section(
            *modes.kernel_arguments, *bounds, height_km, weights
        )
        check(status, modes.guide.frequency_khz)
        return cls(modes, direct.T.reshape(-1, len(modes)), tests.T.reshape(-1, len(modes)))
