"""The Trimpi for every place that a patch could be."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, TypeVar

import numpy as np

from trimpi.adaptive import sampled
from trimpi.constants import Complexes, Flags, Reals, wavenumber_per_km
from trimpi.errors import Note
from trimpi.formats.loading import ScenarioLike, load
from trimpi.runtime.jobs import Progress, in_order, job
from trimpi.scattering.methods import Outcome
from trimpi.scattering.patch.footprint import Footprint
from trimpi.scattering.rings.domain import can_solve
from trimpi.scattering.single.sensitivity import Lattice
from trimpi.studies.born_map import bearing_error, convolved, lattice, rounded_orientations
from trimpi.studies.map_rows import Cells, Rows, Solved, seeds
from trimpi.studies.map_wakes import Wakes, sharing
from trimpi.studies.propagation import Propagation, moved, numbered_patch
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import TrimpiResult, announced, one_of_each_kind
from trimpi.studies.variables import Variables, scales
from trimpi.waveguide.truncation import SHORTEST_RANGE_KM

if TYPE_CHECKING:
    from concurrent.futures import Executor

#: Born and each interpolation may be off by about this share of the largest Θ.
_TOLERANCE = 0.012
#: A map does without wakes if they miss a cell that it has run by more than this share.
_MOST_GAP = 0.024
#: Two of those cells have their patch's rim about this far short of the receiver.
_PROBE_GAPS_KM = (80.0, 400.0)
#: From this estimate of Born's error, a map does better without it.
_STRONG = 0.3
_CELLS_PER_TASK, _ROWS_PER_TASK = 8, 4
#: This bounds the memory of a fine map.
_CELLS_PER_WAKE = 30_000

Item = TypeVar("Item")


@dataclass(frozen=True, eq=False, kw_only=True)
class MapResult(TrimpiResult):
    """Arrays are (frequency, along, across), by the place of the patch's centre.

    Attributes:
        along_km, across_km: from the transmitter, and to the left of the path.
        frequency_khz, method, scatter_ratio: Θ is complex, and gives `trimpi_db` and `trimpi_deg`.

    Example:
        >>> sensitivity_map("npm-palmer", step_km=500, half_width_km=500).across_km
        array([-500.,    0.,  500.])
    """

    study = "map"
    column_axes = ("frequency_khz", "along_km", "across_km")

    along_km: Reals
    across_km: Reals

    def variables(self) -> Variables:
        axes = {name: getattr(self, name) for name in self.column_axes}
        return scales(**axes) | self._trimpis(" ".join(axes))


@repeatable("map")
def sensitivity_map(
    scenario: ScenarioLike,
    *,
    step_km: float = 25.0,
    half_width_km: float = 1000.0,
    patch: int = 1,
    workers: int | None = None,
    executor: "Executor | None" = None,
    progress: Progress | None = None,
) -> MapResult:
    """Move the patch with this number over a lattice round the whole path.

    Each cell is what `trimpi.run` gives for that place, to 2% of the map's largest Θ, or to
    about 3% where it needs more than Born. Cells round the two ends can be further off.

    Args:
        scenario: as for `run`.
        step_km: between cells.
        half_width_km: how far the lattice reaches to each side of the path.
        patch: which of the scenario's, counted from 1.
        executor: as for `signature`.
        progress: as for `signature`.
        workers: as for `run`.

    Returns:
        A `MapResult`, whose Trimpis are (frequency, along, across).

    Example:
        >>> sensitivity_map("npm-palmer", step_km=500, half_width_km=500).trimpi_db.shape
        (1, 27, 3)
    """
    propagation = Propagation(load(scenario), workers)
    chosen = numbered_patch(propagation.scenario, patch)
    cells = lattice(propagation, chosen, step_km, half_width_km)
    text = f"cells whose patch comes within {SHORTEST_RANGE_KM:g} km of either end are only rough"
    notes = [*propagation.notes(), Note("cells-near-end", text)]
    maps = [
        _Map(propagation, f, patch, cells, executor, progress) for f in propagation.frequencies_khz
    ]
    notes += one_of_each_kind(n for each in maps for n in each.notes if n.code != "patch-near-end")
    return MapResult(
        scenario=propagation.scenario,
        notes=announced(notes),
        frequency_khz=np.array(propagation.frequencies_khz),
        along_km=cells.along_km,
        across_km=cells.across_km,
        method=np.array([each.method for each in maps]),
        scatter_ratio=np.array([each.ratio for each in maps]),
    )


class _Map:
    """One frequency's `ratio` and `method` as (along, across), with its `notes`."""

    def __init__(
        self,
        propagation: Propagation,
        frequency_khz: float,
        number: int,
        cells: Lattice,
        executor: "Executor | None",
        progress: Progress | None,
    ) -> None:
        self._propagation, self._frequency_khz, self._cells = propagation, frequency_khz, cells
        self._executor, self._progress = executor, progress or (lambda *_: None)
        self._patch = patch = numbered_patch(propagation.scenario, number)
        self._name, asked = f"in some cells, patch[{number}]", propagation.scenario.model.method
        shape, is_single = (len(cells.along), len(cells.across)), asked in ("born", "nunn1997")
        self.ratio = np.zeros(shape, complex)
        self.method = np.full(shape, "nunn1997" if asked == "nunn1997" else "born", "U8")
        self.notes: dict[Note, None] = {}

        born_error = 0 if is_single else propagation.strongest(frequency_khz, patch).born_error
        # What `rings` scatters to the side turns too fast from cell to cell to be interpolated.
        is_smooth = not (is_single or can_solve(Footprint(patch), wavenumber_per_km(frequency_khz)))
        if is_smooth and born_error > _STRONG:
            self._by_wakes()
        elif found := self._by_born(born_error):
            doubtful, largest = found
            if is_smooth:
                self._interpolate(self.ratio.copy(), doubtful, largest, [])
            else:
                self._run_alone(doubtful, _TOLERANCE * largest)
        else:
            self._run_alone(np.ones(shape, bool))

    def _by_born(self, born_error: float) -> tuple[Flags, float] | None:
        """Fill in single scattering. Return where that is not good enough, and the largest Θ."""
        from scipy.ndimage import maximum_filter

        propagation, patch = self._propagation, self._patch
        along, across = np.meshgrid(self._cells.along_km, self._cells.across_km, indexing="ij")
        if isinstance(patch.orientation_deg, str):
            angles = rounded_orientations(patch, propagation.route.magnetic_east_deg(along, across))
        else:
            angles = np.full(along.shape, patch.orientation_deg)
        if (
            born := convolved(propagation, self._frequency_khz, patch, self._cells, angles)
        ) is None:
            return None
        self.ratio, size = born, abs(born)
        # Born's nulls are not the true ones, so a cell's neighbours speak for it.
        error = min(born_error, 2) * maximum_filter(size, (3, 1))
        if propagation.scenario.model.method != "nunn1997":
            error += size * bearing_error(propagation, patch, along, across, angles)
        i, j = divmod(int(size.argmax()), size.shape[1])
        (exact,) = self._task([(i, j)]).solved(propagation)
        self.notes |= dict.fromkeys(exact.notes)
        largest = (
            size.max() if error[i, j] < 0.3 * size.max() else min(size.max(), abs(exact.ratio))
        )
        return error > _TOLERANCE * largest, largest

    def _by_wakes(self) -> None:
        """A few cells are run first. They give the largest Θ, the warnings, and a check."""
        propagation, cells, patch = self._propagation, self._cells, self._patch
        length_km, middle = propagation.route.length_km, len(cells.across) // 2
        near_km = patch.semi_major_km + SHORTEST_RANGE_KM
        before_km = np.minimum(patch.semi_major_km + np.array(_PROBE_GAPS_KM), length_km / 3)
        places_km = (0, length_km / 3, length_km / 2, *(length_km - before_km))
        rows = sorted({int(abs(cells.along_km - x).argmin()) for x in places_km})
        tasks = [self._task([(i, middle)]) for i in rows]
        probes = [each for (each,) in in_order(_alone, propagation, tasks, self._executor)]
        exact = np.array([each.ratio for each in probes])

        alike = sharing(propagation, self._frequency_khz, patch, cells.along_km)
        from_an_end_km = np.minimum(cells.along_km, length_km - cells.along_km)
        most_rows = max(_CELLS_PER_WAKE // len(cells.across), 1)
        # If the wakes miss, they give way near the ends, and then everywhere.
        for least_km in (-np.inf, near_km, np.inf):
            kept = ([i for i in group if from_an_end_km[i] > least_km] for group in alike)
            groups = [some for group in kept for some in _batched(group, most_rows)]
            self.ratio[:] = 0
            self._interpolate(None, np.ones(self.ratio.shape, bool), abs(exact).max(), groups)
            gap = abs(self.ratio[rows, middle] - exact).max()
            if not groups or gap <= _MOST_GAP * abs(self.ratio).max():
                break
        self.notes |= dict.fromkeys(note for each in probes for note in each.notes)

    def _run_alone(self, chosen: Flags, allowance: float = 0.0) -> None:
        cells = [(i, j) for i, j in np.argwhere(chosen).tolist()]
        batches = _mixed(_batched(cells, _CELLS_PER_TASK))
        tasks = (self._task(batch, allowance) for batch in batches)
        found = in_order(_alone, self._propagation, tasks, self._executor)
        for done, (batch, outcomes) in enumerate(zip(batches, found, strict=True), 1):
            self._take(dict(zip(batch, outcomes, strict=True)))
            self._progress(done, len(batches))

    def _interpolate(
        self, born: Complexes | None, doubtful: Flags, largest: float, groups: list[list[int]]
    ) -> None:
        """Rows are solved where they cannot be interpolated, or come free with one of `groups`."""
        cells, tolerance, outcomes = self._cells, _TOLERANCE * largest, {}
        waked = {i for group in groups for i in group}
        shared = (i for group in groups if len(group) > 1 for i in group)
        first = sorted({*seeds(cells.along_km, self._patch), *shared})
        # A row's cost follows its doubtful cells, and about as many rows are added later.
        costs, spent = doubtful.sum(axis=1), 0
        planned = 1 + int(costs[first].sum() * (2 if len(first) < len(costs) else 1))

        def task(some: list[int]) -> Rows | Wakes:
            patch, places = self._patch, (cells.along_km[some], cells.across_km)
            if some[0] in waked:
                return Wakes(self._frequency_khz, patch, *places, tolerance)
            known = None if born is None else born[some], doubtful[some]
            return Rows(self._frequency_khz, patch, self._name, *places, tolerance, *known)

        with job(_solved, self._propagation, self._executor) as mapped:

            def solve(wanted: list[int]) -> list[Complexes]:
                nonlocal spent
                rest = dict.fromkeys(wanted, np.zeros(len(cells.across), complex))
                alone = [i for i in wanted if costs[i] and i not in waked]
                together = [group for group in groups if group[0] in rest]
                batches = _mixed(together + _batched(alone, _ROWS_PER_TASK))
                for some, solved in zip(batches, mapped(map(task, batches)), strict=True):
                    rest.update(zip(some, solved.rest, strict=True))
                    outcomes.update(
                        {(some[i], j): each for (i, j), each in solved.outcomes.items()}
                    )
                    spent += int(costs[some].sum())
                    self._progress(min(spent, planned - 1), planned)
                return [*rest.values()]

            known = dict(zip(first, solve(first), strict=True))
            self.ratio += doubtful * sampled(len(costs), known, solve, tolerance)
        self.method[doubtful] = "coupled"
        self._take(outcomes)
        self._progress(planned, planned)

    def _task(self, cells: Sequence[tuple[int, int]], allowance: float = 0.0) -> Cells:
        along_km, across_km = self._cells.along_km, self._cells.across_km
        patches = [moved(self._patch, along_km[i], across_km[j]) for i, j in cells]
        return Cells(self._frequency_khz, self._name, patches, allowance)

    def _take(self, outcomes: dict[tuple[int, int], Outcome]) -> None:
        for cell, outcome in outcomes.items():
            self.ratio[cell], self.method[cell] = outcome.ratio, outcome.method
            self.notes |= dict.fromkeys(outcome.notes)


def _alone(propagation: Propagation, cells: Cells) -> list[Outcome]:
    return cells.solved(propagation)


def _solved(propagation: Propagation, rows: Rows | Wakes) -> Solved:
    return rows.solved(propagation)


def _batched(items: list[Item], size: int) -> list[list[Item]]:
    return [items[first : first + size] for first in range(0, len(items), size)]


def _mixed(tasks: list[Item]) -> list[Item]:
    """A sample from the whole path comes first, so that its pace is that of the job."""
    stride = max(len(tasks) // 8, 1)
    return tasks[stride // 2 :: stride] + [
        t for i, t in enumerate(tasks) if i % stride != stride // 2
    ]
