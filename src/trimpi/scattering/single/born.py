"""The first Born approximation with the whole tensor, between the true fields in the plasma."""

import math
from collections.abc import Callable

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.plasma.susceptibility import Susceptibility, susceptibility
from trimpi.quadrature import fade, gauss_panels, subdivided
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.turning import turned_overlaps
from trimpi.waveguide.modes import HIGHEST_FIELD_KM, Modes

#: Above the reflection only a whistler wave is left, so short that its scatter cancels. It is faded
#: out between these radians of a product of two, and ends this far up in any case.
_FADE_RAD, _HEADROOM_KM = (30.0, 90.0), 30.0
_LARGEST_INDEX = 30.0


class BornCoupling(Coupling):
    """K = ∫ Ẽ · χ' · E dz, with the adjoint field turned by the scattering angle.

    χ' is taken in the incident ray's own axes, in which E is a true mode.
    """

    is_vector = True

    def _height_rule(self, modes: Modes) -> tuple[Reals, Reals]:
        return plasma_heights(self.disturbance.panels_km, modes, self.model.refinement)

    def _shielding(self, modes: Modes) -> float:
        """A mean over height, weighted by where the three least damped modes are scattered."""
        z, dz = self.rule(modes)
        guide = self.samples.at(modes, z)
        weights = guide.self_scatter(self.disturbance) * dz
        return float(guide.shielding(self.disturbance).dot(weights) / (weights.sum() or 1))

    def _response(self, modes: Modes, height_km: Reals) -> Callable[[Reals], Complexes]:
        guide = self.samples.at(modes, height_km)
        return lambda shading: guide.change(self.disturbance, shading).principal.swapaxes(-1, -2)

    def _overlap(self, incident: Modes, scattered: Modes) -> Complexes:
        z, _ = self.rule(incident)
        guide, terms = self.samples.at(incident, z), self.series(incident).coefficients
        adjoint = self.samples.at(scattered, z).adjoint
        change = Susceptibility(terms.swapaxes(-1, -2), guide.ambient.direction)
        return turned_overlaps(guide.currents(change), adjoint)


def plasma_heights(
    breaks_km: Reals, modes: Modes, refinement: float, finer: float = 1.0
) -> tuple[Reals, Reals]:
    """A rule that resolves a layer, and a product of two whistler waves in it.

    `refinement` shortens its panels and makes it reach higher. `finer` only shortens them.
    """
    guide, k = modes.guide, modes.guide.wavenumber_per_km
    top = min(modes.reflection_height_km + _HEADROOM_KM, HIGHEST_FIELD_KM)

    def index(height_km: Reals) -> Reals:
        chi = susceptibility(guide.profile, guide.magnetic_field, guide.frequency_khz, height_km)
        return np.minimum(np.sqrt(1 + abs(chi.principal[:, 0])), _LARGEST_INDEX)

    above = np.linspace(modes.reflection_height_km, top, 61)
    phase = (2 * k * (above[1] - above[0]) * index(above)).cumsum() / refinement
    # A whole number lets neighbouring guides share their heights, and so each other's fields.
    end_km = min(math.ceil(np.interp(_FADE_RAD[1], phase, above)), HIGHEST_FIELD_KM)
    edges = subdivided(np.clip(breaks_km, 0, end_km), 4)
    longest = np.minimum(4, 3 / (k * index(edges[1:]))) / refinement / finer
    z, dz = gauss_panels(subdivided(edges, longest), 5)
    return z, dz * fade(np.interp(z, above, phase), *_FADE_RAD)
