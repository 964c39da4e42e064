"""The steady rise in phase that an error in a transmitter's or a receiver's frequency gives.

Dawn and dusk also move the phase steadily, and a short record cannot tell them from a drift. But
neither lasts for half a day, and neither turns the phase by more than about three cycles.
"""

import numpy as np

from trimpi.constants import Reals

_LONGEST_TWILIGHT_H, _MOST_NATURAL_DEG = 11.0, 1200.0
#: The phase also bends through the day, and a slower drift is lost in that.
_LEAST_DEG_PER_H = 10.0
#: Slopes are taken between this many blocks, or between half hours if those are more.
_BLOCKS, _LONGEST_BLOCK_S = 24, 1800.0
#: A block's slope agrees with the drift if it differs by less than this share of the drift.
_TOLERANCE = 0.25
#: A drift is removed only if at least this share of the blocks agree with it.
_QUORUM = 0.4


def steady_drift_deg_per_h(phase_deg: Reals, step_s: float) -> float:
    """The slope that much of an unwrapped phase shares, or 0 if nature could have made it."""
    size = max(min(len(phase_deg) // _BLOCKS, round(_LONGEST_BLOCK_S / step_s)), 1)
    blocks = phase_deg[: len(phase_deg) // size * size].reshape(-1, size)
    hours = (np.arange(blocks.size).reshape(blocks.shape) * step_s / 3600) + 0 * blocks
    whole = np.flatnonzero(np.isfinite(blocks).mean(axis=1) >= np.isfinite(blocks).mean() / 2)
    if len(whole) < _BLOCKS / 2 or np.isnan(blocks).all():
        return 0.0
    level, time_h = (np.nanmean(each[whole], axis=1) for each in (blocks, hours))
    slopes = np.diff(level) / np.diff(time_h)
    tried = np.quantile(slopes, np.linspace(0.2, 0.8, 13))[:, None]
    shared = np.flatnonzero(max(abs(slopes - tried) <= _TOLERANCE * abs(tried), key=np.sum))
    drift = float(np.median(slopes[shared])) if len(shared) else 0.0
    if abs(drift) < _LEAST_DEG_PER_H or len(shared) < _QUORUM * len(slopes):
        return 0.0
    lasts_h = time_h[shared[-1] + 1] - time_h[shared[0]]
    turned_deg = abs(np.diff(level)[shared].sum())
    is_unnatural = lasts_h > _LONGEST_TWILIGHT_H or turned_deg > _MOST_NATURAL_DEG
    return drift if is_unnatural else 0.0
