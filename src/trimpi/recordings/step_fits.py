"""Least-squares fits of a step on a straight baseline."""

from typing import NamedTuple

import numpy as np
import scipy

from trimpi.constants import Reals, reals

RECOVERIES_S = np.geomspace(2, 1000, 91)


def fitted_steps(curve: Reals, reach: int, decay: float, skip: int = 0) -> tuple[Reals, Reals]:
    """At each sample, the step that fits by least squares, and its error for noise of size 1.

    `reach` and `decay` are in samples, and the first `skip` samples of the step are left out. Both
    results are NaN where either side has too few.
    """
    known, t = np.isfinite(curve), reals(np.arange(-reach, reach) / reach)
    weights, values = known.astype(float), np.where(known, curve, 0)
    shape = np.where(t >= 0, np.exp(-np.maximum(t, 0) * reach / decay), 0)

    used = (t < 0) | (t >= skip / reach)

    def summed(series: Reals, kernel: Reals) -> Reals:
        return scipy.ndimage.correlate1d(series, kernel * used, mode="constant")

    n, st, stt, sh, sth, shh = (
        summed(weights, k) for k in (t**0, t, t * t, shape, t * shape, shape**2)
    )
    sy, sty, shy = (summed(values, k) for k in (t**0, t, shape))
    later = summed(weights, reals(t >= 0))
    is_covered = np.minimum(later, n - later) > 0.6 * (reach - skip)
    determinant = np.where(is_covered, n * stt - st * st, np.nan)
    level, slope = (stt * sh - st * sth) / determinant, (n * sth - st * sh) / determinant
    power = shh - level * sh - slope * sth
    power[power < 1e-9] = np.nan
    return (shy - level * sy - slope * sty) / power, reals(power**-0.5)


class Shape(NamedTuple):
    """What follows a step: an exponential recovery, or a level that is later switched back.

    Attributes:
        recovery_s: that of the best exponential.
        holds_s: how long the best level holds, which is infinite if it is never switched back.
        evidence: twice the log-likelihood by which the exponential fits better than the level.
    """

    recovery_s: float
    holds_s: float
    evidence: float


def fitted_shape(time_s: Reals, curves: list[Reals]) -> Shape:
    """For curves that have a step at the time 0."""
    after, ends_s = time_s[:, None] >= 0, np.append(time_s[time_s > 0][:-3], np.inf)
    decays = reals(after * np.exp(-np.maximum(time_s, 0)[:, None] / RECOVERIES_S))
    levels = reals(after & (time_s[:, None] < ends_s))
    decaying, held = (
        np.sum([_misfits(time_s, curve, shapes) for curve in curves], axis=0)
        for shapes in (decays, levels)
    )
    best = float(RECOVERIES_S[decaying.argmin()]), float(ends_s[held.argmin()])
    return Shape(*best, evidence=float(held.min() - decaying.min()))


def _misfits(time_s: Reals, curve: Reals, shapes: Reals) -> Reals:
    """Twice the negative log-likelihood of each shape, which is a column."""
    known = np.isfinite(curve)
    if known.sum() < 8:
        return np.zeros(shapes.shape[1])
    line = np.linalg.qr(np.vander(time_s[known], 2))[0]
    both = np.column_stack([curve, shapes])[known]
    data, *rest = (both - line @ (line.T @ both)).T
    explained = (rest @ data) ** 2 / (np.square(rest).sum(axis=1) + 1e-12)
    return reals(known.sum() * np.log(np.maximum(data @ data - explained, 0) + 1e-12))
