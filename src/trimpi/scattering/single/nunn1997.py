"""The coupling of Nunn (1997), eqs. 54-58: σ̃₃₃ alone, between free-space height gains."""

from collections.abc import Callable

import numpy as np

from trimpi.constants import VACUUM_PERMITTIVITY, Complexes, Reals, angular_frequency, complexes
from trimpi.plasma.susceptibility import effective_susceptibility
from trimpi.quadrature import gauss_panels, subdivided
from trimpi.scattering.single.coupling import Coupling
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.waves import cylindrical_factor

_CENTRE = np.ones((1, 1))
#: A patch's shielding counts up to this far above the reflection.
_HEADROOM_KM = 5.0


class PaperCoupling(Coupling):
    """K = ∫ Ẽz χ̃zz Ez dz, up to `top_km`."""

    is_vector = False

    def conductivity_s_per_m(self, modes: Modes, height_km: Reals) -> Complexes:
        """σ̃₃₃ at the patch's centre (eq. 51)."""
        omega = angular_frequency(modes.guide.frequency_khz)
        (response,) = self._response(modes, height_km)(_CENTRE)
        return complexes(1j * omega * VACUUM_PERMITTIVITY * response)

    def eta(self, modes: Modes, height_km: Reals) -> Complexes:
        """c̃η at the patch's centre, as (height, m, m'), in km^(-5/2) (eqs. 4 and 56)."""
        k, gain = modes.guide.wavenumber_per_km, modes.vertical_gain(height_km)
        radiated = -1j * k * cylindrical_factor(k) * modes.excitation_per_km[:, 2, 2]
        response: Complexes = self._response(modes, height_km)(_CENTRE)[0]
        return response[:, None, None] * gain[:, :, None] * (gain * radiated)[:, None, :]

    def eta_bar(self, modes: Modes) -> Complexes:
        """c̃η̄, the integral of `eta` over height, in km^(-3/2) (eq. 58)."""
        z, dz = self.rule(modes)
        return np.tensordot(dz, self.eta(modes, z), 1)

    def _height_rule(self, modes: Modes) -> tuple[Reals, Reals]:
        breaks = self.disturbance.panels_km.clip(0, self.model.top_km)
        longest = min(6, 3 / modes.guide.wavenumber_per_km) / self.model.refinement
        # At a low frequency the shielding has a pole near the real heights.
        return gauss_panels(subdivided(breaks, longest), 8)

    def _shielding(self, modes: Modes) -> float:
        top_km = modes.reflection_height_km + _HEADROOM_KM
        z = subdivided(self.disturbance.panels_km.clip(0, top_km), 1)
        return float(self.samples.at(modes, z).shielding(self.disturbance).max())

    def _response(self, modes: Modes, height_km: Reals) -> Callable[[Reals], Complexes]:
        guide, alpha = self.samples.at(modes, height_km), self.model.alpha
        return lambda shading: (
            effective_susceptibility(
                guide.ambient, guide.change(self.disturbance, shading), alpha
            ).zz
        )

    def _overlap(self, incident: Modes, scattered: Modes) -> Complexes:
        z, _ = self.rule(incident)
        direct, _ = self.samples.at(incident, z).free_space_ez
        _, adjoint = self.samples.at(scattered, z).free_space_ez
        weighted = direct * self.series(incident).coefficients[:, None, :]
        pairs = weighted.reshape(-1, len(z)).dot(adjoint)
        return complexes(pairs).reshape(len(weighted), 1, 1, len(incident), -1)
