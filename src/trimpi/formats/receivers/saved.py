"""What `trimpi recording -o` wrote, as CSV, JSON or netCDF."""

import re
from dataclasses import replace
from typing import Any

import msgspec
import numpy as np

from trimpi.constants import Reals, reals
from trimpi.errors import Note, ScenarioError
from trimpi.formats.columns import read_columns
from trimpi.formats.columns.layout import split
from trimpi.formats.file import File, opened_netcdf
from trimpi.formats.receivers import samples
from trimpi.formats.receivers.given import Given
from trimpi.formats.text import LARGEST_RESULT_BYTES, read_text
from trimpi.recordings.channel import Channel
from trimpi.recordings.even_steps import on_even_steps
from trimpi.scenario.rows import Table
from trimpi.scenario.schema import Latitude, Longitude
from trimpi.scenario.times import moment_of

_ARRAYS = {"amplitude_db": "amplitude db", "phase_deg": "phase deg", "volts": "volts"}
_CSV = samples.wanted(
    _ARRAYS | {"channel": "channel"},
    lambda names: {"channel", "time", "amplitude_db"} <= {*names},
    "the columns channel, time and amplitude_db",
)


class Labels(Table, frozen=True, kw_only=True, forbid_unknown_fields=False):
    """What a saved recording says of each channel, besides its samples."""

    transmitter: str | None = None
    frequency_khz: float | None = None
    receiver: str | None = None
    lat_deg: Latitude | None = None
    lon_deg: Longitude | None = None
    antenna: str | None = None
    loop_azimuth_deg: float | None = None


class _Row(Labels, frozen=True, kw_only=True):
    time: list[str]
    step_s: float
    amplitude_db: list[float | None]
    phase_deg: list[float | None] | None = None
    volts: list[float | None] | None = None


class _Saved(msgspec.Struct):
    results: list[_Row]


def recognises(file: File) -> bool:
    """Each form records its study near its beginning."""
    if file.is_netcdf:
        return b"trimpi_version" in file.first_bytes and b"recording" in file.first_bytes
    mark = r'(?m)^"?channel\W+time\W+amplitude_db|("study"|^"?# study): *"+recording"'
    return not file.columns and bool(re.search(mark, file.head))


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """Each channel with its labels, and with its gaps."""
    try:
        if file.is_netcdf:
            return _of_netcdf(file), []
        return _of_json(file) if file.head.lstrip().startswith("{") else _of_csv(file, given), []
    except (msgspec.DecodeError, RecursionError) as error:
        raise ScenarioError(f"{file.path}: is not a whole saved recording: {error}") from None


def _of_json(file: File) -> list[Channel]:
    channels = []
    for row in msgspec.json.decode(read_text(file.path, LARGEST_RESULT_BYTES), type=_Saved).results:
        arrays = {name: reals(values) for name in _ARRAYS if (values := getattr(row, name))}
        if {len(values) for values in arrays.values()} != {len(row.time)}:
            raise ScenarioError(f"{file.path}: a channel's lists must be of one length")
        start_s = moment_of(f"{file.path}: time", row.time[0]).timestamp()
        time_s = reals(start_s + row.step_s * np.arange(len(row.time)))
        channels += _channels(file, np.ones(len(time_s)), time_s, arrays, [row])
    return channels


def _of_csv(file: File, given: Given) -> list[Channel]:
    columns = read_columns(file.path, replace(_CSV, largest_bytes=LARGEST_RESULT_BYTES))
    # A spreadsheet cuts a comment into cells, and may put quotes round each.
    said = next((line for line in columns.remarks if re.match(r'"?# channels:', line)), None)
    if said and (said.startswith('"') or columns.delimiter != ","):
        said = ",".join(split(said, columns.delimiter))
    text = (said or ":[]").partition(":")[2].rstrip(",; \t")
    time_s = samples.row_times(columns, given.start_time, given.step_s)
    arrays = {name: columns.samples(name) for name in _ARRAYS if name in columns.cells}
    labels = msgspec.json.decode(text, type=list[Labels])
    return _channels(file, columns.numbers("channel", 1, 1e6), time_s, arrays, labels)


def _of_netcdf(file: File) -> list[Channel]:
    with opened_netcdf(file.path, "a saved recording") as data:
        values = {key: data[key].values.tolist() for key in Labels.__struct_fields__ if key in data}
        labels = [
            Labels(**{key: x for key, x in zip(values, row, strict=True) if x == x and x != ""})
            for row in zip(*values.values(), strict=True)
        ]
        time_s = reals(data["time"].values.astype("M8[us]").astype(np.int64) / 1e6)
        arrays = {name: reals(data[name].values) for name in _ARRAYS if name in data}
        return _channels(file, reals(data["channel"].values), time_s, arrays, labels)


def _channels(
    file: File, numbers: Reals, time_s: Reals, arrays: dict[str, Reals], labels: list[Labels]
) -> list[Channel]:
    channels: list[Channel] = []
    for number in np.unique(numbers).astype(int).tolist():
        rows = numbers == number
        own = {name: values[rows] for name, values in arrays.items()}
        own = {k: v for k, v in own.items() if k == "amplitude_db" or np.isfinite(v).any()}
        said = labels[number - 1] if number <= len(labels) else Labels(antenna=f"channel {number}")
        keys: dict[str, Any] = {key: getattr(said, key) for key in Labels.__struct_fields__}
        channels += (
            replace(c, **keys) for c in on_even_steps(file.path, time_s[rows], None, **own)
        )
    return channels
