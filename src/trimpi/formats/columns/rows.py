"""Cut the rows of a table into cells."""

import io
import re

import numpy as np

from trimpi.constants import Integers
from trimpi.errors import ScenarioError
from trimpi.formats.columns.cells import Columns
from trimpi.formats.columns.layout import NO_ROW, Layout, Wanted, layout_of, split
from trimpi.formats.columns.numbers import is_number
from trimpi.formats.columns.sources import Source, lines_of
from trimpi.scenario.messages import shown

#: A row may have this many cells beyond the header's, which must be empty or skipped.
_MOST_EXTRA_CELLS = 100


def read_columns(source: Source, wanted: Wanted) -> Columns:
    """Find the header, and read the rows below it."""
    lines = lines_of(source, wanted.largest_bytes)
    too_long = ScenarioError(f"{source}: has more than the limit of {wanted.most_rows:,} rows")
    if len(lines) > 2 * wanted.most_rows:
        raise too_long
    layout = layout_of(source, lines, wanted)
    places = _places(source, layout)
    # Files that have been joined repeat their titles and headers.
    above = {*lines[: layout.first]}
    is_row = np.array([not (line in above or NO_ROW.match(line)) for line in lines])
    if is_row.sum() > wanted.most_rows:
        raise too_long
    remarks = tuple(lines[index] for index in np.flatnonzero(~is_row))
    if is_row[-1]:
        _refuse_a_cut_row(source, lines[layout.first :][-20:], layout.delimiter)
    rows = [layout.prepared(line) for line, kept in zip(lines, is_row, strict=True) if kept]
    del lines
    numbers, cells = _cells(source, rows, np.flatnonzero(is_row) + 1, layout)
    return Columns(
        source,
        layout.header_line,
        {name: layout.headings[place] for name, place in places.items()},
        numbers,
        {name: cells[:, place] for name, place in places.items()},
        layout.delimiter,
        remarks,
    )


def _places(source: Source, layout: Layout) -> dict[str, int]:
    places: dict[str, int] = {}
    for place, name in enumerate(layout.names):
        if name and places.setdefault(name, place) != place:
            twins = f"{shown(layout.headings[places[name]])} and {shown(layout.headings[place])}"
            raise ScenarioError(
                f"{source}, line {layout.header_line}: {twins} name the same column"
            )
    return places


def _cells(
    source: Source, rows: list[str], numbers: Integers, layout: Layout
) -> tuple[Integers, np.ndarray]:
    """The line of each row, and its cells as (row, column)."""
    import pandas as pd

    delimiter, is_spaced = layout.delimiter, layout.delimiter == " "
    width = max(place for place, heading in enumerate(layout.headings) if heading) + 1
    needed = max(place for place, name in enumerate(layout.names) if name) + 1
    counts = np.array([len(row.split(None if is_spaced else delimiter)) for row in rows])

    def misfit(row: int) -> ScenarioError:
        count = len(split(rows[row], delimiter))
        cause = f"has {count} cells, but the header has {width}"
        return ScenarioError(f"{source}, line {numbers[row]}: {cause}")

    if counts.max() > len(layout.headings) + _MOST_EXTRA_CELLS:
        raise misfit(int(counts.argmax()))
    try:
        cells = pd.read_csv(
            io.BytesIO("\n".join(rows).encode(errors="replace")),
            sep=r"\s+" if is_spaced else delimiter,
            names=range(max(counts.sum() if _has_open_quotes(rows) else counts.max(), width))[
                : len(layout.headings) + _MOST_EXTRA_CELLS
            ],
            dtype=object,
            na_filter=False,
            skipinitialspace=True,
            index_col=False,
        ).to_numpy()
    except pd.errors.ParserError:
        raise _unclosed(source, rows, numbers) from None
    if len(cells) < len(rows):
        # A note in quotes may span lines, but one that swallows a whole row was never closed.
        spans = np.array([sum(cell.count("\n") for cell in row) + 1 for row in cells])
        starts = spans.cumsum() - spans
        parted = (
            cell.split(None if is_spaced else delimiter) for cell in cells.flat if "\n" in cell
        )
        if any(len(parts) >= width for parts in parted):
            raise _unclosed(source, rows, numbers)
        rows, numbers = [rows[at] for at in starts], numbers[starts]
        counts = np.add.reduceat(counts, starts)
    is_wrong = counts < (width if is_spaced else needed)
    for row in np.flatnonzero((cells[:, width:] != "").any(axis=1)):
        # Words under the last heading may be a note with spaces in it.
        is_a_note = is_spaced and needed < width and not is_number(cells[row, width - 1])
        is_wrong[row] = not is_a_note and any(cell.strip() for cell in cells[row, width:])
    if is_wrong.any():
        raise misfit(int(is_wrong.argmax()))
    return numbers, cells


def _has_open_quotes(rows: list[str]) -> bool:
    return any(row.count('"') % 2 for row in rows)


def _unclosed(source: Source, rows: list[str], numbers: Integers) -> ScenarioError:
    row = next((n for n, each in enumerate(rows) if each.count('"') % 2), 0)
    return ScenarioError(f"{source}, line {numbers[row]}: a quotation mark is never closed")


def _refuse_a_cut_row(source: Source, lines: list[str], delimiter: str) -> None:
    """A last line with no end, and with fewer decimals than all before it, was cut short."""
    ends = [(split(line, delimiter) or [""])[-1] for line in lines if not NO_ROW.match(line)]
    *usual, own = (len(re.sub(r"^[+-]?\d*", "", cell)) for cell in ends)
    if len(usual) > 10 and own < min(usual) == max(usual) and all(map(is_number, ends[:-1])):
        raise ScenarioError(f"{source}: is cut short within its last line, or that line has no end")
