"""Read the files that receivers write. Each format is one entry of `FORMATS`."""

from collections.abc import Callable
from dataclasses import replace
from pathlib import Path
from typing import TypeAlias

from trimpi.errors import Note, ScenarioError
from trimpi.formats.file import File, Format, reader_of
from trimpi.formats.receivers import awesome, saved, savnet, sid, table, ultramsk
from trimpi.formats.receivers.given import Given, completed, label
from trimpi.recordings.channel import Channel, identity

Reader: TypeAlias = Callable[[File, Given], tuple[list[Channel], list[Note]]]

#: The first that recognises a file reads it.
FORMATS: list[Format[Reader]] = [
    Format(awesome.recognises, awesome.read),
    Format(savnet.recognises, savnet.read),
    Format(saved.recognises, saved.read),
    Format(ultramsk.recognises, ultramsk.read),
    Format(sid.recognises, sid.read),
    Format(table.recognises, table.read),
]


def is_a_recording(path: Path, given: Given) -> bool:
    """Whether a file in a folder is one to read."""
    return reader_of(File(path, given.columns), FORMATS) is not None


def read_channels(path: Path, given: Given) -> tuple[list[Channel], list[Note]]:
    """A file's channels as they are, and warnings about them."""
    file = File(path, given.columns)
    if not file.first_bytes.strip() and not awesome.recognises(file):
        raise ScenarioError(f"{path}: is empty")
    # The reader of tables says what a file of no known format lacks.
    channels, notes = (reader_of(file, FORMATS) or table.read)(file, given)
    whole = [completed(channel, given) for channel in channels]
    notes += (note for _, own in whole for note in own)
    return _told_apart([channel for channel, _ in whole], channels), notes


def _told_apart(channels: list[Channel], as_read: list[Channel]) -> list[Channel]:
    """Columns that come to one transmitter are different antennas, and keep their own labels."""
    labels: dict[object, set[str | None]] = {}
    for channel, own in zip(channels, as_read, strict=True):
        labels.setdefault(identity(channel), set()).add(own.transmitter)
    return [
        replace(each, antenna=label(own.transmitter)) if len(labels[identity(each)]) > 1 else each
        for each, own in zip(channels, as_read, strict=True)
    ]
