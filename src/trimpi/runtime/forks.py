"""Copies of this process, for tasks that spend their time in Python and so cannot use threads."""

import gc
import os
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING, Any

from trimpi.errors import SolverError

if TYPE_CHECKING:
    from concurrent.futures import Future

#: In a copy, the function that it was made to run.
_inherited: list[Callable[[Any], Any]] = []


def can_fork() -> bool:
    """Only on Linux is it cheap and safe, and a worker of a pool may have none of its own."""
    from multiprocessing import parent_process

    is_main = threading.current_thread() is threading.main_thread()
    return sys.platform == "linux" and is_main and parent_process() is None


@contextmanager
def forked(work: Callable[[Any], Any], workers: int) -> Iterator[Callable[[Any], "Future[Any]"]]:
    """What hands an item to `work` in one of the copies. Each has all that `work` has kept."""
    from concurrent.futures import BrokenExecutor, ProcessPoolExecutor
    from multiprocessing import get_context

    pool = ProcessPoolExecutor(workers, get_context("fork"), _begin, (work,))

    def submit(item: Any) -> "Future[Any]":
        # Python warns of locks that other threads may hold, but no task takes one.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", ".*use of fork", DeprecationWarning)
            return pool.submit(_run, item)

    interrupted = False
    try:
        yield submit
    except KeyboardInterrupt:
        interrupted = True
        raise
    except BrokenExecutor:
        raise SolverError("a worker was killed, perhaps for memory; use fewer workers") from None
    finally:
        pool.shutdown(wait=not interrupted, cancel_futures=True)


def _run(item: Any) -> Any:
    return _inherited[0](item)


def _begin(work: Callable[[Any], Any]) -> None:
    """Leave Ctrl-C to the parent, and end when it does, even if it is killed."""
    from multiprocessing import parent_process

    def wait() -> None:
        if parent := parent_process():
            parent.join()
            os._exit(0)

    # A collection would write to every object that came from the parent, and so copy its page.
    gc.freeze()
    _inherited.append(work)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
