"""Every point of a `Surface` at which the signal has changed as was measured."""

import math
from collections.abc import Callable
from typing import NamedTuple, TypeAlias

import numpy as np
import scipy

from trimpi.constants import DB_PER_NEPER, Complexes, Integers, Reals, reals
from trimpi.inversion.surface import Surface
from trimpi.recordings.noise import wrapped

_UNITS = np.array([DB_PER_NEPER, math.degrees(1)])
#: Through flares β rises by this for each km that h' falls, with this scatter: see `flare.py`.
_BETA_PER_KM2, _BETA_SCATTER_PER_KM = 0.018, 0.06
#: Of solutions that fit equally, the first is the nearest to that line, and to the quiet h' on
#: these scales. No flare raises h'.
_USUAL_FALL_KM, _USUAL_RISE_KM = 8.0, 2.0
#: A solution is kept if its χ² is within this of the best.
_KEPT = 9.0
#: The most steps on the spline and on the direct signal, and the least that is worth taking, in
#: units of the measurement's errors.
_SMOOTH_STEPS, _EXACT_STEPS, _LEAST_STEP = 12, 6, 0.03

Evaluate: TypeAlias = Callable[[Reals], Complexes]


class Solutions(NamedTuple):
    """Each one's change, its point, and the fit there as `SurfaceSearch._linearised` gives it."""

    change: Integers
    points: Reals
    residuals: Reals
    slopes: Reals

    def only(self, rows: Integers) -> "Solutions":
        return Solutions._make(each[rows] for each in self)


class SurfaceSearch:
    """Points are (h', 1/β), and changes are (dB, degrees) with NaN for what was not measured."""

    def __init__(self, surface: Surface, sigmas: Reals) -> None:
        self.surface, self._sigmas = surface, sigmas

    def solutions(self, changes: Reals) -> Solutions:
        """In the order of the changes, and for each the likeliest first."""
        index, points = self._starts(changes)
        found = self._polished(index, points, changes, self.surface.smooth, _SMOOTH_STEPS)
        index, points, *_ = self._distinct(found, changes)
        found = self._polished(index, points, changes, self.surface.exact, _EXACT_STEPS)
        return self._distinct(found, changes)

    def _starts(self, changes: Reals) -> tuple[Integers, Reals]:
        """The points of a fine grid that fit better than their neighbours, and their changes."""
        grid = np.stack(np.meshgrid(*self.surface.axes, indexing="ij"), axis=-1)
        points = grid.reshape(-1, 2)
        model, starts = self._changes(self.surface.smooth(points)[0]), []
        for change in changes:
            cost = np.square(self._residuals(points, change[None], model)).sum(axis=1)
            cost = cost.reshape(grid.shape[:2])
            lowest = np.flatnonzero(cost == scipy.ndimage.minimum_filter(cost, 5, mode="nearest"))
            starts.append(points[lowest[cost.flat[lowest].argsort()[:40]]])
        return np.arange(len(changes)).repeat([*map(len, starts)]), np.vstack(starts)

    def _polished(
        self, index: Integers, points: Reals, changes: Reals, evaluate: Evaluate, steps: int
    ) -> Solutions:
        """After some steps of Gauss and Newton, none of which makes a fit worse."""
        changes, points, reach = changes[index], points.copy(), np.ones(len(points))
        residuals, slopes = self._linearised(points, changes, evaluate)
        for _ in range(steps):
            step = (np.linalg.pinv(slopes) @ residuals[..., None])[..., 0]
            step *= np.minimum(1, reach / (abs(step * [1, 3]).max(axis=1) + 1e-12))[:, None]
            tried = np.clip(points + step, *self.surface.bounds)
            gains = np.linalg.norm(slopes @ (tried - points)[..., None], axis=(1, 2))
            if not len(moving := np.flatnonzero(gains > _LEAST_STEP)):
                break
            new = self._linearised(tried[moving], changes[moving], evaluate)
            better = np.square(new[0]).sum(axis=1) < np.square(residuals[moving]).sum(axis=1)
            moved = moving[better]
            points[moved] = tried[moved]
            residuals[moved], slopes[moved] = new[0][better], new[1][better]
            reach[moving[~better]] /= 4
        return Solutions(index, points, residuals, slopes)

    def _linearised(self, points: Reals, changes: Reals, evaluate: Evaluate) -> tuple[Reals, Reals]:
        """`_residuals`, and how fast each falls with h' and 1/β, as (point, residual, 2)."""
        signal, *by = evaluate(points)
        rates = np.transpose(by / signal)
        measured = np.stack([rates.real, rates.imag], axis=1) * (_UNITS / self._sigmas)[:, None]
        measured[np.isnan(changes)] = 0
        line = np.stack([np.full(len(points), _BETA_PER_KM2), -(points[:, 1] ** -2)], axis=1)
        line *= np.isnan(changes).any(axis=1, keepdims=True) / _BETA_SCATTER_PER_KM
        # No error is larger than the range that is searched.
        ranges = np.broadcast_to(np.diag(1 / np.ptp(self.surface.bounds, axis=0)), measured.shape)
        residuals = self._residuals(points, changes, self._changes(signal))
        return np.pad(residuals, [(0, 0), (0, 2)]), np.hstack([measured, line[:, None], ranges])

    def _changes(self, signal: Complexes) -> Reals:
        logarithm = np.log(signal / self.surface.quiet_signal)
        return reals(_UNITS * np.transpose([logarithm.real, logarithm.imag]))

    def _residuals(self, points: Reals, changes: Reals, model: Reals) -> Reals:
        """In amplitude, in phase, and from the flares' line if either is not measured."""
        db, deg = (changes - model).T
        line = self._from_the_line(points) * np.isnan(changes).any(axis=1)
        return np.nan_to_num(
            np.transpose([db / self._sigmas[0], wrapped(deg) / self._sigmas[1], line])
        )

    def _from_the_line(self, points: Reals) -> Reals:
        beta = self.surface.beta_per_km + _BETA_PER_KM2 * (self.surface.hprime_km - points[:, 0])
        return reals(beta - 1 / points[:, 1]) / _BETA_SCATTER_PER_KM

    def _distinct(self, found: Solutions, changes: Reals) -> Solutions:
        costs, kept = np.square(found.residuals).sum(axis=1), []
        for index, change in enumerate(changes):
            own = np.flatnonzero(found.change == index)
            kept.append(own[self._ranked(found.points[own], costs[own], change)])
        return found.only(np.concatenate(kept))

    def _ranked(self, points: Reals, cost: Reals, change: Reals) -> list[int]:
        """Which points fit and are distinct. One whose phase turns by the cycles measured leads."""
        quiet = self.surface.quiet
        ways = quiet + np.linspace(0, 1, 40)[:, None, None] * (points - quiet)
        signals = self.surface.smooth(ways.reshape(-1, 2))[0].reshape(len(ways), -1)
        turned = np.degrees(np.angle(signals[1:] / signals[:-1]).sum(axis=0))
        shift = points[:, 0] - quiet[0]
        shift /= np.where(shift < 0, _USUAL_FALL_KM, _USUAL_RISE_KM)
        unlikely = shift**2 + self._from_the_line(points) ** 2 / 4
        middles = ((points[:, None] + points) / 2).reshape(-1, 2)
        model = self._changes(self.surface.smooth(middles)[0])
        between = np.square(self._residuals(middles, change[None], model)).sum(axis=1)
        between = between.reshape(len(points), -1)
        # Two are distinct if the fit is clearly worse halfway between them.
        apart = between > np.maximum.outer(between.diagonal(), between.diagonal()) + 1
        kept: list[int] = []
        for index in np.lexsort(
            (unlikely, abs(turned - change[1]) > 180, (cost - cost.min()) // 1)
        ):
            if apart[index, kept].all() and cost[index] <= cost.min() + _KEPT:
                kept.append(index)
        return kept
