"""Read the sun's X-ray flux: GOES in the forms that it comes in, or any table of time and flux.

The flare law rests on the scale of NOAA's operational data up to GOES 15. GOES 16 and later, and
the reprocessed `sci_` files of every satellite, read higher. They are brought to the older scale.
"""

import re
from collections.abc import Callable
from dataclasses import replace
from datetime import UTC, datetime
from typing import NamedTuple

import msgspec
import numpy as np

from trimpi.constants import Flags, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns import Arrays, Columns, Headed, Source, Wanted, folded, read_columns
from trimpi.formats.columns.headings import TIME_HEADINGS
from trimpi.formats.columns.times import times_of
from trimpi.formats.file import File, Format, opened_fits, opened_netcdf, reader_of
from trimpi.formats.text import read_text
from trimpi.scenario.rows import XrayRows
from trimpi.scenario.times import moment_of

OLDER_OVER_NEWER = 0.7
#: The first satellite of the newer scale, and the day on which the last of the older one stopped.
_FIRST_NEWER, _END_OF_OLDER_S = 16, datetime(2020, 3, 5, tzinfo=UTC).timestamp()
_MJD_OF_1970, _MOST_ROWS = 40_587, 200_000
_TABLE = Wanted(
    TIME_HEADINGS
    | {
        "index": "index",
        "flux": r"(xray |x ray )?(flux )?w per m2|(xray |x ray )?flux",
        "goes": r"long|xl|xrsb( flux)?|b (avg|flux)",
        "quality": r"xrsb (quality|flag)",
        "flags": r"b qual flag|(xrs)?b flags",
        "satellite": "satellite",
        "band": "energy",
    },
    lambda names: bool({*names} & {"flux", "goes"} and {*names} & {"index", *TIME_HEADINGS}),
    "the columns time and flux_w_per_m2",
    most_rows=_MOST_ROWS,
    largest_bytes=50_000_000,
)
_LONG_BAND = "0.1-0.8nm"
#: The two lowest bits of a quality mark an eclipse and bad data. The others are only remarks.
_BAD_BITS = 3


class _Fluxes(NamedTuple):
    """Each is NaN where it is flagged."""

    time_s: Reals
    w_per_m2: Reals
    is_newer: Flags | bool


def read_xray_table(source: Source) -> XrayRows:
    """The band from 0.1 to 0.8 nm. A flagged, missing or negative sample is left out."""
    if isinstance(source, Arrays):
        found = _of_a_table(source)
    else:
        file = File(source.path, source.headings) if isinstance(source, Headed) else File(source)
        read = reader_of(file, _FORMATS)
        found = read(file) if read else _of_a_table(source)
    flux = found.w_per_m2 * np.where(found.is_newer, OLDER_OVER_NEWER, 1)
    is_good = (flux > 0) & (flux < 0.01) & (abs(found.time_s) < 1e11)
    time_s, first = np.unique(found.time_s[is_good].round(6), return_index=True)
    if not 2 <= len(time_s) <= _MOST_ROWS:
        raise ScenarioError(f"{source}: needs a flux in W/m² at 2 to {_MOST_ROWS:,} times")
    return XrayRows(time_s=tuple(time_s.tolist()), w_per_m2=tuple(flux[is_good][first].tolist()))


def _of_a_table(source: Source) -> _Fluxes:
    columns = read_columns(source, _TABLE)
    name = "flux" if "flux" in columns.cells else "goes"
    if "band" in columns.cells:
        columns = columns.only(columns.converted("band", lambda c: c.strip() == _LONG_BAND) == 1)
    if not len((columns := columns.without_blanks(name)).lines):
        raise ScenarioError(f"{source}: has no flux in the band {_LONG_BAND}")
    if not TIME_HEADINGS.keys() & columns.cells.keys():
        cells, headings = {"time": columns.cells["index"]}, {"time": "time"}
        columns = replace(
            columns, cells={**columns.cells, **cells}, headings={**columns.headings, **headings}
        )
    if (time_s := times_of(columns)) is None:
        raise ScenarioError(f"{source}: needs {_TABLE.described}")
    flux = columns.numbers(name, -1e6, 0.01)
    for key, bits in (("quality", _BAD_BITS), ("flags", -1)):
        if key in columns.cells:
            marks = np.nan_to_num(columns.samples(key), nan=_BAD_BITS).clip(-1e9, 1e9)
            flux[marks.astype(int) & bits != 0] = np.nan
    return _Fluxes(time_s, flux, _is_newer(columns, time_s))


def _is_newer(columns: Columns, time_s: Reals) -> Flags | bool:
    """A table of the user's own is taken as it is. One with GOES's headings shows its scale."""
    if "satellite" in columns.cells:
        return columns.converted("satellite", _satellite) >= _FIRST_NEWER
    if "flux" in columns.cells:
        return False
    # Only the netCDF files, which are all of the newer scale, have these columns.
    if "quality" in columns.cells or folded(columns.headings["goes"]) == "xrsb flux":
        return True
    said = re.search(r"(?i)\b(?:source|satellite_id)\W+(GOES\W?\d+)", "\n".join(columns.remarks))
    return _satellite(said[1]) >= _FIRST_NEWER if said else time_s > _END_OF_OLDER_S


def _satellite(name: str) -> int:
    if not (found := re.search(r"\d+([.,]\d+e\+\d+)?", name)):
        raise ValueError("must be the number of a GOES satellite")
    return round(float(found[0]))


def _of_netcdf(file: File) -> _Fluxes:
    with opened_netcdf(file.path, "GOES X-rays", decode_times=False) as data:
        band = "xrsb" if "xrsb_flux" in data else "b"
        flux = reals(data[f"{band}_flux"].values)
        for flags in (data[name] for name in (f"{band}_flag", f"{band}_flags") if name in data):
            bits = int(np.ravel(flags.attrs.get("flag_masks", -1))[0])
            flux[np.nan_to_num(flags.values, nan=-1).astype(int) & bits != 0] = np.nan
        # NOAA counts no leap seconds.
        unit, epoch = data["time"].attrs["units"].split(" since ")
        unit_s = {"milliseconds": 1e-3, "seconds": 1, "minutes": 60}[unit]
        start_s = moment_of(f"{file.path}: time.units", epoch).timestamp()
        time_s = start_s + unit_s * reals(data["time"].values)
        # The archive's operational files of GOES 15 and earlier have a time_tag, and are refused.
        return _Fluxes(time_s, flux, is_newer=True)


def _of_fits(file: File) -> _Fluxes:
    with opened_fits(file.path, "GOES X-rays") as parts:
        edges, table = np.reshape(parts["EDGES"].data["EDGES"], (2, 2)), parts["FLUXES"]
        day_s = 86_400.0 * (table.header["TIMEZERO"] - _MJD_OF_1970)
        flux = np.reshape(table.data["FLUX"], (-1, 2))[:, edges.max(axis=1).argmax()]
        is_newer = _satellite(parts[0].header["TELESCOP"]) >= _FIRST_NEWER
        return _Fluxes(day_s + reals(table.data["TIME"]).ravel(), reals(flux), is_newer)


class _Sample(msgspec.Struct):
    time_tag: str
    energy: str
    flux: float | None
    satellite: int | None = None


def _of_json(file: File) -> _Fluxes:
    try:
        samples = msgspec.json.decode(read_text(file.path), type=list[_Sample], strict=False)
    except (msgspec.DecodeError, RecursionError) as error:
        raise ScenarioError(f"{file.path}: is not NOAA's list of X-ray fluxes: {error}") from None
    kept = [each for each in samples if each.energy == _LONG_BAND]
    time_s = reals([moment_of(f"{file.path}: time_tag", x.time_tag).timestamp() for x in kept])
    satellite = np.array([each.satellite or 0 for each in kept])
    is_newer = np.where(satellite, satellite >= _FIRST_NEWER, time_s > _END_OF_OLDER_S)
    return _Fluxes(time_s, reals([each.flux or 0 for each in kept]), is_newer)


def _with_headings(*headings: str) -> Callable[[File], _Fluxes]:
    """For a list with no usable header. The user's own `columns` outrank these."""

    def read(file: File) -> _Fluxes:
        given = file.columns or headings
        pairs = zip(given, headings + ("-",) * len(given), strict=False)
        own = (usual if (name, usual) == ("-", "satellite") else name for name, usual in pairs)
        return _of_a_table(Headed(file.path, tuple(own)))

    return read


def _has_a_line(pattern: str) -> Callable[[File], bool]:
    return lambda file: bool(re.search(pattern, file.head, re.MULTILINE))


_FORMATS: list[Format[Callable[[File], _Fluxes]]] = [
    Format(lambda file: file.is_netcdf, _of_netcdf),
    Format(lambda file: file.is_fits, _of_fits),
    Format(_has_a_line(r"\A\s*\[\s*(\{|\])"), _of_json),
    # The Space Weather Prediction Center's list, and the log of the UK Radio Astronomy Association.
    Format(
        _has_a_line(r"^#.*Short\s+Long"),
        _with_headings("year", "month", "day", "-", "-", "seconds", "-", "long"),
    ),
    Format(
        _has_a_line(r"^\d[^,]*,\d+,[^,]*,0\.05-0\.4nm,[^,]*,0\.1-0\.8nm"),
        _with_headings("time", "satellite", "-", "-", "flux", "-"),
    ),
]
