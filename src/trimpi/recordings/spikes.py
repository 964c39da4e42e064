"""Samples that lightning or a dropout has spoilt: each stands apart from both its neighbours."""

import numpy as np

from trimpi.constants import Flags, Reals
from trimpi.recordings.noise import level_changes, local_sigma, running_median

_SIGMAS, _PHASE_SIGMAS = 4.0, 6.0
#: Lightning only raises the amplitude. A sample that is low by this much is a dropout.
_DROPOUT_DB = 5.0
#: A sample that is longer than this may hold the whole of a Trimpi, so none is taken out.
_LONGEST_STEP_S = 10.0


def amplitude_spikes(level_db: Reals, step_s: float) -> Flags:
    """Whether each sample is one."""
    above, score = _outliers(level_db, step_s)
    is_spike: Flags = (score > _SIGMAS) | ((score < -_SIGMAS) & (above < -_DROPOUT_DB))
    return is_spike


def phase_spikes(phase_deg: Reals, step_s: float) -> Flags:
    """Whether each sample of an unwrapped phase is one."""
    is_spike: Flags = abs(_outliers(phase_deg, step_s)[1]) > _PHASE_SIGMAS
    return is_spike


def _outliers(values: Reals, step_s: float) -> Reals:
    """How far each sample stands above its neighbours, and that in units of the noise."""
    found, known = np.zeros((2, len(values))), np.isfinite(values)
    if known.sum() <= 20 or step_s > _LONGEST_STEP_S:
        return found
    kept = values[known]
    jitter = np.diff(kept, prepend=kept[0]) / np.sqrt(2)
    sigma = np.maximum(local_sigma(jitter, 120), 0.7 * local_sigma(jitter, 30))
    # A flash lasts up to a second, and so may spoil two samples or several fast ones.
    reach = 1 if step_s > 2 else 2 + int(0.1 / step_s)
    above = kept - running_median(kept, max(2 * reach + 1, 5))
    # The first sample of an event is followed by a new level, and a sharp peak has shoulders.
    padded = np.pad(kept, 3 * reach, "edge")
    near, far = (np.roll(padded, n) + np.roll(padded, -n) for n in (reach, 3 * reach))
    shoulders = np.sign(above) * (near - far)[3 * reach : -3 * reach] / 2
    above[abs(level_changes(kept)) > abs(above) / 2] = 0
    above[shoulders > np.maximum(abs(above) / 10, 2.5 * sigma)] = 0
    found[:, known] = above, above / np.where(sigma > 0, sigma, np.inf)
    return found
