"""A run of uniform segments, and the waves that cross it either way."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import accumulate, pairwise

import numpy as np

from trimpi.constants import Complexes, Reals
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

    def segment_at(self, distance_km: float) -> int:
        """The index of the segment that holds a distance. A boundary begins the one after it."""
        return max(bisect_right(self.starts_km, distance_km) - 1, 0)

    def sent(self, antenna: Antenna) -> list[Wave]:
        """The wave in each segment, from a source at distance 0."""
        return [*map(Wave, self.modes, self._amplitudes(antenna), self.starts_km)]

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
        total: Complexes = np.empty(len(distance_km), complex)
        order = distance_km.argsort(kind="stable")
        ends = distance_km[order].searchsorted([*self.starts_km[1:], np.inf]).tolist()
        amplitudes = self._amplitudes(source)
        for index, (first, last) in enumerate(pairwise([0, *ends])):
            if first < last:
                wave = Wave(self.modes[index], amplitudes[index], self.starts_km[index])
                gains = receiver.along_the_path @ receiver.gains(wave.modes, adjoint=False)
                inside = order[first:last]
                total[inside] = wave.seen_by(source.along_the_path, gains, distance_km[inside])
        total *= spreading(distance_km)
        return total

    def _amplitudes(self, source: Antenna) -> list[Complexes]:
        """At the start of each segment, as (part of the antenna, mode)."""
        first, crossed = self.modes[0], self.modes[:-1]
        found = [np.sqrt(first.s) * source.gains(first, adjoint=True)]
        if not crossed:
            return found
        counts = [len(modes.s) for modes in crossed]
        wavenumbers = np.concatenate([modes.wavenumber_per_km for modes in crossed])
        travel = np.exp(-1j * np.diff(self.starts_km).repeat(counts) * wavenumbers)
        for conversion, count, end in zip(
            self.conversions, counts, accumulate(counts), strict=True
        ):
            found.append((found[-1] * travel[end - count : end]).dot(conversion.T))
        return found
