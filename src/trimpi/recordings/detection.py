"""Find and measure Trimpis: sudden steps that decay.

At every sample, a straight baseline and a step that decays are fitted to the minute or so on each
side. The ionosphere wanders as well as the noise, so a step's error is the scatter of that same fit
at the times round about.

Other things make steps too. A run of sferics leaves nothing after a few seconds, interference is
switched back as suddenly as it came, and a change of gain moves all of a receiver's channels.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta

import numpy as np
import scipy

from trimpi.constants import Reals, reals
from trimpi.recordings.channel import Channel, arrays_of
from trimpi.recordings.noise import local_sigma
from trimpi.recordings.step_fits import RECOVERIES_S, Shape, fitted_shape, fitted_steps

#: A Trimpi is this many times its error, in amplitude and phase together.
THRESHOLD = 5.5
#: Faster samples are averaged.
STEP_S = 1.0
#: How far a fit reaches to each side, and the decay times that are searched.
_REACH_S, _LEAST_REACH, _DECAYS_S = 30.0, 6, (8.0, 40.0)
#: Errors are taken over this many reaches.
_NOISE_REACHES = 30
#: A record with no noise is taken to be good to this, in dB or degrees.
_LEAST_SIGMA = 1e-4
_BEFORE_S, _AFTER_S = 60.0, 180.0
#: The jitter is taken from this quantile, which feels the sferics that a median would miss.
_IMPULSIVE = 0.95
#: A run of sferics lasts up to this long, and after it a Trimpi is still this many times its error.
_SFERICS_S, _LASTING = 5.0, 3.0
#: One shape fits clearly better than another if twice its log-likelihood is higher by this.
_CLEAR = 20.0
#: A step is switched back if all but this share of it is undone.
_LEFT_OVER = 0.6
#: A real change of phase comes with more change of amplitude than this.
_SLIP_DB_PER_DEG = 0.01
#: A change of gain differs between frequencies by up to this factor, and turns a phase this far.
_GAINS_APART, _GAIN_DEG = 3.0, 2.0


@dataclass(frozen=True)
class Trimpi:
    """A step at its onset, as (dB, degrees), with NaN for what is not known.

    Attributes:
        evidence: that of its `Shape`, which is positive if it recovers smoothly.
    """

    onset: datetime
    size: Reals
    sigma: Reals
    recovery_s: float
    evidence: float = 0.0

    @property
    def snr(self) -> float:
        return float(np.sqrt(np.nansum((self.size / self.sigma) ** 2)))


class Search:
    """The steps of one channel, which has been cleaned."""

    def __init__(self, channel: Channel) -> None:
        self._channel, self._step_s = channel, channel.step_s
        self._curves = [*arrays_of(channel).values()]
        self._reach = max(round(_REACH_S / self._step_s), _LEAST_REACH)

    def trimpis(self) -> list[Trimpi]:
        """All that pass the threshold, in order of time."""
        scores = [
            sum(
                np.nan_to_num(np.divide(*self._steps(curve, decay_s))) ** 2
                for curve in self._curves
            )
            for decay_s in _DECAYS_S
        ]
        peaks, _ = scipy.signal.find_peaks(
            np.max(scores, axis=0), THRESHOLD**2, distance=self._reach + 3
        )
        onsets = [at for at in peaks.tolist() if self._is_sudden(at)]
        onsets = [at for at in onsets if self._lasts(at) and not self._is_among_slips(at)]
        found: list[Trimpi] = []
        switched_back = -math.inf
        for at, previous, following in zip(onsets, [0, *onsets], [*onsets[1:], None], strict=False):
            is_a_return = abs(at - switched_back) <= 3
            if not is_a_return and (holds_s := self._held_s(at, previous)):
                switched_back = at + holds_s / self._step_s
            elif not is_a_return:
                each = self._measured(at, previous, following)
                found += [] if found and self._is_the_tail(each, found[-1]) else [each]
        return found

    def at(self, onset: datetime, recovery_s: float) -> Trimpi | None:
        """What the channel shows of an event that others saw, if it has samples then."""
        index = round((onset - self._channel.start).total_seconds() / self._step_s)
        if not 0 <= index < len(self._curves[0]):
            return None
        size, sigma = self._size(index, recovery_s)
        return Trimpi(onset, size, sigma, math.nan) if np.isfinite(size).any() else None

    def _steps(self, curve: Reals, decay_s: float, skip: int = 0) -> tuple[Reals, Reals]:
        """The step that begins at each sample, and its error."""
        sizes, spread = fitted_steps(curve, self._reach, decay_s / self._step_s, skip)
        scale = local_sigma(sizes / spread, _NOISE_REACHES * self._reach)
        # A storm makes some minutes noisier than the quarter of an hour round them.
        jitter = np.diff(curve, prepend=np.nan) / math.sqrt(2)
        scale = np.fmax(scale, local_sigma(jitter, 2 * self._reach, _IMPULSIVE))
        return sizes, np.maximum(scale, _LEAST_SIGMA) * spread

    def _lasts(self, at: int) -> bool:
        """Whether a step is still there once a run of sferics would have ended.

        Lightning only raises the amplitude, so a step that is clear without such a rise is real.
        """
        first = np.nan_to_num(np.divide(*self._size(at, _DECAYS_S[0])))
        if math.hypot(min(first[0], 0), first[1]) > 1.5 * THRESHOLD:
            return True
        skip = int(_SFERICS_S / self._step_s)
        later = (np.divide(*self._size(at, decay_s, skip)) for decay_s in _DECAYS_S)
        way = first / (np.linalg.norm(first) or 1)
        return bool(max(np.nan_to_num(each) @ way for each in later) > _LASTING)

    def _is_among_slips(self, at: int) -> bool:
        """Whether the phase leaps at other times close by, as that of a very weak signal does."""
        if (phase := self._channel.phase_deg) is None:
            return False
        sides = phase[max(at - self._reach, 0) : max(at - 2, 0)], phase[at + 2 : at + self._reach]
        return any((abs(np.diff(side[np.isfinite(side)])) > 45).any() for side in sides)

    def _held_s(self, at: int, previous: int) -> float | None:
        """How long a step lasts if it is switched back, as interference is and nature is not."""
        shape = self._shape(at, previous, None)
        if shape.evidence > -_CLEAR or math.isinf(shape.holds_s):
            return None
        back = at + round(shape.holds_s / self._step_s)
        (up, sigma), (down, _) = (self._size(x, math.inf) for x in (at, back))
        left, step = (np.nansum((each / sigma) ** 2) for each in (up + down, up))
        return shape.holds_s if left < _LEFT_OVER**2 * step and np.isfinite(down).any() else None

    def _is_sudden(self, at: int) -> bool:
        """Whether most of the change comes at once."""
        weights, shares = [], []
        for curve, size, sigma in zip(self._curves, *self._size(at, _DECAYS_S[-1]), strict=False):
            before, after = curve[max(at - 6, 0) : at - 1], curve[at : at + 6]
            before, after = before[np.isfinite(before)], after[np.isfinite(after)]
            if min(len(before), len(after)) >= 3 and np.isfinite(size):
                weights.append((size / sigma) ** 2)
                shares.append((np.median(after) - np.median(before)) / size if size else 0)
        return sum(weights) > THRESHOLD**2 / 4 and bool(np.average(shares, weights=weights) > 0.5)

    def _is_the_tail(self, trimpi: Trimpi, before: Trimpi) -> bool:
        """Whether a step may be only the bend in a far larger event's recovery."""
        is_near = (trimpi.onset - before.onset).total_seconds() < 4 * self._reach * self._step_s
        return is_near and trimpi.snr < before.snr / 10

    def _shape(self, at: int, previous: int, following: int | None) -> Shape:
        before, after = (max(round(s / self._step_s), self._reach) for s in (_BEFORE_S, _AFTER_S))
        first = max(
            at - before, previous + self._reach if 0 < previous < at - 2 * self._reach else 0
        )
        index = np.arange(first, min(at + after, following or len(self._curves[0])))
        time_s = reals((index - at) * self._step_s)
        return fitted_shape(time_s, [curve[index] for curve in self._curves])

    def _measured(self, at: int, previous: int, following: int | None) -> Trimpi:
        recovery_s, _, evidence = self._shape(at, previous, following)
        onset = self._channel.start + timedelta(seconds=at * self._step_s)
        is_seen = recovery_s < RECOVERIES_S[-1]
        size, sigma = self._size(at, recovery_s)
        return Trimpi(onset, size, sigma, recovery_s if is_seen else math.nan, evidence)

    def _size(self, at: int, decay_s: float, skip: int = 0) -> Reals:
        """The step and its error, as (2, amplitude or phase)."""
        half, found = _NOISE_REACHES * self._reach // 2, np.full((2, 2), np.nan)
        first, decay_s = max(at - half, 0), decay_s if decay_s > 0 else math.inf
        for part, curve in enumerate(self._curves):
            sizes, sigmas = self._steps(curve[first : at + half], max(decay_s, _DECAYS_S[0]), skip)
            found[:, part] = sizes[at - first], sigmas[at - first]
        return found


def is_the_receivers(steps: Sequence[tuple[Channel, Trimpi]]) -> bool:
    """Whether what all the channels of a receiver show at one time is a change in its gain.

    That moves every transmitter's amplitude alike, leaves the phase, and does not recover.
    """
    if len({(channel.transmitter, channel.frequency_khz) for channel, _ in steps}) < 2:
        return False
    (db, deg), (sigma_db, sigma_deg) = np.transpose(
        [(t.size, t.sigma) for _, t in steps], (1, 2, 0)
    )
    largest = db[np.nan_to_num(abs(db)).argmax()]
    is_alike = db * np.sign(largest) > np.maximum(abs(largest) / _GAINS_APART, 2 * sigma_db)
    has_turned = abs(deg) > _GAIN_DEG + 3 * sigma_deg
    recovers = any(trimpi.evidence > _CLEAR for _, trimpi in steps)
    return bool(is_alike.all() and not has_turned.any() and not recovers)


def may_be_a_slip(trimpi: Trimpi) -> bool:
    """Cleaning leaves a jump that is in doubt, and one path is then too little to call it real."""
    (db, deg), sigma_db = abs(trimpi.size), trimpi.sigma[0]
    has_amplitude = db > _SLIP_DB_PER_DEG * deg + THRESHOLD * sigma_db
    return bool(deg > 45 and not has_amplitude and trimpi.evidence < _CLEAR)
