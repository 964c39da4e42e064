"""The cells of a table, and the numbers that they hold."""

import math
from collections.abc import Callable, Collection, Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Self

import numpy as np

from trimpi.constants import Flags, Integers, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns.numbers import decimal_marks, is_blank, is_number, number
from trimpi.formats.columns.sources import Source
from trimpi.scenario.messages import shown

#: So many cells of a column are enough to show how its numbers are written.
_TELLING_CELLS = 20_000


@dataclass(frozen=True, eq=False)
class Columns:
    """The cells under each recognised heading, as text.

    Attributes:
        lines: the number of each row's line.
        remarks: the lines that are no rows, such as a title and comments.
    """

    path: Source
    header_line: int
    headings: Mapping[str, str]
    lines: Integers
    cells: Mapping[str, np.ndarray]
    delimiter: str
    remarks: tuple[str, ...]

    def error(self, row: int, name: str, cause: str) -> ScenarioError:
        """An error about one cell."""
        cell = f"{self.headings[name]} = {shown(self.cells[name][row].strip())}"
        return ScenarioError(f"{self.path}, line {self.lines[row]}: {cell}: {cause}")

    def numbers(
        self, name: str, low: float = -math.inf, high: float = math.inf, scale: float = 1.0
    ) -> Reals:
        """A column times `scale`, which must then lie from `low` to `high`."""
        values = scale * self.converted(name, lambda cell: number(cell, self._marks))
        if (outside := (values < low) | (values > high)).any():
            cause = f"must be from {low / scale:g} to {high / scale:g}"
            raise self.error(int(outside.argmax()), name, cause)
        return values

    def samples(self, name: str) -> Reals:
        """A logger's column, with NaN where it has no value.

        A logger writes a fixed number of decimals, so a mark that every cell has is a decimal one.
        """
        cells, marks = self.cells[name], self._marks
        if not marks:
            some = [cell for cell in cells[:_TELLING_CELLS] if not is_blank(cell)]
            marks = {mark for mark in ".," if all(mark in cell for cell in some)}
        values = None
        if marks == {"."}:
            with suppress(ValueError):
                values = np.where(cells == "", "nan", cells).astype(float)
        if values is None:
            values = self.converted(name, lambda c: math.nan if is_blank(c) else number(c, marks))
        return np.where(abs(values) < 1e30, values, np.nan)

    def converted(self, name: str, convert: Callable[[str], float]) -> Reals:
        """A function of each cell, whose `ValueError` becomes an error about the first such row."""
        import pandas as pd

        kinds, cells = pd.factorize(self.cells[name])
        values = np.empty(len(cells))
        for kind, cell in enumerate(cells):
            try:
                values[kind] = convert(cell)
            except ValueError as cause:
                raise self.error(int((kinds == kind).argmax()), name, str(cause)) from None
        return reals(values[kinds])

    def without_fill(self, name: str, fills: Collection[float]) -> Self:
        """Without the rows at either end in which a column holds a value that means "none"."""
        is_fill = self.converted(
            name, lambda cell: is_number(cell) and number(cell, {"."}) in fills
        )
        given = np.flatnonzero(is_fill == 0)
        return self.only(slice(given[0], given[-1] + 1)) if len(given) else self

    def without_blanks(self, name: str) -> Self:
        """Without the rows in which a column is empty, or says that it has no number."""
        return self.only(self.converted(name, is_blank) == 0)

    def only(self, rows: Flags | slice) -> Self:
        """With these rows alone."""
        cells = {key: column[rows] for key, column in self.cells.items()}
        return replace(self, lines=self.lines[rows], cells=cells)

    @cached_property
    def _marks(self) -> set[str]:
        """Which of point and comma the file is seen to use for decimals."""
        some = {
            c for cells in self.cells.values() for c in cells[:: len(cells) // _TELLING_CELLS + 1]
        }
        has_commas = any("," in cell and is_number(cell) for cell in some)
        return decimal_marks(some) or (
            {"."} if self.delimiter in ", " and not has_commas else set()
        )
