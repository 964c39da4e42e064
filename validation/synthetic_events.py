"""`fit_event` on synthetic events, whose truth is by `auto` on a night that the fit is not told."""

import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from datetime import UTC, datetime, timedelta

import numpy as np
from scipy.interpolate import CubicSpline

import trimpi
from trimpi.medium.patches.history import layer_of
from trimpi.scattering.scatterer import Scatterer
from validation.checks import Check

EVENTS, LEAST_HELD = 50, 40
NOISE = np.array([[0.05], [0.4]])
ONSET = datetime(2020, 1, 15, 3, tzinfo=UTC)
TIMES_S = np.geomspace(1, 130, 7)


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    with ProcessPoolExecutor() as pool:
        held, misfits = zip(*pool.map(_fitted, range(EVENTS)), strict=True)
    for key in held[0]:
        count = sum(each[key] for each in held)
        name = f"fit-event, {EVENTS} synthetic events: {key} in its 90% range"
        yield Check(name, "45", str(count), f"{LEAST_HELD} or more", count >= LEAST_HELD)
    ours = f"median {np.median(misfits):.2f}, worst {max(misfits):.2f}"
    holds = np.median(misfits) < 1.1 and max(misfits) < 1.5
    yield Check("fit-event: their misfit", "1", ours, "median 1.1, worst 1.5", holds)


def _fitted(seed: int) -> tuple[dict[str, bool], float]:
    """Whether each value's range holds the truth, and the misfit."""
    warnings.simplefilter("ignore", trimpi.ValidityWarning)
    random, time_s = np.random.default_rng(seed), np.arange(-300.5, 130)
    while True:
        path, truth = _drawn(random)
        curves = _curves(path, truth, random)
        if 6 < abs(curves[:, 1] / NOISE[:, 0]).max() < 60:
            break
    recorded = CubicSpline(np.log(TIMES_S), curves, 1)(np.log(time_s.clip(1))) * (time_s > 0)
    amplitude_db, phase_deg = random.normal(recorded, NOISE)
    start = ONSET + timedelta(seconds=time_s[0])
    channel = trimpi.Channel(start=start, step_s=1, amplitude_db=amplitude_db, phase_deg=phase_deg)
    fit = trimpi.fit_event(channel, ONSET, path, workers=1)
    held = {key: fit.ranges[key][0] <= value <= fit.ranges[key][1] for key, value in truth.items()}
    return held, fit.solutions[0].misfit


def _drawn(random: np.random.Generator) -> tuple[dict, dict[str, float]]:
    length_km = random.uniform(1800, 4000)
    sender = {"lat_deg": random.uniform(30, 45), "lon_deg": -55}
    path = {
        "date": ONSET,
        "transmitter": sender | {"frequency_khz": random.uniform(18, 26)},
        "receiver": {"distance_km": length_km, "bearing_deg": random.uniform(70, 130)},
    }
    return path, {
        "along_km": random.uniform(250, length_km - 250),
        "across_km": random.uniform(-300, 300),
        "semi_major_km": np.exp(random.uniform(np.log(60), np.log(300))),
        "peak_per_cm3": 10 ** random.uniform(0, 2.3),
        "height_km": random.uniform(64, 84),
        "sigma_km": random.uniform(2, 6),
    }


def _curves(path: dict, truth: dict[str, float], random: np.random.Generator) -> np.ndarray:
    """The Trimpi in dB and degrees at `TIMES_S`."""
    layer = {key: truth[key] for key in ("peak_per_cm3", "height_km", "sigma_km")}
    patch = {key: value for key, value in truth.items() if key not in layer}
    patch |= {"semi_minor_km": truth["semi_major_km"], "shape": "gaussian", "density": layer}
    shifts = {
        "hprime_shift_km": random.uniform(-1.5, 1.5),
        "beta_shift_per_km": random.uniform(-0.08, 0.08),
    }
    own = Scatterer(trimpi.load(path | {"ionosphere": shifts, "patch": [patch]}))
    placements, (frequency,) = own.placed(own.scenario.patch), own.frequencies_khz
    link = own.link_for(frequency, placements)
    if abs(own.scatter(link, placements, solver=own.weak).ratio) < 0.03:
        return np.zeros((2, len(TIMES_S)))
    ratios = [
        own.scatter(link, placements, [layer_of(added)]).ratio
        for added in own.history(link, placements[0], TIMES_S)[0]
    ]
    return np.array([20 * np.log10(abs(np.add(1, ratios))), np.angle(np.add(1, ratios), deg=True)])
