"""An inverse problem: data, unknowns with their priors, and a simulation that joins the two.

Nuisances, such as the unknown quiet night, are unknowns like any other. A driver moves points whose
coordinates are shares of each prior's range, from 0 to 1, as (point, unknown).
"""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from typing import Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike

from trimpi.constants import Integers, Reals, reals

#: For each unknown, its value at each point.
Values: TypeAlias = Mapping[str, Reals]
#: Derivatives are differences over this share of each range, unless a problem has its own.
_STEP = 2e-3


@dataclass(frozen=True)
class Prior:
    """A range in which a value, or its logarithm, is equally likely or normally distributed.

    `sigma` is that of the logarithm, if the prior `is_logarithmic`.
    """

    low: float
    high: float
    is_logarithmic: bool = False
    mean: float = 1.0
    sigma: float = math.inf

    @property
    def width(self) -> float:
        return math.log(self.high / self.low) if self.is_logarithmic else self.high - self.low

    def value(self, share: Reals) -> Reals:
        step = self.width * share
        return self.low * np.exp(step) if self.is_logarithmic else self.low + step

    def share(self, value: Reals | float) -> Reals:
        return (
            reals(np.log(value / self.low) if self.is_logarithmic else value - self.low)
            / self.width
        )

    def deviation(self, value: Reals) -> Reals:
        """From the mean, in units of `sigma`."""
        return (self.share(value) - self.share(self.mean)) * (self.width / self.sigma)


@dataclass(frozen=True, eq=False)
class Data:
    """Measured values, which may have a first axis for cases that are each fitted alone.

    Attributes:
        weights: one over each error, or a matrix that turns correlated errors into unit ones.
        is_phase: for each value, whether it is an angle in degrees, which wraps.
    """

    values: Reals
    weights: Reals
    is_phase: ArrayLike = False

    @classmethod
    def of(cls, values: ArrayLike, sigmas: ArrayLike, is_phase: ArrayLike = False) -> Self:
        """With independent errors. A value that was not measured is NaN."""
        known = np.isfinite(reals(values) + reals(sigmas))
        return cls(np.where(known, values, 0), np.where(known, 1 / reals(sigmas), 0), is_phase)

    def residuals(self, predicted: Reals) -> Reals:
        """The data less some predictions, in units of the errors."""
        gaps = self.values - predicted
        return self.weighted(np.where(self.is_phase, (gaps + 180) % 360 - 180, gaps))

    def weighted(self, values: Reals) -> Reals:
        """Anything that has the data on its last axis, in units of their errors."""
        is_a_matrix = self.weights.ndim > self.values.ndim
        return values @ self.weights if is_a_matrix else values * self.weights

    def only(self, cases: Integers | int) -> Self:
        """Some of the cases, if there are several."""
        if self.values.ndim == 1:
            return self
        return replace(self, values=self.values[cases], weights=self.weights[cases])


@dataclass(frozen=True, eq=False)
class Problem:
    """Data that have several cases need one point for each.

    Attributes:
        simulation: predicts the data as (point, datum), with NaN at a point that cannot be.
        jacobian: gives the same, with its derivatives by each value as (unknown, point, datum).
    """

    data: Data
    priors: Mapping[str, Prior]
    simulation: Callable[[Values], Reals]
    jacobian: Callable[[Values], tuple[Reals, Reals]] | None = None

    def values(self, points: Reals) -> dict[str, Reals]:
        return {
            name: prior.value(x)
            for (name, prior), x in zip(self.priors.items(), points.T, strict=True)
        }

    def only(self, cases: Integers | int) -> Self:
        return replace(self, data=self.data.only(cases))

    def residuals(self, points: Reals, predicted: Reals | None = None) -> Reals:
        """Those of the data and then of the priors, as (point, residual)."""
        values = self.values(points)
        misses = self.data.residuals(self.simulation(values) if predicted is None else predicted)
        deviations = [-prior.deviation(values[name]) for name, prior in self.priors.items()]
        return np.hstack([misses, np.transpose(deviations)])

    def costs(self, points: Reals, predicted: Reals | None = None) -> Reals:
        """Twice the negative logarithm of each point's probability, apart from a constant."""
        costs = np.square(self.residuals(points, predicted)).sum(axis=1)
        return np.where(np.isnan(costs), np.inf, costs)

    def linearised(self, points: Reals) -> tuple[Reals, Reals]:
        """The `residuals`, and how fast each falls along each axis, as (point, residual, axis)."""
        values, priors = self.values(points), self.priors.values()
        if self.jacobian:
            predicted, by_value = self.jacobian(values)
            rates = [
                p.width * x**p.is_logarithmic for p, x in zip(priors, values.values(), strict=True)
            ]
            slopes = self.data.weighted(by_value * reals(rates)[..., None])
        else:
            predicted, steps = self.simulation(values), np.where(points < 0.5, _STEP, -_STEP)
            moved = (self.values(points + steps * axis) for axis in np.eye(len(priors)))
            gaps = [
                self.data.residuals(predicted) - self.data.residuals(self.simulation(x))
                for x in moved
            ]
            slopes = np.nan_to_num(reals(gaps) / steps.T[..., None])
        held = np.tile(np.diag([p.width / p.sigma for p in priors]), (len(points), 1, 1))
        return self.residuals(points, predicted), np.hstack([slopes.transpose(1, 2, 0), held])
