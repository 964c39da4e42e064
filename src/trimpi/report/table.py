"""A table for people to read."""

from dataclasses import dataclass
from typing import Any
from unicodedata import combining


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
        # `tabulate` would do this, but takes a tenth of a short command's time to import.
        headings, forms, cells = [*self.formats], [*self.formats.values()], self.cells
        widths = [
            max([_width(heading) + 2, *(_width(row[i]) for row in cells)])
            for i, heading in enumerate(headings)
        ]
        rows = (headings, ["-" * width for width in widths], *cells)
        body = "\n".join("  ".join(map(_padded, row, widths, forms)).rstrip() for row in rows)
        return f"{self.caption}\n\n{body}" if self.caption else body


def _width(text: str) -> int:
    return len(text) if text.isascii() else sum(not combining(letter) for letter in text)


def _padded(text: str, width: int, form: str) -> str:
    """Numbers go to the right, and words to the left."""
    space = " " * (width - _width(text))
    return space + text if form else text + space
