"""Every guide that a scenario allows gets an answer, and none takes long."""

import time
from collections.abc import Callable, Iterator

import numpy as np

import trimpi
from validation import random_guides
from validation.checks import Check

KINDS = {
    "guides": (random_guides.exponential, 10_000),
    "pairs of guides": (random_guides.pair, 1000),
    "tables": (random_guides.table, 500),
}
DISTANCES_KM = [500, 1000, 1500, 2000]
#: Far above anything that 1 kW gives at those distances.
IMPOSSIBLE_DB = 85
SLOWEST_RATIO = 100


def checks() -> Iterator[Check]:
    """One in twenty of each kind, with no timing."""
    for name, (draw, count) in KINDS.items():
        yield _answered(name, [_solved(draw, seed)[1] for seed in range(count // 20)])


def long_checks() -> Iterator[Check]:
    """All of each kind, and the time of each against the median of those within 15% in kHz."""
    for name, (draw, count) in KINDS.items():
        seconds, faults = zip(*(_solved(draw, seed) for seed in range(count)), strict=True)
        yield _answered(name, list(faults))
        log_khz = np.log([draw(seed)["transmitter"]["frequency_khz"] for seed in range(count)])
        medians = np.array(
            [np.median(np.compress(abs(log_khz - x) < 0.15, seconds)) for x in log_khz]
        )
        # The slowest are timed again, since one run may have been disturbed.
        ratios = np.array(seconds) / medians
        for seed in np.flatnonzero(ratios > SLOWEST_RATIO / 2).tolist():
            ratios[seed] = min(ratios[seed], _solved(draw, seed)[0] / medians[seed])
        slow = np.flatnonzero(ratios > SLOWEST_RATIO).tolist()
        print(f"The slowest {name}, against the median:", np.sort(ratios)[:-4:-1].round())
        yield Check(
            f"time of {count:,} random {name}",
            "the median for the frequency",
            f"too slow: seeds {slow}" if slow else "none too slow",
            f"{SLOWEST_RATIO} times",
            not slow,
        )


def _answered(name: str, faults: list[str]) -> Check:
    failed = [f"seed {seed}: {fault}" for seed, fault in enumerate(faults) if fault]
    ours = "; ".join([f"{len(failed)} fail", *failed[:3]])
    return Check(f"{len(faults):,} random {name}", "an answer", ours, "none fails", not failed)


def _solved(draw: Callable[[int], random_guides.Scenario], seed: int) -> tuple[float, str]:
    """The seconds that a field took, and what was wrong with it."""
    scenario, start = trimpi.load(draw(seed)), time.process_time()
    try:
        amplitude_db = trimpi.field(scenario, DISTANCES_KM, workers=1).amplitude_db
        fault = "" if (amplitude_db < IMPOSSIBLE_DB).all() else f"{amplitude_db.max()} dB"
    except (trimpi.ScenarioError, trimpi.SolverError) as error:
        fault = str(error)
    return time.process_time() - start, fault
