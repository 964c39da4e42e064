"""Cells in height, from the ground through a patch to a top that absorbs the whistler wave."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Self

import numpy as np

from trimpi.constants import EARTH_RADIUS_KM, Complexes, Reals, complexes, reals
from trimpi.plasma.susceptibility import susceptibility
from trimpi.quadrature import fade, subdivided
from trimpi.waveguide.guide import Guide

#: The heights at which a patch is examined.
PROBED_KM = np.arange(0.125, 150, 0.25)
#: A cell spans this many radians of a wave, or this many e-folds of the plasma's response.
_RADIANS, _E_FOLDS = 0.6, 0.45
_THINNEST_KM, _THICKEST_KM = 0.3, 2.0
#: A cell of air is exact, so it can span this many radians.
_AIR_RADIANS = 2.0
#: A patch fades out between these refractive indices of the ambient plasma, or else these heights
#: above the reflection. Only a short whistler wave gets so far, and its scatter cancels.
_TOP_INDICES, _HEADROOM_KM = (3.2, 5.0), (24.0, 30.0)
#: Above that, a loss rises to this multiple of ε over so many cells.
_LOSS, _ABSORBING_CELLS = 2.0, 24


@dataclass(frozen=True, eq=False)
class Layers:
    """The guide as cells. `inside` are those that hold the patch."""

    guide: Guide
    edges_km: Reals
    inside: slice

    @classmethod
    def of(cls, guide: Guide, contrast: Reals, top_km: float, fineness: float) -> Self:
        """`contrast` is the patch's largest |χ'/ε| at `PROBED_KM`, and 0 where it is left out."""
        z, k, felt = PROBED_KM, guide.wavenumber_per_km, np.flatnonzero(contrast)
        low, high = z[felt[0]] - 0.125, z[felt[-1]] + 0.125
        response = abs(ambient(guide, z)).max(axis=1)
        level = np.log(min(contrast.max(), 1) / 4 + contrast)
        rates = np.maximum(abs(np.gradient(level, z)), abs(np.gradient(np.log1p(response), z)))
        per_km = np.maximum(k * refractive_index(guide, z) / _RADIANS, rates / _E_FOLDS)
        per_km = np.clip(per_km, 1 / _THICKEST_KM, max(1 / _THINNEST_KM, 3 * k / _RADIANS))
        is_air = (response < 0.01) & (z < low)
        count = np.cumsum(0.25 * np.where(is_air, max(k / _AIR_RADIANS, 0.1), fineness * per_km))
        heights, count = np.append(0, z + 0.125), np.append(0, count)
        breaks = np.interp([0, low, high, max(high, top_km)], heights, count)
        edges = np.interp(subdivided(breaks, 1), count, heights)
        first, last = (abs(edges - each).argmin() for each in (low, high))
        return cls(guide, edges, slice(int(first), int(last)))

    @property
    def z_km(self) -> Reals:
        """The middle of each cell that is `inside`."""
        return reals((self.edges_km[1:] + self.edges_km[:-1])[self.inside] / 2)

    @property
    def dz_km(self) -> Reals:
        return np.diff(self.edges_km)[self.inside]

    def cells(self) -> tuple[Reals, Complexes]:
        """Each cell's height in radians, and ε as (cell, 3, 3), with the absorbing cells last."""
        guide, z = self.guide, (self.edges_km[1:] + self.edges_km[:-1]) / 2
        chi = susceptibility(guide.profile, guide.magnetic_field, guide.frequency_khz, z).tensor
        eps = chi + (1 + 2 * (z - 50) / EARTH_RADIUS_KM)[:, None, None] * np.eye(3)
        index = refractive_index(guide, z[-1:])
        loss = _LOSS * index**2 * np.linspace(0, 1, _ABSORBING_CELLS) ** 3
        absorbing = eps[-1] - 1j * loss[:, None, None] * np.eye(3)
        heights = np.append(
            guide.wavenumber_per_km * np.diff(self.edges_km), 0 * loss + 0.7 / index
        )
        return heights, complexes(np.concatenate([eps, absorbing]))


def ambient(guide: Guide, height_km: Reals) -> Complexes:
    """The three principal values of χ₀, as (height, 3)."""
    wave = guide.magnetic_field, guide.frequency_khz
    return susceptibility(guide.profile, *wave, height_km).principal


def refractive_index(guide: Guide, height_km: Reals) -> Reals:
    """The larger of those of the two waves that go straight up."""
    chi = susceptibility(guide.profile, guide.magnetic_field, guide.frequency_khz, height_km).tensor
    level = chi[:, :2, :2] - chi[:, :2, 2:] * chi[:, 2:, :2] / (1 + chi[:, 2:, 2:])
    mean = (level[:, 0, 0] + level[:, 1, 1]) / 2
    root = np.sqrt(mean**2 - level[:, 0, 0] * level[:, 1, 1] + level[:, 0, 1] * level[:, 1, 0])
    return reals(np.sqrt(1 + np.maximum(abs(mean + root), abs(mean - root))))


def fading(guide: Guide, reflection_km: float) -> tuple[Callable[[Reals], Reals], float]:
    """The share of a patch that counts at each height, and the height at which that is 0."""
    index = np.maximum.accumulate(refractive_index(guide, PROBED_KM))
    ends = np.interp(_TOP_INDICES, index, PROBED_KM)
    first_km, top_km = np.minimum(ends, reflection_km + np.array(_HEADROOM_KM)).tolist()
    return lambda z: fade(z, min(first_km, top_km - 1), top_km), top_km
