"""A run of uniform segments, and the waves that cross it either way."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Reals, complexes
from trimpi.waveguide.antenna import Antenna
from trimpi.waveguide.junctions import Junctions
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.waves import Wave, spreading


class Path:
    """Segments that start at rising distances from 0, with the modes of each."""

    def __init__(
        self, starts_km: Sequence[float], modes: Sequence[Modes], junctions: Junctions | None = None
    ) -> None:
        self.starts_km, self.modes = list(starts_km), list(modes)
        self.conversions = (junctions or Junctions()).along(self.modes)
        self._counts = [len(each.s) for each in self.modes]
        #: Where each segment's modes begin among those of all.
        self._firsts = [0, *accumulate(self._counts)]
        self._wavenumbers = np.concatenate([each.wavenumber_per_km for each in self.modes])

    def segment_at(self, distance_km: float) -> int:
        """The index of the segment that holds a distance. A boundary begins the one after it."""
        return max(bisect_right(self.starts_km, distance_km) - 1, 0)

    def sent(self, antenna: Antenna) -> list[Wave]:
        """The wave in each segment, from a source at distance 0."""
        amplitudes = self._amplitudes(antenna)
        own = (amplitudes[:, first:last].copy() for first, last in pairwise(self._firsts))
        return [*map(Wave, self.modes, own, self.starts_km)]

    def received(self, antenna: Antenna, distance_km: float) -> list[Wave]:
        """`adjoint`, with the factor √S of a wave that spreads from a patch."""
        own = self.modes[self.segment_at(distance_km)]
        return self.adjoint(antenna, distance_km, np.sqrt(own.s))

    def adjoint(
        self, antenna: Antenna, distance_km: float, weights: Complexes | float = 1.0
    ) -> list[Wave]:
        """The adjoint wave in each segment back to the first, with distances from the receiver."""
        last = self.segment_at(distance_km)
        own = self.modes[last]
        waves = [Wave(own, weights * antenna.gains(own, adjoint=False))]
        for index in range(last - 1, -1, -1):
            start = distance_km - self.starts_km[index + 1]
            amplitudes = waves[-1].amplitudes_at(start) @ self.conversions[index]
            waves.append(Wave(self.modes[index], amplitudes, start))
        return waves

    def mode_sum(self, source: Antenna, receiver: Antenna, distance_km: Reals) -> Complexes:
        """The signal at each distance, apart from the source's strength."""
        order = distance_km.argsort(kind="stable")
        rising = distance_km[order]
        first, last = self.segment_at(rising[0]), self.segment_at(rising[-1]) + 1
        some = slice(self._firsts[first], self._firsts[last])
        sent = source.along_the_path.dot(self._amplitudes(source)[:, some])
        heard = receiver.along_the_path.dot(receiver.gains_along(self.modes[first:last]))
        segments = self._counts[first:last], self.starts_km[first:last], self._wavenumbers[some]
        total: Complexes = np.empty(len(distance_km), complex)
        total[order] = kernels.path_sum(*segments, sent * heard, rising)
        total *= spreading(distance_km)
        return total

    def _amplitudes(self, source: Antenna) -> Complexes:
        """At the start of each segment, as (part of the antenna, mode of any segment)."""
        first = np.sqrt(self.modes[0].s) * source.gains(self.modes[0], adjoint=True)
        if not self.conversions:
            return complexes(first)
        matrices = np.concatenate([each.T for each in self.conversions], axis=None)
        segments = self._counts, self.starts_km, self._wavenumbers
        return complexes(kernels.carried(*segments, matrices, first.T).T)
