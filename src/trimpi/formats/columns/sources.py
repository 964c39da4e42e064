"""Where a table comes from."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from trimpi.errors import ScenarioError
from trimpi.formats.text import read_text


@dataclass(frozen=True)
class Arrays:
    """Columns that were given in place of a file. They are read as its lines would be."""

    key: str
    columns: Mapping[str, Sequence[float | str]]

    def __str__(self) -> str:
        return self.key

    def lines(self) -> list[str]:
        if len({len(column) for column in self.columns.values()}) > 1:
            raise ScenarioError(f"{self.key}: its columns must all be of one length")
        rows = zip(*self.columns.values(), strict=True)
        cells = ([x if isinstance(x, str) else f"{x:.16e}" for x in row] for row in rows)
        return [*map("\t".join, (self.columns, *cells))]


@dataclass(frozen=True)
class Headed:
    """A file, and headings that stand for whatever it has above its first row of numbers."""

    path: Path
    headings: tuple[str, ...]

    def __str__(self) -> str:
        return str(self.path)


Source: TypeAlias = Path | Arrays | Headed


def lines_of(source: Source, largest_bytes: int) -> list[str]:
    """Without their ends. The last is empty if the file ends its last row."""
    if isinstance(source, Arrays):
        return [*source.lines(), ""]
    text = read_text(source.path if isinstance(source, Headed) else source, largest_bytes)
    return text.replace("\xa0", " ").split("\n")
