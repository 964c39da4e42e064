"""Long jobs: many small tasks on this machine or on any executor, with their results in order."""

import uuid
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from functools import partial
from itertools import islice
from typing import TYPE_CHECKING, Any, Protocol, TypeAlias, TypeVar

from trimpi.runtime.blas import one_blas_thread
from trimpi.runtime.forks import can_fork, forked
from trimpi.runtime.memo import Memo
from trimpi.runtime.threads import parallel_map

if TYPE_CHECKING:
    from concurrent.futures import Executor, Future

#: Called with the number of items that are done, and the number in all.
Progress: TypeAlias = Callable[[int, int], None]

#: Tasks that may be under way at once on an executor of unknown size.
_WINDOW = 128
_TASKS_PER_THREAD = 4


class Shared(Protocol):
    """What all the tasks of a job work from. Its class rebuilds it from `(scenario, workers)`."""

    scenario: Any
    workers: int


State = TypeVar("State", bound=Shared)
Item = TypeVar("Item")
Value = TypeVar("Value")

_received: Memo[str, Any] = Memo(2)


class _Portable:
    """Sends the shared state to another process as its scenario. Each process builds it once."""

    def __init__(self, shared: Any, token: str) -> None:
        self.shared, self._token = shared, token

    def __reduce__(self) -> tuple[Any, ...]:
        return _rebuilt, (type(self.shared), self.shared.scenario, self._token)


def _rebuilt(kind: Callable[[Any, int], Shared], scenario: Any, token: str) -> _Portable:
    return _Portable(_received.get(token, lambda: kind(scenario, 1)), token)


@one_blas_thread()
def _task(work: Callable[[Any, Item], Value], portable: _Portable, item: Item) -> Value:
    return work(portable.shared, item)


@contextmanager
def job(
    work: Callable[[State, Item], Value], shared: State, executor: Executor | None
) -> Iterator[Callable[[Iterable[Item]], Iterator[Value]]]:
    """What maps `work` over items, in order. Its workers last from one call to the next.

    With an executor of processes, `work` must be a module's own function.
    """
    own, workers = partial(work, shared), shared.workers
    if executor is not None:
        portable = _Portable(shared, uuid.uuid4().hex)
        yield partial(_gathered, lambda item: executor.submit(_task, work, portable, item))
    elif workers > 1 and can_fork():
        with forked(own, workers) as submit:
            yield partial(_gathered, submit)
    else:
        with one_blas_thread():
            yield partial(on_threads, own, workers=workers)


def in_order(
    work: Callable[[State, Item], Value],
    shared: State,
    items: Iterable[Item],
    executor: Executor | None,
) -> Iterator[Value]:
    """A `job` of one call."""
    with job(work, shared, executor) as mapped:
        yield from mapped(items)


def on_threads(
    work: Callable[[Item], Value], items: Iterable[Item], workers: int
) -> Iterator[Value]:
    """`parallel_map`, which holds only a few results at a time."""
    waiting = iter(items)
    while batch := list(islice(waiting, 1 if workers == 1 else _TASKS_PER_THREAD * workers)):
        yield from parallel_map(work, batch, workers)


def _gathered(submit: Callable[[Item], "Future[Value]"], items: Iterable[Item]) -> Iterator[Value]:
    pending: deque[Future[Value]] = deque()
    try:
        for item in items:
            pending.append(submit(item))
            if len(pending) >= _WINDOW:
                yield pending.popleft().result()
        while pending:
            yield pending.popleft().result()
    finally:
        for future in pending:
            future.cancel()
