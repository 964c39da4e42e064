"""Θ for a patch at every cell of a lattice.

Born's convolution gives every cell at once. Where it may be too far off, some cells are solved in
full, and what they add to it is interpolated: first across some rows, and then between them.
"""

import math
from dataclasses import dataclass, replace

import numpy as np
import scipy

from trimpi.constants import Complexes, Flags, Reals, wavenumber_per_km
from trimpi.errors import Note
from trimpi.medium.patches.variations import moved
from trimpi.runtime.runner import Runner
from trimpi.scattering.coupled.method import Coupled
from trimpi.scattering.maps.born_map import bearing_error, born_map, rounded_orientations
from trimpi.scattering.maps.lattice import Lattice
from trimpi.scattering.maps.sampler import sampled
from trimpi.scattering.scatterer import Scatterer
from trimpi.scattering.single.method import SingleScattering
from trimpi.scattering.solver import Outcome
from trimpi.scenario.schema import Patch

#: Born and each interpolation may be off by about this share of the largest Θ.
_TOLERANCE = 0.012
#: From this estimate of its error, Born is no help to the interpolation.
_STRONG = 0.3
#: Without Born, the largest Θ is taken from these shares of the way along the path.
_PROBES = np.array([0, 0.15, 0.33, 0.5, 0.67, 0.85, 1])
#: The modes that carry a Trimpi beat over more than twice this distance.
_SEED_KM = 100.0
#: A patch scatters only forwards if it is wider than this many radians of a wave.
_SMOOTH_RAD = 6.0


@dataclass(frozen=True, eq=False)
class _Row:
    """Cells across the path, as one task.

    Attributes:
        seed_km: between the cells that are solved first, or 0 if Θ may not be interpolated.
        born: Θ by single scattering, or None if that is of no use.
        doubtful: where it may be off by more than the `tolerance` in Θ.
    """

    frequency_khz: float
    patch: Patch
    name: str
    seed_km: float
    along_km: float
    across_km: Reals
    born: Complexes | None = None
    doubtful: Flags | None = None
    tolerance: float = 0.0


class MapSolver:
    """One frequency. It gives `ratio` and `method` as (along, across), with their `notes`."""

    def __init__(
        self,
        scatterer: Scatterer,
        frequency_khz: float,
        patch: Patch,
        name: str,
        cells: Lattice,
        runner: Runner,
    ) -> None:
        self._scatterer, self._cells, self._runner = scatterer, cells, runner
        self.notes: dict[Note, None] = {}
        footprint, solver = scatterer.footprint(patch), scatterer.solver
        single = solver if isinstance(solver, SingleScattering) else scatterer.weak
        error = 0 if single is solver else scatterer.strongest(frequency_khz, patch).error
        # What a small or sharp patch scatters to the side turns too fast to be interpolated.
        detail_km = (
            0 if footprint.is_sparse else min(footprint.half_width_km, 6 * footprint.edge_km)
        )
        is_smooth = (
            single is not solver and wavenumber_per_km(frequency_khz) * detail_km > _SMOOTH_RAD
        )
        seed_km = min(_SEED_KM, footprint.half_width_km) if is_smooth else 0.0
        self._row = _Row(frequency_khz, patch, name, seed_km, 0, cells.across_km)
        along, across = cells.places_km()
        angles = scatterer.route.orientations_deg(patch, along, across)
        angles, born = rounded_orientations(footprint, angles), None
        if not (is_smooth and error > _STRONG):
            born = born_map(scatterer, single, frequency_khz, patch, cells, angles, runner)
        if born is None:
            probes = [(x, 0.0) for x in _PROBES * scatterer.route.length_km]
            tolerance = _TOLERANCE * self._largest(probes)
            doubtful = np.ones(along.shape, bool)
        else:
            # Born's nulls are not the true ones, so a cell's error is judged by its neighbours too.
            errors = min(error, 2) * scipy.ndimage.maximum_filter(abs(born), (3, 1))
            if single is scatterer.weak:
                errors += abs(born) * bearing_error(scatterer, footprint, cells, angles)
            cell = np.unravel_index(abs(born).argmax(), born.shape)
            largest, solved = abs(born[cell]), self._largest([(along[cell], across[cell])])
            is_fair = errors[cell] < _STRONG * largest
            tolerance = _TOLERANCE * (largest if is_fair else min(largest, solved))
            doubtful = errors > tolerance
        self._row = replace(self._row, tolerance=tolerance)
        self.ratio = np.zeros(along.shape, complex) if born is None else born.copy()
        self.method = np.where(doubtful, Coupled.name, single.name).astype("U8")
        self._correct(born, doubtful)

    def _largest(self, places_km: list[tuple[float, float]]) -> float:
        """The largest |Θ| at some places, which are solved with every check and warning."""
        rows = [replace(self._row, along_km=x, across_km=np.array([y])) for x, y in places_km]
        solved = [own[0] for _, own in self._runner.on_processes(_solved, self._scatterer, rows)]
        self.notes |= dict.fromkeys(note for each in solved for note in each.notes)
        return max(abs(each.ratio) for each in solved)

    def _correct(self, born: Complexes | None, doubtful: Flags) -> None:
        along_km, outcomes = self._cells.along_km, dict[tuple[int, int], Outcome]()

        def corrections(wanted: list[int]) -> Complexes:
            found = np.zeros((len(wanted), doubtful.shape[1]), complex)
            needed = [(own, i) for own, i in zip(found, wanted, strict=True) if doubtful[i].any()]
            rows = [
                replace(
                    self._row,
                    along_km=along_km[i],
                    born=None if born is None else born[i],
                    doubtful=doubtful[i],
                )
                for _, i in needed
            ]
            solved = self._runner.on_processes(_solved, self._scatterer, rows)
            for (own, i), (correction, cells) in zip(needed, solved, strict=True):
                own[:] = correction
                outcomes.update({(i, j): outcome for j, outcome in cells.items()})
            return found

        first = _seeds(along_km, self._row)
        self.ratio += doubtful * sampled(first, corrections, self._row.tolerance)
        for cell, outcome in sorted(outcomes.items()):
            self.ratio[cell], self.method[cell] = outcome.ratio, outcome.method
            self.notes |= dict.fromkeys(outcome.notes)


def _solved(scatterer: Scatterer, row: _Row) -> tuple[Complexes, dict[int, Outcome]]:
    """What a row adds to Born, and the cells that were solved in full."""
    outcomes: dict[int, Outcome] = {}

    def correction(j: int) -> complex:
        if row.doubtful is not None and not row.doubtful[j]:
            return 0j
        if j not in outcomes:
            placed = scatterer.placed(
                [moved(row.patch, row.along_km, row.across_km[j])], 0, row.name
            )
            link = scatterer.link_for(row.frequency_khz, placed)
            outcomes[j] = scatterer.scatter(
                link, placed, allowance=row.tolerance, is_checked=not row.tolerance
            )
        return outcomes[j].ratio - (0 if row.born is None else complex(row.born[j]))

    middle, first, negligible = len(row.across_km) // 2, set[int](), set[int]()
    for side in (-1, 1):
        cells = [middle + side * step for step in _seeds(row.across_km[middle:], row)]
        first.update(cells)
        # Without Born, a row is followed outwards until two cells running have a negligible Θ.
        for n in range(2, len(cells)) if row.born is None and row.seed_km else ():
            if all(abs(correction(j)) < row.tolerance / 2 for j in cells[n - 1 : n + 1]):
                negligible.update(cells[n + 1 :])
                break

    def corrections(wanted: list[int]) -> Complexes:
        return np.array([[0j if j in negligible else correction(j)] for j in wanted])

    return sampled(sorted(first), corrections, row.tolerance)[:, 0], outcomes


def _seeds(places_km: Reals, row: _Row) -> list[int]:
    """Indices that are near enough to each other to show every feature, with both ends."""
    if not row.seed_km:
        return [*range(len(places_km))]
    count = math.ceil(np.ptp(places_km) / row.seed_km - 1e-9) + 1
    return sorted({*np.rint(np.linspace(0, len(places_km) - 1, count)).astype(int).tolist()})
