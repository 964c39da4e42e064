import itertools
import os
import sys
import threading
from functools import partial
from types import SimpleNamespace

import numpy as np
import pytest

import cases
import trimpi
from trimpi.cli import progress
from trimpi.cli.progress import Forecast
from trimpi.runtime.jobs import job
from trimpi.runtime.tally import Tally
from trimpi.runtime.threads import parallel_map


def test_threads_overlap_in_their_work():
    meeting = threading.Barrier(3, timeout=60)

    def meet(item):
        meeting.wait()
        return item

    assert parallel_map(meet, range(6), 3) == list(range(6))


def test_a_team_may_start_teams_of_its_own():
    def row(length):
        return sum(parallel_map(lambda item: item, range(length), 2))

    assert parallel_map(row, [3, 4, 5], 2) == [3, 6, 10]


def test_the_error_is_that_of_the_first_item_to_fail():
    second_failed = threading.Event()

    def fail(item):
        if item == 0:
            second_failed.wait(60)
        second_failed.set()
        raise ValueError(item)

    with pytest.raises(ValueError, match="0"):
        parallel_map(fail, range(4), 2)


@pytest.mark.skipif(sys.platform != "linux", reason="other systems use threads")
def test_a_job_keeps_its_own_processes_from_one_call_to_the_next():
    shared = SimpleNamespace(workers=2, scenario=None, offset=10)
    with job(lambda state, item: (state.offset + item, os.getpid()), shared, None) as mapped:
        values, pids = zip(*mapped(range(20)), *mapped(range(20, 40)), strict=True)
    assert values == tuple(range(10, 50))
    assert os.getpid() not in pids
    assert len({*pids}) <= 2


@pytest.mark.parametrize(
    ("step_s", "told"), [(0.05, ""), (0.4, "about 40 seconds"), (3, "about 5 minutes")]
)
def test_a_long_job_says_once_how_long_it_will_take(capsys, step_s, told):
    forecast = Forecast(partial(next, itertools.count(0, step_s)))
    for done in range(1, 11):
        forecast(done, 100)
    assert capsys.readouterr().err == (told and f"this will take {told}\n")


def test_a_forecast_counts_both_of_two_workers_that_finish_together(capsys):
    times = [0, 0, *(3 * (1 + task // 2) + 0.01 * (task % 2) for task in range(100))]
    forecast = Forecast(partial(next, iter(times)))
    for done in range(101):
        forecast(10 * done, 1000)
    assert capsys.readouterr().err == "this will take about 3 minutes\n"


def test_a_job_of_a_few_long_tasks_is_forecast_from_the_first(capsys):
    forecast = Forecast(partial(next, itertools.count(0, 7)))
    forecast(1, 4)
    assert capsys.readouterr().err == "this will take about 30 seconds\n"


def test_a_forecast_leaves_out_the_set_up_and_waits_for_more_than_a_sliver(capsys):
    forecast = Forecast(partial(next, iter([0, 10, 16, 16, 19])))
    for done in range(4):
        forecast(done, 30)
    assert capsys.readouterr().err == "this will take about 2 minutes\n"


def test_a_tally_shares_the_whole_among_stages_that_may_overrun():
    shares = []
    tally = Tally(lambda done, total: shares.append(done / total))
    for cost, share, spent in [(4, 0.5, [1, 9]), (100, 1, [50])]:
        tally.begin(cost, share)
        for each in spent:
            tally.add(each)
    tally.finish()
    assert shares == pytest.approx([0, 0.125, 0.5, 0.5, 0.75, 1], abs=1e-3)


def test_a_forecast_from_a_slow_start_is_corrected(capsys):
    forecast = Forecast(partial(next, itertools.chain(range(5), itertools.count(4.1, 0.1))))
    for done in range(1, 301):
        forecast(done, 300)
    first, *_, last = lines = capsys.readouterr().err.splitlines()
    assert first == "this will take about 4 minutes"
    *words, seconds, unit = last.split()
    assert (" ".join(words), unit) == ("at the present pace, this will take about", "seconds")
    assert 34 / 2 < int(seconds) < 34 * 2
    assert len(lines) <= 3


@pytest.mark.parametrize(("trial_s", "told"), [(0, "this usually takes an hour\n"), (600, "")])
def test_a_job_with_no_count_says_its_usual_time_if_it_lasts(capsys, monkeypatch, trial_s, told):
    monkeypatch.setattr(progress, "_TRIAL_S", trial_s)
    with progress.usually_takes("an hour"):
        for timer in threading.enumerate():
            if isinstance(timer, threading.Timer) and not trial_s:
                timer.join()
    assert capsys.readouterr().err == told


@pytest.mark.parametrize(("done", "is_told"), [(0, True), (1, False)])
def test_a_job_says_so_if_it_has_finished_nothing_at_first(capsys, done, is_told):
    forecast = progress.Forecast()
    forecast(done, 100)
    forecast.say_if_stalled()
    assert ("may take a minute or more" in capsys.readouterr().err) == is_told


@pytest.mark.parametrize("workers", [1, 2])
@pytest.mark.parametrize(
    "study",
    [
        partial(trimpi.run, "npm-palmer"),
        partial(trimpi.fit_ionosphere, "heater-tromso", change_db=0.5, change_deg=10),
    ],
    ids=["run", "fit-ionosphere"],
)
def test_a_study_on_threads_reports_steady_progress_to_its_end(study, workers):
    shares = []
    cases.quietly(study, workers=workers, progress=lambda done, total: shares.append(done / total))
    assert (shares[0], shares[-1]) == (0, 1)
    assert 0 <= min(np.diff(shares)) < max(np.diff(shares)) < 0.15


@pytest.mark.parametrize(("after_s", "is_drawn"), [(-1, True), (600, False)])
def test_only_a_job_that_lasts_draws_a_bar(capsys, monkeypatch, after_s, is_drawn):
    monkeypatch.setattr(progress, "_BAR_AFTER_S", after_s)
    monkeypatch.setattr(sys.stderr, "isatty", lambda: True)
    with progress.progress_bar() as report:
        report(1, 2)
    assert ("50%" in capsys.readouterr().err) == is_drawn
