"""A file whose format is not yet known, and the list of formats that it may have."""

from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any, Generic, NamedTuple, TypeVar
from warnings import catch_warnings

from trimpi.errors import ScenarioError
from trimpi.extras import extra
from trimpi.formats.text import decoded, first_bytes

_HEAD_BYTES = 100_000
Reader = TypeVar("Reader")


@dataclass(frozen=True, eq=False)
class File:
    """A format is recognised from the file's name and its beginning, so that is all that is read.

    Attributes:
        columns: the headings that the user gave for it, if it is a table.
    """

    path: Path
    columns: tuple[str, ...] | None = None

    @cached_property
    def first_bytes(self) -> bytes:
        return first_bytes(self.path, _HEAD_BYTES)

    @cached_property
    def head(self) -> str:
        """Its first whole lines, or nothing if it is not text."""
        text = decoded(self.first_bytes)
        if len(self.first_bytes) == _HEAD_BYTES:
            text = text.rpartition("\n")[0] or text
        return "" if "\x00" in text else text

    @property
    def is_fits(self) -> bool:
        return self.first_bytes.startswith(b"SIMPLE  =")

    @property
    def is_netcdf(self) -> bool:
        return self.first_bytes.startswith((b"\x89HDF", b"CDF\x01", b"CDF\x02"))


class Format(NamedTuple, Generic[Reader]):
    """How to know a kind of file, and how to read it."""

    recognises: Callable[[File], bool]
    reads: Reader


def reader_of(file: File, formats: Sequence[Format[Reader]]) -> Reader | None:
    """That of the first format which recognises the file."""
    return next((each.reads for each in formats if each.recognises(file)), None)


@contextmanager
def opened_fits(path: Path, kind: str) -> Iterator[Any]:
    """The parts of a FITS file, which should be of this kind."""
    fits = extra("astropy.io.fits", "fits")
    with _damage_named(path, kind), path.open("rb") as file, fits.open(file, memmap=False) as parts:
        yield parts


@contextmanager
def opened_netcdf(path: Path, kind: str, **options: Any) -> Iterator[Any]:
    """A netCDF file as a dataset of xarray, which should be of this kind."""
    import xarray

    with _damage_named(path, kind), xarray.open_dataset(path, **options) as dataset:
        yield dataset


@contextmanager
def _damage_named(path: Path, kind: str) -> Iterator[None]:
    try:
        with catch_warnings(action="ignore"):
            yield
    except ScenarioError:
        raise
    except Exception as error:  # These libraries raise a dozen kinds for a damaged file.
        cause = " ".join(str(error).split())[:120]
        raise ScenarioError(f"{path}: is not a whole file of {kind}: {cause}") from None
