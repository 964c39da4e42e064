"""Which modes carry enough of a scatter to be summed."""

from collections.abc import Sequence

from trimpi._native import kernels
from trimpi.constants import Complexes, Integers
from trimpi.waveguide.waves import Wave

#: Modes that together carry less than this share of the scatter are left out.
NEGLIGIBLE_SHARE = 1e-4


def strong_modes(wave: Wave, distance_km: float, share: float) -> Integers:
    """All but the modes that together are under a share of a wave, at this distance and beyond."""
    order, count = kernels.strongest(*wave.damped_to(distance_km), share)
    kept: Integers = order[:count]
    return kept


def significant_pairs(
    overlaps: Complexes,
    waves: tuple[Wave, Wave],
    distances_km: Sequence[float],
    share: float = NEGLIGIBLE_SHARE,
) -> tuple[Integers, Integers]:
    """The incident and the scattered modes that matter from these distances on, by falling size."""
    sizes = waves[0].damped_to(distances_km[0]) + waves[1].damped_to(distances_km[1])
    incident, scattered, m, n = kernels.strongest_pairs(overlaps.T, *sizes, share)
    return incident[:m], scattered[:n]
