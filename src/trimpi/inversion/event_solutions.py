"""From the samples of an event's posterior to a few distinct solutions, and the ranges of all."""

from dataclasses import dataclass, replace

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.errors import Note
from trimpi.inversion import nights
from trimpi.inversion.drivers import gauss_newton
from trimpi.inversion.event_data import TIMES_S, EventData
from trimpi.inversion.event_fit import EventSolution
from trimpi.inversion.event_model import Evaluated, EventModel
from trimpi.inversion.problem import Prior, Problem, Values
from trimpi.medium.patches.variations import RADIUS_KEY
from trimpi.recordings.noise import wrapped

UNCHECKED = "unchecked"
_MOST_SOLUTIONS = 5
#: Solutions are distinct if they differ by this share of some prior's range.
_APART = 0.3
#: A value is not fixed if its 90% range spans this share of its prior's, or this factor.
_UNFIXED, _UNFIXED_FACTOR = 0.5, 10.0
#: The full solver runs at these of the model's times, at most this often.
_CHECKED, _MOST_CHECKS = [1, 5, 8], 3
#: Misfits within this factor are as good as each other.
_AS_GOOD = 1.05


@dataclass(frozen=True)
class Fit:
    """One point of the problem, with ln(1 + Θ) there and the rms residual that it leaves."""

    point: Reals
    logarithm: Complexes
    misfit: float
    method: str = UNCHECKED
    notes: tuple[Note, ...] = ()


def best_fits(model: EventModel, data: EventData, samples: Reals, found: Evaluated) -> list[Fit]:
    """One that is solved in full, and samples that lie apart from it and from each other."""
    misfits = np.array([*map(data.misfit, found.logarithm)])
    chi_squared = len(data.residuals(found.logarithm[0])) * (misfits / misfits.min()) ** 2
    fits = [_checked(model, data, samples[(chi_squared / 3 + _awkwardness(model, found)).argmin()])]
    least = fits[0].misfit if fits[0].misfit < _AS_GOOD * misfits.min() else 0
    for index in misfits.argsort().tolist():
        is_new = all(abs(samples[index] - fit.point)[:-2].max() > _APART for fit in fits)
        if is_new and misfits[index] >= least and len(fits) < _MOST_SOLUTIONS:
            fits.append(Fit(samples[index], found.logarithm[index], float(misfits[index])))
    return sorted(fits, key=lambda fit: fit.misfit)


def _awkwardness(model: EventModel, found: Evaluated) -> Reals:
    """How slow each sample would be to solve in full, and how hard for a user to repeat.

    This only chooses among samples that fit about equally well. It has no part in the ranges.
    """
    values, radius_km = found.values, found.values[RADIUS_KEY]
    to_an_end_km = np.minimum(values["along_km"], model.route.length_km - values["along_km"])
    strong = 8 * np.log(found.crossing_phase)
    dense = 3 * model.priors[model.strength].share(values[model.strength])
    on_another_night, near_an_end = found.night != nights.OWN, to_an_end_km < radius_km + 250
    total: Reals = strong + dense + 4 * on_another_night + 6 * near_an_end + radius_km / 50
    return total


def _checked(model: EventModel, data: EventData, point: Reals) -> Fit:
    """The best fit near a sample, with the model scaled to the full solver's and fitted again."""
    factors = np.ones((len(model.paths), len(TIMES_S)), complex)
    fits: list[Fit] = []
    for _ in range(_MOST_CHECKS):
        point = _polished(model, data, point, factors, 0.05 if fits else 0.1)
        found = model.at(point[None])
        (quick,), patch = found.logarithm, solution(model, Fit(point, factors, 0)).patch
        hoped, sizes = data.misfit(factors * quick), abs(quick).max(axis=1)
        methods: list[str] = []
        notes: list[Note] = []
        for path in np.flatnonzero(sizes >= np.minimum(data.noises / 4, sizes.max())).tolist():
            exact, method, own = model.in_full(path, patch, found.night[0], TIMES_S[_CHECKED])
            factors[path] = np.interp(range(len(TIMES_S)), _CHECKED, exact / quick[path, _CHECKED])
            methods, notes = [*methods, method], notes + own
        fits.append(
            Fit(point, factors * quick, data.misfit(factors * quick), methods[0], (*notes,))
        )
        if fits[-1].misfit < 1.015 * hoped:
            break
    return min(fits, key=lambda fit: fit.misfit)


def _polished(
    model: EventModel, data: EventData, point: Reals, factors: Complexes, leash: float
) -> Reals:
    """Least squares on the same night. The patch is held to about this share of each range."""
    start = model.values(point[None])
    priors = {
        name: replace(prior, mean=start[name].item(), sigma=leash * prior.width)
        for name, prior in model.unknowns.items()
    }

    def simulation(values: Values) -> Reals:
        found = model.evaluated({**values, "night": start["night"]})
        return data.predicted(factors * found.logarithm)

    problem = Problem(
        data.as_data(is_exact=True), priors | {"size": model.unknowns["size"]}, simulation
    )
    polished: Reals = gauss_newton(problem, point[None]).points[0]
    return polished


def solution(model: EventModel, fit: Fit) -> EventSolution:
    """As a result gives it."""
    found = model.at(fit.point[None])
    values = {name: float(f"{each[0]:.5g}") for name, each in found.values.items()}
    hprime_km, beta_per_km = nights.SHIFTS[found.night[0]].round(6).tolist()
    return EventSolution(
        fit.misfit, model.patch(values), values, hprime_km, beta_per_km, fit.method
    )


def ranges(
    model: EventModel, found: Evaluated
) -> tuple[dict[str, tuple[float, float]], tuple[str, ...]]:
    """The 90% range of each value, and the names of those that the data leave open."""
    values = dict(found.values)
    if "lon_deg" in values:
        middle = values["lon_deg"][values["along_km"].argsort()[len(found.night) // 2]]
        values["lon_deg"] = middle + wrapped(values["lon_deg"] - middle)
    ends = {name: np.quantile(each, [0.05, 0.95]) for name, each in values.items()}
    unfixed = [name for name, prior in model.priors.items() if _is_open(prior, ends[name])]
    if {"along_km", "across_km"} & {*unfixed}:
        unfixed += [name for name in ends if name not in model.priors]
    return {name: (float(low), float(high)) for name, (low, high) in ends.items()}, (*unfixed,)


def _is_open(prior: Prior, ends: Reals) -> bool:
    is_wide = prior.is_logarithmic and ends[1] > _UNFIXED_FACTOR * ends[0]
    return bool(is_wide or np.ptp(prior.share(ends)) > 0.9 * _UNFIXED)
