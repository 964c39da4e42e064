"""The conversions between the segments of paths, kept for the next path that has them too."""

from collections.abc import Iterator, Sequence
from itertools import pairwise
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Reals, complexes
from trimpi.quadrature import gauss_panels
from trimpi.runtime.memo import Memo
from trimpi.waveguide.conversion import NODES_PER_PANEL, Window
from trimpi.waveguide.modes import Modes

Boundary: TypeAlias = tuple[Modes, Modes]
#: Its lower and upper edge, in a window's cells.
Panel: TypeAlias = tuple[int, int]

#: The errors of a section mostly cancel, so its steps and panels are this many times as long.
_STRIDE = 1.5
_NODES, _WEIGHTS = gauss_panels(np.array([0.0, 1.0]), NODES_PER_PANEL)


class Junctions:
    """Those at one frequency. Through a day most return, since only the terminator moves."""

    def __init__(self, refinement: float = 1.0) -> None:
        self._refinement = refinement
        self._windows: Memo[object, Window] = Memo(1024)
        self._rules: Memo[tuple[Panel, ...], tuple[Reals, Reals]] = Memo(256)
        self._conversions: Memo[Boundary, Complexes] = Memo(1024)

    def along(self, modes: Sequence[Modes]) -> list[Complexes]:
        """The matrix at each boundary, which turns the amplitudes before it into those after."""
        found = {boundary: self._without_integrals(boundary) for boundary in pairwise(modes)}
        new = dict(self._integrated([each for each, matrix in found.items() if matrix is None]))
        return [new[each] if (old := found[each]) is None else old for each in pairwise(modes)]

    def _without_integrals(self, boundary: Boundary) -> Complexes | None:
        """A matrix that is kept, or that has a closed form because only the ground changes."""
        before, after = boundary
        if (kept := self._conversions.held(boundary)) is not None or _above(before) != _above(
            after
        ):
            return kept
        k = after.guide.wavenumber_per_km
        matrix, is_sure = kernels.coast(k, *before.at_the_ground, *after.at_the_ground)
        return self._conversions.put(boundary, matrix) if is_sure else None

    def _integrated(self, boundaries: Sequence[Boundary]) -> Iterator[tuple[Boundary, Complexes]]:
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
                    sections[modes] = self._section(modes, tuple(sorted(needed[modes])))
            matrix = _conversion(sections[boundary[0]], sections[boundary[1]], panels)
            yield boundary, self._conversions.put(boundary, matrix)
            sections = {modes: each for modes, each in sections.items() if last[modes] != boundary}

    def _panels(self, before: Modes, after: Modes) -> list[Panel]:
        """Those that resolve the waves of both guides, up to where the second's end."""
        own = self._window(after).edges
        edges = sorted({*own, *self._window(before).edges})
        return [*pairwise(edges[: edges.index(own[-1]) + 1])]

    def _window(self, modes: Modes) -> Window:
        return self._windows.get(
            _above(modes), lambda: Window.of(modes, self._refinement / _STRIDE)
        )

    def _section(self, modes: Modes, panels: tuple[Panel, ...]) -> "_Section":
        window = self._window(modes)
        rule = self._rules.get(panels, lambda: _rule(window.cell_km * np.array(panels)))
        return _Section(modes, panels, window.section(modes, *rule, _STRIDE))


class _Section(NamedTuple):
    """A guide's modes on some panels, which may overlap."""

    modes: Modes
    panels: tuple[Panel, ...]
    fields: Reals

    def on(self, panels: Sequence[Panel]) -> tuple[Any, ...]:
        """One side of a boundary, as the kernel takes it."""
        ground, s, _ = self.modes.at_the_ground
        return s, ground, self.fields, [*map(self.panels.index, panels)]


def _above(modes: Modes) -> tuple[object, ...]:
    return modes.guide.profile, modes.guide.magnetic_field


def _rule(panels_km: Reals) -> tuple[Reals, Reals]:
    lower, upper = panels_km.T[..., None]
    return (lower + (upper - lower) * _NODES).ravel(), ((upper - lower) * _WEIGHTS).ravel()


def _conversion(before: _Section, after: _Section, panels: Sequence[Panel]) -> Complexes:
    k = after.modes.guide.wavenumber_per_km
    return complexes(kernels.conversion(k, NODES_PER_PANEL, *before.on(panels), *after.on(panels)))
