"""A table for people to read."""

from dataclasses import dataclass
from typing import Any

from tabulate import tabulate


@dataclass(frozen=True)
class Table:
    """Rows under headings. Each heading maps to the format of its column."""

    caption: str
    formats: dict[str, str]
    rows: list[tuple[Any, ...]]

    @property
    def cells(self) -> list[list[str]]:
        forms = self.formats.values()
        return [
            [
                "" if value is None or value != value else format(value, form)
                for value, form in zip(row, forms, strict=True)
            ]
            for row in self.rows
        ]

    def __str__(self) -> str:
        # Numbers go to the right, and words to the left.
        sides = ["right" if form else "left" for form in self.formats.values()]
        body = tabulate(
            self.cells,
            [*self.formats],
            disable_numparse=True,
            colalign=sides if self.rows else None,
        )
        return f"{self.caption}\n\n{body}" if self.caption else body
