"""The Hankel function against its far-field form, for places near an end of the path."""

from trimpi._native import kernels
from trimpi.constants import Complexes

#: Beyond this many radians from an end the two differ by under 0.6%, and that only in phase.
NEAR_RADIANS = 60.0


def hankel_factors(phase: Complexes) -> Complexes:
    """Hₙ⁽²⁾(x) over its far-field form, for the three parts of a field, on a new first axis.

    The vertical part spreads as H₀. The two horizontal parts turn with the ray, and spread as H₁.
    """
    factors: Complexes = kernels.hankels(phase.ravel()).T[[0, 1, 1]]
    return factors.reshape(3, *phase.shape)
