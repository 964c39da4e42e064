"""Every h' and β at which a path's signal has changed as was measured."""

import math
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np

from trimpi.constants import DB_PER_NEPER, Complexes, Integers, Reals, reals
from trimpi.inversion.drivers import Fits, gauss_newton, local_minima
from trimpi.inversion.problem import Data, Prior, Problem, Values
from trimpi.inversion.surface import Surface

_UNITS = np.array([DB_PER_NEPER, math.degrees(1)])
#: Through flares β rises by this for each km that h' falls, with this scatter: see `flare.py`.
_BETA_PER_KM2, _BETA_SCATTER_PER_KM = 0.018, 0.06
#: The usual sizes of a fall and of a rise in h'. No flare raises it.
_USUAL_FALL_KM, _USUAL_RISE_KM = 8.0, 2.0
#: A solution is kept if its χ² is within this of the best.
_KEPT = 9.0
#: The most starts for one change, and the most steps on the spline and on the direct signal.
_STARTS, _SMOOTH_STEPS, _EXACT_STEPS = 40, 12, 6
#: The longest step in h' and in 1/β.
_LONGEST_KM = np.array([1, 1 / 3])


def surface_problem(surface: Surface, changes: Reals, sigmas: Reals) -> Problem:
    """A case for each change, which is (dB, degrees) with NaN for what was not measured.

    If either is missing, a third datum holds β near the line that flares follow.
    """
    on_the_line = np.where(np.isnan(changes).any(axis=1), 0, np.nan)
    data = Data.of(
        np.c_[changes, on_the_line], [*sigmas, _BETA_SCATTER_PER_KM], [False, True, False]
    )
    priors = {
        "hprime_km": Prior(*surface.bounds[:, 0]),
        "softness_km": Prior(*surface.bounds[:, 1]),
    }
    smooth = partial(_linearised, surface, surface.smooth)
    return Problem(data, priors, lambda values: smooth(values)[0], smooth)


def solutions(surface: Surface, problem: Problem) -> tuple[Integers, Fits]:
    """Each distinct solution's case, and the fit there. For each case the likeliest is first."""
    cases, points = local_minima(problem, [*map(len, surface.axes)], _STARTS)
    exact = replace(problem, jacobian=partial(_linearised, surface, surface.exact))
    for stage, steps in ((problem, _SMOOTH_STEPS), (exact, _EXACT_STEPS)):
        fits = gauss_newton(
            stage.only(cases), points, steps, _LONGEST_KM / np.ptp(surface.bounds, axis=0)
        )
        by_case = ((case, np.flatnonzero(cases == case)) for case in np.unique(cases))
        kept = np.concatenate(
            [own[_ranked(surface, problem.only(case), fits.only(own))] for case, own in by_case]
        )
        cases, points = cases[kept], fits.points[kept]
    return cases, fits.only(kept)


def _linearised(
    surface: Surface, signals: Callable[[Reals], Complexes], values: Values
) -> tuple[Reals, Reals]:
    """The three data, and their derivatives by h' and by 1/β."""
    hprime_km, softness_km = values["hprime_km"], values["softness_km"]
    signal, *by = signals(np.c_[hprime_km, softness_km])
    logarithms = np.array([np.log(signal / surface.quiet_signal), *(by / signal)])
    line = [
        _from_the_line(surface, values),
        np.full(len(signal), _BETA_PER_KM2),
        -(softness_km**-2),
    ]
    data = np.stack([_UNITS[0] * logarithms.real, _UNITS[1] * logarithms.imag, line], axis=-1)
    return data[0], data[1:]


def _from_the_line(surface: Surface, values: Values) -> Reals:
    """How far β lies above that of a usual flare with the same h'."""
    fall_km = surface.hprime_km - values["hprime_km"]
    return reals(1 / values["softness_km"] - surface.beta_per_km - _BETA_PER_KM2 * fall_km)


def _ranked(surface: Surface, problem: Problem, fits: Fits) -> list[int]:
    """The fits to one case that are good and distinct, in order.

    Where several fit equally well, we prefer one whose change of phase needs no extra 360°, and
    then the one that is nearest to a usual flare.
    """
    values, costs = problem.values(fits.points), fits.costs
    ways = np.linspace(surface.quiet, np.transpose([*values.values()]), 40)
    signals = surface.smooth(ways.reshape(-1, 2))[0].reshape(len(ways), -1)
    turned_deg = np.degrees(np.angle(signals[1:] / signals[:-1]).sum(axis=0))
    lacks_a_cycle = (abs(turned_deg - problem.data.values[1]) > 180) & (problem.data.weights[1] > 0)
    rise_km = values["hprime_km"] - surface.hprime_km
    unusual = (rise_km / np.where(rise_km < 0, _USUAL_FALL_KM, _USUAL_RISE_KM)) ** 2
    unusual += (_from_the_line(surface, values) / (2 * _BETA_SCATTER_PER_KM)) ** 2
    # Two are distinct if the fit is clearly worse halfway between them.
    middles = (fits.points[:, None] + fits.points).reshape(-1, 2) / 2
    between = problem.costs(middles).reshape(len(costs), -1)
    apart = between > np.maximum.outer(between.diagonal(), between.diagonal()) + 1
    kept: list[int] = []
    for index in np.lexsort((unusual, lacks_a_cycle, (costs - costs.min()) // 1)):
        if apart[index, kept].all() and costs[index] <= costs.min() + _KEPT:
            kept.append(index)
    return kept
