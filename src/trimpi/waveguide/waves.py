"""Sums of modes that spread from a point over the sphere."""

import cmath
import math
from dataclasses import dataclass

import numpy as np

from trimpi.constants import EARTH_RADIUS_KM, Complexes, Reals, Singles, reals
from trimpi.waveguide.modes import Modes

#: What a short vertical dipole that radiates 1 kW gives at 1 km over a perfect conductor.
REFERENCE_UV_PER_M = 3e5
#: LWPC's convention for the phase that is printed.
PHASE_OFFSET_DEG = 135.0


@dataclass(frozen=True, eq=False)
class Wave:
    """Σ aₘ exp(-jkSₘ(r - start_km)) at a distance r from the source, apart from spreading.

    The amplitudes are (part of the source's antenna, mode).
    """

    modes: Modes
    amplitudes: Complexes
    start_km: float = 0.0

    def amplitudes_at(self, distance_km: float) -> Complexes:
        travel = -1j * (distance_km - self.start_km) * self.modes.wavenumber_per_km
        return self.amplitudes * np.exp(travel)

    def sizes_from(self, distance_km: float) -> Reals:
        """What bounds each mode's amplitude at a distance and beyond it."""
        return reals(abs(self.amplitudes_at(max(distance_km, self.start_km))).sum(axis=0))


def spreading(distance_km: Reals) -> Reals:
    """1/√(a sin(r/a)), which is 1/√r with the sphere's focusing (Nunn 1997, eq. 5)."""
    ring_km = EARTH_RADIUS_KM * abs(np.sin(distance_km / EARTH_RADIUS_KM))
    return reals(1 / np.sqrt(np.maximum(ring_km, 1e-3)))


def phasors(phase: np.ndarray, nepers: np.ndarray) -> Singles:
    """exp(j phase - nepers) in single precision, which is several times as quick as `np.exp`."""
    turn = (phase - 2 * math.pi * np.rint(phase / (2 * math.pi))).astype(np.float32)
    size, values = (
        np.exp(-np.minimum(nepers, 40), dtype=np.float32),
        np.empty(phase.shape, np.complex64),
    )
    values.real, values.imag = size * np.cos(turn), size * np.sin(turn)
    return values


def cylindrical_factor(wavenumber_per_km: float) -> complex:
    """√(k/2π) exp(jπ/4), from the far field of the Hankel function."""
    return math.sqrt(wavenumber_per_km / (2 * math.pi)) * cmath.exp(0.25j * math.pi)


def source_strength(wavenumber_per_km: float, power_kw: float) -> complex:
    """What turns a sum of modes, with its `spreading`, into µV/m."""
    dipole = REFERENCE_UV_PER_M * math.sqrt(power_kw) * 2 * math.pi / wavenumber_per_km
    return dipole * cylindrical_factor(wavenumber_per_km)


def amplitude_and_phase(
    field: Complexes, wavenumber_per_km: float, distance_km: Reals
) -> tuple[Reals, Reals]:
    """Decibels above the field's unit, and degrees against a wave at the speed of light."""
    turn = wavenumber_per_km * distance_km - math.radians(PHASE_OFFSET_DEG)
    level = 20 * np.log10(np.maximum(abs(field), np.finfo(float).tiny))
    return level, np.angle(field * np.exp(1j * turn), deg=True)
