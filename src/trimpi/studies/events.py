"""The Trimpis of many random patches."""

import math
import os
from collections.abc import Iterator
from concurrent.futures import Executor
from dataclasses import dataclass
from typing import Annotated, Any, NamedTuple

import msgspec
import numpy as np
from msgspec import Meta
from msgspec.structs import replace

from trimpi.constants import Flags, Reals
from trimpi.errors import Note, ScenarioError, SolverError
from trimpi.formats.loading import ScenarioLike, load
from trimpi.runtime.journal import journal_at
from trimpi.runtime.runner import Progress, Runner
from trimpi.scenario.ends import as_data
from trimpi.scenario.schema import Density, Patch, Seed
from trimpi.scenario.validation import converted
from trimpi.studies.propagation import Propagation
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import TrimpiResult, announced
from trimpi.studies.variables import Variables, along
from trimpi.version import __version__

MOST_EVENTS = 1_000_000
QUADRANTS = ("(-+)", "(++)", "(+-)", "(--)")
#: The `method` of an event that could not be solved.
UNSOLVED = "unsolved"

#: What events vary about when the scenario has no patch: the paper's.
_DEFAULT_PATCH = Patch(
    along_km=0,
    semi_major_km=300,
    semi_minor_km=100,
    orientation_deg="magnetic-east-west",
    density=Density(peak_per_cm3=2, height_km=80, sigma_km=4),
)
_SMALL_KM = 20.0
#: To measure the errors of `rings` takes as long as its answer, so one event in so many does it.
_DOUBTED = 10
_LOGARITHMIC = {"peak_per_cm3", "flux_mw_per_m2"}
#: Tasks are many, to share out evenly, and in a large job long enough to be worth sending.
_FEWEST_TASKS, _MOST_EVENTS_PER_TASK = 100, 32


@dataclass(frozen=True, eq=False, kw_only=True)
class EventsResult(TrimpiResult):
    """Arrays have one value for each event. Each event has one of the scenario's frequencies.

    Attributes:
        drawn: the values that each event's patch was given, by their keys in a scenario.
        seed: that of the draws.
        frequency_khz, method, scatter_ratio: Θ is complex, and gives `trimpi_db` and `trimpi_deg`.
            An event that cannot be solved has NaN, the method "unsolved", and a warning.

    Example:
        >>> list(events("npm-palmer", 20).quadrant_shares)
        ['(-+)', '(++)', '(+-)', '(--)']
    """

    study = "events"
    row_axes = column_axes = ("event",)

    seed: int
    drawn: dict[str, Reals]

    @property
    def detected(self) -> Flags:
        """Whether each event reaches either threshold."""
        limits = self.scenario.events
        in_amplitude = abs(self.trimpi_db) >= limits.threshold_db
        return in_amplitude | (abs(self.trimpi_deg) >= limits.threshold_deg)

    @property
    def quadrant_shares(self) -> dict[str, float]:
        """The share of the detected events that has each pair of signs, amplitude first."""
        up, ahead = self.trimpi_db[self.detected] > 0, self.trimpi_deg[self.detected] > 0
        kinds = (~up & ahead, up & ahead, up & ~ahead, ~up & ~ahead)
        return {
            name: int(kind.sum()) / max(len(up), 1)
            for name, kind in zip(QUADRANTS, kinds, strict=True)
        }

    def to_dict(self) -> dict[str, Any]:
        summary = {
            "seed": self.seed,
            "detected": int(self.detected.sum()),
            "quadrant_shares": self.quadrant_shares,
        }
        return super().to_dict() | summary

    def variables(self) -> Variables:
        number = np.arange(1, len(self.method) + 1)
        own = along("event", event=number, frequency_khz=self.frequency_khz, **self.drawn)
        return own | self._trimpis("event")


@repeatable("events")
def events(
    scenario: ScenarioLike,
    count: int = 1000,
    seed: int = 0,
    *,
    journal: str | os.PathLike[str] | None = None,
    workers: int | None = None,
    executor: Executor | None = None,
    progress: Progress | None = None,
) -> EventsResult:
    """Draw patches from the ranges in `[events]`, about the scenario's first patch.

    An event depends only on the seed and its own number. With a `journal`, events are written to
    that file as they finish, and a later call goes on from what it holds.

    Args:
        scenario: as for `run`.
        count: how many events.
        seed: for the random draws.
        journal: the file to resume from. Only one run may use it at a time.
        executor: as for `signature`.
        progress: as for `signature`.
        workers: as for `run`.

    Returns:
        An `EventsResult`, with one value in each array for each event.

    Example:
        >>> events("npm-palmer", 20, seed=1).trimpi_db.shape
        (20,)
    """
    propagation, runner = Propagation(load(scenario)), Runner(workers, executor)
    count = converted(count, Annotated[int, Meta(ge=1, le=MOST_EVENTS)], "count")
    seed = converted(seed, Seed, "seed")
    keys = list(_ranges(propagation))
    job = {"version": __version__, "seed": seed, "scenario": as_data(propagation.scenario)}

    table, method = np.empty((count, len(keys) + 3)), np.empty(count, "U8")
    notes, done = dict.fromkeys(propagation.notes()), 0

    def take(records: list[Any]) -> None:
        nonlocal done
        for values, name, more in records[: count - done]:
            table[done], method[done] = values, name
            notes.update(dict.fromkeys(Note(*note) for note in more))
            done += 1
        if progress:
            progress(done, count)

    with journal_at(journal, job) as (resumed, append):
        take(resumed)
        size = min(math.ceil(count / _FEWEST_TASKS), _MOST_EVENTS_PER_TASK)
        tasks = [(seed, range(n, min(n + size, count))) for n in range(done, count, size)]
        for finished in runner.on_processes(_some_events, propagation, tasks):
            append(finished)
            take(finished)
    return EventsResult(
        scenario=propagation.scenario,
        notes=announced(notes),
        seed=seed,
        frequency_khz=table[:, 2],
        drawn=dict(zip(keys, table[:, 3:].T, strict=True)),
        method=method,
        scatter_ratio=table[:, 0] + 1j * table[:, 1],
    )


def _template(propagation: Propagation) -> Patch:
    return replace((propagation.scenario.patch or (_DEFAULT_PATCH,))[0], lat_deg=None, lon_deg=None)


def _ranges(propagation: Propagation) -> dict[str, tuple[float, float]]:
    """The scenario's ranges, and for the rest some that lie about its first patch."""
    patch, length = _template(propagation), propagation.route.length_km
    margin = min(200 + 1.5 * patch.semi_major_km, length / 3)
    ranges = {
        "along_km": (margin, length - margin),
        "across_km": (-250.0, 250.0),
        "semi_major_km": (0.5 * patch.semi_major_km, min(1.5 * patch.semi_major_km, 5000)),
        "semi_minor_km": (0.5 * patch.semi_minor_km, min(1.5 * patch.semi_minor_km, 5000)),
    }
    if (layer := patch.density) and layer.peak_per_cm3:
        ranges["peak_per_cm3"] = (layer.peak_per_cm3 / 2, layer.peak_per_cm3 * 2)
    if layer and layer.height_km:
        ranges["height_km"] = (layer.height_km - 3, layer.height_km + 3)
    if burst := patch.precipitation:
        ranges["flux_mw_per_m2"] = (burst.flux_mw_per_m2 / 2, burst.flux_mw_per_m2 * 2)
    for key, given in msgspec.structs.asdict(propagation.scenario.events).items():
        if isinstance(given, tuple):
            if key not in ranges and key != "orientation_deg":
                raise ScenarioError(f"events.{key} = {list(given)}: patch[1] has no {key} to vary")
            ranges[key] = (min(given), max(given))
    return ranges


def _stays_round(propagation: Propagation) -> bool:
    """Only `rings` takes a patch that is small or sharp, and it takes only a round one."""
    patch = _template(propagation)
    needs_rings = patch.shape == "disc" or patch.semi_major_km < _SMALL_KM
    is_round = patch.semi_major_km == patch.semi_minor_km
    return needs_rings and is_round and not propagation.scenario.events.semi_minor_km


class _Event(NamedTuple):
    number: int
    frequency_khz: float
    drawn: dict[str, float]


def _drawn(propagation: Propagation, seed: int, numbers: range) -> Iterator[_Event]:
    frequencies, stays_round = propagation.frequencies_khz, _stays_round(propagation)
    ranges = {
        key: np.log(ends).tolist() if key in _LOGARITHMIC else ends
        for key, ends in _ranges(propagation).items()
    }
    random, logarithmic = np.random.RandomState(), _LOGARITHMIC & ranges.keys()
    for number in numbers:
        random.seed([seed, number])
        frequency = frequencies[random.randint(len(frequencies)) if len(frequencies) > 1 else 0]
        shares = zip(ranges.items(), random.random_sample(len(ranges)).tolist(), strict=True)
        drawn = {key: low + (high - low) * share for (key, (low, high)), share in shares}
        drawn |= {key: math.exp(drawn[key]) for key in logarithmic}
        major, minor = drawn["semi_major_km"], drawn["semi_minor_km"]
        axes = (major, major) if stays_round else sorted((minor, major))
        drawn["semi_minor_km"], drawn["semi_major_km"] = axes
        yield _Event(number, frequency, drawn)


def _some_events(propagation: Propagation, task: tuple[int, range]) -> list[Any]:
    template, records = _template(propagation), []
    hasty = propagation.scatterer.allowing(0.0, weighing_doubt=False)
    for number, frequency, drawn in _drawn(propagation, *task):
        placements = propagation.placed([_patch(template, drawn)], name="some event's patch")
        try:
            outcome = propagation.scatter(
                frequency, placements, scatterer=hasty if number % _DOUBTED else None
            )
        except SolverError as error:
            note = Note("unsolved-event", f"event {number + 1} has no value, because {error}")
            records.append([[math.nan, math.nan, frequency, *drawn.values()], UNSOLVED, [note]])
            continue
        values = [outcome.ratio.real, outcome.ratio.imag, frequency, *drawn.values()]
        records.append([values, outcome.method, outcome.notes])
    return records


def _patch(template: Patch, drawn: dict[str, float]) -> Patch:
    keys: dict[str, Any] = drawn.copy()
    if template.density and "peak_per_cm3" in keys:
        layer = {key: keys.pop(key) for key in ("peak_per_cm3", "height_km") if key in keys}
        keys["density"] = replace(template.density, **layer)
    if template.precipitation:
        keys["precipitation"] = replace(
            template.precipitation, flux_mw_per_m2=keys.pop("flux_mw_per_m2")
        )
    return replace(template, **keys)
