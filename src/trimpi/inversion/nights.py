"""The quiet ionosphere is never known, so every fit of a patch tries these shifts of it."""

import numpy as np
import scipy

from trimpi.constants import Reals, reals

#: The prior's standard deviations, for a shift of h' and of β that all paths share.
SIGMAS = np.array([1.0, 0.05])
_HPRIMES_KM, BETAS_PER_KM = np.linspace(-2, 2, 13), (-0.06, 0.0, 0.06)
#: As (night, h' or β). The middle one is the scenario's own.
SHIFTS = reals([(h, b) for h in _HPRIMES_KM for b in BETAS_PER_KM])
OWN = len(SHIFTS) // 2
#: Twice the negative logarithm of each one's prior probability.
PENALTIES: Reals = ((SHIFTS / SIGMAS) ** 2).sum(axis=1)
#: Only these are solved. Between them the phase of the fourth mode turns by about a radian.
NODES = reals([(h, b) for h in _HPRIMES_KM[::2] for b in BETAS_PER_KM])


def interpolation() -> Reals:
    """The weights of a spline in h', as (night, node)."""
    knots = _HPRIMES_KM[::2]
    weights = scipy.interpolate.CubicSpline(knots, np.eye(len(knots)))(_HPRIMES_KM)
    return reals(np.kron(weights, np.eye(len(BETAS_PER_KM))))
