"""Cleaning keeps what nature did to seeded recordings, and mends what a receiver did."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import UTC, datetime

import numpy as np

import trimpi
from trimpi.studies.result import quiet
from validation.checks import Check
from validation.random_guides import log_uniform

STEPS_S = (0.02, 0.1, 1, 2, 5, 10, 20, 60)
MOST_CHANGE_DEG = 5.0


def checks() -> Iterator[Check]:
    """Every row of this suite."""
    yield from _rows(30)


def long_checks() -> Iterator[Check]:
    """The same on more recordings."""
    yield from _rows(300)


def _rows(count: int) -> Iterator[Check]:
    changes, losses = np.transpose([harm(seed) for seed in range(count)])
    name = f"cleaning {count} flares, dawn minima and events"
    ours = f"median {np.median(changes):.1f}°, worst {changes.max():.1f}°"
    yield Check(f"{name}: the change", "none", ours, "5°", changes.max() <= MOST_CHANGE_DEG)
    ours = f"median {np.median(losses):.1%}, worst {losses.max():.1%}"
    yield Check(f"{name}: samples lost in them", "none", ours, "5%", losses.max() <= 0.05)
    for name, left in (("slips", slips_left), ("drift", drift_left)):
        gaps = np.array([left(seed) for seed in range(count // 3)])
        share = (gaps <= MOST_CHANGE_DEG).mean()
        ours = f"{share:.0%}; the worst is {gaps.max():.1f}° off"
        name = f"{len(gaps)} quiet days with {name}, mended to 5°"
        yield Check(name, "all", ours, "90%", share >= 0.9)


def _quiet(random: np.random.Generator, hours: float) -> tuple[np.ndarray, np.ndarray, float]:
    """Times, the logarithm of a day's signal, and the step. The fastest records are kept short."""
    step_s = float(random.choice([each for each in STEPS_S if hours * 3600 / each < 1e6]))
    time_s = np.arange(0, hours * 3600, step_s)
    hour, twilight_h = (time_s / 3600 + random.uniform(0, 24)) % 24, random.uniform(1, 6)
    lit = np.clip((6 - abs(hour - 12)) / twilight_h + 0.5, 0, 1)
    change = random.uniform(-0.8, 0.3) + 1j * np.radians(random.uniform(60, 400))
    return time_s, change * lit, step_s


def _recorded(random: np.random.Generator, signal: np.ndarray, step_s: float) -> trimpi.Channel:
    noise = log_uniform(random, 0.001, 0.01) * random.normal(size=(2, len(signal)))
    signal = signal + noise[0] + 1j * noise[1]
    return trimpi.Channel(
        start=datetime(2020, 1, 1, tzinfo=UTC),
        step_s=step_s,
        amplitude_db=20 * np.log10(abs(signal)),
        phase_deg=np.angle(signal, deg=True),
    )


def _disturbance(random: np.random.Generator, after_s: np.ndarray) -> tuple[np.ndarray, float]:
    """What multiplies the signal, and about how long that lasts."""
    kind, later_s = random.integers(3), np.maximum(after_s, 0)
    if kind == 0:
        rise_s, decay_s = log_uniform(random, 10, 300), random.uniform(600, 3600)
        shape = (1 + np.tanh(after_s / rise_s)) / 2 * np.exp(-later_s / decay_s)
        size = random.uniform(-0.5, 0.9) + 1j * np.radians(random.uniform(30, 300))
        return np.exp(size * shape), decay_s
    if kind == 1:
        # Two modes cancel as the terminator passes.
        width_s, rest = log_uniform(random, 200, 1500), log_uniform(random, 0.02, 0.3)
        return np.tanh(after_s / width_s) + 1j * rest * random.choice([-1, 1]), width_s
    decay_s = log_uniform(random, 10, 300)
    size = random.uniform(-0.7, 0.7) + 1j * np.radians(random.uniform(-120, 120))
    return np.exp(size * (after_s >= 0) * np.exp(-later_s / decay_s)), decay_s


def _cleaned(channel: trimpi.Channel) -> trimpi.Channel:
    with quiet():
        return trimpi.read_recording(channel).channels[0]


def _gap_deg(ours: trimpi.Channel, true: trimpi.Channel) -> float:
    gap = ours.phase_deg - np.unwrap(true.phase_deg, period=360)
    return float(np.nanmax(abs(gap - np.nanmedian(gap))))


def harm(seed: int) -> tuple[float, float]:
    """The most that cleaning moves the phase, and the share of a disturbance that it takes out."""
    random = np.random.default_rng([27, seed])
    time_s, logarithm, step_s = _quiet(random, log_uniform(random, 1, 24))
    after_s = time_s - random.uniform(0.2, 0.8) * time_s[-1]
    factor, length_s = _disturbance(random, after_s)
    true = _recorded(random, np.exp(logarithm) * factor, step_s)
    ours, during = _cleaned(true), abs(after_s) < max(length_s, 10 * step_s)
    return _gap_deg(ours, true), float(np.isnan(ours.amplitude_db + ours.phase_deg)[during].mean())


def slips_left(seed: int) -> float:
    """The most that a day with five slips differs from the same day without, once it is cleaned."""
    random = np.random.default_rng([28, seed])
    time_s, logarithm, step_s = _quiet(random, log_uniform(random, 1, 24))
    true = _recorded(random, np.exp(logarithm), step_s)
    times_s = (np.arange(1, 6) + random.uniform(-0.2, 0.2, 5)) / 6 * time_s[-1]
    slips = (time_s[:, None] > times_s) @ random.choice([-90, 90, 180], 5)
    return _gap_deg(_cleaned(replace(true, phase_deg=(true.phase_deg + slips) % 360)), true)


def drift_left(seed: int) -> float:
    """The same for a drift through a whole day."""
    random = np.random.default_rng([29, seed])
    time_s, logarithm, step_s = _quiet(random, 24)
    true = _recorded(random, np.exp(logarithm), step_s)
    drift = random.choice([-1, 1]) * log_uniform(random, 15, 1000) * time_s / 3600
    return _gap_deg(_cleaned(replace(true, phase_deg=(true.phase_deg + drift) % 360)), true)
