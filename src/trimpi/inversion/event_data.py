"""A recorded event, and how far a model's ln(1 + Θ) lies from it."""

import math
from collections.abc import Iterator
from datetime import datetime

import numpy as np
import scipy

from trimpi.constants import DB_PER_NEPER, Complexes, Reals, reals
from trimpi.inversion.problem import Data
from trimpi.recordings.channel import Channel, arrays_of
from trimpi.recordings.noise import SIGMA_PER_MEDIAN

BEFORE_S, LEFT_OUT_S, AFTER_S = 60.0, 2.0, 120.0
#: A model is worked out at these times from the onset, and is a spline in log t between them.
TIMES_S = np.geomspace(LEFT_OUT_S, AFTER_S, 10)
#: The model's own error, as shares of the Trimpi: in its size or phase, and at each time alone.
_GAIN_ERROR, _SHAPE_ERROR = 0.1, 0.03
#: On random patches, single scattering is off by about this many times Θ².
_REPEATED = 2.5
FEWEST_SAMPLES, _LEAST_NOISE = 8, 1e-4
_WANDER_S, _DECAYS_S = 10.0, (10.0, 40.0, 160.0)
_UNITS = {"amplitude_db": DB_PER_NEPER + 0j, "phase_deg": -1j * math.degrees(1)}


class Curve:
    """The amplitude or the phase on one path, in units of its noise before the onset."""

    def __init__(self, name: str, time_s: Reals, values: Reals, step_s: float) -> None:
        kept = (time_s >= -BEFORE_S) & (time_s <= AFTER_S) & (abs(time_s) > LEFT_OUT_S)
        self.name, self.time_s, self.values = name, time_s[kept], values[kept]
        before = self.time_s < 0
        line = np.polyfit(self.time_s[before], self.values[before], 1)
        rest = self.values[before] - np.polyval(line, self.time_s[before])
        self.noise = max(float(rest.std(ddof=2)), _LEAST_NOISE)
        self.wander = _wander(values[time_s < -LEFT_OUT_S], step_s, self.noise)
        spline = scipy.interpolate.CubicSpline(np.log(TIMES_S), np.eye(len(TIMES_S)))
        self._basis = spline(np.log(np.maximum(self.time_s, LEFT_OUT_S))) * ~before[:, None]
        self._line = np.linalg.qr(np.vander(self.time_s, 2))[0]
        first = self.values[~before][:5] - np.polyval(line, self.time_s[~before][:5])
        self.size = float(np.median(first)) / abs(_UNITS[name])

    def step_sigmas(self, decay_s: float) -> float:
        """The step that decays in this time and fits best, in units of its error."""
        shape = self._levelled(np.where(self.time_s > 0, np.exp(-abs(self.time_s) / decay_s), 0))
        return float(self._levelled(self.values) @ shape / np.linalg.norm(shape) / self.wander)

    def fitted(self, model: Complexes) -> Reals:
        """The model with its baseline, at the curve's own times."""
        return self.values - self.noise * self.residuals(model)

    def residuals(self, model: Complexes) -> Reals:
        return self._levelled(self.values - self._basis @ (_UNITS[self.name] * model).real)

    def as_data(self, size: float) -> Data:
        """The curve at `TIMES_S`, with errors from its noise and its wander, and the model's own.

        `size` is the Trimpi's. If it is 0, the errors are those of white noise alone.
        """
        wander = self.wander if size else 1.0
        frame, design = np.linalg.qr(self._levelled(self._basis) / wander)
        shape = size / (1 + TIMES_S / 20)
        # Scattering that is repeated adds terms in the square and the cube of Θ, of any phase.
        kinds = [_GAIN_ERROR * shape, _REPEATED * shape**2, _REPEATED**2 * shape**3]
        errors = design @ np.column_stack([*kinds, _SHAPE_ERROR * np.diag(shape)])
        covariance = np.eye(len(errors)) + abs(_UNITS[self.name]) ** 2 * errors @ errors.T
        values = np.linalg.lstsq(design, frame.T @ self._levelled(self.values) / wander)[0]
        return Data(reals(values), reals(np.linalg.solve(np.linalg.cholesky(covariance), design).T))

    def _levelled(self, values: Reals) -> Reals:
        return reals(values - self._line @ (self._line.T @ values)) / self.noise


class EventData:
    """The curves of every path. A model is ln(1 + Θ), as (..., path, `TIMES_S`)."""

    def __init__(self, channels: list[Channel], onset: datetime) -> None:
        self.curves = [[*_curves(channel, onset)] for channel in channels]
        self.sizes = np.array([math.hypot(*(c.size for c in own)) for own in self.curves])
        self.noises = np.array([own[0].noise / DB_PER_NEPER for own in self.curves])
        self._all = [(path, curve) for path, own in enumerate(self.curves) for curve in own]

    @property
    def clarity(self) -> float:
        """How many times its error the step is on the clearest path, whatever patch made it."""
        return max(
            math.hypot(*(curve.step_sigmas(decay_s) for curve in own))
            for own in self.curves
            for decay_s in _DECAYS_S
        )

    def residuals(self, model: Complexes) -> Reals:
        """Of one model, for each sample."""
        return np.concatenate([curve.residuals(model[path]) for path, curve in self._all])

    def misfit(self, model: Complexes) -> float:
        """The rms residual of one model."""
        return float(np.sqrt(np.mean(self.residuals(model) ** 2)))

    def as_data(self, *, is_exact: bool = False) -> Data:
        """Every curve, for a model that has errors of its own or one that `is_exact`."""
        parts = [curve.as_data(0 if is_exact else self.sizes[path]) for path, curve in self._all]
        weights = scipy.linalg.block_diag(*(each.weights for each in parts))
        return Data(np.concatenate([each.values for each in parts]), weights)

    def predicted(self, models: Complexes) -> Reals:
        """What many models make of those data, as (model, datum)."""
        return np.hstack([(_UNITS[c.name] * models[:, path]).real for path, c in self._all])


def has_samples_round(channel: Channel, onset: datetime) -> bool:
    """Whether its amplitude has enough to fit."""
    return _covers(_times_s(channel, onset)[np.isfinite(channel.amplitude_db)])


def _times_s(channel: Channel, onset: datetime) -> Reals:
    first_s = (channel.start - onset).total_seconds()
    return reals(first_s + channel.step_s * np.arange(len(channel.amplitude_db)))


def _covers(time_s: Reals) -> bool:
    near_s = time_s[(abs(time_s) <= BEFORE_S) & (abs(time_s) > LEFT_OUT_S)]
    return bool(min((near_s < 0).sum(), (near_s > 0).sum()) >= FEWEST_SAMPLES)


def _curves(channel: Channel, onset: datetime) -> Iterator[Curve]:
    time_s = _times_s(channel, onset)
    for name, values in arrays_of(channel).items():
        if _covers(time_s[known := np.isfinite(values)]):
            yield Curve(name, time_s[known], values[known], channel.step_s)


def _wander(values: Reals, step_s: float, noise: float) -> float:
    """How many times noisier means of ten seconds are than white noise would make them."""
    size = max(round(_WANDER_S / step_s), 1)
    if len(means := values[len(values) % size :].reshape(-1, size).mean(axis=1)) < 12:
        return 1.0
    bends = means[:-4] - 2 * means[2:-2] + means[4:]
    return max(float(SIGMA_PER_MEDIAN * np.median(abs(bends)) * math.sqrt(size / 6) / noise), 1.0)
