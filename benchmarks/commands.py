"""Every command on every example, at its defaults, as a whole process on all the cores."""

import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from pathlib import Path

import trimpi
from benchmarks.timing import Row

EXAMPLES = sorted(Path(trimpi.__file__).with_name("examples").glob("*.toml"))
ON_SCENARIOS = (
    "run field modes segments derivatives pattern coupling series area signature map events report"
)
OTHERS = (
    "recording synthetic-night",
    "detect synthetic-night",
    "fit-event synthetic-night --onset 02:05:00",
    "fit-ionosphere heater-tromso --change-db 0.5 --change-deg 10",
    "report --recording synthetic-night",
    "coverage north-america.csv --scenario north-america",
    "locate north-america.csv --scenario north-america",
)
LONGEST_S = 150


def rows() -> Iterator[Row]:
    """One for each command, with a time for each example that it takes."""
    with tempfile.TemporaryDirectory() as folder:
        _timed("examples north-america", folder)
        for command in ON_SCENARIOS.split():
            times = (f"{each.stem} {_timed(f'{command} {each.stem}', folder)}" for each in EXAMPLES)
            yield Row(command, "", "; ".join(times), "", "")
        for line in OTHERS:
            yield Row(line, "", _timed(line, folder), "", "")


def _timed(line: str, folder: str) -> str:
    """Its seconds."""
    arguments, start = [sys.executable, "-m", "trimpi", *line.split()], time.perf_counter()
    try:
        done = subprocess.run(arguments, cwd=folder, capture_output=True, timeout=LONGEST_S)
    except subprocess.TimeoutExpired:
        return f"over {LONGEST_S} s"
    if done.returncode:
        return "refused" if done.returncode == 2 else "FAILED"
    return f"{time.perf_counter() - start:.1f} s"
