"""A run of uniform segments, and the waves that cross it either way."""

from bisect import bisect_right
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from trimpi.constants import Complexes, Reals, complexes
from trimpi.waveguide.antenna import Antenna
from trimpi.waveguide.junctions import Junctions
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.waves import Wave, spreading

#: This many distances are summed at once, which bounds the memory.
_AT_ONCE = 10_000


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
        first = self.modes[0]
        waves = [Wave(first, np.sqrt(first.s) * antenna.gains(first, adjoint=True))]
        for modes, start, matrix in zip(
            self.modes[1:], self.starts_km[1:], self.conversions, strict=True
        ):
            waves.append(Wave(modes, waves[-1].amplitudes_at(start).dot(matrix.T), start))
        return waves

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
        order, waves = distance_km.argsort(), self.sent(source)
        rising, total = distance_km[order], np.empty(len(order), complex)
        ends = [0, *rising.searchsorted(self.starts_km[1:]).tolist(), len(order)]
        for wave, (first, last) in zip(waves, pairwise(ends), strict=True):
            for start in range(first, last, _AT_ONCE):
                some, modes = slice(start, min(start + _AT_ONCE, last)), wave.modes
                gains = receiver.along_the_path.dot(receiver.gains(modes, adjoint=False))
                travel = (rising[some, None] - wave.start_km) * (-1j * modes.wavenumber_per_km)
                total[order[some]] = np.exp(travel).dot(
                    source.along_the_path.dot(wave.amplitudes) * gains
                )
        return complexes(total * spreading(distance_km))
