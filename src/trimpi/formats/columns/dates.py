"""Dates and times of day, in the ways that spreadsheets and loggers write them."""

import re
from contextlib import suppress
from datetime import UTC, datetime

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.formats.columns.cells import Columns
from trimpi.formats.columns.headings import order_of_dates

DAY_S = 86_400.0

_ISO = re.compile(r"\d{4}-\d\d-\d\d[T ]\d\d:\d\d")
_CLOCK = re.compile(
    r"(?P<hour>\d\d?)(?::(?P<minute>[0-5]\d)(?::(?P<second>[0-6]\d(?:[.,]\d*)?))?"
    r"|(?<=\d\d)(?P<packed>[0-5]\d(?:[0-6]\d(?:\.\d*)?)?))\s*(?:(?P<half>[AP])\.?M\.?)?"
    r"\s*(?:Z|UTC?|GMT)?\s*(?:(?P<sign>[+-])(?P<zone>\d\d?):?(?P<zone_minute>[0-5]\d)?)?"
)
#: The date ends where a time of day begins, or after the eight digits of a packed one.
_PARTS = re.compile(
    r"(\d{8})[T_ -]?(\d{4}[\d.]*\D*|\d{4}.*Z|\d{6}[+-].*)|(.*?)[T_, ]*(\d\d?:\d\d.*)?"
)
_WEEKDAY = re.compile(r"^(MON|TUE|WED|THU|FRI|SAT|SUN)[A-Z]*")
#: How a date may be written, once a hyphen stands between its parts, and the order of those.
_FORMS = {"%Y-%m-%d": "ymd", "%Y%m%d": "ymd", "%Y-%b-%d": "ymd", "%Y-%j": "ymd", "%y-%m-%d": "ymd"}
_FORMS |= {f"%d-%{month}-%{year}": "dmy" for month in "mbB" for year in "Yy"}
_FORMS |= {f"%{month}-%d-%{year}": "mdy" for month in "mbB" for year in "Yy"}
_EXAMPLE = "must be a date and time such as 2016-09-24T02:19:56"


def dates_and_clocks(
    columns: Columns, name: str, clock_s: Reals | float = 0.0, near_s: float | None = None
) -> tuple[Reals | None, Reals]:
    """A column's days as seconds since 1970, or None if it has none, and its seconds into them.

    Where the day and the month could be exchanged, the heading may give their order. Otherwise the
    first date is the one `near_s`, or the rows run on through midnight, with another column's
    `clock_s`.
    """
    import pandas as pd

    cells = columns.cells[name]
    if _ISO.match(cells[0]):
        moments = pd.to_datetime(cells, format="ISO8601", utc=True, errors="coerce")
        if not moments.hasnans:
            time_s = reals(
                moments.as_unit("us").tz_localize(None).to_numpy().astype(np.int64) / 1e6
            )
            return time_s // DAY_S * DAY_S, time_s % DAY_S
    dates: dict[str, int] = {}
    kinds = columns.converted(name, lambda cell: dates.setdefault(_parts(cell)[0], len(dates)))
    own_s = columns.converted(name, lambda cell: _clock_s(_parts(cell)[1]))
    if [*dates] == [""]:
        if (is_empty := columns.converted(name, lambda cell: not cell.strip())).any():
            raise columns.error(int(is_empty.argmax()), name, "must be a time such as 02:19:56")
        return None, own_s
    readings = _readings(columns, name, [*dates], kinds.astype(int))
    for is_likely in (
        lambda day_s: near_s is not None and abs(day_s[0] - near_s) <= 1.5 * DAY_S,
        lambda day_s: len(dates) > 1 and abs(np.diff(day_s + own_s + clock_s)).max() < DAY_S / 2,
    ):
        readings = [*filter(is_likely, readings)] or readings
    if len(readings) > 1:
        row = int((readings[0] != readings[1]).argmax())
        either = " or ".join(str(np.datetime64(int(each[row]), "s"))[:10] for each in readings[:2])
        remedy = (
            f"name its column {name}_dmy, {name}_mdy or {name}_ymd, in the file or with columns"
        )
        raise columns.error(row, name, f"could be {either}; {remedy}")
    return readings[0], own_s


def _readings(columns: Columns, name: str, dates: list[str], kinds: np.ndarray) -> list[Reals]:
    """Each distinct way to read every row's date, in which one order holds throughout."""
    order = order_of_dates(columns.headings[name])
    # Nobody who writes points between the parts puts the month first.
    order = order or ("dmy" if re.fullmatch(r"\d\d?\.\d\d?\.\d+\.?", dates[0]) else None)
    found = np.array([[_day_s(date, each) for date in dates] for each in ("ymd", "dmy", "mdy")])
    found = found[[order in (None, each) for each in ("ymd", "dmy", "mdy")]]
    if not (is_whole := np.isfinite(found).all(axis=1)).any():
        worst = np.isnan(found).argmax(axis=1).max()
        raise columns.error(int((kinds == worst).argmax()), name, _EXAMPLE)
    return [each[kinds] for each in np.unique(found[is_whole], axis=0)]


def _day_s(date: str, order: str) -> float:
    words = "-".join(re.findall(r"\d+|[A-Z]+", _WEEKDAY.sub("", date).replace("SEPT ", "SEP ")))
    is_plain = re.fullmatch(r"\d{4}-\d\d?-\d\d?", words)
    for form in (each for each, own in _FORMS.items() if own == order or is_plain):
        with suppress(ValueError):
            if words.isdecimal() == (len(words) == 8 and "-" not in form) and len(words) > 4:
                return datetime.strptime(words, form).replace(tzinfo=UTC).timestamp()
    return np.nan


def _parts(cell: str) -> tuple[str, str]:
    found = _PARTS.fullmatch(" ".join(cell[:80].upper().split()))
    assert found
    return found[1] or found[3], found[2] or found[4] or ""


def _clock_s(clock: str) -> float:
    """In UTC, if it names its offset."""
    if not clock:
        return 0.0
    if not (found := _CLOCK.fullmatch(clock)) or int(found["hour"]) > (12 if found["half"] else 24):
        raise ValueError(f"{_EXAMPLE}, in UTC or with an offset such as +02:00")
    hour, packed = int(found["hour"]), found["packed"] or ""
    hour = hour % 12 + 12 * (found["half"] == "P") if found["half"] else hour
    second = (found["second"] or packed[2:] or "0").replace(",", ".")
    offset_s = 3600 * int(found["zone"] or 0) + 60 * int(found["zone_minute"] or 0)
    offset_s *= -1 if found["sign"] == "-" else 1
    return 3600 * hour + 60 * int(found["minute"] or packed[:2]) + float(second) - offset_s
