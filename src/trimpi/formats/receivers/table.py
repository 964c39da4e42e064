"""Any table of time, amplitude and perhaps phase, and the loggers that write such a table."""

import math
import re
from collections.abc import Collection, Iterator, Mapping
from contextlib import suppress
from dataclasses import replace

import numpy as np

from trimpi.constants import Reals
from trimpi.errors import Note, ScenarioError
from trimpi.formats.columns import Headed, Source, Wanted, read_columns
from trimpi.formats.columns.layout import layout_of
from trimpi.formats.file import File
from trimpi.formats.receivers import samples
from trimpi.formats.receivers.given import Given, degrees, kilohertz
from trimpi.recordings.channel import Channel
from trimpi.recordings.even_steps import on_even_steps
from trimpi.scenario.messages import shown
from trimpi.scenario.stations import find_station

#: A signal's heading may begin with a transmitter's name and an antenna's, as SAVNET's do.
_CALL = r"(?!predicted|sigma|std|error|time|date)(?:(?P<call>[\w-]+(?: \w+){0,2}) )?"
SIGNALS = {
    "db": _CALL + r"(amplitude|amp|power) db\w*( (?!err|sigma|std).*)?",
    "linear": _CALL + r"(amplitude|amp) (linear|pt|[μum]?v( per m)?)",
    "power": _CALL + "power linear",
    "degrees": _CALL + r"phase (deg\w*|°)",
    "radians": _CALL + r"phase rad\w*",
    "unitless": _CALL + "(amplitude|amp|phase)",
}
#: The decibels in a factor of ten, for each kind of amplitude that is not in decibels already.
_LEVELS = {"db": 0, "linear": 20, "power": 10}
_DEGREES = {"degrees": 1, "radians": math.degrees(1)}
#: Loggers write a number at or under this for an amplitude that they missed.
_FILL_DB = -999


def _has_a_level(names: Collection[str]) -> bool:
    return any(name.split()[0] in _LEVELS for name in names)


ANY = samples.wanted(
    SIGNALS | {"other": r"(?P<call>.*\b(amplitude|amp|phase)\b.*)"},
    _has_a_level,
    "to be a file of a known receiver, or a table with a column amplitude_db, amplitude_linear or"
    " power_linear, and perhaps time and phase_deg",
)
#: vtsidex, of vlfrx-tools, numbers the amplitude and the carrier's phase of each input.
_VTSIDEX = replace(
    ANY,
    forms={"time": "ts", "linear": r"a(?P<input>\d)", "degrees": r"cp(?P<input>\d)"},
    is_complete=lambda names: "time" in names and _has_a_level(names),
)
#: SDRangel's SID feature heads a channel's power in dB as in R0:1-DHO38 (its `sidgui.cpp`).
_SDRANGEL = replace(
    _VTSIDEX, forms={"time": "date and time", "db": r"[rm]\d+ (?P<input>\d+)[ -]?(?P<call>.+)?"}
)
#: The UK Radio Astronomy Association's logger has no header, and ends each row with the call sign.
_UKRAA = re.compile(r"\W*\w+\W.*\d:\d\d.*\d[\"\s,;]+([A-Z]{3}\w{0,3})[\"\s,;]*$")


def recognises(file: File) -> bool:
    """Whether the file begins as a table of samples."""
    return _kind(file) is not None


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """One channel for each column of amplitudes. Comments may give what `Given` does."""
    headings = [*(given.columns or ())]
    for name, heading in zip(ANY.names(headings), headings, strict=True):
        if (name or "other").startswith("other") and heading != "-":
            cause = 'is no kind of column; skip one with "-"'
            raise ScenarioError(f"columns: {shown(heading)} {cause}")
    columns = read_columns(*_kind(file) or (_source(file), ANY))
    said = samples.labels(file.path, columns.remarks)
    time_s = samples.row_times(columns, samples.start_of(columns, given, "start"), given.step_s)
    signals = {name: columns.samples(name) for name in columns.cells if name.split()[0] in SIGNALS}
    others = [shown(columns.headings[name]) for name in columns.cells if name.startswith("other")]
    text = f"in {file.path.name}, {', '.join(others)} is no known kind of column, and is skipped"
    return [
        replace(
            channel,
            transmitter=channel.transmitter or said.get("transmitter"),
            frequency_khz=None
            if channel.transmitter
            else kilohertz(file.path, said.get("frequency_khz")),
            receiver=said.get("receiver"),
            lat_deg=degrees(file.path, "lat_deg", said.get("lat_deg")),
            lon_deg=degrees(file.path, "lon_deg", said.get("lon_deg")),
        )
        for channel in channels_of(file.path, time_s, signals, columns.headings, given)
    ], [Note("passed-over", text)] if others else []


def channels_of(
    source: object,
    time_s: Reals,
    signals: Mapping[str, Reals],
    headings: Mapping[str, str],
    given: Given,
) -> Iterator[Channel]:
    """Each amplitude with its phase, by the names that `ANY` gives them."""
    levels = [name for name in signals if name.split()[0] in _LEVELS]
    unused = {name for name in signals if name not in levels}
    if len({name.partition(" ")[2] for name in levels}) < len(levels):
        # An amplitude that is there in two units is read in the first.
        levels = [*{name.partition(" ")[2]: name for name in levels[::-1]}.values()][::-1]
    for name in levels:
        kind, _, call = name.partition(" ")
        level = samples.decibels(signals[name], n) if (n := _LEVELS[kind]) else signals[name]
        arrays = {"amplitude_db": np.where(level > _FILL_DB, level, np.nan)}
        for unit, scale in _DEGREES.items():
            for phase in {f"{unit} {call}".strip(), unit if len(levels) == 1 else ""} & unused:
                is_fill = (level <= _FILL_DB) & (signals[phase] == level)
                arrays["phase_deg"] = np.where(is_fill, np.nan, scale * signals[phase])
                unused.remove(phase)
        # Rows in which it has no value may be another channel's.
        own = np.isfinite([*arrays.values()]).any(axis=0)
        kept = {key: values[own] for key, values in arrays.items()}
        transmitter, antenna = _labels(call, len(levels))
        for channel in on_even_steps(source, time_s[own], given.step_s, **kept):
            yield replace(channel, transmitter=transmitter, antenna=antenna)
    for name in sorted(unused):
        cause = "has no amplitude of the same name"
        if name.startswith("unitless"):
            cause = "has no unit; name it as in amplitude_db or phase_deg"
        heading = shown(headings[name])
        raise ScenarioError(f"{source}: the column {heading} {cause}, or give columns")


def _labels(call: str, count: int) -> tuple[str | None, str | None]:
    """The transmitter and the antenna. A name that begins with a number is an input's."""
    if found := re.fullmatch(r"(\d+) ?(.*)", call):
        return found[2].upper() or None, f"input {found[1]}" if count > 1 else None
    return call.upper() or None, None


def _source(file: File) -> Source:
    return Headed(file.path, file.columns) if file.columns else file.path


def _kind(file: File) -> tuple[Source, Wanted] | None:
    """Where the table's headings come from, and whose they are."""
    kinds = [(_source(file), kind) for kind in (ANY, _VTSIDEX, _SDRANGEL)]
    lines = file.head.replace("\xa0", " ").split("\n")
    calls = [found[1] for line in lines[:30] if (found := _UKRAA.match(line[:100]))]
    if not file.columns and calls and find_station(calls[-1]):
        kinds.append((Headed(file.path, ("time", f"{calls[-1]}_amplitude_linear", "-")), ANY))
    for source, kind in kinds:
        with suppress(ScenarioError):
            layout_of(source, lines, kind)
            return source, kind
    return None
