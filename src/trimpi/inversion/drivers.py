"""Ways to search a `Problem`: downhill from several starts, and over a whole grid."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import scipy

from trimpi.constants import Integers, Reals, reals
from trimpi.inversion.problem import Problem, Values

#: A step is not worth taking if it changes the fit by less than this, in units of the errors.
_LEAST_STEP = 0.03


class Fits(NamedTuple):
    """Points, with the residuals and the slopes there as `Problem.linearised` gives them."""

    points: Reals
    residuals: Reals
    slopes: Reals

    @property
    def costs(self) -> Reals:
        return reals(np.square(self.residuals).sum(axis=1))

    def only(self, chosen: Integers) -> "Fits":
        return Fits._make(each[chosen] for each in self)

    def covariances(self) -> Reals:
        """Of each point's coordinates. No error is taken to be larger than its prior's range."""
        curvatures = self.slopes.swapaxes(1, 2) @ self.slopes
        return reals(np.linalg.inv(curvatures + np.eye(self.points.shape[1])))


def gauss_newton(
    problem: Problem, starts: Reals, steps: int = 30, longest: Reals | float = 0.1
) -> Fits:
    """Go downhill from each start. A step that would make a fit worse is tried again, shorter.

    No step moves a coordinate by more than `longest`.
    """
    fits, reach = Fits(starts.copy(), *problem.linearised(starts)), np.ones(len(starts))
    for _ in range(steps):
        downhill = fits.slopes.swapaxes(1, 2) @ np.nan_to_num(fits.residuals[..., None])
        step = (fits.covariances() @ downhill)[..., 0]
        step *= np.minimum(1, reach / (abs(step / longest).max(axis=1) + 1e-12))[:, None]
        tried = np.clip(fits.points + step, 0, 1)
        gains = np.linalg.norm(fits.slopes @ (tried - fits.points)[..., None], axis=(1, 2))
        if not len(moving := np.flatnonzero(gains > _LEAST_STEP)):
            break
        new = Fits(tried[moving], *problem.only(moving).linearised(tried[moving]))
        is_better = new.costs < fits.costs[moving]
        for old, better in zip(fits, new, strict=True):
            old[moving[is_better]] = better[is_better]
        reach[moving[~is_better]] /= 4
    return fits


def local_minima(problem: Problem, counts: Sequence[int], most: int) -> tuple[Integers, Reals]:
    """The best points of an even grid that fit better than their neighbours, with their cases."""
    axes = np.meshgrid(*(np.linspace(0, 1, count) for count in counts), indexing="ij")
    points = np.reshape(axes, (len(counts), -1)).T
    predicted, found = problem.simulation(problem.values(points)), []
    for case in range(len(np.atleast_2d(problem.data.values))):
        costs = problem.only(case).costs(points, predicted).reshape(counts)
        lowest = np.flatnonzero(costs == scipy.ndimage.minimum_filter(costs, 5, mode="nearest"))
        found.append(points[lowest[costs.flat[lowest].argsort()[:most]]])
    return np.arange(len(found)).repeat([*map(len, found)]), np.vstack(found)


class GridFits(NamedTuple):
    """The cost, χ² and the best scale, each as (case, node)."""

    costs: Reals
    chi_squared: Reals
    scale: Reals

    def marginal_costs(self) -> Reals:
        """For each case, the cost with the probabilities of all its nodes added up."""
        least = self.costs.min(axis=1)
        shares = np.exp(np.maximum((least[:, None] - self.costs) / 2, -60))
        return reals(least - 2 * np.log(shares.sum(axis=1)))


def on_a_grid(problem: Problem, nodes: Values, scale: str) -> GridFits:
    """Try every combination of some nodes, with one more unknown that multiplies the predictions.

    That one has a logarithmic prior, and is found in closed form. The simulation is given the
    nodes, and predicts the data for a scale of 1 as (case, combination, datum).
    """
    predicted, prior = problem.simulation(nodes), problem.priors[scale]
    weights = problem.data.weights.astype(predicted.dtype)
    target = problem.data.values.astype(predicted.dtype) * weights
    power, overlap = np.square(predicted) @ weights**2, predicted @ (weights * target)
    best = np.clip(overlap / (power + 1e-12), prior.low, prior.high)
    chi_squared = target @ target - 2 * best * overlap + best**2 * power
    squares = (problem.priors[name].deviation(values) ** 2 for name, values in nodes.items())
    penalties = np.sum(np.meshgrid(*squares, indexing="ij"), axis=0).ravel()
    # The last term is for the share of the scale's prior that the data leave open.
    own = prior.deviation(best) ** 2 + np.log1p(power * (best * prior.sigma) ** 2)
    return GridFits(chi_squared + penalties + own, chi_squared, best)
