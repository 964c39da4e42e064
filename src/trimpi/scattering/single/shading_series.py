"""A short series in the shading F for a height integral that is not linear in F."""

import math
from collections.abc import Callable
from functools import cache
from typing import Self

import numpy as np
from msgspec import Struct

from trimpi.constants import Complexes, Reals, reals

_TOLERANCE = 3e-4
_MOST_TERMS = 48
_LEAST_STRENGTH = 1e-6


class ShadingSeries(Struct, frozen=True, eq=False):
    """χ(F) = F/(1 + gF) Σ cₜ Tₜ(x), where x runs from -1 to 1 with ln(1 + gF).

    A strong patch saturates at some F ≈ 1/g, and the logarithm spreads that bend out.

    Attributes:
        coefficients: c, as (term, ...).
        strength: g.
        peak: the largest F.
    """

    coefficients: Complexes
    strength: float
    peak: float

    @classmethod
    def fit(
        cls, response: Callable[[Reals], Complexes], widths: Reals, strength: float, peak: float
    ) -> Self:
        """Fit `response` times the `widths` of the heights on its last axis.

        It takes a column of values of F, and gives one row for each.
        """
        g = max(strength, _LEAST_STRENGTH)
        nodes = 6
        while True:
            x, transform = _chebyshev(nodes)
            shading = np.expm1(math.log1p(g * peak) * x) / g
            values = response(shading[:, None]) * widths
            coefficients = np.tensordot(transform * (1 / shading + g), values, 1)
            sizes = abs(coefficients).reshape(nodes, -1).sum(axis=1)
            least = _TOLERANCE * sizes.max()
            terms = max(count for count, size in enumerate(sizes, 1) if size >= least)
            if terms < nodes - 1 or nodes == _MOST_TERMS:
                return cls(coefficients[:terms], g, peak)
            nodes *= 2

    def weights(self, shading: Reals) -> Reals:
        """What multiplies each coefficient, as (term, place)."""
        first = shading / (1 + self.strength * shading)
        if (terms := len(self.coefficients)) == 1:
            return first[None]
        x = 2 * np.log1p(self.strength * shading) / math.log1p(self.strength * self.peak) - 1
        return reals(first * np.polynomial.chebyshev.chebvander(x, terms - 1).T)


@cache
def _chebyshev(nodes: int) -> tuple[Reals, Reals]:
    """Nodes between 0 and 1, and the matrix that turns values there into coefficients."""
    angle = np.pi / nodes * (np.arange(nodes) + 0.5)
    transform = np.cos(np.arange(nodes)[:, None] * angle) * (2 / nodes)
    transform[0] /= 2
    return (1 + np.cos(angle)) / 2, transform
