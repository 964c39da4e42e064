"""Changes from a quiet signal: given as numbers, or measured on a recording."""

from dataclasses import dataclass, field
from datetime import datetime, timedelta
from typing import Annotated, Any, Self

import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

from trimpi.constants import Reals, reals
from trimpi.errors import Note, ScenarioError
from trimpi.formats.loading import ScenarioLike
from trimpi.recordings.channel import Channel, arrays_of, between
from trimpi.scenario.schema import Scenario
from trimpi.scenario.times import TimeLike, as_text, moment_of
from trimpi.scenario.validation import converted
from trimpi.studies.days import usable
from trimpi.studies.recordings import Recordings, path_of

MOST_CHANGES = 5000
_COUNT = Meta(min_length=1, max_length=MOST_CHANGES)
_LISTS = {
    "change_db": Annotated[list[Annotated[float, Meta(ge=-100, le=100)]], _COUNT],
    "change_deg": Annotated[list[Annotated[float, Meta(ge=-3600, le=3600)]], _COUNT],
}
_STEP = Annotated[float, Meta(ge=0.01, le=1440)]
_BASELINE, _SHORT, _USUAL = timedelta(minutes=5), timedelta(hours=6), timedelta(hours=2)


@dataclass(frozen=True)
class Changes:
    """`values` are (change, dB or degrees), with NaN for what was not measured."""

    values: Reals
    times: list[datetime] = field(default_factory=list)
    options: dict[str, Any] = field(default_factory=dict)

    @classmethod
    def of(cls, change_db: ArrayLike | None, change_deg: ArrayLike | None) -> Self:
        parts = [
            None
            if values is None
            else converted(np.array(values, object, ndmin=1), _LISTS[key], key)
            for key, values in (("change_db", change_db), ("change_deg", change_deg))
        ]
        if len(counts := {len(part) for part in parts if part}) > 1:
            raise ScenarioError("change_db and change_deg: must be of one length")
        return cls(np.transpose([part or [np.nan] * max(counts) for part in parts]))


def recorded_changes(
    recordings: Recordings,
    scenario: ScenarioLike,
    times: tuple[TimeLike | None, TimeLike | None, float],
    amplitude_only: bool,
) -> tuple[Scenario, Changes, list[Note]]:
    """The scenario when it was quiet, and the changes since, for (quiet, stop, step_min)."""
    as_read = recordings.channels()
    raw, own = _channel(as_read, scenario, times[0])
    channels, notes = usable([raw], amplitude_only, as_read)
    if not channels:
        raise ScenarioError(
            f"{raw.name}: has no signal in dB" + "".join(f"; {n.text}" for n in notes)
        )
    (channel,) = channels
    if others := ", ".join({each.name: None for each in as_read if each.name != raw.name}):
        if recordings.named_count > 1 and len(recordings.sources) > 1:
            raise ScenarioError(
                f"recording: this fit takes one path, and {others} is not the scenario's; fit each"
                " recording alone"
            )
        notes.append(Note("one-channel", f"only {raw.name} suits the scenario, and not {others}"))
    is_short = raw.stop - raw.start <= _SHORT
    quiet = raw.start if is_short else own.date or raw.start
    quiet = quiet if times[0] is None else moment_of("quiet", times[0])
    stop = raw.stop if is_short else quiet + _USUAL
    stop = min(stop if times[1] is None else moment_of("stop", times[1]), raw.stop)
    step = timedelta(minutes=converted(times[2], _STEP, "step_min"))
    baseline = _medians(between(channel, quiet, quiet + _BASELINE))
    if np.isnan(baseline).all():
        raise ScenarioError(f"quiet = {as_text(quiet)}: the recording has no signal then")
    if not 1 <= (count := (stop - quiet) // step) <= MOST_CHANGES:
        raise ScenarioError(
            f"stop = {as_text(stop)}: must be 1 to {MOST_CHANGES} steps after quiet"
        )
    starts = [quiet + n * step for n in range(count)]
    values = np.array([_medians(between(channel, t, t + step)) for t in starts]) - baseline
    kept = np.flatnonzero(np.isfinite(values).any(axis=1))
    options = {"quiet": as_text(quiet), "stop": as_text(stop)}
    changes = Changes(values[kept], [starts[n] + step / 2 for n in kept], options)
    return path_of(raw, scenario, quiet), changes, [*recordings.notes, *notes]


def _channel(
    channels: list[Channel], scenario: ScenarioLike, quiet: TimeLike | None
) -> tuple[Channel, Scenario]:
    """The one channel that suits the scenario, and of its spells the one that holds `quiet`."""
    suited, errors = [], []
    for channel in channels:
        try:
            suited.append((channel, path_of(channel, scenario, None)))
        except ScenarioError as error:
            errors.append(error)
    if not suited:
        raise errors[0]
    time = suited[0][1].date if quiet is None else moment_of("quiet", quiet)
    suited = [pair for pair in suited if time and pair[0].start <= time < pair[0].stop] or suited
    if len(suited) > 1:
        names = ", ".join(f"{each.name} from {as_text(each.start)}" for each, _ in suited)
        raise ScenarioError(f"recording: has several channels for the scenario: {names}")
    return suited[0]


def _medians(channel: Channel) -> Reals:
    known = [values[np.isfinite(values)] for values in arrays_of(channel).values()]
    return reals([*(np.median(each) if len(each) else np.nan for each in known), np.nan][:2])
