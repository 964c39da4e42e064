"""Match the fields of one harmonic from the axis outwards.

At an edge, a holds each mode's Z and b its Z'. Whatever lies inside an edge makes b = R a + r
there, where r comes from the polarisation that the true wave drives. R and r are carried outwards,
and once the outside has fixed a, it is carried back in.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple, Self

import numpy as np

from trimpi.constants import Complexes, complexes
from trimpi.scattering.rings.bessels import Bessels
from trimpi.scattering.rings.modes import RingModes, Waves


@dataclass(frozen=True, eq=False)
class Edge:
    """Between two rings. Inside it a is `inwards` times the a outside.

    Attributes:
        outwards, turning, mixing: for no drive, b outside is outwards b + (m/ρ) mixing a outside,
            of which `turning` is the part that acts on the a inside.
    """

    radius_km: float
    inner: RingModes
    outer: RingModes
    inside: Bessels
    outside: Bessels
    inwards: Complexes
    outwards: Complexes
    turning: Complexes
    mixing: Complexes

    @classmethod
    def of(cls, radius_km: float, inner: RingModes, outer: RingModes, highest: int) -> Self:
        inwards = inner.from_upright @ outer.waves.upright
        turning, own = (1j * outer.from_across @ (m.waves.along / m.kappa) for m in (inner, outer))
        inside, outside = (Bessels(each.kappa * radius_km, highest) for each in (inner, outer))
        outwards = outer.from_across @ inner.waves.across
        mixing = turning @ inwards - own
        return cls(radius_km, inner, outer, inside, outside, inwards, outwards, turning, mixing)

    def rate_outside(self, m: int, slopes: Complexes) -> Complexes:
        """R outside, from the b inside that goes with each a outside."""
        return self.outwards @ slopes + m / self.radius_km * self.mixing


class Drive(NamedTuple):
    """By how much the driven field falls across an edge, for true waves that go as J(κρ)."""

    values: Complexes
    slopes: Complexes
    turning: Complexes
    bessels: Bessels

    @classmethod
    def of(
        cls, edge: Edge, inner: Waves, outer: Waves | None, kappa: Complexes, highest: int
    ) -> Self:
        upright, across, along = (
            own - (outer[part] if outer else 0) for part, own in enumerate(inner[:3])
        )
        values = edge.inner.from_upright @ upright
        turning = 1j * edge.outer.from_across @ (along / kappa) - edge.turning @ values
        bessels = Bessels(kappa * edge.radius_km, highest)
        return cls(values, edge.outer.from_across @ across, turning, bessels)


class _Crossing(NamedTuple):
    """A ring between its near and its far edge, by waves that each fall away from one of them.

    Each mode alone has b = near a + reach a_far at the near edge, and b = far a + back a_near at
    the far one. `inverse` is that of R - near, with R at the near edge.
    """

    near: Complexes
    reach: Complexes
    far: Complexes
    back: Complexes
    inverse: Complexes

    @classmethod
    def of(cls, m: int, near: Bessels, far: Bessels, rate: Complexes) -> Self:
        order = abs(m)
        falling_in = near.j[order] / far.j[order] * np.exp(abs(near.x.imag) - abs(far.x.imag))
        falling_out = far.h[order] / near.h[order] * np.exp(-1j * (far.x - near.x))
        j_near, h_near, j_far, h_far = (b.rate(z, m) for b in (near, far) for z in (b.j, b.h))
        both = falling_in * falling_out
        own = [
            h_near - both * j_near,
            falling_in * (j_near - h_near),
            j_far - both * h_far,
            falling_out * (h_far - j_far),
        ] / (1 - both)
        columns, inverse = own[..., None], complexes(np.linalg.inv(rate - np.diag(own[0])))
        return cls(columns[0], columns[1], columns[2], columns[3], inverse)

    @property
    def rate(self) -> Complexes:
        """R at the far edge."""
        return complexes(np.diag(self.far[:, 0]) + self.back * self.inverse * self.reach.T)


class Side(NamedTuple):
    """The a and the b of a ring, at one of its two edges."""

    ring: int
    edge: int
    values: Complexes
    slopes: Complexes


class Harmonic:
    """All that holds for any drive. The first edge is taken to enclose a core."""

    def __init__(self, m: int, edges: Sequence[Edge]) -> None:
        self._m, self._edges, self._crossings = m, edges, list[_Crossing]()
        core, outside = edges[0].inside, edges[-1].outside
        self._core = core.rate(core.j, m)[:, None]
        rate = edges[0].rate_outside(m, self._core * edges[0].inwards)
        for near, edge in pairwise(edges):
            self._crossings.append(_Crossing.of(m, near.outside, edge.inside, rate))
            rate = edge.rate_outside(m, self._crossings[-1].rate @ edge.inwards)
        self._leaving = complexes(np.linalg.inv(np.diag(outside.rate(outside.h, m)) - rate))

    def reflections(self) -> Complexes:
        """The a that leaves for each of the symmetric modes outside, arriving with an a of 1."""
        outside, m = self._edges[-1].outside, self._m
        difference = outside.rate(outside.h, m) - outside.rate(outside.j, m)
        return complexes(self._leaving * difference - np.eye(len(difference)))

    def driven(self, drives: Sequence[Drive]) -> tuple[Complexes, Iterator[Side]]:
        """For each true wave, the a of the waves that leave, and the fields inside."""
        jumps, pulls, offset = [], [], np.empty(0, complex)
        for index, (edge, drive) in enumerate(zip(self._edges, drives, strict=True)):
            (value, slope), twist = drive.bessels.regular(self._m), self._m / edge.radius_km
            jumps.append(jump := drive.values * value)
            if index:
                ring = self._crossings[index - 1]
                pulls.append(ring.inverse @ (offset + ring.reach * jump))
            inside = ring.back * pulls[-1] + ring.far * jump if index else self._core * jump
            offset = drive.slopes * slope + drive.turning * (twist * value) - edge.outwards @ inside
        leaving = self._leaving @ offset
        return leaving, self._inwards(leaving, jumps, pulls)

    def undriven(self, a: Complexes) -> Iterator[Side]:
        """The fields inside, from the a outside."""
        nothing = [np.zeros(1, complex)] * len(self._edges)
        return self._inwards(a, nothing, nothing)

    def _inwards(
        self, a: Complexes, jumps: Sequence[Complexes], pulls: Sequence[Complexes]
    ) -> Iterator[Side]:
        for index in range(len(self._edges) - 1, 0, -1):
            ring, far = self._crossings[index - 1], self._edges[index].inwards @ a
            a = ring.inverse @ (ring.reach * far) - pulls[index - 1]
            far -= jumps[index]
            yield Side(index, index, far, ring.far * far + ring.back * a)
            yield Side(index, index - 1, a, ring.near * a + ring.reach * far)
        a = self._edges[0].inwards @ a - jumps[0]
        yield Side(0, 0, a, self._core * a)
