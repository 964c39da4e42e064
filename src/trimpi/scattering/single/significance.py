"""Which modes carry enough of a scatter to be summed."""

from collections.abc import Sequence

from trimpi.constants import Complexes, Integers, Reals
from trimpi.waveguide.waves import Wave

#: Modes that together carry less than this share of the scatter are left out.
NEGLIGIBLE_SHARE = 1e-4


def strong_modes(wave: Wave, distance_km: float, share: float) -> Integers:
    """All but the modes that together are under a share of a wave, at this distance and beyond."""
    return _largest(wave.sizes_from(distance_km), share)


def significant_pairs(
    overlaps: Complexes,
    waves: tuple[Wave, Wave],
    distances_km: Sequence[float],
    share: float = NEGLIGIBLE_SHARE,
) -> tuple[Integers, Integers]:
    """The incident and the scattered modes that matter from these distances on, by falling size."""
    incident, scattered = map(Wave.sizes_from, waves, distances_km)
    sizes = abs(overlaps[0]).sum(axis=(0, 1)) * incident[:, None] * scattered
    return _largest(sizes.sum(axis=1), share), _largest(sizes.sum(axis=0), share)


def _largest(sizes: Reals, share: float) -> Integers:
    """By falling size, without the smallest that together are no more than a share of the sum."""
    rising = sizes.argsort()
    sums = sizes[rising].cumsum()
    kept: Integers = rising[sums > share * sums[-1]][::-1]
    return kept
