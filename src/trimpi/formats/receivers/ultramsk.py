"""UltraMSK's text files.

A row has the second of the day, and the in-phase and quadrature parts of the higher and the lower
tone, or of a plain carrier. The program is closed, so this follows a file of version 1.0 and the
reader of the South African National Space Agency.
"""

import re
from dataclasses import replace

import numpy as np

from trimpi.errors import Note, ScenarioError
from trimpi.formats.columns import Headed, read_columns
from trimpi.formats.columns.layout import NO_ROW
from trimpi.formats.file import File
from trimpi.formats.receivers import samples
from trimpi.formats.receivers.given import Given, kilohertz
from trimpi.recordings.channel import Channel
from trimpi.recordings.even_steps import on_even_steps
from trimpi.recordings.noise import wrapped

_ROWS = samples.wanted({"part": r"part (?P<number>\d)"}, bool)


def recognises(file: File) -> bool:
    """Its first comment names the program."""
    return not file.columns and bool(re.search(r"(?im)^\s*%\s*UltraMSK", file.head[:2000]))


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """The mean of the two tones, each of whose phases may be half a turn out."""
    path, lines = file.path, file.head.split("\n")
    said = samples.labels(path, lines)
    rows = (line for line in lines if re.match(r"\s*\d", line) and not NO_ROW.match(line))
    width = len(next(rows, "").split())
    if said.get("output format", "cartesian").lower() != "cartesian" or width not in (3, 5):
        raise ScenarioError(
            f"{path}: needs rows of 3 or 5 numbers in UltraMSK's Cartesian form; for any other"
            " form, give columns and start"
        )
    names = [f"part {number}" for number in range(1, width)]
    columns = read_columns(Headed(path, ("time_s", *names)), _ROWS)
    parts = np.array([*map(columns.samples, names)])
    tones = parts[::2] + 1j * parts[1::2]
    level, angles = samples.decibels(abs(tones).mean(axis=0), 20), np.angle(tones, deg=True)
    phase = angles[0] + wrapped(angles[-1] - angles[0], 180) / 2
    time_s = samples.row_times(columns, samples.start_of(columns, given, "date"), None)
    site, number = said.get("site", ""), said.get("vlf channel", "")
    return [
        replace(
            channel,
            frequency_khz=kilohertz(path, said.get("frequency")),
            receiver=None if site.startswith("localhost") else site,
            antenna=f"input {int(number)}" if number.isdecimal() else None,
        )
        for channel in on_even_steps(
            path, time_s, None, amplitude_db=level, phase_deg=phase + 0 * level
        )
    ], []
