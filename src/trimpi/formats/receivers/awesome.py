"""The narrowband files of Stanford's AWESOME receiver and its successors.

Each is MATLAB 4, with text stored as character codes. Its name ends in A for the linear amplitude
and B for the phase in degrees, or in C and D for the same at 50 Hz. The recorder also writes the
group delay in F, and channels of lightning that have no frequency. Those are passed over.
"""

import re
import warnings
from dataclasses import replace
from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import scipy

from trimpi.errors import Note, ScenarioError
from trimpi.formats.file import File
from trimpi.formats.receivers.given import Given, degrees, kilohertz
from trimpi.formats.receivers.samples import decibels
from trimpi.recordings.channel import LOOPS_DEG, Channel, identity, joined

_PAIRS = {"A": "AB", "B": "AB", "C": "CD", "D": "CD"}
_CLOCK = ("year", "month", "day", "hour", "minute", "second")


def pair_of(path: Path) -> tuple[Path, ...]:
    """The files of the amplitude and the phase, or else the one file."""
    last = path.stem[-1:]
    if path.suffix.lower() != ".mat" or last.upper() not in _PAIRS:
        return (path,)
    letters = _PAIRS[last] if last.isupper() else _PAIRS[last.upper()].lower()
    return tuple(path.with_stem(path.stem[:-1] + letter) for letter in letters)


def recognises(file: File) -> bool:
    """MATLAB 4 has no mark of its own, so the name decides."""
    return file.path.suffix.lower() == ".mat"


def read(file: File, given: Given) -> tuple[list[Channel], list[Note]]:
    """The amplitude, with the phase if its file is there. Either file may be named."""
    if kind := _other_kind(file.path):
        return [], [Note("passed-over", f"{file.path.name} holds {kind}, and is passed over")]
    return [_signal(file.path)], []


def _other_kind(path: Path) -> str | None:
    """What a file holds, if that is not a transmitter's amplitude or phase."""
    if re.search(r"(?i)_\d{3}F$", path.stem):
        return "a group delay"
    content = _Content(path, ["is_broadband", "Fc"])
    if content.number("is_broadband", 0):
        return "a broadband recording"
    return None if content.number("Fc") else "lightning"


def _signal(path: Path) -> Channel:
    first, *second = pair_of(path)
    if path.exists() and not first.exists():
        raise ScenarioError(f"{path}: is a phase, and its amplitude {first.name} is missing")
    channel = _read(first if path.exists() else path, is_amplitude=True)
    if not (second and second[0].exists()):
        return channel
    phase = _read(second[0], is_amplitude=False)
    is_alike = (identity(phase), phase.step_s) == (identity(channel), channel.step_s)
    if not is_alike or abs(phase.start - channel.start).days:
        raise ScenarioError(f"{second[0]}: is not of the same signal and day as {first.name}")
    return joined([channel, phase])


def _read(path: Path, is_amplitude: bool) -> Channel:
    content = _Content(path)
    if bool(content.number("is_amp", is_amplitude)) != is_amplitude:
        kinds = ("a phase", "an amplitude")
        raise ScenarioError(
            f"{path}: holds {kinds[not is_amplitude]}, but is named as {kinds[is_amplitude]}"
        )
    data, rate = content.array("data"), content.number("Fs")
    *calendar, second = (content.number(f"start_{part}") for part in _CLOCK)
    try:
        year, month, day, hour, minute = map(int, calendar)
        start = datetime(year, month, day, hour, minute, tzinfo=UTC) + timedelta(seconds=second)
    except (ValueError, OverflowError):
        raise ScenarioError(f"{path}: its start, {[*calendar, second]}, is no time") from None
    if not (1e-4 <= rate <= 1e4 and len(data) > 1 and 1900 < start.year < 2200):
        raise ScenarioError(f"{path}: has {len(data)} samples at {rate:g} Hz, from {start.year}")
    antenna = content.number("adc_channel_number", 0)
    channel = Channel(
        start=start,
        step_s=round(1 / rate, 9),
        amplitude_db=decibels(data, 20) if is_amplitude else np.full(len(data), np.nan),
        transmitter=content.text("call_sign"),
        frequency_khz=kilohertz(path, content.number("Fc")),
        receiver=content.text("station_name"),
        lat_deg=degrees(path, "latitude", content.angle("latitude")),
        lon_deg=degrees(path, "longitude", content.angle("longitude")),
        antenna=[*LOOPS_DEG][int(antenna)] if antenna in (0, 1) else f"antenna {antenna:g}",
    )
    if is_amplitude:
        return channel
    return replace(channel, phase_deg=np.where(abs(data) < 1e9, data, np.nan))


class _Content:
    def __init__(self, path: Path, names: list[str] | None = None) -> None:
        self._path = path
        try:
            with warnings.catch_warnings(action="error"):
                self._values = scipy.io.loadmat(
                    str(path), appendmat=False, chars_as_strings=False, variable_names=names
                )
        except Exception as error:  # SciPy raises a dozen kinds for a damaged file.
            cause = getattr(error, "strerror", None) or "it is empty, cut short or not MATLAB's"
            raise ScenarioError(f"{path}: cannot be read: {cause}") from None

    def array(self, name: str) -> np.ndarray:
        values = self._values.get(name)
        if isinstance(values, np.ndarray) and values.dtype.kind == "U":
            values = values.view(np.uint32)
        if not (isinstance(values, np.ndarray) and values.dtype.kind in "fiu"):
            raise ScenarioError(f"{self._path}: is not a whole file of AWESOME: it has no {name}")
        with np.errstate(invalid="ignore"):
            return values.ravel().astype(float)

    def number(self, name: str, default: float | None = None) -> float:
        if default is not None and name not in self._values:
            return default
        if len(values := self.array(name)) != 1:
            raise ScenarioError(f"{self._path}: {name} must be one number")
        return float(values[0])

    def text(self, name: str) -> str | None:
        codes = self.array(name)[:100] if name in self._values else ()
        return "".join(chr(int(code)) for code in codes if 32 <= code < 256) or None

    def angle(self, name: str) -> str | float | None:
        is_a_number = name in self._values and len(self.array(name)) == 1
        return self.number(name) if is_a_number else self.text(name)
