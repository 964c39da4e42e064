"""The first Born approximation with the whole tensor, between the true fields in the plasma."""

from collections.abc import Callable

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.plasma.susceptibility import Susceptibility, field_direction, susceptibility
from trimpi.quadrature import fade, gauss_panels, subdivided
from trimpi.scattering.single.coupling import Coupling, shielding_against_height
from trimpi.waveguide.modes import EX, EY, EZ, HIGHEST_FIELD_KM, Modes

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
        return plasma_heights(self.disturbance.breaks_km, modes, self.model.refinement)

    def _shielding(self, modes: Modes) -> float:
        """A mean over height, weighted by where the three least damped modes are scattered."""
        z, dz = self.rule(modes)
        shares, change = shielding_against_height(self.disturbance, modes, z)
        chosen = modes.attenuation_db_per_1000km.argsort()[:3]
        direct, adjoint = (each[:, :3, chosen] for each in self.samples.true_gains(modes, z))
        weights = abs((adjoint * (change.tensor @ direct)).sum(axis=1)).sum(axis=1) * dz
        return float(shares @ weights / (weights.sum() or 1))

    def _response(self, modes: Modes, height_km: Reals) -> Callable[[Reals], Complexes]:
        change = self._change(modes, height_km)
        return lambda shading: change(shading).principal.swapaxes(-1, -2)

    def _overlap(self, incident: Modes, scattered: Modes) -> Complexes:
        z, _ = self.rule(incident)
        direct = self.samples.true_gains(incident, z).direct
        adjoint = self.samples.true_gains(scattered, z).adjoint
        principal = self.series(incident).coefficients.swapaxes(-1, -2)
        change = Susceptibility(principal, field_direction(incident.guide.magnetic_field))
        return np.array([tensor_overlap(direct, tensor, adjoint) for tensor in change.tensor])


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
    edges = subdivided(np.clip(breaks_km, 0, np.interp(_FADE_RAD[1], phase, above)), 4)
    longest = np.minimum(4, 3 / (k * index(edges[1:]))) / refinement / finer
    z, dz = gauss_panels(subdivided(edges, longest), 5)
    return z, dz * fade(np.interp(z, above, phase), *_FADE_RAD)


def tensor_overlap(direct: Complexes, tensor_dz: Complexes, adjoint: Complexes) -> Complexes:
    """Σ Ẽ · χ dz · E over height, as (incident part, scattered part, incident, scattered)."""
    upright, level = (
        tensor_dz[:, :, EZ:] * direct[:, None, EZ],
        tensor_dz[:, :, :EZ] @ direct[:, :EZ],
    )
    return np.array([turned_overlaps(current, adjoint) for current in (upright, level)])


def turned_overlaps(current: Complexes, adjoint: Complexes) -> Complexes:
    """Σ J · Ẽ over height, as (part of Ẽ, mode of J, mode of Ẽ).

    Ẽ turned by ψ is (0, 0, Ẽz) + (Ẽx, Ẽy, 0) cos ψ + (-Ẽy, Ẽx, 0) sin ψ, which are its parts.
    """
    level = current[:, :EZ].reshape(-1, current.shape[2]).T
    across = np.stack([-adjoint[:, EY], adjoint[:, EX]], axis=1)
    cosine, sine = (level @ each.reshape(level.shape[1], -1) for each in (adjoint[:, :EZ], across))
    return np.array([current[:, EZ].T @ adjoint[:, EZ], cosine, sine])
