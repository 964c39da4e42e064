"""One self-contained web page, for a scenario or for a recording."""

import json
from collections.abc import Iterable
from pathlib import Path
from typing import Any, NamedTuple

import jinja2
import numpy as np

from trimpi.errors import Note, ScenarioError
from trimpi.formats.loading import ScenarioLike, load
from trimpi.inversion.fit_event import fit_event
from trimpi.report.recording_tables import channel_tables
from trimpi.report.section import Section
from trimpi.report.sections import MOST_SECTIONS, sections
from trimpi.report.words import finding, subject
from trimpi.runtime.runner import Progress
from trimpi.scenario.ends import as_data
from trimpi.studies.detect import DetectResult, detect
from trimpi.studies.read_recording import read_recording
from trimpi.studies.recordings import Files
from trimpi.studies.result import Findings, announced, one_of_each_kind, quiet
from trimpi.studies.run import run
from trimpi.version import __version__


class Page(NamedTuple):
    """A report, which loads nothing and runs no script, and the sentence that it opens with."""

    html: str
    answer: str


def scenario_page(
    scenario: ScenarioLike, *, workers: int | None = None, progress: Progress | None = None
) -> Page:
    """What a scenario's patches do, and then why."""
    checked = load(scenario)
    with quiet():
        result = run(checked, workers=workers)
        parts = _counted(sections(result, workers), MOST_SECTIONS, progress)
    notes = [*result.notes, *(note for part in parts for note in part.notes)]
    source = json.dumps(as_data(checked), indent=2, ensure_ascii=False)
    return _rendered(checked.name or "Trimpi report", result, parts, notes, source)


def recording_page(
    files: Files,
    scenario: ScenarioLike | None = None,
    *,
    fits: int = 2,
    workers: int | None = None,
    progress: Progress | None = None,
    **given: Any,
) -> Page:
    """A recording, its events, and a fit to each of the clearest."""
    with quiet():
        night = read_recording(files, workers=workers, **given)
        events = detect(files, workers=workers, **given)
        onsets = _clearest(events, fits)
        fitted = (_fit(files, onset, scenario, workers=workers, **given) for onset in onsets)
        parts = [
            Section.of("The night and its events", "Each is marked, and shown below.", events),
            *_counted(fitted, len(onsets), progress),
            Section("Cleaning", "What was done first.", None, (*channel_tables(night),)),
        ]
    notes = one_of_each_kind([*night.notes, *(note for part in parts for note in part.notes)])
    return _rendered("A recording and its Trimpis", events, parts, notes, "")


def _clearest(events: DetectResult, count: int) -> list[np.datetime64]:
    """One onset for each of the clearest events, in order of time."""
    firsts: dict[int, np.datetime64] = {}
    for row in np.argsort(-events.clarity):
        firsts.setdefault(events.event[row], events.onset[row])
    return sorted([*firsts.values()][:count])


def _fit(
    files: Files, onset: np.datetime64, scenario: ScenarioLike | None, **given: Any
) -> Section:
    title = f"The event at {str(onset)[11:19]} UT"
    try:
        fit = fit_event(files, onset, scenario, **given)
    except ScenarioError as error:
        return Section(title, "It has no fit.", remarks=(str(error),))
    return Section.of(title, finding(fit), fit)


def _counted(parts: Iterable[Section], most: int, progress: Progress | None) -> list[Section]:
    made: list[Section] = []
    report = progress or (lambda *_: None)
    report(0, max(most, 1))
    for part in parts:
        made.append(part)
        report(len(made), most)
    return made


def _rendered(
    title: str, result: Findings, parts: list[Section], notes: list[Note], scenario: str
) -> Page:
    template = Path(__file__).with_name("page.html.jinja").read_text(encoding="utf-8")
    environment = jinja2.Environment(autoescape=True, undefined=jinja2.StrictUndefined)
    html = environment.from_string(template).render(
        title=title,
        subject=subject(result),
        answer=finding(result),
        version=__version__,
        warnings=[note.text for note in announced(notes)],
        sections=parts,
        scenario=scenario,
    )
    return Page(html, finding(result))
