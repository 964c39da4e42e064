"""The progress of a job that learns the size of each stage only when it gets there."""

import threading
from collections.abc import Callable, Sequence

from trimpi.runtime.jobs import Progress
from trimpi.runtime.threads import Item, Outcome, parallel_map

_WHOLE = 10_000


class Tally:
    """Reports in one unit throughout, and never goes back, so that a pace can be taken from it."""

    def __init__(self, progress: Progress | None, parts: int = 1) -> None:
        """The job has so many equal parts, each with its own stages."""
        self._progress, self._parts = progress or (lambda *_: None), parts
        self._finished, self._done, self._end, self._per_cost = 0, 0.0, 0.0, 0.0

    def begin(self, cost: float, share: float = 1.0) -> None:
        """A stage of about this cost, which is this share of what is left of its part."""
        self._end = self._done + share * (_WHOLE - 1 - self._done)
        self._per_cost = (self._end - self._done) / max(cost, 1)
        self.add(0)

    def add(self, cost: float) -> None:
        """Count some of the stage as done."""
        self._done = min(self._done + cost * self._per_cost, self._end)
        self._progress(self._finished * _WHOLE + int(self._done), self._parts * _WHOLE)

    def mapped(
        self, work: Callable[[Item], Outcome], items: Sequence[Item], workers: int
    ) -> list[Outcome]:
        """`parallel_map`, with a cost of 1 for each item. Its threads take turns to report."""
        turn = threading.Lock()

        def counted(item: Item) -> Outcome:
            outcome = work(item)
            with turn:
                self.add(1)
            return outcome

        return parallel_map(counted, items, workers)

    def finish(self) -> None:
        """End one part."""
        self._finished, self._done, self._end = self._finished + 1, 0.0, 0.0
        self.add(0)
