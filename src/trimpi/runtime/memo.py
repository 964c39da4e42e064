"""Results that an object keeps, safely between threads."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from contextlib import suppress
from typing import Generic, TypeVar

Key = TypeVar("Key", bound=Hashable)
Value = TypeVar("Value")


class Memo(Generic[Key, Value]):
    """Keeps the `size` values that were used last.

    It takes no lock. Two threads may both work out a missing value, which
    does no harm, since a value depends on its key alone.
    """

    def __init__(self, size: int) -> None:
        self._size = size
        self._values: OrderedDict[Key, Value] = OrderedDict()

    def held(self, key: Key) -> Value | None:
        """The value for a key, if there is one."""
        with suppress(KeyError):
            self._values.move_to_end(key)
        return self._values.get(key)

    def get(self, key: Key, compute: Callable[[], Value]) -> Value:
        """The value for a key, from `compute` if it is not held."""
        return self.put(key, compute()) if (value := self.held(key)) is None else value

    def put(self, key: Key, value: Value) -> Value:
        """Keep a value, unless one is held already. Return the one that is kept."""
        value = self._values.setdefault(key, value)
        if len(self._values) > self._size:
            with suppress(KeyError):
                self._values.popitem(last=False)
        return value
