"""The steps that stand for a smooth curve along a path."""

import numpy as np
import pytest

from trimpi.quadrature import fade
from trimpi.stepwise import staircase, value_at

X = np.linspace(100, 900, 65)


def plain_value(curves, cost, gap):
    """The whole mean, and a share of the change in the mean at each halving towards the gap."""

    def mean(first, width):
        return np.trapezoid(curves[:, first : first + width + 1]) / width

    value = mean(0, len(cost))
    for width in (64, 32, 16, 8, 4, 2):
        first, half = gap - gap % width, width // 2
        share = 1 - fade(cost[first : first + width].sum(), 0.93, 1.13)
        value += share * (mean(gap - gap % half, half) - mean(first, width))
    return value


@pytest.mark.parametrize("total_cost", [0.5, 1.0, 3.0, 20.0, 500.0])
def test_each_step_is_a_sum_of_softly_kept_haar_wavelets(total_cost):
    random = np.random.default_rng(1)
    curves, cost = random.normal(size=(3, 65)).cumsum(axis=1), random.random(64) ** 3
    cost *= total_cost / cost.sum()
    steps = staircase(X, curves, cost)
    np.testing.assert_allclose(
        [value_at(steps, x) for x in X[:-1]],
        [plain_value(curves, cost, gap) for gap in range(64)],
        atol=1e-12,
    )
    assert (len(steps) == 1) == (total_cost < 0.75)
