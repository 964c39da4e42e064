"""Show on a terminal how far a job has come."""

import sys
from collections.abc import Iterator
from contextlib import contextmanager

from trimpi.runtime.runner import Progress

#: A job that is over sooner shows no bar.
_DELAY_S = 1.0


@contextmanager
def progress_bar() -> Iterator[Progress | None]:
    """A bar with the time that is left, or None if standard error is not a terminal."""
    if not sys.stderr.isatty():
        yield None
        return
    from tqdm import tqdm

    with tqdm(delay=_DELAY_S, leave=False, smoothing=0, unit="task") as bar:

        def report(done: int, total: int) -> None:
            bar.total = total
            bar.update(done - bar.n)

        yield report
