"""Put samples whose times have jitter, rounding or several rates on even steps, and lose none."""

import math
from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from trimpi.constants import Integers, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.recordings.channel import LONGEST_GAP, Channel, check_samples
from trimpi.recordings.noise import wrapped
from trimpi.scenario.times import as_text, at_second

#: Times that are nearer to each other than this are the same.
_SAME_S = 1e-4
#: From 1900 to 2200.
_ERA_S = (-2.2e9, 7.2e9)


def on_even_steps(
    source: object, time_s: Reals, step_s: float | None = None, **arrays: Reals
) -> list[Channel]:
    """A channel for each spell of samples at seconds since 1970. None moves by over one step.

    A `step_s` spreads out rows whose times have been cut to the minute or the second.
    """
    if not ((time_s > _ERA_S[0]) & (time_s < _ERA_S[1])).all():
        raise ScenarioError(f"{source}: every row needs a time, from 1900 to 2200")
    if not len(time_s):
        return []
    order = np.argsort(time_s, kind="stable")
    time_s, values = time_s[order], np.array([*arrays.values()])[:, order]
    time_s, values = (_spread(time_s, step_s), values) if step_s else _once(source, time_s, values)
    if len(time_s) < 2:
        raise ScenarioError(f"{source}: has fewer than two rows of samples")
    step_s = step_s or _usual_step(time_s)
    longest_s = max(LONGEST_GAP.total_seconds(), 10 * step_s)
    cuts, channels = np.flatnonzero(np.diff(time_s) > longest_s) + 1, []
    for own_s, own in zip(np.split(time_s, cuts), np.split(values, cuts, axis=1), strict=True):
        first_s, own_step_s, index = _places(source, own_s, step_s)
        even = np.full((len(own) + 1, index[-1] + 1), np.nan)
        even[1:, index] = own
        named: dict[str, Any] = dict(zip(["amplitude_db", *arrays], even, strict=True))
        channels.append(Channel(start=at_second(round(first_s, 6)), step_s=own_step_s, **named))
    return channels


def _once(source: object, time_s: Reals, values: Reals) -> tuple[Reals, Reals]:
    """Without the rows that only repeat another, as where two files overlap."""
    is_repeated = np.diff(time_s, prepend=-np.inf) < _SAME_S
    before = np.roll(values, 1, axis=1)
    is_copy = is_repeated & ((values == before) | np.isnan(values) & np.isnan(before)).all(axis=0)
    if (is_clash := is_repeated & ~is_copy).mean() > 0.3:
        raise _repeating(source, time_s[is_clash.argmax()])
    return time_s[~is_copy], values[:, ~is_copy]


def _repeating(source: object, time_s: float) -> ScenarioError:
    return ScenarioError(
        f"{source}: several rows have the time {as_text(at_second(time_s))}; if the times have lost"
        " their seconds give step_s, and if a local clock was put back write its offset"
    )


def _spread(time_s: Reals, step_s: float) -> Reals:
    """Rows of one time follow it at even steps. The first such rows lead up to the next time."""
    stamps_s, firsts, counts = np.unique(time_s, return_index=True, return_counts=True)
    if len(counts) > 1 and 1 < counts[0] < counts[1]:
        stamps_s[0] = stamps_s[1] - counts[0] * step_s
    within = np.arange(len(time_s)) - firsts.repeat(counts)
    return np.sort(stamps_s.repeat(counts) + step_s * within)


def _usual_step(time_s: Reals) -> float:
    """The roundest step that the times keep to as well as they keep to any."""
    gaps = np.diff(time_s)
    if len(rates_ms := _steady_gaps_ms(gaps)) > 1:
        common_ms = math.gcd(*rates_ms)
        if common_ms >= max(min(rates_ms) / 10, 2):
            return common_ms / 1000
        gaps = gaps[gaps < min(rates_ms) * 1.2e-3]
    if not (gaps >= _SAME_S).any():
        return 1.0
    usual = np.quantile(gaps[gaps >= _SAME_S], 0.5, method="lower")
    steps = [*_rounded(gaps[gaps < 1.8 * usual].mean())]
    after_s = time_s[:200_000] - time_s[0]
    scatter = [1 - abs(np.exp(2j * np.pi * after_s / step).mean()) for step in steps]
    good_enough = 1.2 * min(scatter) + 1e-9
    return next(step for step, own in zip(steps, scatter, strict=True) if own <= good_enough)


def _steady_gaps_ms(gaps: Reals) -> list[int]:
    """Those that come five times in a row, each of which is a rate that the logger was set to."""
    gaps_ms = np.rint(1000 * gaps).astype(int)
    firsts = np.flatnonzero(np.diff(gaps_ms, prepend=-1))
    steady = gaps_ms[firsts[np.diff(firsts, append=len(gaps)) >= 5]]
    return [each for each in np.unique(steady).tolist() if each]


def _rounded(step_s: float) -> Iterator[float]:
    for digits in range(1, 10):
        if abs((rounded := float(f"{step_s:.{digits}g}")) / step_s - 1) < 0.05:
            yield rounded


def _places(source: object, time_s: Reals, step_s: float) -> tuple[float, float, Integers]:
    """The first time, the step and each sample's place. The step is halved until all fit."""
    while True:
        check_samples((time_s[-1] - time_s[0]) / step_s + 1, source, at_second(time_s[0]))
        origin_s = _origin(time_s, step_s)
        steps = (time_s - origin_s) / step_s
        index = _nearest_free(steps)
        if (is_far := abs(index - steps) > 1.01).any():
            if (is_twice := is_far[1:] & (np.diff(time_s) < _SAME_S)).any():
                raise _repeating(source, time_s[is_twice.argmax()])
            step_s /= 2
        else:
            return origin_s + index[0] * step_s, step_s, index - index[0]


def _nearest_free(steps: Reals) -> Integers:
    """The nearest whole numbers by least squares, of those in which no two are the same."""
    if not np.diff(index := np.floor(steps + 0.5).astype(int)).all():
        rank = np.arange(len(steps))
        index = rank + np.floor(scipy.optimize.isotonic_regression(steps - rank).x + 0.5).astype(
            int
        )
    return index


def _origin(time_s: Reals, step_s: float) -> float:
    """A time on the steps that most samples keep to, and a whole second if jitter allows."""
    after_s = time_s - time_s[0]
    mean_s = np.angle(np.exp(2j * np.pi * after_s / step_s).mean()) * step_s / (2 * np.pi)
    offsets_s = wrapped(reals(after_s - mean_s), step_s)
    origin_s = float(time_s[0] + mean_s + np.median(offsets_s))
    doubt_s = 6 * np.median(abs(offsets_s - np.median(offsets_s))) / math.sqrt(len(time_s))
    return round(origin_s) if abs(origin_s - round(origin_s)) <= doubt_s else origin_s
