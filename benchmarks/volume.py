"""The method `volume`: against `rings` in a release, and how its cost grows."""

import json
import os
import subprocess
import sys
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import trimpi
from benchmarks.timing import Row, apart, milliseconds, speed_up
from validation.checks import cases

_TIMED = """
import json, sys, time, warnings, trimpi
warnings.simplefilter("ignore")
def seconds():
    start = time.perf_counter()
    trimpi.run(json.loads(sys.argv[1]), workers=1)
    return time.perf_counter() - start
print(min(seconds() for _ in range(3)))
"""


def rows(release: Path | None) -> Iterator[Row]:
    """Every row of this suite."""
    round_ones = [case for case in cases("volume") if case["name"].startswith("round")]
    for case in round_ones:
        ours = _seconds(case["scenario"], "auto", None)
        theirs = release and _seconds(case["scenario"], "rings", release)
        yield speed_up(f"auto on {case['name']}", "rings in the release", ours, theirs)
    # Its box reaches about three semi-axes each way.
    found = [apart(partial(_gaussian, round_ones[0]["scenario"], km)) for km in (5, 16, 50)]
    for width_km, (_, seconds, megabytes) in zip((32, 100, 320), found, strict=True):
        work = f"volume, 3000/cm³ in a box {width_km} km wide"
        yield Row(work, "", f"{milliseconds(seconds)}, {megabytes:.0f} MB", "", "")


def _gaussian(source: dict[str, Any], radius_km: float) -> None:
    patch = source["patch"][0] | {"semi_major_km": radius_km, "semi_minor_km": radius_km}
    trimpi.run(source | {"patch": [patch], "model": {"method": "volume"}}, workers=1)


def _seconds(source: dict[str, Any], method: str, release: Path | None) -> float:
    given = json.dumps(source | {"model": {"method": method}})
    environment = os.environ | ({"PYTHONPATH": str(release)} if release else {})
    command = [sys.executable, "-P", "-c", _TIMED, given]
    return float(subprocess.run(command, env=environment, capture_output=True, check=True).stdout)
