"""A guide at a patch's heights, which do not change with the patch's place or strength."""

from functools import cached_property

import numpy as np

from trimpi.constants import Complexes, Reals, reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.plasma.susceptibility import (
    Susceptibility,
    susceptibility,
    susceptibility_change,
)
from trimpi.runtime.memo import Memo
from trimpi.scattering.single.turning import adjoint_field, currents, own_overlaps
from trimpi.waveguide.modes import EZ, Modes, electric_field

#: A shading at which any patch responds linearly.
LINEAR = 1e-6
#: Which parts of a field are upright, and which are level.
_PARTS = np.array([[0, 0, 1], [1, 1, 0]])[:, None, None]


class Sampled:
    """Each quantity is worked out when it is first needed. Heights must rise."""

    def __init__(self, modes: Modes, height_km: Reals) -> None:
        self._modes, self._z, guide = modes, height_km, modes.guide
        self._profile = guide.profile
        self._wave = guide.magnetic_field, guide.frequency_khz, height_km

    @cached_property
    def ambient(self) -> Susceptibility:
        return susceptibility(self._profile, *self._wave)

    @cached_property
    def free_space_ez(self) -> tuple[Complexes, Complexes]:
        """That of the modes as (mode, height), and of their adjoints as (height, mode)."""
        direct, adjoint = self._modes.free_space_gains(self._z)
        return direct[:, EZ].T.copy(), adjoint[:, EZ].copy()

    @cached_property
    def adjoint(self) -> Complexes:
        """The true adjoint fields, for `turned_overlaps`."""
        return adjoint_field(self._modes, self._z)

    def currents(self, change: Susceptibility) -> Complexes:
        """χ' · E for `turned_overlaps`, with a new axis for the upright and the level part of E."""
        return currents(change.tensor[..., None, :, :, :] * _PARTS, self._field)

    def change(self, disturbance: Disturbance, shading: Reals | float) -> Susceptibility:
        """χ', for a shading that broadcasts with height."""
        return susceptibility_change(self._profile, disturbance, *self._wave, shading)

    def shielding(self, disturbance: Disturbance) -> Reals:
        """|χ'/(1 + χ₀)| at each height, were χ' linear in the patch's strength."""
        change = self.change(disturbance, LINEAR).principal / LINEAR
        return reals(abs(change / (1 + self.ambient.principal)).max(axis=1))

    def self_scatter(self, disturbance: Disturbance) -> Reals:
        """Σ |Ẽ · χ' · E| of the three least damped modes at each height, up to a factor."""
        chosen = self._modes.attenuation_db_per_1000km.argsort()[:3]
        induced = currents(self.change(disturbance, LINEAR).tensor, self._field[..., chosen])
        return reals(abs(own_overlaps(induced, self.adjoint[..., chosen])).sum(axis=1))

    @cached_property
    def _field(self) -> Complexes:
        return electric_field(self._modes, self._z, adjoint=False)


class Samples:
    """Keeps heights and guides, for the next patch. A guide can take a few megabytes."""

    def __init__(self) -> None:
        self.rules: Memo[object, tuple[Reals, Reals]] = Memo(256)
        self._guides: Memo[tuple[Modes, bytes], Sampled] = Memo(256)

    def at(self, modes: Modes, z: Reals) -> Sampled:
        return self._guides.get((modes, z.tobytes()), lambda: Sampled(modes, z))
