"""What the readers of every receiver's text share."""

import re
from collections.abc import Callable, Collection, Iterable, Mapping
from contextlib import suppress
from datetime import datetime

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns import Columns, Wanted
from trimpi.formats.columns.headings import TIME_HEADINGS
from trimpi.formats.columns.times import NO_DATE, times_of
from trimpi.formats.receivers.given import Given
from trimpi.recordings.channel import MOST_SAMPLES
from trimpi.scenario.messages import shown
from trimpi.scenario.times import in_its_zone

LARGEST_BYTES = 300_000_000
_ONE_FOR_A_FILE = ("transmitter", "stationid", "stations", "receiver", "site")


def wanted(
    forms: Mapping[str, str], is_complete: Callable[[Collection[str]], bool], described: str = ""
) -> Wanted:
    """A table of samples with these columns, and perhaps times."""
    remedy = "; a table with no such header needs columns"
    every = {**TIME_HEADINGS, **forms}
    return Wanted(every, is_complete, described, remedy, True, MOST_SAMPLES, LARGEST_BYTES)


def labels(source: object, lines: Iterable[str]) -> dict[str, str]:
    """What comments say as key = value or key: value, with keys in lower case."""
    said: dict[str, str] = {}
    for line in lines:
        if found := re.match(r'[\s"]*[#%]\s*([\w .]{1,40}?)\s*[=:](.*)', line):
            key, value = found[1].lower(), found[2].strip(' \t",;')
            if said.setdefault(key, value) != value and key in _ONE_FOR_A_FILE:
                raise ScenarioError(
                    f"{source}: has both {shown(said[key])} and {shown(value)} as its {key}; give"
                    " the files that it was joined from"
                )
    return said


def start_of(columns: Columns, given: Given, key: str) -> datetime | None:
    """From the option, or else from the comment with this key."""
    texts = {
        value
        for line in {*columns.remarks}
        for own, value in labels(columns.path, [line]).items()
        if own.replace("_", "") == key
    }
    if given.start or not texts:
        return given.start_time
    if len(texts) > 1:
        with suppress(ScenarioError):
            if times_of(columns) is not None:
                return None
        raise ScenarioError(
            f"{columns.path}: its rows have no dates, and it has several starts; give the files"
            " that it was joined from"
        )
    (text,) = texts
    if not (start := in_its_zone(text)):
        raise ScenarioError(f"{columns.path}: {key} = {shown(text)}: is no time; give start")
    return start


def row_times(columns: Columns, start: datetime | None, step_s: float | None) -> Reals:
    """Seconds since 1970, from the table's own times or else from a start and a step."""
    if (time_s := times_of(columns, start)) is not None:
        return time_s
    if not start:
        raise ScenarioError(f"{columns.path}: {NO_DATE}")
    if not step_s:
        raise ScenarioError(f"{columns.path}: has no column of times; give step_s")
    return reals(start.timestamp() + step_s * np.arange(len(columns.lines)))


def decibels(values: Reals, factor: float) -> Reals:
    """NaN where a value is not positive, which is how receivers mark a gap."""
    return reals(factor * np.log10(np.where((values > 0) & (values < 1e30), values, np.nan)))
