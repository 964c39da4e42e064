"""The quiet ionosphere is never known, so every fit of a patch tries these shifts of it."""

import numpy as np
import scipy

from trimpi.constants import Integers, Reals, reals
from trimpi.inversion.problem import Prior

_HPRIMES_KM, BETAS_PER_KM = np.linspace(-2, 2, 13), np.array([-0.06, 0.0, 0.06])
#: All paths share one shift of h' and one of β.
PRIORS = {
    "hprime_shift_km": Prior(-2, 2, mean=0, sigma=1.0),
    "beta_shift_per_km": Prior(-0.06, 0.06, mean=0, sigma=0.05),
}
TRIED = dict(zip(PRIORS, (_HPRIMES_KM, BETAS_PER_KM), strict=True))
#: Every combination of those, as (night, h' or β). The middle one is the scenario's own.
SHIFTS = reals([(h, b) for h in _HPRIMES_KM for b in BETAS_PER_KM])
OWN = len(SHIFTS) // 2
#: Only these are solved. Between them the phase of the fourth mode turns by about a radian.
NODES = reals([(h, b) for h in _HPRIMES_KM[::2] for b in BETAS_PER_KM])


def at_shares(shares: Reals) -> Integers:
    """The nights on which even shares from 0 to 1 fall, if each is as likely as its prior says."""
    squares = (prior.deviation(x) ** 2 for prior, x in zip(PRIORS.values(), SHIFTS.T, strict=True))
    sums: Reals = np.exp(-sum(squares) / 2).cumsum()
    return np.searchsorted(sums[:-1], reals(sums[-1] * shares))


def interpolation() -> Reals:
    """The weights of a spline in h', as (night, node)."""
    knots = _HPRIMES_KM[::2]
    weights = scipy.interpolate.CubicSpline(knots, np.eye(len(knots)))(_HPRIMES_KM)
    return reals(np.kron(weights, np.eye(len(BETAS_PER_KM))))
