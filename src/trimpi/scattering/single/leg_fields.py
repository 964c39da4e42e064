"""The two fields whose overlap is the scatter: the transmitter's, and the receiver's adjoint."""

import math
from collections.abc import Iterator, Sequence
from typing import NamedTuple

import numpy as np
import scipy

from trimpi.constants import GROUND_INDEX, Complexes, Integers, Reals, complexes
from trimpi.scattering.geometry import Rays
from trimpi.waveguide.link import Leg
from trimpi.waveguide.waves import Wave, cylindrical_factor

#: A cell on top of an end takes the distance, in cells, at which 1/√r has its mean over the cell.
NEAREST_IN_CELL = 0.32
#: Beyond this many radians from an end, a wave is within 0.6% of its far-field form.
NEAR_RADIANS = 60.0
#: From this size of its argument, four terms of a Hankel function's series are good to 2e-4.
_ASYMPTOTIC_RAD = 6.0


class LegFields(NamedTuple):
    """The modes that matter at some places. A place scatters Σ incident · overlaps · scattered.

    Attributes:
        places, modes: the indices of those places, and of the incident and the scattered modes.
        overlaps: as (term, incident part, scattered part, incident mode, scattered mode).
        incident, scattered: amplitudes with their spreading, as (part, place, mode).
    """

    places: Integers
    modes: tuple[Integers, Integers]
    overlaps: Complexes
    incident: Complexes
    scattered: Complexes


def leg_fields(
    legs: Sequence[Leg],
    waves: Sequence[Wave],
    rays: Sequence[Rays],
    overlaps: Complexes,
    negligible: float,
) -> Iterator[LegFields]:
    """Those far from both ends, and then those near one, where the parts of a field differ.

    Modes are left out if together they carry under a `negligible` share of the scatter.
    """
    k, parts = waves[0].modes.guide.wavenumber_per_km, overlaps.shape[2]
    near = (k * np.minimum(rays[0].length_km, rays[1].length_km) < NEAR_RADIANS) & (parts > 1)
    for is_near in np.unique(near).tolist():
        own = [each.subset(places := np.flatnonzero(near == is_near)) for each in rays]
        m, n = significant_pairs(
            overlaps, waves, [each.length_km.min() for each in own], negligible
        )
        a, b = map(amplitudes, legs, waves, (m, n), own, [is_near] * 2)
        kept = overlaps[..., m[:, None], n]
        kept = kept if is_near else kept.sum(axis=1, keepdims=True)
        turned = b * angle_parts(own[0].heading, own[1].heading)[:parts, :, None]
        yield LegFields(places, (m, n), kept, a[:2], turned)


def amplitudes(leg: Leg, wave: Wave, kept: Integers, rays: Rays, is_near: bool) -> Complexes:
    """Some modes with their spreading, as (1 or 3 parts of the field, place, mode)."""
    far = leg.amplitudes(wave, kept, rays.heading_at_end, rays.length_km)
    if not is_near:
        return far[None]
    return far * hankel_factors(np.outer(rays.length_km, wave.modes.wavenumber_per_km[kept]))


def hankel_factors(phase: Complexes) -> Complexes:
    """Hₙ⁽²⁾ over its far-field form, for the three parts of a field, on a new first axis.

    The vertical part spreads as H₀. The two horizontal parts turn with the ray, and spread as H₁.
    """
    factors, small, t = [], abs(phase) < _ASYMPTOTIC_RAD, -0.125j / phase
    for order in (0, 1):
        # Abramowitz and Stegun 9.2.8, which is far quicker than the function itself.
        factor = 1 + (4 * order - 1) * t * (
            1 + (4 * order - 9) / 2 * t * (1 + (4 * order - 25) / 3 * t)
        )
        if len(x := phase[small]):
            factor[small] = scipy.special.hankel2e(order, x) * np.sqrt(math.pi * x / 2j) / 1j**order
        factors.append(factor)
    return complexes([*factors, factors[1]])


def significant_pairs(
    overlaps: Complexes, waves: Sequence[Wave], distances_km: Sequence[float], share: float
) -> tuple[Integers, Integers]:
    """The incident and the scattered modes that matter from these distances on."""
    incident, scattered = map(Wave.sizes_from, waves, distances_km)
    sizes = abs(overlaps[0]).sum(axis=(0, 1)) * incident[:, None] * scattered
    return largest(sizes.sum(axis=1), share), largest(sizes.sum(axis=0), share)


def largest(sizes: Reals, share: float) -> Integers:
    """By falling size, without the smallest that together are no more than a share of the sum."""
    rising = sizes.argsort()
    sums = sizes[rising].cumsum()
    kept: Integers = rising[sums > share * sums[-1]][::-1]
    return kept


def angle_parts(heading_in: Complexes, heading_out: Complexes) -> Reals:
    """1, and the cosine and the sine of the scattering angle, on a new first axis."""
    turn = heading_out * heading_in.conj()
    return np.array([np.ones(turn.shape), turn.real, turn.imag])


def scattering_factor(wavenumber_per_km: float) -> complex:
    """jk/N₀, times the constant in the second leg's W."""
    return 1j * wavenumber_per_km / GROUND_INDEX * cylindrical_factor(wavenumber_per_km)
