"""Numbers as people write them: with either decimal mark, grouped digits or Fortran's exponent."""

import math
import re
import unicodedata
from collections.abc import Iterable

from trimpi.formats.columns.headings import ascii_minus

_NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)(e[+-]?[0-9]+)?")
_GROUPED = re.compile(r"[+-]?[1-9][0-9]{0,2}([.,])[0-9]{3}(\1[0-9]{3})*(?!\1)([.,][0-9]*)?")
#: What programs write for no value, such as a spreadsheet's #DIV/0!.
_BLANK = re.compile(r"|-+|[+-]?(nan|inf(inity)?)|na|n/a|null|none|#n/a|#[a-z/0]+[!?]|#nv")


def is_blank(cell: str) -> bool:
    """Whether a cell stands for no value."""
    return bool(_BLANK.fullmatch(ascii_minus(cell).strip().lower()))


def is_number(cell: str) -> bool:
    """Whether a cell is a number, whichever mark is its decimal one."""
    cell = _tidy(cell)
    return bool(_NUMBER.fullmatch(cell.replace(",", ".")) or _GROUPED.fullmatch(cell))


def decimal_marks(cells: Iterable[str]) -> set[str]:
    """Which of point and comma some cells are seen to use for decimals."""
    marks = set()
    for cell in map(_tidy, cells):
        if grouped := _GROUPED.fullmatch(cell):
            if grouped[2] or grouped[3]:
                marks.add("." if grouped[1] == "," else ",")
        elif _NUMBER.fullmatch(cell.replace(",", ".")):
            marks.update(mark for mark in ".," if mark in cell)
    return marks


def number(cell: str, marks: set[str]) -> float:
    """One cell of a table with these `decimal_marks`. `ValueError` says why it is no number."""
    if grouped := _GROUPED.fullmatch(cell := _tidy(cell)):
        mark = grouped[1]
        if not (grouped[2] or grouped[3]) and len(marks) != 1:
            whole, decimal = cell.replace(mark, ""), cell.replace(",", ".")
            raise ValueError(f"could be {whole} or {decimal}; write {whole} or {decimal}0")
        if grouped[2] or grouped[3] or mark not in marks:
            cell = cell.replace(mark, "")
    cell = cell.replace(",", ".")
    if not _NUMBER.fullmatch(cell) or not math.isfinite(float(cell)):
        raise ValueError("must be a number")
    return float(cell)


def _tidy(cell: str) -> str:
    """A cell with Fortran's exponent and typeset signs made plain, and group spaces removed."""
    cell = ascii_minus(unicodedata.normalize("NFKC", cell).strip()).lower().replace("d", "e")
    return re.sub(r"(?<=[0-9])[\s'\u2019](?=[0-9]{3}(?![0-9]))", "", cell)
