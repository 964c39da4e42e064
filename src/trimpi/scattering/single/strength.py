"""How far a patch is from weak, which is what Born's error depends on."""

import math

import numpy as np
from msgspec import Struct

from trimpi.constants import GROUND_INDEX
from trimpi.scattering.single.area_sum import AreaSum
from trimpi.waveguide.modes import EZ

#: The paper's own limits for single scattering (after its eq. 29).
_MOST_PHASE_DEG, _MOST_GAIN_CHANGE = 15.0, 0.2
PAPER_LIMITS = f"{_MOST_PHASE_DEG:g}° of phase and {_MOST_GAIN_CHANGE:.0%} in height gain"


class Strength(Struct, frozen=True):
    """The two things that Born assumes to be small (Nunn 1997, after eq. 29).

    Attributes:
        gain_change: by how much the patch changes the field inside itself, as a share.
        phase_rad: the phase that a wave gains in crossing it, mode conversion included.
    """

    gain_change: float = 0.0
    phase_rad: float = 0.0

    def __add__(self, other: "Strength") -> "Strength":
        return Strength(self.gain_change + other.gain_change, self.phase_rad + other.phase_rad)

    @property
    def error(self) -> float:
        """A rough estimate of Born's error, as a share of Θ. It may be low by half."""
        return self.gain_change + self.phase_rad

    @property
    def is_strong(self) -> bool:
        """Whether it is beyond the paper's limits."""
        return (
            math.degrees(self.phase_rad) > _MOST_PHASE_DEG or self.gain_change > _MOST_GAIN_CHANGE
        )


def strength_of(single: AreaSum) -> Strength:
    """The strength of a patch along the ray through its centre."""
    ray, onward = single.centre
    incident = single.centre_waves[0]
    modes = incident.modes
    if single.series is None:
        return Strength()
    chord_km = single.footprint.chord_km(ray.heading.item())
    # Straight ahead, the cosine's part of the overlaps counts in full and the sine's not at all.
    coupling, kappa = single.coupling, modes.wavenumber_per_km
    by_term = coupling.overlaps(modes, modes)[:, :, :2].sum(axis=(1, 2))
    straight = (single.series.weights(np.ones(1))[..., None] * by_term).sum(axis=0)
    # Two modes exchange power only for as long as they stay in step.
    crossing = abs(straight) ** 2 / (chord_km**-2 + abs(kappa[:, None] - kappa) ** 2 / 4)
    decay = np.exp((kappa.imag - kappa.imag.max()) * onward.length_km)
    received = abs(modes.ground_fields[0][EZ] * decay) ** 2
    once = incident.sizes_from(ray.length_km.item()) ** 2 @ crossing
    # The phase is the size of what is scattered twice, over that of what is scattered once.
    phase = math.sqrt(once @ crossing @ received / (once @ received or 1))
    phase *= modes.guide.wavenumber_per_km / GROUND_INDEX
    return Strength(coupling.shielding(modes) * coupling.peak_shading, phase)
