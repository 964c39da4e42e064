"""The conversions between the segments of paths, kept for the next path that has them too."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import TypeAlias

import numpy as np

from trimpi._native import check, kernels
from trimpi.constants import Complexes
from trimpi.quadrature import gauss_panels
from trimpi.runtime.memo import Memo
from trimpi.waveguide.conversion import NODES_PER_PANEL, PANEL_RAD
from trimpi.waveguide.modes import Modes

Boundary: TypeAlias = tuple[Modes, Modes]

#: Boundaries in one call of the kernel, which cannot be interrupted.
_AT_ONCE = 64
_RULE = gauss_panels(np.array([0.0, 1.0]), NODES_PER_PANEL)


class Junctions:
    """Those at one frequency. Through a day most return, since only the terminator moves."""

    def __init__(self, refinement: float = 1.0) -> None:
        self._panel_rad = PANEL_RAD / refinement
        self._conversions: Memo[Boundary, Complexes] = Memo(1024)

    def along(self, modes: Sequence[Modes]) -> list[Complexes]:
        """The matrix at each boundary, which turns the amplitudes before it into those after."""
        found = {boundary: self._conversions.held(boundary) for boundary in pairwise(modes)}
        missing = [boundary for boundary, matrix in found.items() if matrix is None]
        new = {
            boundary: self._conversions.put(boundary, matrix)
            for first in range(0, len(missing), _AT_ONCE)
            for boundary, matrix in self._converted(missing[first : first + _AT_ONCE])
        }
        return [new[each] if (old := found[each]) is None else old for each in pairwise(modes)]

    def _converted(self, boundaries: Sequence[Boundary]) -> Iterator[tuple[Boundary, Complexes]]:
        """By `junctions.f90`, on one chain of guides that has a gap wherever they do not join."""
        chain, wanted = [boundaries[0][0]], []
        for before, after in boundaries:
            if before is not chain[-1]:
                chain.append(before)
                wanted.append(False)
            chain.append(after)
            wanted.append(True)
        rows, (refinement, *_), s, amplitudes = zip(
            *(modes.kernel_arguments for modes in chain), strict=True
        )
        sizes = [len(before) * len(after) for before, after in boundaries]
        flat, status = kernels.convert(
            *(np.concatenate(rows), refinement, [*map(len, s)]),
            *([modes.reflection_height_km for modes in chain], wanted),
            *(np.concatenate(s), np.concatenate(amplitudes), self._panel_rad, *_RULE, sum(sizes)),
        )
        check(status, chain[0].guide.frequency_khz)
        first = 0
        for boundary, size in zip(boundaries, sizes, strict=True):
            yield boundary, flat[first : first + size].reshape(len(boundary[0]), -1).T
            first += size
