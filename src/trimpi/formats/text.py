"""Read a text file, however it was saved."""

import json
import mmap
from pathlib import Path

from trimpi.errors import ScenarioError

LARGEST_FILE_BYTES = 10_000_000
#: LongwaveModePropagator.jl's tables often have a row for every metre.
LARGEST_JSON_BYTES = 200_000_000
LARGEST_RESULT_BYTES = 1_000_000_000


def is_saved_result(path: Path) -> bool:
    """Whether a file is a result that this package saved as JSON, however it was saved again."""
    if path.suffix.lower() != ".json":
        return False
    keys = ('"trimpi_version"'.encode(encoding) for encoding in ("utf-8", "utf-16-le", "utf-16-be"))
    try:
        with path.open("rb") as file, mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ) as whole:
            return any(whole.find(key) >= 0 for key in keys)
    except (OSError, ValueError):
        return False


def read_text(path: Path, largest_bytes: int = LARGEST_FILE_BYTES) -> str:
    """The whole of a text file."""
    if len(raw := first_bytes(path, largest_bytes + 1)) > largest_bytes:
        raise ScenarioError(f"{path}: is larger than the limit of {largest_bytes:,} bytes")
    if "\x00" in (text := decoded(raw)):
        raise ScenarioError(f"{path}: is not a text file; save it as plain text or CSV")
    return text


def first_bytes(path: Path, count: int) -> bytes:
    """At most this many."""
    try:
        with path.open("rb") as file:
            return file.read(min(count, max(path.stat().st_size, LARGEST_FILE_BYTES) + 1))
    except (OSError, ValueError) as error:
        cause = getattr(error, "strerror", None) or error
        raise ScenarioError(f"{path}: cannot be read: {cause}") from None


def decoded(raw: bytes) -> str:
    """Unicode or Windows-1252, with plain line ends, and no byte-order mark or closing Ctrl-Z."""
    from bs4 import UnicodeDammit

    encodings = [json.detect_encoding(raw), "cp1252", "latin-1"]
    text = (raw and UnicodeDammit(raw, encodings).unicode_markup) or ""
    text = text.replace("\ufeff", "").rstrip("\x00")
    text = text.partition("\x1a")[0] if not text.partition("\x1a")[2].strip("\x1a\r\n ") else text
    return text.replace("\r\r\n", "\n").replace("\r\n", "\n").replace("\r", "\n")
