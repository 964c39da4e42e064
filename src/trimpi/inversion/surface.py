"""A path's signal as a function of shifts in h' and β.

A spline through a lattice shows where to look. The lattice is even in 1/β, since the height of the
reflection is. Under a high ionosphere many modes beat faster than any lattice could follow, so what
a fit reports is always solved directly.
"""

import math

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals, complexes, reals
from trimpi.quadrature import subdivided
from trimpi.runtime.runner import Runner
from trimpi.scenario.medium import BETA_PER_KM, HPRIME_KM
from trimpi.waveguide.derivatives import derivatives_of
from trimpi.waveguide.link import Link

#: The search spans these shifts of h', and reaches this β or the quiet one's by this factor.
HPRIME_SHIFTS_KM, SHARPEST_PER_KM, _SHARPER = (-22.0, 8.0), 0.8, 1.5
#: The lattice's step in h' falls from the first to the second between these heights.
_HPRIME_STEPS_KM, _BETWEEN_KM = (1.2, 0.5), (60.0, 76.0)
_SOFTNESS_STEP_KM, _FINE_KM, _DEGREE = 0.33, 0.15, 5
#: Where the spline is this near to the signal, which is 0.05 dB, its slopes serve too.
_TRUSTED = 0.0057
#: A surface is rough if the spline is off by this share at two of so many evenly spread points.
_ROUGH, _PROBES = 0.05, 40


class Surface:
    """Points are (h', 1/β). `hprime_km` and `beta_per_km` are the means of the link's own."""

    def __init__(self, link: Link, runner: Runner) -> None:
        self._link, self._runner = link, runner
        self.quiet_signal = link.direct
        stretches = link.stretches(0)
        own = np.array([(s.ionosphere.hprime_km, s.ionosphere.beta_per_km) for s in stretches])
        lengths = np.diff([*(each.start_km for each in stretches), link.route.length_km])
        self.hprime_km, self.beta_per_km = np.average(own, axis=0, weights=lengths).tolist()
        self.quiet = np.array([self.hprime_km, 1 / self.beta_per_km])
        self.axes = heights, softnesses = self._axes(own)
        self.bounds = np.transpose([axis[[0, -1]] for axis in self.axes])
        h = _nodes(heights, np.interp(heights, _BETWEEN_KM, _HPRIME_STEPS_KM), self.quiet[0])
        u = _nodes(softnesses, np.full_like(softnesses, _SOFTNESS_STEP_KM), self.quiet[1])
        points = np.array([(a, b) for a in h for b in u])
        signal = self._signals(points).reshape(len(h), len(u))
        # What is interpolated is the signal without the steady turn of its phase.
        self._rates = np.array([_turn_rate(h, signal), _turn_rate(u, signal.T)])
        signal *= np.exp(-1j * (self._rates[0] * h[:, None] + self._rates[1] * u))
        self._parts = [
            scipy.interpolate.RectBivariateSpline(
                h, u, part, [*self.bounds.T.flat], _DEGREE, _DEGREE
            )
            for part in (signal.real, signal.imag)
        ]
        #: Whether the signal varies too fast for the spline to lead to every solution.
        self.is_rough = self._misses_probes()

    def smooth(self, points: Reals) -> Complexes:
        """The spline's signal, and its derivatives by h' and by 1/β, as (3, point)."""
        real, imaginary = (
            np.array(
                [part.ev(points[:, 0], points[:, 1], dx, dy) for dx, dy in ((0, 0), (1, 0), (0, 1))]
            )
            for part in self._parts
        )
        values = real + 1j * imaginary
        values[1:] += 1j * self._rates[:, None] * values[0]
        turned: Complexes = values * np.exp(1j * points @ self._rates)
        return turned

    def exact(self, points: Reals) -> Complexes:
        """The same with the signal solved directly, and its slopes too where the spline is off."""
        guesses = [*zip(points, self.smooth(points).T, strict=True)]
        solved = self._runner.on_threads(lambda each: self._solved(*each), guesses)
        return np.transpose(solved)

    def _misses_probes(self) -> bool:
        shares = (np.arange(0.5, _PROBES)[:, None] * [1 / _PROBES, (math.sqrt(5) - 1) / 2]) % 1
        low, high = self.bounds
        points = low + (high - low) * shares
        gaps = abs(self.smooth(points)[0] / self._signals(points) - 1)
        return bool((gaps > _ROUGH).sum() >= 2)

    def _signals(self, points: Reals) -> Complexes:
        solved = self._runner.on_threads(lambda at: self._link_at(at).direct, [*points])
        return complexes(solved)

    def _solved(self, point: Reals, guess: Complexes) -> Complexes:
        link = self._link_at(point)
        if abs(guess[0] / link.direct - 1) < _TRUSTED:
            return complexes([link.direct, *guess[1:]])
        found = derivatives_of(link, np.array([0, link.route.length_km]))
        slopes = [1, found.by_hprime.sum(), -found.by_beta.sum() / point[1] ** 2]
        return complexes(link.direct * np.array(slopes))

    def _link_at(self, point: Reals) -> Link:
        return self._link.shifted(point[0] - self.hprime_km, 1 / point[1] - self.beta_per_km)

    def _axes(self, own: Reals) -> tuple[Reals, Reals]:
        """Fine steps over the shifts that keep every segment's h' and β within their limits."""
        shifts = np.clip(
            HPRIME_SHIFTS_KM, HPRIME_KM[0] - own[:, 0].min(), HPRIME_KM[1] - own[:, 0].max()
        )
        sharpest = min(max(SHARPEST_PER_KM, _SHARPER * self.beta_per_km), BETA_PER_KM[1])
        softest = BETA_PER_KM[0] + self.beta_per_km - own[:, 1].min()
        return (
            subdivided(self.hprime_km + shifts, _FINE_KM),
            subdivided(1 / np.array([sharpest, softest]), _FINE_KM / 3),
        )


def _nodes(axis: Reals, steps: Reals, quiet: float) -> Reals:
    """About the given step apart at each place on an axis, with one at the quiet value."""
    counted = np.append(0, np.cumsum(np.diff(axis) / steps[1:]))
    count = max(math.ceil(counted[-1]), _DEGREE) + 1
    nodes = reals(np.interp(np.linspace(0, counted[-1], count), counted, axis))
    nodes[abs(nodes - quiet).argmin()] = np.clip(quiet, axis[0], axis[-1])
    return nodes


def _turn_rate(nodes: Reals, signal: Complexes) -> float:
    """The mean rate of the phase along the first axis, weighted by the power."""
    turns = (signal[1:] * signal[:-1].conj()).sum(axis=1)
    return float(np.average(np.angle(turns) / np.diff(nodes), weights=abs(turns)))
