"""Overlaps of leaving modes with the rings' own, which Green's theorem takes to the edges."""

from collections.abc import Iterable, Sequence

import numpy as np

from trimpi.constants import Complexes
from trimpi.scattering.rings.bessels import Bessels
from trimpi.scattering.rings.harmonic import Edge, Side
from trimpi.scattering.rings.incidence import ANGLES_RAD
from trimpi.waveguide.modes import Modes


class FreeWaves:
    """`with_modes` is each ring's overlap over height, by `DrivenRing.overlaps`."""

    def __init__(
        self, edges: Sequence[Edge], with_modes: Sequence[Complexes], leaving: Modes, highest: int
    ) -> None:
        kappa = leaving.wavenumber_per_km
        self._radii_km = [edge.radius_km for edge in edges]
        self._bessels = [Bessels(kappa * radius, highest) for radius in self._radii_km]
        theirs = np.tile(kappa, len(ANGLES_RAD))[:, None]
        #: For each ring, the factors of ρJ' and of mJ for its a, and that of ρJ for its b.
        self._factors = []
        for edge, (upright, dot, cross) in zip(edges, with_modes, strict=True):
            own, across = edge.inner.kappa, dot * (1 / theirs)
            shared = (upright + across * own) / (own**2 - theirs**2)
            self._factors.append(
                (shared * theirs, cross * (-1j / own) * (1 / theirs), across - shared * own)
            )

    def overlap(self, sides: Iterable[Side], m: int, first: int) -> Complexes:
        """For sides that are counted from the edge `first`, as (angle, leaving mode, wave)."""
        total = np.zeros((1, 1, 1), complex)
        for ring, edge, values, slopes in sides:
            sign, radius_km = (1 if ring == edge else -1), self._radii_km[first + edge]
            j, slope = (sign * each[:, None] for each in self._bessels[first + edge].regular(m))
            by_slope, by_turn, by_j = self._factors[first + ring]
            shape = len(ANGLES_RAD), len(j), -1
            with_j = by_j @ (radius_km * slopes)
            if m:
                with_j += by_turn @ (m * values)
            with_slope = (by_slope @ values).reshape(shape)
            total = total + j * with_j.reshape(shape) + radius_km * slope * with_slope
        return total
