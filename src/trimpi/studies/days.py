"""Recordings of any length as clean channels, one day at a time."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from datetime import datetime, timedelta
from pathlib import Path

from trimpi.errors import Note, ScenarioError
from trimpi.recordings.assembly import assembled
from trimpi.recordings.channel import Channel, averaged, between
from trimpi.recordings.cleaning import cleaned
from trimpi.recordings.detection import STEP_S
from trimpi.runtime.runner import Progress
from trimpi.studies.read_recording import cleaning_notes
from trimpi.studies.recordings import Recordings

DAY, _MARGIN = timedelta(days=1), timedelta(minutes=20)


def usable(
    raws: Sequence[Channel], amplitude_only: bool, others: Sequence[Channel] = ()
) -> tuple[list[Channel], list[Note]]:
    """Channels cleaned and averaged, without those that have no signal in decibels.

    `others` are not wanted themselves, but may show that a jump in these is real.
    """
    raws = [replace(raw, phase_deg=None) for raw in raws] if amplitude_only else raws
    channels, notes = [], []
    for channel, done in (cleaned(raw, [*raws, *others]) for raw in raws):
        notes += [*cleaning_notes(channel, done)]
        if not done.is_silent and channel.volts is None:
            channels.append(averaged(channel, STEP_S))
    return channels, notes


class Days:
    """Each day in UT with its channels, which reach a little into the days on each side.

    Files are read in order of time, and only those that reach into the present day are held.
    """

    def __init__(
        self, recordings: Recordings, amplitude_only: bool, progress: Progress | None
    ) -> None:
        self.recordings, self._amplitude_only, self._progress = recordings, amplitude_only, progress
        self.notes: dict[Note, None] = {}
        self._done = 0

    def __iter__(self) -> Iterator[tuple[datetime, list[Channel]]]:
        held: list[Channel] = []
        if len(sources := self.recordings.sources) == 1:
            held, waiting = self._read(sources[0]), []
            if held and all(each.volts is not None for each in held):
                raise ScenarioError(f"{sources[0]}: is in volts with an offset, so it gives no dB")
        else:
            starts = ((min(c.start for c in own), s) for s in sources if (own := self._read(s)))
            waiting = sorted(starts, key=lambda pair: pair[0])[::-1]
        if not (held or waiting):
            raise self.recordings.found_none()
        day = datetime.min.replace(tzinfo=(held[0].start if held else waiting[0][0]).tzinfo)
        while starts_left := [
            *(c.start for c in held if c.stop > day),
            *(t for t, _ in waiting[-1:]),
        ]:
            day = max(day, min(starts_left).replace(hour=0, minute=0, second=0, microsecond=0))
            while waiting and waiting[-1][0] < day + DAY + _MARGIN:
                held += self._read(waiting.pop()[1])
            pieces = (between(each, day - _MARGIN, day + DAY + _MARGIN) for each in held)
            today = [c for c in assembled(pieces) if c.start < day + DAY and c.stop > day]
            channels, notes = usable(today, self._amplitude_only)
            self.notes |= dict.fromkeys(notes)
            yield day, channels
            day += DAY
            held = [each for each in held if each.stop > day - _MARGIN]

    def _read(self, source: Path | Channel) -> list[Channel]:
        """Each of several files is read twice: for its start, and when its day comes."""
        channels, count = self.recordings.read(source), len(self.recordings.sources)
        self._done += 1 if channels or count == 1 else 2
        if self._progress:
            self._progress(self._done, 2 * count if count > 1 else 1)
        return channels
