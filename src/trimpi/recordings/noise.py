"""Measures of a noisy series that outliers do not sway."""

from statistics import NormalDist

import numpy as np
import scipy

from trimpi.constants import Reals, reals

#: A normal variable's standard deviation, over its median absolute value.
SIGMA_PER_MEDIAN = 1.4826


def local_sigma(values: Reals, size: int, quantile: float = 0.5) -> Reals:
    """The scatter about zero in blocks of about this many samples, straight from block to block.

    It is taken from a `quantile` of their sizes. A high one feels the tail of impulsive noise.
    """
    if not (known := np.flatnonzero(np.isfinite(values))).size:
        return np.full(len(values), np.nan)
    count = max(len(known) // size, 1)
    blocks = known[: len(known) // count * count].reshape(count, -1)
    normal = NormalDist().inv_cdf((1 + quantile) / 2)
    sigmas = np.quantile(abs(values[blocks]), quantile, axis=1) / normal
    return reals(np.interp(np.arange(len(values)), blocks[:, blocks.shape[1] // 2], sigmas))


def running_median(values: Reals, size: int) -> Reals:
    """Over an odd number of samples, none of which is NaN."""
    return scipy.ndimage.median_filter(values, size, mode="nearest")


def level_changes(values: Reals) -> Reals:
    """At each sample, the median of it and the next four less that of the five before."""
    level = running_median(np.pad(values, 5, "edge"), 5)
    return level[7:-3] - level[2:-8]


def wrapped(angle_deg: Reals, period_deg: float = 360.0) -> Reals:
    """Within half a period of zero."""
    return (angle_deg + period_deg / 2) % period_deg - period_deg / 2
