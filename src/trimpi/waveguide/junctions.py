"""The conversions between the segments of paths, kept for the next path that has them too."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, TypeAlias

import numpy as np

from trimpi._native import kernels
from trimpi.constants import GROUND_INDEX, Complexes
from trimpi.quadrature import gauss_panels
from trimpi.runtime.memo import Memo
from trimpi.waveguide.conversion import NODES_PER_PANEL, Window, divided
from trimpi.waveguide.modes import Modes

Boundary: TypeAlias = tuple[Modes, Modes]
#: Its lower and upper edge, in a window's cells.
Panel: TypeAlias = tuple[int, int]

#: The errors of a section mostly cancel, so its steps in height are this many times as long.
_STRIDE = 1.5
_NODES, _WEIGHTS = gauss_panels(np.array([0.0, 1.0]), NODES_PER_PANEL)
_ROWS = np.arange(1, NODES_PER_PANEL + 1, dtype=np.int32)


class Junctions:
    """Through a day most boundaries return, since only the terminator moves."""

    def __init__(self, refinement: float = 1.0) -> None:
        self._refinement = refinement
        self._windows: Memo[object, Window] = Memo(1024)
        self._conversions: Memo[Boundary, Complexes] = Memo(1024)

    def along(self, modes: Sequence[Modes]) -> list[Complexes]:
        """The matrix at each boundary, which turns the amplitudes before it into those after."""
        found = {boundary: self._conversions.held(boundary) for boundary in pairwise(modes)}
        new = dict(self._worked_out([each for each, matrix in found.items() if matrix is None]))
        return [new[each] if (old := found[each]) is None else old for each in pairwise(modes)]

    def _worked_out(self, boundaries: Sequence[Boundary]) -> Iterator[tuple[Boundary, Complexes]]:
        """A guide is laid out once for all its boundaries, and let go after the last."""
        rules = {boundary: self._panels(*boundary) for boundary in boundaries}
        needed: dict[Modes, set[Panel]] = {}
        last = {}
        for boundary, panels in rules.items():
            for modes in boundary:
                needed.setdefault(modes, set()).update(panels)
                last[modes] = boundary
        sections: dict[Modes, _Section] = {}
        for boundary, panels in rules.items():
            for modes in boundary:
                if modes not in sections:
                    sections[modes] = _Section(modes, self._window(modes), sorted(needed[modes]))
            matrix = _conversion(sections[boundary[0]], sections[boundary[1]], panels)
            yield boundary, self._conversions.put(boundary, matrix)
            sections = {modes: each for modes, each in sections.items() if last[modes] != boundary}

    def _panels(self, before: Modes, after: Modes) -> list[Panel]:
        """Those that resolve the waves of both guides, up to where the second's end."""
        own = self._window(after).edges
        edges = sorted({*own, *self._window(before).edges})
        return [*pairwise(edges[: edges.index(own[-1]) + 1])]

    def _window(self, modes: Modes) -> Window:
        key = modes.guide.profile, modes.guide.magnetic_field
        return self._windows.get(key, lambda: Window.of(modes, self._refinement))


class _Section:
    """A guide's modes on some panels, which may overlap."""

    def __init__(self, modes: Modes, window: Window, panels: Sequence[Panel]) -> None:
        self.modes = modes
        self._first_rows = {panel: NODES_PER_PANEL * i for i, panel in enumerate(panels)}
        lower, upper = window.cell_km * np.array(panels).T[..., None]
        height_km, weights = lower + (upper - lower) * _NODES, (upper - lower) * _WEIGHTS
        self._fields = window.section(modes, height_km.ravel(), weights.ravel(), _STRIDE)

    def on(self, panels: Sequence[Panel]) -> tuple[Any, ...]:
        """One side of a boundary, as the kernel takes it."""
        rows = np.array([[self._first_rows[panel]] for panel in panels], np.int32) + _ROWS
        ground = self.modes.guide.ground_permittivity
        return GROUND_INDEX * self.modes.s, ground, self._fields, rows.ravel()


def _conversion(before: _Section, after: _Section, panels: Sequence[Panel]) -> Complexes:
    """The matrix that turns the amplitudes that arrive into those of the next guide."""
    wavenumber_per_km = after.modes.guide.wavenumber_per_km
    return divided(*kernels.overlaps(wavenumber_per_km, *before.on(panels), *after.on(panels)))
