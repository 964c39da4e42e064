"""Weak events and sweeps, against an earlier release. Each side runs this file in a new process."""

import os
import subprocess
import sys
import time
import warnings
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from msgspec.structs import replace

import trimpi

COUNT, ROUNDS = 500, 7


def races(release: Path | None) -> Iterator[tuple[str, float, float | None]]:
    """Each job's name, with our least seconds and those of the release in this folder."""
    for study in ("events", "sweep points"):
        for method in ("nunn1997", "born"):
            sides = [os.environ, *([os.environ | {"PYTHONPATH": str(release)}] if release else [])]
            rounds = [[_apart(study, method, dict(each)) for each in sides] for _ in range(ROUNDS)]
            ours, *theirs = np.min(rounds, axis=0).tolist()
            yield f"{COUNT} weak {study} by {method}", ours, theirs[0] if theirs else None


def _apart(study: str, method: str, environment: dict[str, str]) -> float:
    command = [sys.executable, "-P", __file__, study, method]
    return float(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)


def _seconds(study: str, method: str) -> float:
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    scenario = trimpi.load("npm-palmer")
    scenario = replace(scenario, model=replace(scenario.model, method=method))
    sweep = trimpi.Sweep(across_km=tuple(np.linspace(0, 300, COUNT).tolist()))
    trimpi.events(scenario, 1, workers=1)
    start = time.perf_counter()
    if study == "events":
        trimpi.events(scenario, COUNT, workers=1)
    else:
        trimpi.run(replace(scenario, sweep=sweep), workers=1)
    return time.perf_counter() - start


if __name__ == "__main__":
    print(_seconds(*sys.argv[1:]))
