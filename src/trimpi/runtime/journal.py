"""A file of finished records that survives a kill, so that a long job can resume."""

import json
import os
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import IO, Any

from trimpi.errors import ScenarioError


@contextmanager
def journal_at(
    name: str | os.PathLike[str] | None, job: dict[str, Any]
) -> Iterator[tuple[list[Any], Callable[[list[Any]], None]]]:
    """The records so far, and a function that adds more. No other job may use the file meanwhile.

    The file has one JSON record a line, after a first line that says which job they belong to.
    With no name, nothing is kept.
    """
    if not name:
        yield [], lambda _: None
        return
    from filelock import FileLock, Timeout

    path = Path(name)
    lock = Path(f"{path.resolve()}.lock")
    with ExitStack() as stack:
        with _writing(path):
            file = stack.enter_context(path.open("a+b"))
            try:
                stack.enter_context(FileLock(lock, timeout=0))
            except Timeout:
                raise ScenarioError(
                    f"{path}: another run is using it; wait for it, or name another"
                ) from None
            stack.callback(_remove, lock)
            records = _resumed(path, file, (json.dumps(job, sort_keys=True) + "\n").encode())
        yield records, partial(_append, path, file)


def _resumed(path: Path, file: IO[bytes], heading: bytes) -> list[Any]:
    """The whole records. A line that a kill cut short is dropped from the file."""
    file.seek(0)
    if not heading.startswith(first := file.readline()):
        raise ScenarioError(
            f"{path}: belongs to another scenario, table, seed or version;"
            " remove it to start afresh"
        )
    if first != heading:
        file.write(heading[len(first) :])
        return []
    records, end = [], file.tell()
    for line in file:
        try:
            records.append(json.loads(line if line.endswith(b"\n") else b""))
        except ValueError:
            break
        end += len(line)
    file.truncate(end)
    return records


def _append(path: Path, file: IO[bytes], records: list[Any]) -> None:
    """Add records, and wait until they are on the disk."""
    with _writing(path):
        file.writelines((json.dumps(record) + "\n").encode() for record in records)
        file.flush()
        os.fsync(file.fileno())


def _remove(lock: Path) -> None:
    """Windows refuses this while the lock is held, and there filelock removes the file itself."""
    with suppress(OSError):
        lock.unlink()


@contextmanager
def _writing(path: Path) -> Iterator[None]:
    try:
        yield
    except OSError as error:
        raise ScenarioError(f"{path}: cannot be written: {error.strerror}") from None
