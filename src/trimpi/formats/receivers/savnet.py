"""The daily FITS files of the South America VLF Network: an image with a row for each second."""

from dataclasses import replace

import numpy as np

from trimpi.constants import reals
from trimpi.errors import Note
from trimpi.formats.columns.times import past_midnight
from trimpi.formats.file import File, opened_fits
from trimpi.formats.receivers import table
from trimpi.formats.receivers.given import Given
from trimpi.recordings.channel import Channel
from trimpi.scenario.times import moment_of


def recognises(file: File) -> bool:
    """Its header names the image's columns."""
    return file.is_fits and b"COL-1   =" in file.first_bytes


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """One channel for each transmitter and antenna."""
    with opened_fits(file.path, "SAVNET") as parts:
        header, image = parts[0].header, reals(parts[0].data).T
        headings = [str(header.get(f"COL-{n}", "-")) for n in range(1, len(image) + 1)]
        places = {name: n for n, name in enumerate(table.ANY.names(headings)) if name}
        day = given.start_time or moment_of(f"{file.path}: DATE-OBS", header["DATE-OBS"])
        # A row that the logger never filled is all zeros.
        image = np.where(np.isfinite(image), image, np.nan)[:, image.any(axis=0)]
        time_s = day.timestamp() + past_midnight(image[places.pop("seconds")])
    signals = {name: image[n] for name, n in places.items() if name.split()[0] in table.SIGNALS}
    named = {name: headings[place] for name, place in places.items()}
    channels = table.channels_of(file.path, time_s, signals, named, given)
    return [replace(each, receiver=str(header.get("STATION", ""))) for each in channels], []
