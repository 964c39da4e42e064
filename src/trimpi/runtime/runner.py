"""Run a study's tasks on several cores, and count them.

Threads suit tasks that spend their time in the kernels, which release the GIL, or that share large
arrays. Processes suit all others. They come from loky, which never forks a threaded parent, needs
no `__main__` guard, and works in the same way on Linux, macOS and Windows and in a notebook.
"""

import multiprocessing
import numbers
import os
import pickle
import signal
import threading
import time
from collections import deque
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import BrokenExecutor, Executor, Future, ThreadPoolExecutor
from contextlib import suppress
from functools import cache, cached_property, lru_cache, partial
from typing import Any, Protocol, TypeAlias, TypeVar

import cloudpickle  # type: ignore[import-untyped]

from trimpi.errors import ScenarioError, SolverError
from trimpi.runtime.blas import one_blas_thread

MOST_WORKERS = 1024
#: Called with the number of tasks that are done, and the number that are known so far.
Progress: TypeAlias = Callable[[int, int], None]
#: Processes take about this long to start, so a study that is over sooner does without them.
_START_S = 0.3
#: Idle processes wait this long for the next study before they end.
_IDLE_S = 60
#: No more tasks are handed out at once, which bounds the memory of their results.
_WINDOW = 128


class Shared(Protocol):
    """What all the tasks of a study work from. Another process makes its own from `scenario`."""

    scenario: Any

    def __init__(self, scenario: Any) -> None: ...


State = TypeVar("State", bound=Shared)
Item = TypeVar("Item")
Value = TypeVar("Value")


class Runner:
    """Gives results in the order of their items. If several fail, the error is that of the first.

    Args:
        workers: the number of cores. None stands for all that this process may use.
        executor: takes the place of this machine's processes.
        progress: is called from the thread that uses the runner.
    """

    def __init__(
        self,
        workers: int | None = 1,
        executor: Executor | None = None,
        progress: Progress | None = None,
    ) -> None:
        self.workers, self._executor, self._progress = worker_count(workers), executor, progress
        self._done, self._total, self._start = 0, 0, time.monotonic()
        self._token = os.urandom(8)

    def on_threads(self, work: Callable[[Item], Value], items: Sequence[Item]) -> list[Value]:
        """`work` on each item."""
        return [*self._counted(self._threaded(work, items), len(items))]

    def on_processes(
        self, work: Callable[[State, Item], Value], shared: State, items: Sequence[Item]
    ) -> Iterator[Value]:
        """`work` on the shared state and each item. Both `work` and the items must pickle."""
        task = partial(_in_a_worker, work, _Portable(shared, self._token))
        if self._executor:
            values = _gathered(self._executor, task, items)
        elif self.workers == 1 or multiprocessing.parent_process():
            values = self._threaded(task, items)
        elif shared.scenario.has_python_objects:
            # A user's function may depend on globals, which a new process would not have.
            values = self._threaded(task, items)
        else:
            values = self._on_this_machine(task, items)
        return self._counted(values, len(items))

    def _threaded(self, work: Callable[[Item], Value], items: Sequence[Item]) -> Iterator[Value]:
        if min(self.workers, len(items)) <= 1:
            yield from map(work, items)
            return
        pool = ThreadPoolExecutor(self.workers)
        try:
            yield from _gathered(pool, work, items)
        except Exception:
            pool.shutdown()
            raise
        finally:
            pool.shutdown(wait=False)

    def _on_this_machine(
        self, task: Callable[[Item], Value], items: Sequence[Item]
    ) -> Iterator[Value]:
        done = 0
        while done < len(items) and time.monotonic() - self._start < _START_S:
            yield task(items[done])
            done += 1
        try:
            if done < len(items):
                yield from _gathered(_processes(self.workers), task, items[done:])
        except BrokenExecutor:
            raise SolverError("a worker died, perhaps for memory; use fewer workers") from None

    def _counted(self, values: Iterator[Value], count: int) -> Iterator[Value]:
        report = self._progress or (lambda *_: None)
        self._total += count
        if count:
            report(self._done, self._total)
        for value in values:
            self._done += 1
            report(self._done, self._total)
            yield value


def worker_count(workers: int | None) -> int:
    """The number of cores to use. None stands for every one that this process may run on."""
    if workers is None:
        affinity = getattr(os, "sched_getaffinity", None)
        return len(affinity(0)) if affinity else os.cpu_count() or 1
    whole = isinstance(workers, numbers.Integral) and not isinstance(workers, bool)
    if not whole or not 1 <= workers <= MOST_WORKERS:
        raise ScenarioError(
            f"workers = {workers!r}: must be a whole number from 1 to {MOST_WORKERS}"
        )
    return int(workers)


def _gathered(
    executor: Executor, work: Callable[[Item], Value], items: Sequence[Item]
) -> Iterator[Value]:
    pending: deque[Future[Value]] = deque()
    try:
        for item in items:
            pending.append(executor.submit(work, item))
            if len(pending) >= _WINDOW:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()


class _Portable:
    """The shared state, which is pickled as its scenario. Each process builds it only once."""

    def __init__(self, shared: Any, token: bytes = b"") -> None:
        self.shared, self._token = shared, token

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (self._pickled, self._token)

    @cached_property
    def _pickled(self) -> bytes:
        return bytes(cloudpickle.dumps((type(self.shared), self.shared.scenario)))


@lru_cache(1)
def _rebuilt(pickled: bytes, token: bytes) -> _Portable:
    kind, scenario = pickle.loads(pickled)
    return _Portable(kind(scenario), token)


@one_blas_thread()
def _in_a_worker(work: Callable[[Any, Item], Value], portable: _Portable, item: Item) -> Value:
    return work(portable.shared, item)


def _processes(workers: int) -> Executor:
    import loky  # type: ignore[import-untyped]

    pool: Executor = loky.get_reusable_executor(
        workers, timeout=_IDLE_S, initializer=_begin, initargs=_lifeline()[:1]
    )
    return pool


@cache
def _lifeline() -> tuple[Any, Any]:
    """A pipe that is never written to. It closes when this process ends, even if it is killed."""
    return multiprocessing.Pipe(duplex=False)


def _begin(lifeline: Any) -> None:
    """Make a worker leave Ctrl-C to its parent, and end when that does."""
    import loky

    def wait() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv()
        os._exit(0)

    # loky would take a worker's caches for a leak, and start it anew.
    loky.process_executor._MAX_MEMORY_LEAK_SIZE = float("inf")  # noqa: SLF001
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=wait, daemon=True).start()
