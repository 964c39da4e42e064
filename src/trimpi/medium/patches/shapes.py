"""How a patch's shading F falls from its centre, as a function of ξ = (u/a)² + (v/b)².

Every grid and every estimate follows from a shape's few members. Lengths are in semi-axes.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from typing import Protocol

import numpy as np

from trimpi.constants import Reals
from trimpi.scenario.schema import Patch

#: A patch with a long tail ends here.
_FARTHEST = 12.0


class Shape(Hashable, Protocol):
    """One value of a patch's `shape`."""

    @property
    def chord(self) -> float:
        """∫ F along a line through the centre."""

    @property
    def edge(self) -> float:
        """The distance over which F would fall from 1 to 0 at its steepest."""

    @property
    def is_sharp(self) -> bool:
        """Whether F is truly 1 up to ξ = 1, and 0 beyond."""

    def shading(self, xi: Reals) -> Reals:
        """F, which is 1 at the centre."""

    def radius_at(self, shading: float) -> float:
        """Where F has fallen to a value under a half."""

    def bandwidth(self, strength: float) -> float:
        """The wavenumber beyond which the spectrum is under 1e-4 of its peak."""


@dataclass(frozen=True)
class Gaussian:
    """F = exp(-ξ)."""

    chord: float = math.sqrt(math.pi)
    edge: float = 1.2
    is_sharp: bool = False

    def shading(self, xi: Reals) -> Reals:
        return np.exp(-xi)

    def radius_at(self, shading: float) -> float:
        return math.sqrt(-math.log(shading))

    def bandwidth(self, strength: float) -> float:
        return 6.5 * math.sqrt(1 + math.log1p(strength) / 2)


@dataclass(frozen=True)
class Butterworth:
    """F = 1/(1 + ξⁿ) (Nunn 1997, eq. 65)."""

    order: float
    chord: float = 2.0
    is_sharp: bool = False

    @property
    def edge(self) -> float:
        return 2.2 / self.order

    def shading(self, xi: Reals) -> Reals:
        return 1 / (1 + np.minimum(xi, 1e3) ** self.order)

    def radius_at(self, shading: float) -> float:
        return min(float(shading ** (-0.5 / self.order)), _FARTHEST)

    def bandwidth(self, strength: float) -> float:
        # The spectrum dies at the rate set by the poles of F nearest the real axis.
        return 4 + 5 / math.sin(math.pi / (2 * self.order))


def shape_of(patch: Patch) -> Shape:
    """The shape that a patch names, or that of a sprite's columns."""
    if patch.sprite or patch.shape == "disc":
        # The march and the maps cannot take a step, so they see the sharpest smooth edge.
        return Butterworth(100, is_sharp=True)
    return Gaussian() if patch.shape == "gaussian" else Butterworth(patch.order)
