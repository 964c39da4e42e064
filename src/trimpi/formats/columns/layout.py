"""Find a table's header, its separator and its first row, below whatever title it has."""

import csv
import re
from collections.abc import Callable, Collection, Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

from trimpi.errors import ScenarioError
from trimpi.formats.columns.headings import TIME_HEADINGS, folded
from trimpi.formats.columns.numbers import is_blank, is_number
from trimpi.formats.columns.sources import Headed, Source
from trimpi.formats.text import LARGEST_FILE_BYTES
from trimpi.scenario.messages import shown

LONGEST_PREAMBLE_LINES = 400

_COMMENT = r'\s*"?(?:#(?!N/A|[A-Z/0]+[!?]|#+[,;\t])|%|!|//)'  # not a spreadsheet's #REF!
#: A comment, a ruler or a row of empty cells.
NO_ROW = re.compile(rf'{_COMMENT}|[\s;,|"=:`-]*$')
#: A word, with the unit in brackets that may follow it.
_WORD = re.compile(r'"[^"]*"|[^\s(\[]+(?:\s*[(\[][^)\]]{0,40}[)\]])?')
#: Where spaces part the columns, a date and its time of day may still be one.
_DATE_AND_CLOCK = re.compile(r'(?i)(?<!["\S])\d[\w./-]{5,11}\s+\d\d?:\d\d[\d:.,+z-]*( [ap]m\b)?')
_MOMENT = re.compile(r"(?i)\d+[-/. ](\d+|[a-z]{3,9})[-/. ]\d.*|.*\d:\d\d.*|\d{8}t\d+.*")


@dataclass(frozen=True)
class Wanted:
    """What one kind of table must have.

    Attributes:
        forms: for each column's name, a pattern that its `folded` heading must match whole. The
            groups of the match are added to the name, so one form may serve many columns.
        is_complete: whether a line with these names is the header.
        described, remedy: that header for the user, and what else they can do.
        is_numeric: whether every row has a number, as all but a list of stations do.
    """

    forms: Mapping[str, str]
    is_complete: Callable[[Collection[str]], bool]
    described: str
    remedy: str = "; or name its columns with the key columns"
    is_numeric: bool = True
    most_rows: int = 100_000
    largest_bytes: int = LARGEST_FILE_BYTES

    def names(self, headings: list[str]) -> list[str | None]:
        """None for a column to skip. An empty first heading is "index", as pandas writes it."""
        words = [folded(heading[:200]) for heading in headings]
        words[:1] = ["index"] if headings[:1] == [""] else words[:1]
        return [next(self._matches(each), None) for each in words]

    def has_all(self, headings: list[str]) -> bool:
        return self.is_complete({*filter(None, self.names(headings))})

    def _matches(self, heading: str) -> Iterator[str]:
        for name, form in self.forms.items():
            if found := re.fullmatch(form, heading):
                yield " ".join([name, *filter(None, found.groupdict().values())])


class Layout(NamedTuple):
    """A space as the delimiter stands for any run of white space. `first` counts lines from 0."""

    delimiter: str
    headings: list[str]
    names: list[str | None]
    header_line: int
    first: int
    joins_times: bool = False

    def prepared(self, line: str) -> str:
        """A row without its comment, and with a date and time that are one cell in quotes."""
        line = re.split(r"\s#(?![A-Z/0]+[!?]|N/A)", line)[0] if self._may_end_early(line) else line
        return _DATE_AND_CLOCK.sub(r'"\g<0>"', line, count=1) if self.joins_times else line

    def _may_end_early(self, line: str) -> bool:
        """A # that is in the middle of a row, or inside quotes, belongs to its cell."""
        if "#" not in line:
            return False
        before = re.split(r"\s#", line)[0]
        is_whole = len(split(before, self.delimiter)) >= len(self.headings)
        return is_whole and before.count('"') % 2 == 0


def layout_of(source: Source, lines: list[str], wanted: Wanted) -> Layout:
    """From the headings that the user gave, or else from the file's own."""
    if isinstance(source, Headed):
        return _under_given_headings(source, lines, wanted)
    # The upper line of a header on two lines may look complete, and not fit the rows.
    doubtful = None
    for layout, has_numbers in _candidates(lines, wanted):
        cells = split(layout.prepared(lines[layout.first]), layout.delimiter)
        if has_numbers and (_fits(cells, layout) or lines[layout.first].count('"') % 2):
            return layout
        if has_numbers or not wanted.is_numeric:
            doubtful = doubtful or layout
    if doubtful:
        return doubtful
    raise ScenarioError(
        f"{source}, line 1: found no header with rows under it; it needs {wanted.described}"
        f"{wanted.remedy}"
    )


def split(line: str, delimiter: str) -> list[str]:
    """The cells of one line."""
    if delimiter == " ":
        return [word.strip('"') for word in _WORD.findall(line[:10_000])]
    cells = next(csv.reader([line[:100_000]], delimiter=delimiter, skipinitialspace=True), [])
    return [cell.strip() for cell in cells]


def _candidates(lines: list[str], wanted: Wanted) -> Iterator[tuple[Layout, bool]]:
    """Each line that names the wanted columns, and whether numbers follow, unlike a title's."""
    for index, line in enumerate(lines[:LONGEST_PREAMBLE_LINES]):
        for delimiter, headings in _readings(line, lines[:index]):
            if not wanted.has_all(headings) or (first := _next_row(lines, index)) is None:
                continue
            names, cells = wanted.names(headings), split(lines[first], delimiter)
            layout = _with_times(Layout(delimiter, headings, names, index + 1, first), lines)
            yield layout, (has_numbers := _has_numbers(cells))
            is_units = not has_numbers and len(cells) == len(headings) and not wanted.has_all(cells)
            if is_units and (below := _next_row(lines, first)):
                joined = [" ".join(parts).strip() for parts in zip(headings, cells, strict=True)]
                names = [new or old for new, old in zip(wanted.names(joined), names, strict=True)]
                layout = _with_times(Layout(delimiter, joined, names, first + 1, below), lines)
                yield layout, _has_numbers(split(lines[below], delimiter))


def _readings(line: str, above: list[str]) -> Iterator[tuple[str, list[str]]]:
    """Each way to cut a line into headings."""
    line = re.sub(f"^{_COMMENT}", "", line) if '"' not in line else line
    if (numbers := line.split()) == [str(n) for n in range(1, max(len(numbers), 2) + 1)]:
        # IRI's web form numbers the columns, and names them in a legend above.
        entries = (re.fullmatch(r"\W*(\d+)[.):]?\s+(\D.*)", each.strip()) for each in above)
        legend = {entry[1]: entry[2] for entry in entries if entry}
        yield " ", [legend.get(number, "-") for number in numbers]
    if not re.search(r"[^\W\deEtTzZ_]{2}|[^\x00-\x7f]|\b[zZeEtT]\b", line):
        return
    for delimiter in "\t;,|":
        if delimiter in line:
            yield delimiter, split(line, delimiter)
    yield " ", re.split(r"\s{2,}", line.strip())
    yield " ", split(line, " ")


def _under_given_headings(source: Headed, lines: list[str], wanted: Wanted) -> Layout:
    """From the first row with a number or a time in each named column. Further ones are skipped."""
    names = wanted.names(headings := [*source.headings])
    if not wanted.has_all(headings):
        raise ScenarioError(f"{source}: columns = {shown(headings)}: it needs {wanted.described}")
    for index, line in enumerate(lines[:LONGEST_PREAMBLE_LINES]):
        delimiters = "\t;|, " if ", " in line else "\t;| ,"
        for delimiter in () if NO_ROW.match(line) else delimiters:
            layout = _with_times(Layout(delimiter, headings, names, index, index), lines)
            cells = split(layout.prepared(line), delimiter)
            named = [(name, cell) for name, cell in zip(names, cells, strict=False) if name]
            suits = [_suits(name, cell) for name, cell in named if not is_blank(cell)]
            if len(cells) >= len(names) and suits and all(suits) and not _is_numbering(cells):
                _refuse_a_damaged_row(source, lines[:index], layout)
                return layout._replace(headings=headings + ["-"] * (len(cells) - len(names)))
    raise ScenarioError(f"{source}: found no row with the {len(names)} numbers that columns names")


def _suits(name: str, cell: str) -> bool:
    return is_number(cell) or (name in TIME_HEADINGS and bool(_MOMENT.fullmatch(cell)))


def _with_times(layout: Layout, lines: list[str]) -> Layout:
    """Whether a row of words has its date and its time of day under one heading."""
    line, timed = lines[layout.first], TIME_HEADINGS.keys() & {*layout.names}
    if layout.delimiter != " " or len(timed) != 1 or not (found := _DATE_AND_CLOCK.search(line)):
        return layout
    is_named = layout.names[len(line[: found.start()].split()) :][:1] == [*timed]
    return layout._replace(joins_times=is_named and len(line.split()) > len(layout.names))


def _refuse_a_damaged_row(source: Headed, above: list[str], layout: Layout) -> None:
    """A line just above the rows that has a value in a named column is one of them."""
    if not above or NO_ROW.match(above[-1]):
        return
    cells = split(layout.prepared(above[-1]), layout.delimiter)
    pairs = zip(layout.names, cells, strict=False)
    has_a_value = any(name and _suits(name, cell) for name, cell in pairs)
    if len(cells) == len(layout.names) and has_a_value and not _is_numbering(cells):
        cause = "must be all numbers, or begin with #"
        raise ScenarioError(f"{source}, line {len(above)}: {shown(above[-1].strip())}: {cause}")


def _next_row(lines: list[str], index: int) -> int | None:
    return next((n for n in range(index + 1, len(lines)) if not NO_ROW.match(lines[n])), None)


def _has_numbers(cells: list[str]) -> bool:
    return any(is_number(cell) or _MOMENT.fullmatch(cell) for cell in cells)


def _fits(cells: list[str], layout: Layout) -> bool:
    if layout.delimiter == " ":
        extra = len(cells) - len(layout.headings)
        return extra == 0 or (extra > 0 and not layout.names[-1] and not is_number(cells[-1]))
    return not any(cells[len(layout.headings) :]) and not any(layout.names[len(cells) :])


def _is_numbering(cells: list[str]) -> bool:
    """Whether a line only numbers its columns, from 1."""
    return len(cells) > 2 and cells == [str(n) for n in range(1, len(cells) + 1)]
