"""The time that a Trimpi takes to fall from its peak to 1/e of it."""

import math
from collections.abc import Callable, Sequence

import numpy as np
import scipy

from trimpi.constants import DB_PER_NEPER, Complexes, Reals, reals

#: After this the quiet ionosphere has itself changed, and a recovery is said never to come.
HORIZON_S = 3600.0

#: Times after the last burst, in even ratios. The usual ones are always worked out, and the early
#: and late ones only if the recovery lies among them.
_USUAL_S = np.geomspace(0.5, 300, 24)
_EARLY_S = np.geomspace(0.002, 0.5, 12, endpoint=False)
_LATE_S = np.geomspace(300, HORIZON_S, 10)[1:]


def usual_times(ends_s: Sequence[float]) -> Reals:
    """Times that resolve bursts with these ends, and then five minutes of decay."""
    during = [np.linspace(0, end, 4) for end in ends_s]
    return np.unique(np.concatenate([*during, max(ends_s) + _USUAL_S]))


def recovery_times(ratios_at: Callable[[Reals], Complexes], ends_s: Sequence[float]) -> Reals:
    """Of the amplitude and of the phase, each NaN if it never comes or there is no Trimpi.

    `ratios_at` gives Θ at rising times. Which times are tried depends on nothing else.
    """
    time_s, end_s = usual_times(ends_s), max(ends_s)
    curves = _curves(ratios := ratios_at(time_s))
    found = [_fall(time_s, curve, end_s) for curve in curves]
    # While |Θ| is above a curve's peak, that curve may yet climb higher.
    may_climb = abs(ratios[-1]) * DB_PER_NEPER > abs(curves).max(axis=1).min() > 0
    more = [end_s + _EARLY_S] * any(each < 4 * _USUAL_S[0] for each in found)
    more += [end_s + _LATE_S] * bool(ratios.any() and (may_climb or np.isnan(found).any()))
    if more:
        time_s = np.unique(np.concatenate([time_s, *more]))
        found = [_fall(time_s, curve, end_s) for curve in _curves(ratios_at(time_s))]
    return np.array(found)


def _curves(ratios: Complexes) -> Reals:
    """The real and imaginary parts of ln(1 + Θ), both on the scale of decibels."""
    parts = [np.log(abs(1 + ratios)), np.unwrap(np.angle(1 + ratios))]
    return reals(DB_PER_NEPER * np.array(parts))


def _fall(time_s: Reals, curve: Reals, end_s: float) -> float:
    """From the largest excursion to 1/e of it. The decay is a spline in the logarithm of time."""
    after = time_s >= end_s
    offset_s = time_s[after][1] - end_s
    clock = np.log(time_s[after] - end_s + offset_s)
    fine = np.linspace(clock[0], clock[-1], 4000)
    time_s = np.append(time_s[~after], np.exp(fine) - offset_s + end_s)
    curve = np.append(curve[~after], scipy.interpolate.CubicSpline(clock, curve[after])(fine))
    peak = int(abs(curve).argmax())
    share = curve[peak:] / (curve[peak] or math.nan)
    if not (fallen := share < 1 / math.e).any():
        return math.nan
    pair = fallen.argmax() - np.arange(2)
    return float(np.interp(1 / math.e, share[pair], time_s[peak:][pair]) - time_s[peak])
