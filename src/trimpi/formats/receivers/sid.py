"""The text files of SuperSID, and of Stanford's older SID monitor.

SuperSID logs a bin of a power spectrum (its `supersid.py`), with 0 for a sample that it missed.
The older monitor logs a voltage with an offset, which gives no decibels.
"""

import re
from dataclasses import replace
from pathlib import Path

from trimpi.errors import Note, ScenarioError
from trimpi.formats.columns import Headed, read_columns
from trimpi.formats.columns.layout import split
from trimpi.formats.file import File
from trimpi.formats.receivers import samples
from trimpi.formats.receivers.given import Given, degrees, kilohertz
from trimpi.recordings.channel import Channel
from trimpi.recordings.even_steps import on_even_steps

#: What SuperSID takes when its header has no interval.
_USUAL_STEP_S = "5"
_ROWS = samples.wanted({"station": r"station (?P<number>\d+)"}, bool)


def recognises(file: File) -> bool:
    """A comment names its stations."""
    return not file.columns and bool(
        re.search(r'(?im)^[\s"]*#\s*(StationID|Stations)\s*=', file.head)
    )


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """One channel for each station. A file of several has times only in its extended form."""
    path = file.path
    said = {k.replace("_", ""): v for k, v in samples.labels(path, file.head.split("\n")).items()}
    calls = re.split(r"[,;\t]", said.get("stations") or said.get("stationid") or "")
    frequencies = re.split(r"[,;\t]", said["frequencies"]) if "frequencies" in said else None
    if not (first := re.search(r'(?m)^[ \t"]*[+\-.\d].*', file.head)):
        raise ScenarioError(f"{path}: has a header, but no samples")
    has_times, delimiter = ":" in first[0], next((d for d in "\t;|" if d in first[0]), ",")
    count = len(split(first[0].rstrip(delimiter + " "), delimiter)) - has_times
    if not len(frequencies or calls) == len(calls) == count:
        raise ScenarioError(f"{path}: its stations, frequencies and columns differ in number")
    names = [f"station {number}" for number in range(count)]
    columns = read_columns(Headed(path, ("time",) * has_times + (*names,)), _ROWS)
    samples.labels(path, columns.remarks)
    step = said.get("loginterval", _USUAL_STEP_S)
    if not (has_times or re.fullmatch(r"[1-9]\d{0,5}", step)):
        raise ScenarioError(f"{path}: LogInterval must be a whole number of seconds")
    start = samples.start_of(columns, given, "utcstarttime")
    time_s = samples.row_times(columns, start, None if has_times else given.step_s or float(step))
    in_volts = "stations" not in said and not {"logtype", "loginterval"} & said.keys()
    channels: list[Channel] = []
    for index, values in enumerate(map(columns.samples, names)):
        arrays = {"volts": values} if in_volts else {"amplitude_db": samples.decibels(values, 10)}
        frequency = frequencies[index] if frequencies else said.get("frequency")
        channels += (
            replace(
                channel,
                transmitter=calls[index],
                frequency_khz=kilohertz(path, frequency),
                receiver=said.get("site"),
                lat_deg=degrees(path, "latitude", said.get("latitude")),
                lon_deg=degrees(path, "longitude", said.get("longitude")),
                antenna=f"column {index + 1}" if calls.count(calls[index]) > 1 else None,
            )
            for channel in on_even_steps(path, time_s, given.step_s, **arrays)
        )
    return channels, _notes(path, channels[0], said.get("logtype", ""), given)


def _notes(path: Path, channel: Channel, log_type: str, given: Given) -> list[Note]:
    notes = []
    if channel.volts is not None:
        notes.append(Note("in-volts", f"{path.name} is in volts with an offset, so it gives no dB"))
    if log_type.lower() == "filtered":
        text = f"SuperSID has filtered {path.name}, which smooths away changes within a minute"
        notes.append(Note("filtered-recording", text))
    place = channel.lat_deg, channel.lon_deg
    if given.lat_deg is None and all(angle is not None and angle % 5 == 0 for angle in place):
        text = f"the place in {path.name}, {place}, looks like a placeholder"
        notes.append(Note("round-position", f"{text}; give lat_deg and lon_deg"))
    return notes
