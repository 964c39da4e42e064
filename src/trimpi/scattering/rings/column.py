"""One round patch: how it turns each true mode that arrives into each that leaves."""

import math
from dataclasses import dataclass
from functools import cache
from typing import NamedTuple

import numpy as np

from trimpi.constants import Complexes, Reals, complexes, reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.quadrature import gauss_panels, subdivided
from trimpi.runtime.memo import Memo, lazy
from trimpi.scattering.patch.shapes import Shape
from trimpi.scattering.rings.harmonic import Bessels, Drive, Edge, Harmonic
from trimpi.scattering.rings.heights import Heights
from trimpi.scattering.rings.medium import RingPlasma, ambient_permittivity, leanings
from trimpi.scattering.rings.modes import RingModes, Waves
from trimpi.scattering.single.coupling import shielding
from trimpi.waveguide.modes import Modes

#: A ring spans this share of a smooth patch's edge, and at most this many radians of a wave.
_EDGE_SHARE, _RING_RADIANS = 1 / 7, 1.3
#: A patch ends where this much of it is left, for the strength that it has.
_FAINTEST = 5e-4
#: The true tensor turns with the scattered ray, which makes a series up to cos 2ψ in the angle.
ANGLES_RAD = 2 * np.pi / 5 * np.arange(5)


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
    """

    orders: np.ndarray
    overlaps: Complexes
    sent: Complexes
    seen: Complexes


class Column:
    """Keeps its rings' modes, and its `Scatter` for each pair of legs."""

    def __init__(
        self,
        outline: Outline,
        ambient: Modes,
        heights: Heights,
        outside: RingModes,
        refinement: float,
        added: tuple[complex, complex],
    ) -> None:
        guide, self._heights = ambient.guide, heights
        self._k = guide.wavenumber_per_km
        self.radii_km, shadings = _rings(outline, ambient, refinement)
        self._highest = _highest_order(self._k * self.radii_km[-1])
        self._plasmas = [
            RingPlasma.of(guide, heights, outline.disturbance, shading, outline.radius_km, added)
            for shading in shadings.tolist()
        ]
        around = ambient_permittivity(guide, heights)
        rings = [*(RingModes(guide, heights, around + each.chi) for each in self._plasmas), outside]
        self.edges = [
            Edge.of(radius, inner, outer, self._highest)
            for radius, inner, outer in zip(
                self.radii_km[1:].tolist(), rings, rings[1:], strict=False
            )
        ]
        self._scatters: Memo[tuple[Modes, Modes], Scatter] = Memo(16)

    @lazy
    def echoes(self) -> Complexes:
        """The a that leaves for an a that arrives, among the symmetric modes with m = 0."""
        nothing = np.zeros((len(self._heights.z_km), 0), complex)
        drive = Drive(nothing, nothing, nothing, Bessels(np.ones(0, complex), 0))
        return Harmonic(0, self.edges, [drive] * len(self.edges)).echoes()

    def scatter(self, arriving: Modes, leaving: Modes) -> Scatter:
        return self._scatters.get((arriving, leaving), lambda: self._solved(arriving, leaving))

    def _solved(self, arriving: Modes, leaving: Modes) -> Scatter:
        z, highest = self._heights.z_km, self._highest
        forwards, backwards = (np.eye(3) + k for k in leanings(arriving.guide, self._heights))
        direct = forwards @ arriving.height_gains(z).direct[:, :3]
        # At each angle, in the axes of the ray that arrives.
        adjoint = backwards @ _TURNS[:, None] @ leaving.height_gains(z).adjoint[:, :3]
        kappa, onward = (
            arriving.wavenumber_per_km,
            np.tile(leaving.wavenumber_per_km, len(ANGLES_RAD)),
        )
        rings = [
            self._lit(plasma, edge.inner, arriving, direct, adjoint)
            for plasma, edge in zip(self._plasmas, self.edges, strict=True)
        ]
        beyond = [*(each.driven for each in rings[1:]), None]
        drives = [
            Drive.of(edge, own.driven, outer, kappa, highest)
            for edge, own, outer in zip(self.edges, rings, beyond, strict=True)
        ]
        receiving = [Bessels(onward * edge.radius_km, highest) for edge in self.edges]
        integrals = _integrals(self.radii_km, leaving.wavenumber_per_km, kappa, highest)

        @cache
        def lommel(ring: int, edge: int) -> Complexes:
            """The factors of J' and of mJ for a ring's a at an edge, and that of J for its b."""
            own, radius = self.edges[ring].inner.kappa, self.edges[edge].radius_km
            (upright, dot, cross), theirs = rings[ring].with_modes, onward[:, None]
            shared = radius * (upright + dot * (own / theirs)) / (own**2 - theirs**2)
            factors = (
                shared * theirs,
                -1j * cross / (own * theirs),
                radius * dot / theirs - shared * own,
            )
            return complexes(factors) * (1 if ring == edge else -1)

        def free(
            harmonic: Harmonic, m: int, first: int, a: Complexes, is_driven: bool
        ) -> Complexes:
            """The overlap with the rings' own modes, which Green's theorem takes to their edges."""
            total = np.zeros((len(onward), a.shape[1]), complex)
            for ring, edge, values, slopes in harmonic.inwards(a, is_driven):
                j, slope = (each[:, None] for each in receiving[first + edge].regular(m))
                by_slope, by_turn, by_j = lommel(first + ring, first + edge)
                total += (by_slope * slope + by_turn * (m * j)) @ values + j * (by_j @ slopes)
            return total

        orders, overlaps = np.arange(-highest, highest + 1), []
        for m in orders.tolist():
            first = next(
                n
                for n, e in enumerate(self.edges)
                if _highest_order(self._k * e.radius_km) >= abs(m)
            )
            harmonic = Harmonic(m, self.edges[first:], drives[first:])
            total = free(harmonic, m, first, leaves := harmonic.scattered(), True)
            if m == 0:
                sent, seen = leaves, free(harmonic, 0, 0, np.eye(len(z)) + self.echoes, False)
            for ring in range(first, len(rings)):
                radial = integrals[ring] if ring > first else integrals[: first + 1].sum(axis=0)
                same, below, above = (
                    np.tile(radial[abs(m + n)], (len(ANGLES_RAD), 1)) for n in (0, -1, 1)
                )
                upright, dot, cross = rings[ring].with_drive
                total += upright * same + dot * (below + above) / 2 - 0.5j * cross * (below - above)
            overlaps.append(total)
        shape = len(ANGLES_RAD), len(leaving), -1
        return Scatter(
            orders,
            2 * np.pi * np.reshape(overlaps, (len(orders), *shape)),
            sent,
            2 * np.pi * seen.reshape(shape),
        )

    def _lit(
        self,
        plasma: RingPlasma,
        modes: RingModes,
        arriving: Modes,
        direct: Complexes,
        adjoint: Complexes,
    ) -> "_LitRing":
        """The terms of T in `medium.py`, for one ring."""
        weights, response = (
            self._heights.weights_by_part[..., None],
            plasma.response(arriving.guide),
        )
        inverse = np.linalg.inv(plasma.mean_response)
        felt = inverse @ response @ direct
        driven = modes.driven(plasma.chi @ felt, arriving.wavenumber_per_km)
        heard = _in_own_axes((response @ inverse).swapaxes(1, 2) @ adjoint)
        listening = weights * (plasma.chi.swapaxes(1, 2) @ heard)
        # The true tensor's large elements cancel at each height, so its parts share their points.
        whole = self._heights.weights_km[:, None, None] / 2
        first = _products(whole * _in_own_axes(adjoint), response @ direct)
        again = _products(weights * heard, plasma.mean_response @ felt)
        with_drive = first - again + _products(listening, felt + driven.e)
        return _LitRing(driven, with_drive, _products(listening, modes.waves.e))


class _LitRing(NamedTuple):
    """A ring's driven field, and the leaving waves' `_products` with it and with its modes."""

    driven: Waves
    with_drive: Complexes
    with_modes: Complexes


_TURNS = np.array(
    [
        [[c, -s, 0], [s, c, 0], [0, 0, 1]]
        for c, s in zip(np.cos(ANGLES_RAD), np.sin(ANGLES_RAD), strict=True)
    ]
)


def _in_own_axes(fields: Complexes) -> Complexes:
    """From (angle, point, part, mode) to (point, part, angle and mode), along each leaving ray."""
    return np.concatenate(_TURNS.swapaxes(1, 2)[:, None] @ fields, axis=2)


def _products(left: Complexes, right: Complexes) -> Complexes:
    """Over height: the product of the vertical parts, and the dot and cross of the level ones."""
    (x, y, z), (u, v, w) = left.transpose(1, 2, 0), right.swapaxes(0, 1)
    return np.array([z @ w, x @ u + y @ v, x @ v - y @ u])


def _integrals(radii_km: Reals, leaving: Complexes, arriving: Complexes, highest: int) -> Complexes:
    """∫ J J ρ dρ over each ring, as (ring, order, leaving mode, arriving mode)."""
    from scipy.special import jv

    points = 7 + math.ceil(abs(arriving).max() * np.diff(radii_km).max())
    rho, weights = (each.reshape(-1, 1, points, 1) for each in gauss_panels(radii_km, points))
    orders = np.arange(highest + 2)[:, None, None]
    left, right = (jv(orders, rho * kappa) for kappa in (leaving, arriving))
    return complexes((left * rho * weights).swapaxes(2, 3) @ right)


def _highest_order(radians: float) -> int:
    """Beyond this, J is negligible inside a circle of that radius."""
    return int(radians + 3 * radians ** (1 / 3) + 1.5)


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
