"""The conversions between the segments of paths, kept for the next path that has them too."""

from collections.abc import Iterator, Sequence
from itertools import groupby, pairwise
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
        found = [self._conversions.held(boundary) for boundary in pairwise(modes)]
        matrices: list[Complexes] = []
        for is_new, run in groupby(range(len(found)), lambda index: found[index] is None):
            first, end = len(matrices), len(matrices) + len([*run])
            for start in range(first, end, _AT_ONCE) if is_new else ():
                matrices += self._converted(modes[start : min(start + _AT_ONCE, end) + 1])
            matrices += (each for each in found[first:end] if each is not None)
        return matrices

    def _converted(self, chain: Sequence[Modes]) -> Iterator[Complexes]:
        """By `junctions.f90`."""
        boundaries = [*pairwise(chain)]
        rows, (refinement, *_), s, amplitudes = zip(
            *(modes.kernel_arguments for modes in chain), strict=True
        )
        sizes = [len(before) * len(after) for before, after in boundaries]
        flat, status = kernels.convert(
            *(np.concatenate(rows), refinement, [*map(len, s)]),
            [modes.reflection_height_km for modes in chain],
            *(np.concatenate(s), np.concatenate(amplitudes), self._panel_rad, *_RULE, sum(sizes)),
        )
        check(status, chain[0].guide.frequency_khz)
        first = 0
        for boundary, size in zip(boundaries, sizes, strict=True):
            matrix = flat[first : first + size].reshape(len(boundary[0]), -1).T
            yield self._conversions.put(boundary, matrix)
            first += size
