"""One round patch: how it turns each true mode that arrives into each that leaves."""

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals, complexes, reals
from trimpi.medium.patches.shapes import Shape
from trimpi.plasma.disturbance import Disturbance
from trimpi.quadrature import gauss_panels, subdivided
from trimpi.runtime.memo import Memo
from trimpi.scattering.rings.free_waves import FreeWaves
from trimpi.scattering.rings.harmonic import Drive, Edge, Harmonic, Side
from trimpi.scattering.rings.heights import Heights
from trimpi.scattering.rings.incidence import ANGLES_RAD, Adjoint, DrivenRing, Incident, Ring
from trimpi.scattering.rings.medium import RingPlasma, ambient_permittivity
from trimpi.scattering.rings.modes import RingModes
from trimpi.scattering.single.coupling import shielding
from trimpi.waveguide.modes import Modes

#: A ring spans this share of a smooth patch's edge, and at most this many radians of a wave.
_EDGE_SHARE, _RING_RADIANS = 1 / 7, 1.3
#: A patch ends where this much of it is left, for the strength that it has.
_FAINTEST = 5e-4
#: A column keeps what it has worked out for this many legs on each side, over its highest m.
_KEPT_LEGS = 300


@dataclass(frozen=True)
class Outline:
    """What makes columns alike, wherever they are."""

    shape: Shape
    radius_km: float
    disturbance: Disturbance

    def reach_km(self, ambient: Modes) -> float:
        strength = shielding(self.disturbance, ambient, headroom_km=0)
        return self.radius_km * self.shape.radius_at(_FAINTEST / (1 + strength))


class Scatter(NamedTuple):
    """A column's answer to one set of true modes, as another set receives it.

    Attributes:
        orders: each harmonic's m.
        overlaps: ∫ Ẽ · P over the column, as (harmonic, angle, leaving mode, arriving mode).
        sent: the a of the symmetric modes that leave with m = 0, for each true mode.
        seen: `overlaps` for symmetric modes that arrive with m = 0, as (angle, leaving, arriving).
            It is None unless the column has neighbours.
    """

    orders: np.ndarray
    overlaps: Complexes
    sent: Complexes
    seen: Complexes | None


class _Arrival(NamedTuple):
    """What true modes do to a column. `answers` keeps the a that leaves and the sides, by m."""

    incident: Incident
    rings: list[DrivenRing]
    drives: list[Drive]
    answers: Memo[int, tuple[Complexes, list[Side]]]


class Column:
    """Keeps its rings' modes, and its `Scatter` for each pair of legs."""

    def __init__(
        self,
        outline: Outline,
        ambient: Modes,
        heights: Heights,
        outside: RingModes,
        refinement: float,
    ) -> None:
        guide, self._heights = ambient.guide, heights
        self._k = guide.wavenumber_per_km
        self.radii_km, shadings = _rings(outline, ambient, refinement)
        self._highest = _highest_order(self._k * self.radii_km[-1])
        plasmas = [
            RingPlasma.of(guide, heights, outline.disturbance, shading, outline.radius_km)
            for shading in shadings.tolist()
        ]
        around = ambient_permittivity(guide, heights)
        rings = [*(RingModes(guide, heights, around + each.chi) for each in plasmas), outside]
        self._rings = [*map(Ring, plasmas, rings)]
        self.edges = [
            Edge.of(radius, inner, outer, self._highest)
            for radius, inner, outer in zip(
                self.radii_km[1:].tolist(), rings, rings[1:], strict=False
            )
        ]
        self._scatters: Memo[tuple[Modes, Modes, bool], Scatter] = Memo(16)
        self._harmonics: Memo[int, Harmonic] = Memo(2 * self._highest + 1)
        kept = _KEPT_LEGS // self._highest
        self._arrivals: Memo[Modes, _Arrival] = Memo(kept)
        self._adjoints: Memo[Modes, Adjoint] = Memo(kept)

    @cached_property
    def reflections(self) -> Complexes:
        """The a that leaves for an a that arrives, among the symmetric modes with m = 0."""
        return self._harmonic(0).reflections()

    def scatter(self, arriving: Modes, leaving: Modes, *, is_alone: bool = True) -> Scatter:
        key = arriving, leaving, is_alone
        return self._scatters.get(key, lambda: self._solved(*key))

    def _first_edge(self, m: int) -> int:
        """Within it, a harmonic is too faint to notice the rings."""
        orders = (_highest_order(self._k * edge.radius_km) for edge in self.edges)
        return next(index for index, order in enumerate(orders) if order >= abs(m))

    def _harmonic(self, m: int) -> Harmonic:
        return self._harmonics.get(m, lambda: Harmonic(m, self.edges[self._first_edge(m) :]))

    def _arrival(self, modes: Modes) -> _Arrival:
        incident = Incident(modes, self._heights)
        rings = [DrivenRing(ring, incident) for ring in self._rings]
        beyond = [*(each.driven for each in rings[1:]), None]
        drives = [
            Drive.of(edge, own.driven, outer, modes.wavenumber_per_km, self._highest)
            for edge, own, outer in zip(self.edges, rings, beyond, strict=True)
        ]
        return _Arrival(incident, rings, drives, Memo(2 * self._highest + 1))

    def _answer(self, arrival: _Arrival, m: int) -> tuple[Complexes, list[Side]]:
        def solved() -> tuple[Complexes, list[Side]]:
            leaves, sides = self._harmonic(m).driven(arrival.drives[self._first_edge(m) :])
            return leaves, [*sides]

        return arrival.answers.get(m, solved)

    @cached_property
    def _inside(self) -> list[Side]:
        """The fields inside, for each symmetric mode that arrives with m = 0."""
        return [*self._harmonic(0).undriven(np.eye(len(self.reflections)) + self.reflections)]

    def _solved(self, arriving: Modes, leaving: Modes, is_alone: bool) -> Scatter:
        arrival = self._arrivals.get(arriving, lambda: self._arrival(arriving))
        adjoint = self._adjoints.get(leaving, lambda: Adjoint(leaving, self._heights))
        plain = adjoint.through(arrival.incident.backwards)
        by_ring = (ring.overlaps(adjoint, plain) for ring in arrival.rings)
        with_drives, with_modes = zip(*by_ring, strict=True)
        free = FreeWaves(self.edges, with_modes, leaving, self._highest)
        kappas = leaving.wavenumber_per_km, arriving.wavenumber_per_km
        integrals = _integrals(self.radii_km, *kappas, self._highest)
        shape = len(ANGLES_RAD), len(leaving), -1
        driven = np.reshape(with_drives, (len(with_drives), 3, *shape))
        orders, overlaps = np.arange(-self._highest, self._highest + 1), []
        for m in orders.tolist():
            first, (leaves, sides) = self._first_edge(m), self._answer(arrival, m)
            total = free.overlap(sides, m, first)
            for ring, (upright, dot, cross) in enumerate(driven[first:], first):
                radial = integrals[ring] if ring > first else integrals[: first + 1].sum(axis=0)
                same, below, above = (radial[abs(m + n)] for n in (0, -1, 1))
                total += (
                    upright * same + dot * ((below + above) / 2) + cross * (0.5j * (above - below))
                )
            overlaps.append(total)
            if m == 0:
                sent = leaves
        seen = None if is_alone else 2 * np.pi * free.overlap(self._inside, 0, 0)
        return Scatter(orders, 2 * np.pi * np.array(overlaps), sent, seen)


def _integrals(radii_km: Reals, leaving: Complexes, arriving: Complexes, highest: int) -> Complexes:
    """∫ J J ρ dρ over each ring, as (ring, order, leaving mode, arriving mode)."""
    points = 7 + math.ceil(abs(arriving).max() * np.diff(radii_km).max())
    rho, weights = (each.reshape(-1, points, 1) for each in gauss_panels(radii_km, points))
    orders = np.arange(highest + 2)[:, None, None, None]
    left, right = (scipy.special.jv(orders, rho * kappa) for kappa in (leaving, arriving))
    return complexes((left * (rho * weights)).swapaxes(2, 3) @ right).swapaxes(0, 1)


def _highest_order(radians: float) -> int:
    """Beyond this, J is negligible inside a circle of that radius."""
    return int(radians + 3 * radians ** (1 / 3) + min(1 + radians, 1.5))


def _rings(outline: Outline, ambient: Modes, refinement: float) -> tuple[Reals, Reals]:
    """The radii of the edges from 0, and the shading of each ring."""
    shape, radius_km = outline.shape, outline.radius_km
    if shape.is_sharp:
        return np.array([0, radius_km]), np.ones(1)
    step_km = min(
        _EDGE_SHARE * shape.edge * radius_km, _RING_RADIANS / ambient.guide.wavenumber_per_km
    )
    radii = subdivided(np.array([0, outline.reach_km(ambient)]), step_km / refinement)
    rho, weights = gauss_panels(radii, 4)
    areas = np.diff(radii**2) / 2
    means = (shape.shading((rho / radius_km) ** 2) * rho * weights).reshape(-1, 4).sum(
        axis=1
    ) / areas
    # Steps blur a slope as diffusion would, so as much is undone.
    flow = np.pad(np.diff(means) * radii[1:-1] * radii[1] / 12, 1)
    shadings = np.maximum(means - np.diff(flow) / areas, means / 2)
    flat = max(int((abs(shadings - 1) < 2e-3).cumprod().sum()) - 1, 0)
    return reals(np.delete(radii, range(1, flat + 1))), shadings[flat:]
