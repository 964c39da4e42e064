"""The times at which a transmitter is off the air.

A deep minimum is as weak as an outage, but the signal slides into it and out of it, and keeps its
phase. An outage has a sharp edge at each end and a flat floor between, and its phase is random.
"""

import numpy as np
import scipy

from trimpi.constants import Flags, Integers, Reals
from trimpi.recordings.noise import local_sigma, running_median, wrapped

#: Random phases give a coherence of 0 ± 0.11 over this many samples.
_COHERENCE_SAMPLES, _LEAST_COHERENCE = 41, 0.45
#: A receiver follows even a random phase for a few seconds, so samples are compared over longer.
_MEMORY_S = 8.0
#: An edge is at least this deep. If the phase stays steady, only the second depth is an outage.
_OFF_DB, _SURELY_OFF_DB = 5.0, 15.0
_STEADY_DEG, _SIGMAS = 10.0, 5.0
#: An edge is instant, or a transmitter's ramp, or is smoothed by the logger, as SuperSID's are.
_EDGES_S = (0.0, 12.0, 90.0)
_LONGEST_OFF_S = 43_200.0


def incoherent(phase_deg: Reals, step_s: float) -> Flags:
    """Where the phase is random, even if slips of 90° are allowed for."""
    size = max(round(1 / step_s), 1)
    waves = np.nan_to_num(np.exp(1j * np.radians(phase_deg, dtype=np.float32)))
    means = np.add.reduceat(waves, np.arange(0, len(phase_deg), size))
    random, known = np.zeros(len(means), bool), means != 0
    if known.sum() > _COHERENCE_SAMPLES:
        angles, lag = np.angle(means[known]), max(round(_MEMORY_S / (size * step_s)), 1)
        turns = np.pad(angles[lag:] - angles[:-lag], (lag - lag // 2, lag // 2), "edge")
        fourfold = 4 * np.diff(angles, prepend=angles[0])
        coherence = scipy.ndimage.uniform_filter1d(np.cos([turns, fourfold]), _COHERENCE_SAMPLES)
        weak = coherence.max(axis=0) < _LEAST_COHERENCE
        random[known] = weak | scipy.ndimage.binary_closing(weak, np.ones(_COHERENCE_SAMPLES, bool))
    return random.repeat(size)[: len(phase_deg)] & np.isfinite(phase_deg)


def switched_off(level_db: Reals, phase_deg: Reals | None, step_s: float) -> Flags:
    """From a sharp fall to the next sharp rise, if the signal stays low between them."""
    off, size = np.zeros(len(level_db), bool), max(round(1 / step_s), 1)
    if len(known := np.flatnonzero(np.isfinite(level_db))[::size]) < 20:
        return off
    values = level_db[known]
    for half in {max(round(edge_s / 2 / (size * step_s)), 1) for edge_s in _EDGES_S}:
        falls, rises, smooth = _edges(values, half)
        for fall, later in zip(falls, rises.searchsorted(falls), strict=True):
            if later == len(rises) or (known[rises[later]] - known[fall]) * step_s > _LONGEST_OFF_S:
                continue
            rise = rises[later]
            outside = min(
                smooth[max(fall - 2 * half, 0)], smooth[min(rise + 2 * half, len(known) - 1)]
            )
            depth = outside - np.quantile(
                smooth[fall + half : max(rise - half, fall + half) + 1], 0.9
            )
            span = slice(known[max(fall - half, 0)] + 1, known[min(rise + half, len(known) - 1)])
            is_steady = phase_deg is not None and _is_steady(phase_deg[span][::size])
            low = span.start + np.flatnonzero(level_db[span] < outside - _OFF_DB / 5)
            if len(low) and depth > (_SURELY_OFF_DB if is_steady else 0.8 * _OFF_DB):
                off[low[0] : low[-1] + 1] = True
    return off


def _edges(values: Reals, half: int) -> tuple[Integers, Integers, Reals]:
    """The falls and rises that take up to twice `half` samples, and the level that they are in."""
    smooth = running_median(values, 2 * half + 1)
    padded = np.pad(smooth, 4 * half, "edge")
    far, before, first, last, after, beyond = (
        padded[n * half :][: len(values)] for n in (0, 2, 3, 5, 6, 8)
    )
    change, sides = after - before, np.array([abs(before - far), abs(beyond - after)])
    # The floor is noise, so it need not be as flat as the signal is.
    outer, inner = np.where(change < 0, sides, sides[::-1])
    is_sharp = (outer < abs(change) / 6) & (inner < abs(change) / 2)
    is_sharp &= abs(last - first) > 0.85 * abs(change)
    is_sharp &= abs(change) > _SIGMAS * local_sigma(change, 100 * half)
    if not (abs(change[is_sharp]) >= _OFF_DB).any():
        return np.empty(0, int), np.empty(0, int), smooth
    falls, rises = (
        scipy.signal.find_peaks(way * change * is_sharp, _OFF_DB, distance=4 * half)[0]
        for way in (-1, 1)
    )
    return falls, rises, smooth


def _is_steady(phase_deg: Reals) -> bool:
    turns = wrapped(np.diff(phase_deg[np.isfinite(phase_deg)]))
    return bool(len(turns) and np.median(abs(turns)) < _STEADY_DEG)
