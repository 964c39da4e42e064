"""The check that a table of times covers the time that is wanted."""

from collections.abc import Iterator, Sequence
from datetime import datetime

from trimpi.errors import Note, ScenarioError
from trimpi.scenario.times import as_text, at_second

#: A table's last row stands for this much longer with no warning.
_GRACE_S = 600.0


def time_notes(key: str, times_s: Sequence[float] | None, time: datetime | None) -> Iterator[Note]:
    """A warning if the time lies outside those of the table with this key, if it has any."""
    if not times_s:
        return
    if time is None:
        raise ScenarioError(f"date is missing: ionosphere.{key} has times")
    first, last = min(times_s), max(times_s)
    if not first - _GRACE_S <= time.timestamp() <= last + _GRACE_S:
        yield Note(
            "outside-the-times",
            f"ionosphere.{key} runs from {as_text(at_second(first))} to"
            f" {as_text(at_second(last))}; outside that, its nearer end is used",
        )
