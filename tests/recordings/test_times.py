"""A table's times, in the ways that people write them."""

from datetime import UTC, datetime, timedelta
from pathlib import Path

import numpy as np
import pytest

import trimpi

pytestmark = pytest.mark.usefixtures("command")
LATE = datetime(2016, 9, 24, 23, 59, tzinfo=UTC)


def read(heading, stamps, **given):
    rows = (f"{stamp},{number}\n" for number, stamp in enumerate(stamps))
    Path("r.csv").write_text(f"{heading},amplitude_db\n" + "".join(rows))
    (channel,) = trimpi.read_recording("r.csv", raw=True, **given).channels
    return channel


def stamps(form, first=LATE, count=30):
    return [(first + timedelta(seconds=5 * n)).strftime(form) for n in range(count)]


@pytest.mark.parametrize(
    ("heading", "form"),
    [
        ("time", "%d-%b-%y %H:%M:%S"),
        ("time", '"%B %d, %Y %I:%M:%S %p"'),
        ("time", "%a %d %b %Y %H:%M:%S GMT"),
        ("time", "%d.%m.%y %H:%M:%S"),
        ("time", "%Y/%m/%d %H:%M:%S.000"),
        ("time", "%Y%m%d%H%M%S"),
        ("time", "%Y%m%d_%H%M%S"),
        ("Date/Time", "%Y-%jT%H:%M:%S"),
        ("date,time", "%Y%m%d,%H%M%S"),
        ("date,time", "%m/%d/%Y,%I:%M:%S %p"),
        ("date,time", "%Y-%m-%d 00:00:00,%H:%M:%S"),
        ("Year,Month,Day,Hour,Minute,Second", "%Y,%m,%d,%H,%M,%S"),
    ],
)
def test_any_plain_date_and_time_is_read(heading, form):
    channel = read(heading, stamps(form))
    assert (channel.start, channel.step_s, [*channel.amplitude_db]) == (LATE, 5, [*range(30)])


def test_a_day_that_could_be_a_month_is_settled_or_refused():
    first = datetime(2016, 2, 1, 12, tzinfo=UTC)
    noon = stamps("%d/%m/%Y %H:%M:%S", first)
    with pytest.raises(trimpi.ScenarioError, match=r"2016-01-02 or 2016-02-01; .* time_dmy"):
        read("time", noon)
    assert read("time_dmy", noon).start == read("Time (dd/mm/yyyy)", noon).start == first
    assert read("time", noon, columns="time_mdy,amplitude_db").start.month == 1
    assert read("time", noon, start="2016-02-01").start == first
    late = first.replace(hour=23, minute=59)
    assert read("time", stamps("%m/%d/%Y %H:%M:%S", late)).start == late


def test_times_that_have_lost_their_seconds_need_the_step():
    first = LATE + timedelta(seconds=20)
    minutes = stamps("%Y-%m-%d %H:%M", first)
    with pytest.raises(trimpi.ScenarioError, match="give step_s"):
        read("time", minutes)
    channel = read("time", minutes, step_s=5)
    assert (channel.start, [*channel.amplitude_db]) == (first, [*range(30)])


@pytest.mark.parametrize(
    ("column", "words"),
    [
        (stamps("%Y-%m-%d %H:%M:%S CEST"), "with an offset such as"),
        (["20:00:00", "20:00:05", "20:00:10", "09:00:00", "09:00:05"], "either of two days"),
        ([f"{12 + n / 720:.5f}" for n in range(9)], "has no unit"),
    ],
)
def test_a_time_that_is_in_doubt_is_refused(column, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        read("time", column, start="2016-09-24")


@pytest.mark.parametrize("seed", range(40))
def test_no_sample_is_lost_to_jitter_rounding_gaps_or_a_change_of_rate(seed):
    random = np.random.default_rng(seed)
    steps_s = random.choice([0.1, 1, 2, 2.048, 5, 8.5333, 20], 1 + seed % 2)
    time_s = np.repeat(steps_s, 150).cumsum()
    time_s += random.choice([0, 0.3]) * steps_s.min() * random.uniform(-1, 1, len(time_s))
    time_s = time_s.round(random.choice([0, 3]) if steps_s.min() >= 1 else 3)
    time_s = time_s[random.uniform(size=len(time_s)) > random.choice([0, 0.05])]
    channel = read("time_s", time_s, start=LATE)
    known = np.isfinite(channel.amplitude_db)
    assert [*channel.amplitude_db[known]] == [*range(len(time_s))]
    ours = (channel.start - LATE).total_seconds() + channel.step_s * np.flatnonzero(known)
    assert abs(ours - time_s).max() <= 1.02 * channel.step_s
    assert steps_s.min() / 10.1 <= channel.step_s <= 1.1 * steps_s.max()


@pytest.mark.parametrize("note", ['"a, b"', '12" loop', "#3 gain", '"two\nlines"', "", "=1+1"])
def test_a_skipped_column_may_hold_anything(note):
    channel = read("time,note", [f"{each},{note}" for each in stamps("%Y-%m-%dT%H:%M:%S")])
    assert [*channel.amplitude_db] == [*range(30)]


def test_a_quotation_mark_that_would_swallow_rows_is_refused():
    notes = ['"open', "a", 'shut"'] + ["a"] * 27
    with pytest.raises(trimpi.ScenarioError, match="line 2: a quotation mark"):
        read("time,note", map(",".join, zip(stamps("%Y-%m-%dT%H:%M:%S"), notes, strict=True)))
