"""Tell the user how long a job will take, and on a terminal how far it has come."""

import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, ExitStack, contextmanager
from functools import partial
from typing import Any

import click

from trimpi.runtime.jobs import Progress

#: A job's pace is taken over at least this long, and told if it would then run this long in all.
_TRIAL_S, _LONG_S = 2.0, 8.0
#: A forecast that turns out to be off by this factor is made again.
_OFF = 2.0
#: Workers finish their tasks in bursts, so a pace is also taken over at least this many reports.
_REPORTS = 5
#: A job that has not made so many by this time is judged by all its tasks, but not by a first one
#: or two that are under this share of it. Its set-up ends when it reports that none is done.
_PATIENCE_S, _FAIR_SHARE = 5.0, 0.1
#: A job that has finished no task by this time says so.
_SLOW_START_S = 4.0
#: A job that is over sooner shows no bar.
_BAR_AFTER_S = 1.0


class Forecast:
    """A `Progress` that says early on about how long the job will take, and corrects itself."""

    def __init__(self, clock: Callable[[], float] = time.monotonic) -> None:
        self._clock, self._start = clock, clock()
        #: The later half of the reports. A job is slow at first, while it fills its caches.
        self._recent: deque[tuple[float, int]] = deque()
        self._told_s = self._told_at_s = 0.0

    def __call__(self, done: int, total: int) -> None:
        now, recent = self._clock() - self._start, self._recent
        recent.append((now, done))
        while len(recent) > _REPORTS and now - recent[1][0] >= max(_TRIAL_S, now / 2):
            recent.popleft()
        since, before = recent[0]
        is_early = len(recent) < _REPORTS or now - since < _TRIAL_S or now < 2 * self._told_at_s
        if len(recent) < _REPORTS and now > _PATIENCE_S and not self._told_s:
            since, before = (0.0, 0) if before else (since, 0)
            is_early = len(recent) < _REPORTS - 1 and done < _FAIR_SHARE * total
        if is_early or not before < done < total:
            return
        seconds = now + (total - done) * (now - since) / (done - before)
        if seconds > _LONG_S and not self._told_s / _OFF < seconds < self._told_s * _OFF:
            opening = "at the present pace, this" if self._told_s else "this"
            say(f"{opening} will take about {_in_words(seconds)}")
            self._told_s, self._told_at_s = seconds, now

    def say_if_stalled(self) -> None:
        """No pace can be taken until a task is done, and the user should not wait for that."""
        if not (self._recent and self._recent[-1][1]):
            say("this has slow steps, and may take a minute or more if it has many")


class _Bar:
    """A `Progress` that draws on the terminal, until the `stack` is closed."""

    def __init__(self, stack: ExitStack, *, show_eta: bool) -> None:
        self._bar: Any = click.progressbar(length=1000, file=sys.stderr, show_eta=show_eta)
        self._stack, self._start = stack, time.monotonic()

    def __call__(self, done: int, total: int) -> None:
        if not self._bar.entered and time.monotonic() - self._start > _BAR_AFTER_S:
            self._stack.enter_context(self._bar)
        if self._bar.entered:
            self._bar.update(1000 * done // total - self._bar.pos)


def usually_takes(time_in_words: str) -> AbstractContextManager[None]:
    """For a job whose steps cannot be counted: say its usual time, unless it is over at once."""
    return _after(_TRIAL_S, partial(say, f"this usually takes {time_in_words}"))


@contextmanager
def progress_bar(*, has_a_pace: bool = True) -> Iterator[Progress]:
    """A forecast if the job's steps are alike, and a bar if there is a terminal to show it on."""
    forecast, reports = Forecast(), list[Progress]()
    with ExitStack() as stack:
        if has_a_pace:
            stack.enter_context(_after(_SLOW_START_S, forecast.say_if_stalled))
            reports.append(forecast)
        if sys.stderr.isatty():
            reports.append(_Bar(stack, show_eta=has_a_pace))

        def report(done: int, total: int) -> None:
            for each in reports:
                each(done, total)

        yield report


@contextmanager
def _after(seconds: float, action: Callable[[], None]) -> Iterator[None]:
    timer = threading.Timer(seconds, action)
    timer.start()
    try:
        yield
    finally:
        timer.cancel()
        timer.join()


def say(line: str) -> None:
    """One line on standard error, in place of any bar that is there."""
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    click.echo(erase + " ".join(line.splitlines()), err=True)


def _in_words(seconds: float) -> str:
    if seconds < 90:
        return f"{max(10, round(seconds, -1)):.0f} seconds"
    return f"{seconds / 60:.0f} minutes" if seconds < 5400 else f"{seconds / 3600:.0f} hours"
