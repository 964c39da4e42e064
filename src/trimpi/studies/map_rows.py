"""Rows of a map from a few of their cells, each run alone.

A row runs across the path. What its solved cells add to Born is interpolated over the others.
"""

import math
from dataclasses import dataclass, field

import numpy as np

from trimpi.adaptive import sampled
from trimpi.constants import Complexes, Flags, Reals
from trimpi.scattering.methods import Outcome
from trimpi.scenario.schema import Patch
from trimpi.studies.propagation import Propagation, moved

#: Modes that carry a Trimpi beat over more than twice this distance.
_SEED_KM = 100.0


@dataclass
class Solved:
    """What each row adds to Born, and the cells that were run alone, by row and cell."""

    rest: list[Complexes] = field(default_factory=list)
    outcomes: dict[tuple[int, int], Outcome] = field(default_factory=dict)


@dataclass(frozen=True)
class Cells:
    """Cells to run one by one, as one task. `allowance` is the error to allow in Θ."""

    frequency_khz: float
    name: str
    patches: list[Patch]
    allowance: float

    def solved(self, propagation: Propagation) -> list[Outcome]:
        # A map that knows its allowance has run its largest cell in full, with every warning.
        scatterer = propagation.scatterer.allowing(
            self.allowance, weighing_doubt=not self.allowance
        )
        return [
            propagation.scatter(self.frequency_khz, [each], scatterer=scatterer)
            for each in propagation.placed(self.patches, name=self.name)
        ]


@dataclass(frozen=True)
class Rows:
    """Some rows of a map, as one task.

    Attributes:
        tolerance: the error to allow in Θ.
        born: Θ by single scattering as (row, cell), or None if the patch is too strong for it.
        doubtful: where that is not good enough.
    """

    frequency_khz: float
    patch: Patch
    name: str
    along_km: Reals
    across_km: Reals
    tolerance: float
    born: Complexes | None
    doubtful: Flags

    def solved(self, propagation: Propagation) -> Solved:
        solver = _Solver(propagation, self)
        return Solved([*map(solver.row, range(len(self.along_km)))], solver.outcomes)


def seeds(places_km: Reals, patch: Patch) -> list[int]:
    """Indices that are near enough to show every feature, with both ends."""
    count = math.ceil(np.ptp(places_km) / min(_SEED_KM, patch.semi_minor_km) - 1e-9) + 1
    return sorted({*np.rint(np.linspace(0, len(places_km) - 1, count)).astype(int).tolist()})


class _Solver:
    def __init__(self, propagation: Propagation, rows: Rows) -> None:
        self._propagation, self._rows = propagation, rows
        self.outcomes: dict[tuple[int, int], Outcome] = {}

    def row(self, i: int) -> Complexes:
        count, tolerance = len(self._rows.across_km), self._rows.tolerance
        known = self._first_cells(i)
        return sampled(count, known, lambda js: [self._rest(i, j) for j in js], tolerance)[:, 0]

    def _rest(self, i: int, j: int) -> Complexes:
        """What one cell adds to Born."""
        rows = self._rows
        if not rows.doubtful[i, j]:
            return np.zeros(1, complex)
        if (i, j) not in self.outcomes:
            patch = moved(rows.patch, rows.along_km[i], rows.across_km[j])
            cell = Cells(rows.frequency_khz, rows.name, [patch], rows.tolerance)
            (self.outcomes[i, j],) = cell.solved(self._propagation)
        return np.array([self.outcomes[i, j].ratio - (0 if rows.born is None else rows.born[i, j])])

    def _first_cells(self, i: int) -> dict[int, Complexes]:
        """Outwards from the path. With no Born to say so, Θ has ended if it is twice very small."""
        rows, middle, known = self._rows, len(self._rows.across_km) // 2, {}
        for side in (-1, 1):
            small = 0
            for step in seeds(rows.across_km[middle:], rows.patch):
                j = middle + side * step
                known[j] = self._rest(i, j) if small < 2 else np.zeros(1, complex)
                is_small = rows.born is None and step and abs(known[j]) < rows.tolerance / 2
                small = small + 1 if is_small else 0
        return known
