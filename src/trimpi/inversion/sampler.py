"""Draw from a posterior that may have many peaks, by sequential Monte Carlo.

The data are brought in by degrees. After each, the samples are drawn again by their weights, and
then moved along the differences between others (differential evolution).
"""

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.inversion.problem import Problem

_MOVES, _MOST_STAGES = 8, 40
#: Each stage keeps this share of the effective number of samples.
_KEPT = 0.5
_SCALES = (1.0, 0.4, 0.15, 0.04)


def posterior(problem: Problem, count: int) -> Reals:
    """Samples as (sample, unknown), or none if every point is ruled out. They repeat exactly."""
    random = np.random.RandomState(0)
    x: Reals = random.uniform(size=(4 * count, len(problem.priors)))
    costs, power = np.concatenate([*map(problem.costs, np.split(x, 4))]), 0.0
    x, costs = x[np.isfinite(costs)], costs[np.isfinite(costs)]
    for stage in range(_MOST_STAGES if len(x) else 0):
        step = 1 - power if stage == _MOST_STAGES - 1 else _step(costs, 1 - power)
        weights, power = np.exp(-step * (costs - costs.min()) / 2).cumsum(), power + step
        chosen = weights.searchsorted(weights[-1] * (np.arange(count) + 0.5) / count)
        x, costs, is_last = x[chosen], costs[chosen], power > 1 - 1e-9
        for _ in range(_MOVES * (3 if is_last else 1)):
            tried = _proposed(x, random)
            inside, new = ((tried >= 0) & (tried < 1)).all(axis=1), np.full(count, np.inf)
            new[inside] = problem.costs(tried[inside]) if inside.any() else []
            taken = power * (new - costs) / 2 < random.exponential(size=count)
            x[taken], costs[taken] = tried[taken], new[taken]
        if is_last:
            break
    return reals(x)


def _step(costs: Reals, most: float) -> float:
    """The largest rise in the power of the likelihood that keeps enough of the samples."""
    for step in most * 0.7 ** np.arange(60):
        weights = np.exp(-step * (costs - costs.min()) / 2)
        if weights.sum() ** 2 >= _KEPT * len(costs) * (weights @ weights):
            break
    return float(step)


def _proposed(x: Reals, random: np.random.RandomState) -> Reals:
    first, second = (x[random.permutation(len(x))] for _ in range(2))
    moved = random.uniform(size=x.shape) < random.choice([0.3, 1], (len(x), 1))
    steps = random.choice(_SCALES, (len(x), 1)) * (first - second)
    tried: Reals = x + moved * (steps + 1e-3 * random.normal(size=x.shape))
    return tried
