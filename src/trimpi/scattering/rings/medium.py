"""The symmetric plasma that stands for a ring's true one, and what joins the two.

Write the Green function as -Λ + G', where Λ is the part that acts at a point: the charge on the
patch's own surface. Then α = (χ⁻¹ + Λ)⁻¹ is a point's response, and the patch's is

    T = α + α G' (1 - α G')⁻¹ α.

The middle α becomes its mean over azimuth, αs, which is the response of a symmetric plasma χs. With
Ts for that plasma's own T,

    T = α - α αs⁻¹ α + (α αs⁻¹) Ts (αs⁻¹ α).

That is exact if B is vertical or zero. In any field it is exact for a weak patch, and for a thin
column but for the ambient plasma. That is a layer, so throughout Dz/εzz takes the place of Ez: the
ambient tensor then joins no level part to a vertical one, and loses little by being averaged.
"""

from dataclasses import dataclass
from typing import Self

import numpy as np

from trimpi.constants import EARTH_RADIUS_KM, Complexes, complexes
from trimpi.plasma.disturbance import Disturbance
from trimpi.plasma.susceptibility import susceptibility, susceptibility_change
from trimpi.scattering.rings.heights import Heights
from trimpi.waveguide.guide import Guide

#: Λ is that of a spheroid with the patch's radius, and this half height.
_HALF_HEIGHT_KM = 6.0
#: This keeps αs invertible where a patch adds nothing.
_LEAST_CHI = -1e-13j * np.eye(3)
#: A layer may end at a point of the grid, which then takes the mean of its two sides.
_SIDES_KM = np.array([[-1e-6], [1e-6]])


def azimuthal_mean(tensors: Complexes) -> Complexes:
    """The mean over all turns about the vertical."""
    mean = np.zeros_like(tensors)
    mean[:, 0, 0] = mean[:, 1, 1] = (tensors[:, 0, 0] + tensors[:, 1, 1]) / 2
    mean[:, 0, 1] = (tensors[:, 0, 1] - tensors[:, 1, 0]) / 2
    mean[:, 1, 0], mean[:, 2, 2] = -mean[:, 0, 1], tensors[:, 2, 2]
    return mean


def ambient_permittivity(guide: Guide, heights: Heights) -> Complexes:
    """Symmetric, as (point, 3, 3), on the flattened earth."""
    true = _permittivity(guide, heights)
    return azimuthal_mean(true @ (np.eye(3) - leaning(true)))


def leanings(guide: Guide, heights: Heights) -> tuple[Complexes, Complexes]:
    """`leaning` for the modes of a guide, and for their adjoints."""
    true = _permittivity(guide, heights)
    return leaning(true), leaning(true.swapaxes(1, 2))


def leaning(permittivity: Complexes) -> Complexes:
    """The matrix K for which (1 + K) E has Dz/εzz in place of Ez. Its inverse is 1 - K."""
    matrix = np.zeros_like(permittivity)
    matrix[:, 2, :2] = permittivity[:, 2, :2] / permittivity[:, 2, 2:]
    return matrix


def _permittivity(guide: Guide, heights: Heights) -> Complexes:
    z = heights.z_km
    chi = susceptibility(guide.profile, guide.magnetic_field, guide.frequency_khz, z).tensor
    return complexes(chi + (1 + 2 * (z - 50) / EARTH_RADIUS_KM)[:, None, None] * np.eye(3))


@dataclass(frozen=True, eq=False)
class RingPlasma:
    """Tensors as (point, 3, 3).

    Attributes:
        depolarisation: Λ.
        mean_response, chi: αs and χs.
    """

    disturbance: Disturbance
    shading: float
    heights: Heights
    depolarisation: Complexes
    mean_response: Complexes
    chi: Complexes

    @classmethod
    def of(
        cls,
        guide: Guide,
        heights: Heights,
        disturbance: Disturbance,
        shading: float,
        radius_km: float,
    ) -> Self:
        slender = _HALF_HEIGHT_KM / radius_km
        upright = 1 / (1 + 1.6 * slender + 0.4 * slender**2)
        level = (1 - upright) / 2
        factors = np.array([level, level, upright])
        around = ambient_permittivity(guide, heights).diagonal(axis1=1, axis2=2)
        depolarisation = (factors / around)[:, None] * np.eye(3)
        mean = azimuthal_mean(_response(guide, heights, disturbance, shading, depolarisation))
        chi = complexes(np.linalg.solve(np.eye(3) - mean @ depolarisation, mean))
        return cls(disturbance, shading, heights, depolarisation, mean, chi)

    def response(self, guide: Guide) -> Complexes:
        """α, in the axes of a ray that has this guide's magnetic azimuth."""
        return _response(guide, self.heights, self.disturbance, self.shading, self.depolarisation)


def _response(
    guide: Guide,
    heights: Heights,
    disturbance: Disturbance,
    shading: float,
    depolarisation: Complexes,
) -> Complexes:
    wave = guide.magnetic_field, guide.frequency_khz, heights.z_km + _SIDES_KM
    chi = susceptibility_change(guide.profile, disturbance, *wave, shading).tensor.mean(axis=0)
    direct, adjoint = (np.eye(3) - each for each in leanings(guide, heights))
    chi = adjoint.swapaxes(1, 2) @ chi @ direct * heights.kept[:, None, None] + _LEAST_CHI
    return complexes(np.linalg.solve(np.eye(3) + chi @ depolarisation, chi))
