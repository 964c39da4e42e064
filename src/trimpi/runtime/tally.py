"""The progress of a job that learns the size of each stage only when it gets there."""

from trimpi.runtime.jobs import Progress

_WHOLE = 10_000


class Tally:
    """Reports in one unit throughout, and never goes back, so that a pace can be taken from it."""

    def __init__(self, progress: Progress | None) -> None:
        self._progress = progress or (lambda *_: None)
        self._done = self._end = self._per_cost = 0.0

    def begin(self, cost: float, share: float = 1.0) -> None:
        """A stage of about this cost, which is this share of all that is left."""
        self._end = self._done + share * (_WHOLE - 1 - self._done)
        self._per_cost = (self._end - self._done) / max(cost, 1)
        self.add(0)

    def add(self, cost: float) -> None:
        """Count some of the stage as done."""
        self._done = min(self._done + cost * self._per_cost, self._end)
        self._progress(int(self._done), _WHOLE)

    def finish(self) -> None:
        self._progress(_WHOLE, _WHOLE)
