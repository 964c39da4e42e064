"""From a recorded Trimpi to the patches that could have made it."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import datetime, timedelta
from typing import Any, Literal

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals
from trimpi.errors import Note, ScenarioError
from trimpi.formats.loading import ScenarioLike
from trimpi.inversion import nights
from trimpi.inversion.causes import CAUSES, Prior
from trimpi.inversion.event_data import (
    AFTER_S,
    FEWEST_SAMPLES,
    TIMES_S,
    EventData,
    has_samples_round,
)
from trimpi.inversion.event_fit import EventFitResult, EventSolution, FittedCurve
from trimpi.inversion.event_model import Evaluated, EventModel
from trimpi.inversion.sampling import posterior
from trimpi.recordings.channel import Channel, between
from trimpi.recordings.noise import wrapped
from trimpi.runtime.runner import Progress, Runner
from trimpi.scenario.times import TimeLike, as_text, moment_of
from trimpi.scenario.validation import converted
from trimpi.studies.days import usable
from trimpi.studies.propagation import Propagation
from trimpi.studies.recordings import Files, Recordings, path_of
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import announced, one_of_each_kind

_SAMPLES, _MOST_SOLUTIONS = 1500, 5
#: Solutions are distinct if they differ by this share of some prior's range.
_APART = 0.3
#: A value is not fixed if its 90% range spans this share of its prior's, or this factor.
_UNFIXED, _UNFIXED_FACTOR = 0.5, 10.0
#: An event is clear if its step on some path is this many times its error.
_CLEAR_SIGMAS = 4.0
#: `auto` runs at these of the model's times, at most this often.
_CHECKED, _MOST_CHECKS = [1, 5, 8], 3
#: Misfits within this factor are as good as each other.
_AS_GOOD, _POOR_MISFIT = 1.05, 1.5
#: From this |Θ|, Born is often off by half.
_STRONG = 0.25
#: The noise's slow part is measured over this long before the onset.
_QUIET = timedelta(minutes=15)


@repeatable("fit-event")
def fit_event(
    files: Files,
    onset: TimeLike | None = None,
    scenario: ScenarioLike | None = None,
    *,
    cause: Literal["layer", "burst"] = "layer",
    amplitude_only: bool = False,
    workers: int | None = None,
    progress: Progress | None = None,
    **given: Any,
) -> EventFitResult:
    """Fit a round Gaussian patch to an event's recovery, on every channel that covers it.

    Args:
        files: as for `read_recording`.
        onset: the event's time, as `detect` gives it. A time of day is on the recording's first.
        scenario: gives the medium and the chemistry, and for one channel the path. By default, the
            path is the file's and the medium is the real earth's.
        cause: a sudden layer, or a burst of electrons.
        amplitude_only: whether to do without the phase.
        workers: as for `run`.
        progress: as for `signature`.
        **given: as for `read_recording`.

    Returns:
        An `EventFitResult`: distinct solutions, best first, and ranges over all that fit.

    Example:
        >>> fit = fit_event("synthetic-night", "2016-09-24T02:05:00")
        >>> fit.solutions[0].misfit < 1.2, "along_km" in fit.unfixed
        (True, True)
    """
    kind = CAUSES[converted(cause, Literal["layer", "burst"], "cause")]
    recordings = Recordings(files, given)
    time = _onset(onset, recordings)
    channels, notes = _channels(recordings, time, amplitude_only)
    data = EventData(channels, time)
    channels = [channels[i] for i in np.argsort(-data.sizes / data.noises, kind="stable")]
    data = EventData(channels, time)
    paths = [Propagation(path_of(each, scenario, time, len(channels) == 1)) for each in channels]
    size = max(np.linalg.norm(data.sizes), data.noises.min())
    model = EventModel(paths, kind, float(size), Runner(workers, progress=progress))

    def chi_squared(x: Reals) -> Reals:
        found = model.evaluated(x)
        return np.where(model.allows(found), data.chi_squared(found.logarithm), np.inf)

    if not len(samples := posterior(chi_squared, len(model.free) + 2, _SAMPLES)):
        raise ScenarioError(f"onset = {as_text(time)}: no patch gives a change of this size")
    found = model.evaluated(samples)
    fits = _best_fits(model, data, samples, found)
    ranges, unfixed = _ranges(model, found)
    for path, channel in zip(paths, channels, strict=True):
        notes += (n for n in path.notes(receiver=channel.name) if n.code != "unknown-power")
    notes += [*(note for fit in fits for note in fit.notes), *_fit_notes(fits[0], data)]
    return EventFitResult(
        scenario=paths[0].scenario,
        notes=announced(one_of_each_kind([*recordings.notes, *notes])),
        options=recordings.options | {"onset": as_text(time)},
        onset=time,
        solutions=tuple(_solution(model, fit) for fit in fits),
        ranges=ranges,
        unfixed=unfixed,
        samples=found.values | model.on_the_map(found.values),
        curves=tuple(
            FittedCurve(channel.name, each.name, each.time_s, each.values, each.fitted(logarithm))
            for channel, own, logarithm in zip(
                channels, data.curves, fits[0].logarithm, strict=True
            )
            for each in own
        ),
    )


@dataclass(frozen=True)
class _Fit:
    x: Reals
    logarithm: Complexes
    misfit: float
    method: str = "unchecked"
    notes: tuple[Note, ...] = ()


def _onset(onset: TimeLike | None, recordings: Recordings) -> datetime:
    if onset is None:
        raise ScenarioError("onset is missing: give a time that `trimpi detect` lists")
    if not (isinstance(onset, str) and ":" in onset[:3]):
        return moment_of("onset", onset)
    if not (
        first := next((own[0] for s in recordings.sources if (own := recordings.read(s))), None)
    ):
        raise recordings.found_none()
    clock = onset.zfill(len(onset) + 2 - onset.index(":"))
    return moment_of("onset", f"{first.start.date()}T{clock}")


def _channels(
    recordings: Recordings, onset: datetime, amplitude_only: bool
) -> tuple[list[Channel], list[Note]]:
    """Those that have a signal round the onset. A warning names each of the others."""
    span = onset - _QUIET, onset + timedelta(seconds=AFTER_S) + _QUIET
    covering = [each for each in recordings.channels(span) if each.start < onset < each.stop]
    if not covering:
        raise ScenarioError(f"onset = {as_text(onset)}: lies outside the recording")
    channels, notes = usable([between(each, *span) for each in covering], amplitude_only)
    if not channels:
        raise ScenarioError(f"onset = {as_text(onset)}: no channel then has a signal in dB")
    gappy = [each for each in channels if not has_samples_round(each, onset)]
    if gappy:
        lack = f"needs {FEWEST_SAMPLES} samples in the minute on each side of it"
        names = ", ".join(each.name for each in gappy)
        if gappy == channels:
            raise ScenarioError(f"onset = {as_text(onset)}: {names} {lack}")
        notes.append(Note("channel-left-out", f"{names} is left out, since an onset {lack}"))
    return [each for each in channels if each not in gappy], notes


def _best_fits(model: EventModel, data: EventData, samples: Reals, found: Evaluated) -> list[_Fit]:
    """One that is checked with `auto`, and after it samples that lie apart from it and each other.

    Of those that fit about equally, the one to check is weak, of middling size, clear of the ends
    and on the scenario's own night, so that it is quick to run and easy to repeat.
    """
    misfits, values = np.array([*map(data.misfit, found.logarithm)]), found.values
    to_an_end = np.minimum(values["along_km"], model.route.length_km - values["along_km"])
    cost = len(data.residuals(found.logarithm[0])) * (misfits / misfits.min()) ** 2 / 3
    cost += 8 * np.log(found.drive) + 3 * model.priors[model.strength].share(values[model.strength])
    cost += 4 * (found.night != nights.OWN) + 6 * (to_an_end < values["semi_major_km"] + 250)
    cost += values["semi_major_km"] / 50
    fits = [_checked(model, data, samples[cost.argmin()])]
    least = fits[0].misfit if fits[0].misfit < _AS_GOOD * misfits.min() else 0
    for index in misfits.argsort().tolist():
        is_new = all(abs(samples[index] - fit.x)[:-2].max() > _APART for fit in fits)
        if is_new and misfits[index] >= least and len(fits) < _MOST_SOLUTIONS:
            fits.append(_Fit(samples[index], found.logarithm[index], float(misfits[index])))
    return sorted(fits, key=lambda fit: fit.misfit)


def _checked(model: EventModel, data: EventData, x: Reals) -> _Fit:
    """The best fit near a sample, with the model scaled to what `auto` gives and fitted again."""
    factors = np.ones((len(model.paths), len(TIMES_S)), complex)
    fits: list[_Fit] = []
    for _ in range(_MOST_CHECKS):
        x = _polished(model, data, x, factors, 2.0 if fits else 1.0)
        found = model.evaluated(x[None])
        (quick,), patch = found.logarithm, _solution(model, _Fit(x, factors, 0)).patch
        hoped, sizes = data.misfit(factors * quick), abs(quick).max(axis=1)
        methods: list[str] = []
        notes: list[Note] = []
        for path in np.flatnonzero(sizes >= np.minimum(data.noises / 4, sizes.max())).tolist():
            exact, method, own = model.by_auto(path, patch, found.night[0], TIMES_S[_CHECKED])
            factors[path] = np.interp(range(len(TIMES_S)), _CHECKED, exact / quick[path, _CHECKED])
            methods, notes = [*methods, method], notes + own
        fits.append(_Fit(x, factors * quick, data.misfit(factors * quick), methods[0], (*notes,)))
        if fits[-1].misfit < 1.015 * hoped:
            break
    return min(fits, key=lambda fit: fit.misfit)


def _polished(
    model: EventModel, data: EventData, x: Reals, factors: Complexes, hold: float
) -> Reals:
    """Least squares on the same night. Moving by a tenth of a prior costs `hold` squared."""

    def whole(free: Reals) -> Reals:
        return np.insert(free, -1, x[-2])

    def residuals(free: Reals) -> Reals:
        found = model.evaluated(whole(free)[None])
        excess = abs(model.priors[model.strength].share(found.values[model.strength]) - 0.5) - 0.5
        held = 10 * hold * (free - start)[:-1]
        return np.hstack([data.residuals(factors * found.logarithm[0]), held, 100 * excess.clip(0)])

    start = np.delete(x, -2)
    return whole(
        scipy.optimize.least_squares(
            residuals, start, bounds=(0, 1), diff_step=[2e-3] * len(start), max_nfev=30
        ).x
    )


def _solution(model: EventModel, fit: _Fit) -> EventSolution:
    found = model.evaluated(fit.x[None])
    arrays = found.values | model.on_the_map(found.values)
    values = {name: float(f"{each[0]:.5g}") for name, each in arrays.items()}
    hprime_km, beta_per_km = nights.SHIFTS[found.night[0]].round(6).tolist()
    return EventSolution(
        fit.misfit, model.patch(values), values, hprime_km, beta_per_km, fit.method
    )


def _ranges(
    model: EventModel, found: Evaluated
) -> tuple[dict[str, tuple[float, float]], tuple[str, ...]]:
    values = found.values | model.on_the_map(found.values)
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


def _fit_notes(best: _Fit, data: EventData) -> Iterator[Note]:
    if best.method == "unchecked":
        yield Note(
            "not-confirmed",
            "the solution that was checked with auto then fitted worse than the others; the patch"
            " may be too strong for the single scattering that gives them and the ranges",
        )
    if data.sizes.max() > _STRONG:
        yield Note(
            "too-strong",
            "a Trimpi of over 2 dB or 14° is beyond the single scattering that gives the ranges, so"
            " they are only rough",
        )
    if best.misfit > _POOR_MISFIT:
        yield Note("poor-fit", "no patch fits well; check the onset, and look for a second event")
    if data.clarity < _CLEAR_SIGMAS:
        yield Note("no-event", "the recording shows no clear Trimpi at this onset")
