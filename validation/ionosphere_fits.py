"""`fit-ionosphere` on changes whose cause is known, on seeded paths that it was not tuned on."""

from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta
from typing import Any

import numpy as np

import trimpi
from trimpi.constants import DB_PER_NEPER
from trimpi.recordings.noise import wrapped
from trimpi.waveguide.link import Link
from trimpi.waveguide.propagation import Propagation
from validation.checks import Check

CHANGES = 8
UNITS, SIGMAS = np.array([DB_PER_NEPER, np.degrees(1)]), np.array([0.1, 1.0])
#: For each kind of path, the local hour and the ranges of its frequency and its length.
KINDS = {
    "by day": (12, (15, 35), (600, 6000)),
    "by night": (0, (15, 35), (600, 6000)),
    "of any frequency and length": (12, (5, 60), (600, 15_000)),
}


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    yield from _rows("by day", range(2))


def long_checks() -> Iterator[Check]:
    """The same on more paths, and on those where far more modes beat."""
    for kind, seeds in zip(KINDS, (range(2, 42), range(42, 48), range(48, 60)), strict=True):
        yield from _rows(kind, seeds)


def _rows(kind: str, seeds: range) -> Iterator[Check]:
    with ProcessPoolExecutor() as pool:
        tried = [*pool.map(_tried, seeds, [kind] * len(seeds))]
    gaps, sigmas, found, warned = map(np.concatenate, zip(*tried, strict=True))
    about = f"fit-ionosphere on {len(seeds)} paths {kind}"
    worst = gaps.max(axis=0)
    name, ours = f"{about}: {len(gaps)} solutions", "{:.0e} dB, {:.0e}°".format(*worst)
    yield Check(name, "the direct signal", ours, "0.05 dB, 0.5°", (worst < (0.05, 0.5)).all())
    ours = f"median {np.median(sigmas):.1%}, worst {sigmas.max():.0%}"
    name = f"{about}: standard errors"
    holds = np.median(sigmas) < 0.02 and sigmas.max() < 0.1
    yield Check(name, "by differences", ours, "median 2%, worst 10%", holds)
    ours = f"{found.sum()} of {len(found)}; {found[~warned].sum()} of {(~warned).sum()} unwarned"
    name = f"{about}: the true cause is listed"
    holds = found.mean() >= 0.9 and (found | warned).mean() >= 0.98
    yield Check(name, "always", ours, "90%, and 98% found or warned of", holds)


def _tried(seed: int, kind: str) -> tuple[np.ndarray, ...]:
    """Errors in the residuals and in σ of h', and whether each cause was found or warned of."""
    random = np.random.default_rng([16, seed])
    path = Propagation(trimpi.load(_path(random, kind, ("solar", "lwpc")[seed % 2])))
    link = path.link(path.frequencies_khz[0], path.route.length_km)
    causes = random.uniform([-20, 0], [7, 0.25], (CHANGES, 2))
    changes = np.array([_change(link, link.shifted(*cause)) for cause in causes])
    fit = trimpi.fit_ionosphere(
        path.scenario, change_db=changes[:, 0], change_deg=changes[:, 1], workers=1
    )
    shifts = np.c_[fit.hprime_km - fit.quiet_hprime_km, fit.beta_per_km - fit.quiet_beta_per_km]
    stated = changes[fit.measurement - 1] - np.c_[fit.residual_db, fit.residual_deg]
    gaps = stated - [_change(link, link.shifted(*shift)) for shift in shifts]
    gaps[:, 1] = wrapped(gaps[:, 1])
    first = fit.solution == 1
    sigmas = fit.sigma_hprime_km[first] / [_sigma_km(link, shift) for shift in shifts[first]]
    errors = np.c_[fit.sigma_hprime_km, fit.sigma_beta_per_km]
    near = (abs(shifts - causes[fit.measurement - 1]) < 2 * errors).all(axis=1)
    found = np.isin(np.arange(CHANGES) + 1, fit.measurement[near])
    warned = "may-miss-solutions" in [note.code for note in fit.notes]
    return abs(gaps), abs(sigmas - 1), found, np.full(CHANGES, warned)


def _path(random: np.random.Generator, kind: str, model: str) -> dict[str, Any]:
    lat, lon = random.uniform(-50, 50), random.uniform(-180, 180)
    local_hour, frequencies_khz, lengths_km = KINDS[kind]
    hour = local_hour - lon / 15 + random.uniform(-2, 2)
    return {
        "date": datetime(2020, 1, 2, tzinfo=UTC) + timedelta(int(random.integers(365)), hours=hour),
        "ionosphere": {"model": model},
        "transmitter": {
            "lat_deg": lat,
            "lon_deg": lon,
            "frequency_khz": random.uniform(*frequencies_khz),
        },
        "receiver": {
            "distance_km": random.uniform(*lengths_km),
            "bearing_deg": random.uniform(0, 360),
        },
    }


def _change(before: Link, after: Link) -> np.ndarray:
    logarithm = np.log(after.direct / before.direct)
    return UNITS * [logarithm.real, logarithm.imag]


def _sigma_km(link: Link, shift: np.ndarray) -> float:
    """The standard error of h', from differences of the direct signal."""
    here, steps = link.shifted(*shift), np.diag([0.005, 0.0005])
    slopes = [_change(here, link.shifted(*shift + step)) / step.sum() for step in steps]
    return float(np.linalg.norm(np.linalg.inv(np.transpose(slopes / SIGMAS))[0]))
