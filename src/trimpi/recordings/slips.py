"""Undo the jumps of 90° or 180° that a demodulator makes when it loses count of the bits.

A flare, a gamma-ray burst or a null can turn the phase as far between two samples. But those also
change the amplitude, or take more than an instant, or begin to recover, or show on other paths. A
jump is undone only if it does none of these things.
"""

from collections.abc import Sequence
from datetime import datetime, timedelta
from typing import NamedTuple

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.recordings.channel import Channel, between
from trimpi.recordings.noise import SIGMA_PER_MEDIAN, level_changes, local_sigma, wrapped

#: A slip takes no longer than this, so it may spoil one sample of a second.
_INSTANT_S = 2.5
#: Across a longer gap, nature may have done anything.
_LONGEST_GAP_S = 150.0
#: Each side of a jump is this long, or has this many samples if that is more.
_SIDE_S, _SIDE_SAMPLES = 30.0, 6
#: Changes that are smaller than these, besides the noise, count as none.
_SMALL_DEG, _SMALL_DB = 4.0, 0.3
#: A demodulator may take a few seconds to settle by this much.
_OVERSHOOT_DEG = 15.0
#: In more noise than this, a slip cannot be told from the noise.
_MOST_NOISE_DEG, _NOISE_SAMPLES = 15.0, 120
#: Undoing one slip may uncover its neighbour.
_PASSES = 4


class _Jump(NamedTuple):
    """How a curve changes between two samples, from a straight line on each side.

    Attributes:
        bend: the change of slope, times the length of a side.
        lead: the most by which a sample beside the jump leaves its line.
        noise: that of one sample.
    """

    size: float
    bend: float
    lead: float
    noise: float


def without_slips(channel: Channel, others: Sequence[Channel]) -> tuple[Reals, int]:
    """The unwrapped phase, and the number of slips that were undone."""
    assert channel.phase_deg is not None
    phase = np.array(channel.phase_deg)
    if len(known := np.flatnonzero(np.isfinite(phase))) < 2:
        return phase, 0
    whole = _unwrapped(phase[known], channel.step_s * np.diff(known))
    size = max(round(1 / channel.step_s), 1)
    time_s, slow = _by_seconds(reals(channel.step_s * known), size), _by_seconds(whole, size)
    level, undone = _by_seconds(channel.amplitude_db[known], size), np.zeros(len(slow))
    bends = (
        wrapped(np.diff(slow, 2, prepend=[np.nan] * 2), 90),
        np.diff(level, 2, prepend=[np.nan] * 2),
    )
    noises, count = np.array([local_sigma(each, _NOISE_SAMPLES) for each in bends]) / np.sqrt(6), 0
    for _ in range(_PASSES if len(slow) > 2 * _SIDE_SAMPLES else 0):
        mended, jumps = slow - undone, np.zeros(len(slow))
        for before, after in _candidates(time_s, mended):
            sides = _jump(time_s, mended, before, after, 90), _jump(time_s, level, before, after)
            if slip_deg := _slip_deg(*sides, time_s[after] - time_s[before], noises[:, after]):
                time = channel.start + timedelta(seconds=time_s[after])
                if not any(_is_disturbed(each, time) for each in others):
                    jumps[after] = slip_deg
        if not jumps.any():
            break
        undone, count = undone + jumps.cumsum(), count + int(np.count_nonzero(jumps % 360))
    phase[known] = whole - _by_samples(undone, slow - undone, whole, size)
    return phase, count


def _unwrapped(phase_deg: Reals, gaps_s: Reals) -> Reals:
    """A phase that spans more than a cycle is unwrapped already, which settles its long gaps."""
    turns = np.diff(phase_deg)
    is_settled = (gaps_s > _LONGEST_GAP_S) & (np.ptp(phase_deg) > 361)
    cycles = np.where(is_settled, 0, np.rint(turns / 360))
    return reals(phase_deg - 360 * np.append(0, cycles.cumsum()))


def _by_seconds(values: Reals, size: int) -> Reals:
    """The medians of blocks. Unlike means, they keep a jump whole."""
    if size == 1:
        return values
    blocks = np.pad(values, (0, -len(values) % size), "edge").reshape(-1, size)
    return reals(np.sort(blocks)[np.arange(len(blocks)), np.isfinite(blocks).sum(axis=1) // 2])


def _by_samples(undone: Reals, mended: Reals, phase_deg: Reals, size: int) -> Reals:
    """What to take from each sample. Beside a slip, it is whichever side's value fits better."""
    block = np.arange(len(phase_deg)) // size
    taken = undone[block]
    for after in np.flatnonzero(np.diff(undone)).tolist():
        near, sides = slice(after * size, (after + 2) * size), undone[after : after + 2]
        target = mended[max(after - 2, 0) : after + 4]
        misses = abs(phase_deg[near, None] - sides - np.median(target))
        taken[near] = sides[misses.argmin(axis=1)]
    return taken


def _candidates(time_s: Reals, phase_deg: Reals) -> list[tuple[int, int]]:
    """The samples on each side of every jump of over 45° that lasts for several samples."""
    turns, change = np.diff(phase_deg, prepend=phase_deg[0]), level_changes(phase_deg)
    sharp = turns * np.sign(change) * (abs(change) > 45)
    found: list[tuple[int, int]] = []
    for after in np.flatnonzero(sharp > 30).tolist():
        if not 2 < after < len(turns) - 3 or sharp[after] < sharp[after - 2 : after + 3].max():
            continue
        partner = after - 1 if sharp[after - 1] > sharp[after + 1] else after + 1
        ends = min(after, partner) - 1, max(after, partner)
        is_spread = sharp[partner] > 15 and time_s[ends[1]] - time_s[ends[0]] < _INSTANT_S
        if not found or after > found[-1][1] + 2:
            found.append(ends if is_spread else (after - 1, after))
    return found


def _slip_deg(phase: _Jump | None, level: _Jump | None, gap_s: float, noises: Reals) -> float:
    """The multiple of 90° by which the phase slipped, or 0 if nature may have turned it.

    A fast natural change looks like noise from close by, so `noises` are those of a longer time.
    """
    if gap_s > _LONGEST_GAP_S or not phase or phase.noise > _MOST_NOISE_DEG:
        return 0.0
    slip_deg, is_instant = 90.0 * round(phase.size / 90), gap_s <= _INSTANT_S
    noise_deg = min(phase.noise, 2 * noises[0])
    small_deg = _SMALL_DEG + 3 * noise_deg
    has_recovery = -np.sign(slip_deg) * phase.bend > small_deg
    is_gradual = phase.lead > small_deg + noise_deg + _OVERSHOOT_DEG * is_instant
    if abs(phase.size - slip_deg) > small_deg or has_recovery or is_gradual:
        return 0.0
    if not level:
        return slip_deg
    noise_db = min(level.noise, 2 * noises[1])
    small_db = _SMALL_DB + 3 * noise_db
    is_a_null = not is_instant and max(level.lead, level.bend / 4) > small_db + noise_db
    return 0.0 if abs(level.size) > small_db or is_a_null else slip_deg


def _is_disturbed(channel: Channel, time: datetime) -> bool:
    """Whether a channel has a clear step at a time, other than a slip of its own."""
    reach = timedelta(seconds=max(2 * _SIDE_S, 2 * _SIDE_SAMPLES * channel.step_s))
    near, size = between(channel, time - reach, time + reach), max(round(1 / channel.step_s), 1)
    if len(near.amplitude_db) < size * _SIDE_SAMPLES:
        return False
    time_s = (near.start - time).total_seconds() + near.step_s * np.arange(len(near.amplitude_db))
    time_s = _by_seconds(reals(time_s), size)
    at = int(time_s.searchsorted(-1e-6))
    level = _jump(time_s, _by_seconds(near.amplitude_db, size), at - 2, at + 1)
    if level and abs(level.size) > 3 * _SMALL_DB + 6 * level.noise:
        return True
    if near.phase_deg is None:
        return False
    phase = _jump(time_s, _by_seconds(near.phase_deg, size), at - 2, at + 1, 90)
    return bool(phase and abs(wrapped(reals(phase.size), 90)) > 2 * _SMALL_DEG + 6 * phase.noise)


def _jump(
    time_s: Reals, values: Reals, before: int, after: int, period: float | None = None
) -> _Jump | None:
    """None if a side has too few samples. Jumps of a `period` on the sides are passed over."""
    if not 0 <= before < after < len(values):
        return None
    middle_s, lines, leads, jitter = (time_s[before] + time_s[after]) / 2, [], [], []
    for side in (slice(before, None, -1), slice(after, None)):
        t, y = (each[side][: int(_SIDE_S)] for each in (time_s, values))
        kept = np.isfinite(y) & ((abs(t - t[0]) < _SIDE_S) | (np.arange(len(t)) < _SIDE_SAMPLES))
        t, y = t[kept] - middle_s, y[kept]
        if len(t) < 3:
            return None
        if period:
            # Each sample is brought to the first few, so that one wild sample moves no other.
            start = np.median(y[:3])
            pace = (
                np.median(wrapped(np.diff(y), period) / np.diff(t)) if abs(t[1] - t[0]) > 2 else 0
            )
            line = start + pace * (t - t[1])
            y = line + wrapped(y - line, period)
        # Theil and Sen's line, which outliers do not sway.
        first, second = np.triu_indices(len(t), 1)
        slope = np.median((y[second] - y[first]) / (t[second] - t[first]))
        lines.append((np.median(y - slope * t), slope * np.ptp(t)))
        leads.append(abs(y - lines[-1][0] - slope * t)[:2].max())
        jitter.append(np.diff(y) - slope * np.diff(t))
    noise = SIGMA_PER_MEDIAN * np.median(abs(np.concatenate(jitter))) / np.sqrt(2)
    size, bend = np.subtract(lines[1], lines[0])
    return _Jump(float(size), float(bend), float(max(leads)), float(noise))
