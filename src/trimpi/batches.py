"""A list in pieces."""

from typing import TypeVar

Item = TypeVar("Item")


def batched(items: list[Item], size: int) -> list[list[Item]]:
    """In order, and each of this size but for the last."""
    return [items[first : first + size] for first in range(0, len(items), size)]
