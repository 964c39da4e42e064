"""The time of each row, from whichever columns of dates, clocks and counts a table has."""

import re
from dataclasses import replace
from datetime import datetime

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns.cells import Columns
from trimpi.formats.columns.dates import DAY_S, dates_and_clocks
from trimpi.formats.columns.numbers import is_number

NO_DATE = "has no date; write one in each row, or for a recording give start, as in 2016-09-24"

_UNITS_S = {"days": DAY_S, "hours": 3600, "minutes": 60, "seconds": 1, "milliseconds": 1e-3}
#: A spreadsheet counts days from the end of 1899. These are its days from 1982 to 2036.
_SERIAL_OF_1970, _SERIALS = 25_569, (30_000, 50_000)
#: No receiver logs a table faster, so a count with a smaller step is not in seconds.
_LEAST_STEP_S = 0.009
#: A count that is larger than this is from 1970, and began in 1973 or later.
_LEAST_UNIX = 1e8
#: A clock that goes back by less than this has jitter, or has been set right.
_SMALL_S = 120.0


def times_of(columns: Columns, start: datetime | None = None) -> Reals | None:
    """Seconds since 1970, or None if no column gives times.

    Times of day are on the day of `start` and in its time zone, and counts begin at it.
    """
    start_s = start.timestamp() if start else None
    columns = _with_one_date(columns)
    counts = [
        _counts(columns, name) * unit for name, unit in _UNITS_S.items() if name in columns.cells
    ]
    # Hours, minutes and seconds are added if each is less than the next, and else are one time.
    are_parts = len(counts) > 1 and counts[-1].max() < 3600 and np.ptp(counts[0] % 60) == 0
    count_s = reals(np.sum(counts, axis=0)) if are_parts else counts[-1] if counts else None
    clock_s = None
    if "time" in columns.cells and not _is_a_count(columns.cells["time"][0]):
        day_s, clock_s = dates_and_clocks(columns, "time", near_s=start_s)
        if day_s is not None:
            return _with_count(day_s, clock_s, count_s)
    elif "time" in columns.cells and count_s is None:
        count_s, clock_s = _of_no_unit(columns, start_s)
    if count_s is not None and count_s[0] > _LEAST_UNIX and _is_unix(count_s[0], start_s):
        return count_s
    if "date" in columns.cells:
        other_s = clock_s if clock_s is not None else 0.0 if count_s is None else count_s
        day_s, own_s = dates_and_clocks(columns, "date", other_s, start_s)
        if day_s is None:
            raise columns.error(0, "date", "must be a date such as 2016-09-24")
        return day_s + clock_s if clock_s is not None else _with_count(day_s, own_s, count_s)
    if clock_s is None and count_s is None:
        return None
    if start is None:
        raise ScenarioError(f"{columns.path}: {NO_DATE}")
    if clock_s is not None:
        return _on_the_day(columns, clock_s, start)
    assert count_s is not None
    return start.timestamp() + (past_midnight(count_s) if count_s.max() <= DAY_S else count_s)


def past_midnight(time_s: Reals) -> Reals:
    """Seconds of the day, carried on where they return to 0. The newest may come first."""
    gaps = np.diff(time_s)
    way = -1 if (gaps < 0).sum() > (gaps > 0).sum() + 1 else 1
    rising = time_s[::way]
    return reals(rising + DAY_S * (np.diff(rising, prepend=rising[0]) < -DAY_S / 2).cumsum())[::way]


def _counts(columns: Columns, name: str) -> Reals:
    if (is_missing := np.isnan(values := columns.samples(name))).any():
        raise columns.error(int(is_missing.argmax()), name, "every row needs a time")
    return values


def _with_one_date(columns: Columns) -> Columns:
    """With a column of dates, if the table has the year, the month and the day apart."""
    if "date" in columns.cells or not {"year", "month", "day"} <= columns.cells.keys():
        return columns
    year, month, day = (columns.cells[name] for name in ("year", "month", "day"))
    cells, headings = {"date": year + "-" + month + "-" + day}, {"date": "date_ymd"}
    return replace(
        columns, cells={**columns.cells, **cells}, headings={**columns.headings, **headings}
    )


def _is_a_count(cell: str) -> bool:
    """Whether a cell is a number, and no packed date and time such as 20160924235900."""
    packed = r"(19|20)\d\d(0[1-9]|1[0-2])[0-3]\d([0-2]\d[0-5]\d([0-5]\d(\.\d*)?)?)?"
    return is_number(cell) and not re.fullmatch(packed, cell.strip())


def _is_unix(count_s: float, start_s: float | None) -> bool:
    """A logger may count from an epoch of its own, which is then the start."""
    return start_s is None or abs(count_s - start_s) < count_s / 10


def _with_count(day_s: Reals, clock_s: Reals, count_s: Reals | None) -> Reals:
    """Dates, with a column of counts that may be within the day, the minute or the whole record."""
    stamp_s = day_s + clock_s
    if count_s is None or (clock_s.any() and np.diff(stamp_s).all()):
        return stamp_s
    if not clock_s.any():
        return day_s + (count_s % DAY_S if np.ptp(day_s) else count_s)
    if count_s.max() < 61 or not np.ptp(stamp_s):
        return stamp_s + count_s
    return reals(count_s + (stamp_s - count_s).max())


def _of_no_unit(columns: Columns, start_s: float | None) -> tuple[Reals | None, Reals | None]:
    """A column of plain numbers, as either a count of seconds or a time of day."""
    values = _counts(columns, "time")
    gaps = abs(np.diff(values))
    step = np.median(gaps[gaps > 0]) if gaps.any() else 1.0
    if values[0] > _LEAST_UNIX:
        return values / 1000 ** (np.log10(values[0] / _LEAST_UNIX) // 3), None
    serial_s = (values - _SERIAL_OF_1970) * DAY_S
    agrees = abs(serial_s[0] - start_s) < 2 * DAY_S if start_s else step < _LEAST_STEP_S
    if _SERIALS[0] < values[0] < _SERIALS[1] and agrees and step < 1:
        return serial_s.round(2), None
    if step < _LEAST_STEP_S:
        cause = "has no unit; name it time_s, time_min, time_h or time_days, and give start"
        raise columns.error(0, "time", cause)
    # A packed clock such as 235900 leaps by 40 at the end of each minute.
    hours, minutes, seconds = values // 10_000, values // 100 % 100, values % 100
    clock_s = 3600 * hours + 60 * minutes + seconds
    if values.min() >= 0 and hours.max() < 24 and max(minutes.max(), seconds.max()) < 60:
        as_clock, as_count = (abs(np.diff(past_midnight(each))) for each in (clock_s, values))
        is_padded = re.fullmatch(r"0\d{5}(\.\d*)?", columns.cells["time"][0].strip())
        if is_padded or (len(values) > 2 and as_clock.std() < as_count.std() / 2):
            return None, clock_s
    return values, None


def _on_the_day(columns: Columns, clock_s: Reals, start: datetime) -> Reals:
    clock_s = past_midnight(clock_s)
    gaps = np.diff(clock_s)
    if len(gaps) and (is_back := gaps * np.sign(np.median(gaps)) < -_SMALL_S).any():
        cause = "is out of order, and so could be on either of two days; add a column of dates"
        raise columns.error(int(is_back.argmax()) + 1, "time", cause)
    # A clock that names its own offset is in UTC already.
    if re.search(r"(?i)\d\s*(z|utc?|gmt|[+-]\d)", columns.cells["time"][0]):
        midnight_s = start.timestamp() // DAY_S * DAY_S
    else:
        midnight_s = start.replace(hour=0, minute=0, second=0, microsecond=0).timestamp()
    is_next_day = midnight_s + clock_s.min() < start.timestamp() - DAY_S / 2
    return reals(midnight_s + clock_s + DAY_S * is_next_day)
