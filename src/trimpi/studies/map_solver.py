"""One frequency of a map: which cells Born serves, and how the others are shared out."""

from collections.abc import Callable, Collection, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import Executor
from typing import Any, Protocol, TypeAlias, TypeVar

import numpy as np
import scipy

from trimpi.adaptive import sampled
from trimpi.batches import batched
from trimpi.constants import Complexes, Flags, wavenumber_per_km
from trimpi.errors import Note
from trimpi.runtime.jobs import job
from trimpi.runtime.tally import Tally
from trimpi.scattering.methods import Outcome
from trimpi.scattering.patch.footprint import Footprint
from trimpi.scattering.rings.domain import can_solve
from trimpi.scattering.single.sensitivity import Lattice
from trimpi.studies.born_map import Layer, bearing_error, layers, rounded_orientations
from trimpi.studies.map_rows import Cells, Rows, Solved, seeds
from trimpi.studies.propagation import Propagation, moved, numbered_patch
from trimpi.waveguide.truncation import SHORTEST_RANGE_KM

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
#: About how many cells could be run in the time of a group of wakes, and of a row with no Born.
_WAKE_COST, _ROW_COST = 3, 8
#: For a forecast: the rows solved over those that come first, and Born's share of a burst's map.
_USUAL_GROWTH, _BORN_SHARE = 1.25, 0.5

Item = TypeVar("Item")
Batch: TypeAlias = tuple[int, ...]


class _Task(Protocol):
    def solved(self, propagation: Propagation) -> Any: ...


class MapSolver:
    """It gives `ratio` and `method` as (along, across), with their `notes`."""

    def __init__(
        self,
        propagation: Propagation,
        frequency_khz: float,
        number: int,
        cells: Lattice,
        executor: Executor | None,
        tally: Tally,
    ) -> None:
        self._propagation, self._frequency_khz, self._cells = propagation, frequency_khz, cells
        self._patch = numbered_patch(propagation.scenario, number)
        self._name, self._tally = f"in some cells, patch[{number}]", tally
        is_papers = propagation.scenario.model.method == "nunn1997"
        self.ratio = np.zeros((len(cells.along), len(cells.across)), complex)
        self.method = np.full(self.ratio.shape, "nunn1997" if is_papers else "born", "U8")
        self.notes: dict[Note, None] = {}
        #: Rows that were solved together, and whether by wakes.
        self._solved: dict[tuple[Batch, bool], Solved] = {}
        self._mapped: Callable[[Iterable[_Task]], Iterator[Any]]
        # One set of workers serves every stage, since each keeps the guides that it has solved.
        with job(_solved, propagation, executor) as self._mapped:
            self._solve()
        self._tally.finish()

    def _solve(self) -> None:
        propagation, frequency_khz, patch = self._propagation, self._frequency_khz, self._patch
        is_single = propagation.scenario.model.method in ("born", "nunn1997")
        born_error = 0 if is_single else propagation.strongest(frequency_khz, patch).born_error
        # What `rings` scatters to the side turns too fast from cell to cell to be interpolated.
        is_smooth = not (is_single or can_solve(Footprint(patch), wavenumber_per_km(frequency_khz)))
        if is_smooth and born_error > _STRONG:
            self._by_wakes()
        elif not (found := self._by_born(born_error)):
            self._run_alone(np.ones(self.ratio.shape, bool), 0.0)
        elif is_smooth:
            self._correct_born(*found)
        else:
            self._run_alone(*found)

    def _by_born(self, born_error: float) -> tuple[Flags, float] | None:
        """Fill in single scattering. Return where that is not good enough, and the tolerance."""
        propagation, patch, cells = self._propagation, self._patch, self._cells
        along, across = np.meshgrid(cells.along_km, cells.across_km, indexing="ij")
        angles = propagation.route.orientations_deg(patch, along, across)
        if isinstance(patch.orientation_deg, str):
            angles = rounded_orientations(patch, angles)
        if not (parts := layers(propagation, self._frequency_khz, patch, cells, angles)):
            return None
        self._add_up(parts, _BORN_SHARE if born_error else 1)
        size = abs(self.ratio)
        # Born's nulls are not the true ones, so a cell's neighbours speak for it.
        error = min(born_error, 2) * scipy.ndimage.maximum_filter(size, (3, 1))
        if propagation.scenario.model.method != "nunn1997":
            error += size * bearing_error(propagation, patch, along, across, angles)
        i, j = divmod(int(size.argmax()), size.shape[1])
        (exact,) = self._some_cells([(i, j)]).solved(propagation)
        self.notes |= dict.fromkeys(exact.notes)
        is_fair = error[i, j] < 0.3 * size.max()
        tolerance = _TOLERANCE * (size.max() if is_fair else min(size.max(), abs(exact.ratio)))
        return error > tolerance, tolerance

    def _add_up(self, parts: list[Layer], share: float) -> None:
        """A lone layer is solved here, so that the workers inherit its fields."""
        if len(parts) == 1:
            self.ratio += parts[0].solved(self._propagation, self._propagation.workers)
            return
        self._tally.begin(len(parts), share)
        for part in self._mapped(parts):
            self.ratio += part
            self._tally.add(1)

    def _run_alone(self, chosen: Flags, allowance: float) -> None:
        batches = batched([(i, j) for i, j in np.argwhere(chosen).tolist()], _CELLS_PER_TASK)
        # Cells far from the ends come first, so that their pace is that of the job.
        batches = batches[len(batches) // 3 :] + batches[: len(batches) // 3]
        self._tally.begin(len(batches))
        found = self._mapped(self._some_cells(batch, allowance) for batch in batches)
        for batch, outcomes in zip(batches, found, strict=True):
            self._take(zip(batch, outcomes, strict=True))
            self._tally.add(1)

    def _correct_born(self, doubtful: Flags, tolerance: float) -> None:
        """What the doubtful cells add to Born is interpolated from some rows."""
        cells, born, costs = self._cells, self.ratio.copy(), doubtful.sum(axis=1)

        def solve(wanted: list[int]) -> list[Complexes]:
            batches = batched([i for i in wanted if costs[i]], _ROWS_PER_TASK)
            tasks = {
                (tuple(rows), False): (
                    self._some_rows(rows, tolerance, born[rows], doubtful[rows]),
                    int(costs[rows].sum()),
                )
                for rows in batches
            }
            return self._rests(wanted, tasks)

        first = seeds(cells.along_km, self._patch)
        self._tally.begin(costs[first].sum() * _growth(first, cells))
        self.method[doubtful] = "coupled"
        self._interpolate(first, solve, doubtful, tolerance)

    def _by_wakes(self) -> None:
        """A few cells are run first. They give the largest Θ, the warnings, and a check."""
        from trimpi.studies.map_wakes import sharing

        propagation, cells, patch = self._propagation, self._cells, self._patch
        length_km, middle = propagation.route.length_km, len(cells.across) // 2
        before_km = np.minimum(patch.semi_major_km + np.array(_PROBE_GAPS_KM), length_km / 3)
        places_km = (0, length_km / 3, length_km / 2, *(length_km - before_km))
        rows = sorted({int(abs(cells.along_km - x).argmin()) for x in places_km})
        most_rows = max(_CELLS_PER_WAKE // len(cells.across), 1)
        alike = sharing(propagation, self._frequency_khz, patch, cells.along_km)
        self._tally.begin(len(rows) + self._first_rows(alike)[1])
        probes: list[Outcome] = []
        for found in self._mapped(self._some_cells([(i, middle)]) for i in rows):
            probes += found
            self._tally.add(1)
        exact = np.array([each.ratio for each in probes])

        from_an_end_km = np.minimum(cells.along_km, length_km - cells.along_km)
        # If the wakes miss, they give way near the ends, and then everywhere.
        for least_km in (-np.inf, patch.semi_major_km + SHORTEST_RANGE_KM, np.inf):
            kept = ([i for i in group if from_an_end_km[i] > least_km] for group in alike)
            groups = [some for group in kept for some in batched(group, most_rows)]
            self._without_born(groups, _TOLERANCE * abs(exact).max())
            gap = abs(self.ratio[rows, middle] - exact).max()
            if not groups or gap <= _MOST_GAP * abs(self.ratio).max():
                break
        self.notes |= dict.fromkeys(note for each in probes for note in each.notes)

    def _first_rows(self, groups: list[list[int]]) -> tuple[list[int], float]:
        """The seeds and the rows that come free with a wake, and the cost of the whole map."""
        cells, waked = self._cells, {i for group in groups for i in group}
        shared = (i for group in groups if len(group) > 1 for i in group)
        first = {*seeds(cells.along_km, self._patch), *shared}
        cost = _WAKE_COST * sum(group[0] in first for group in groups)
        cost += _ROW_COST * len(first - waked)
        return sorted(first), cost * _growth(first, cells)

    def _without_born(self, groups: list[list[int]], tolerance: float) -> None:
        """Every cell afresh. The rows in these groups have wakes."""
        from trimpi.studies.map_wakes import Wakes

        cells, everywhere = self._cells, np.ones(self.ratio.shape, bool)
        waked = {i for group in groups for i in group}

        def solve(wanted: list[int]) -> list[Complexes]:
            tasks: dict[tuple[Batch, bool], tuple[_Task, int]] = {}
            for rows in (group for group in groups if group[0] in wanted):
                places = cells.along_km[rows], cells.across_km
                wakes = Wakes(self._frequency_khz, self._patch, *places, tolerance)
                tasks[tuple(rows), True] = wakes, _WAKE_COST
            for i in (i for i in wanted if i not in waked):
                tasks[(i,), False] = (
                    self._some_rows([i], tolerance, None, everywhere[:1]),
                    _ROW_COST,
                )
            return self._rests(wanted, tasks)

        first, cost = self._first_rows(groups)
        self._tally.begin(cost)
        self.ratio[:], self.method[:] = 0, "coupled"
        self._interpolate(first, solve, everywhere, tolerance)

    def _interpolate(
        self,
        first: list[int],
        solve: Callable[[list[int]], list[Complexes]],
        chosen: Flags,
        tolerance: float,
    ) -> None:
        """Add to the chosen cells what `solve` gives for the first rows, and more where needed."""
        known = dict(zip(first, solve(first), strict=True))
        self.ratio += chosen * sampled(len(chosen), known, solve, tolerance)
        for (rows, _), solved in self._solved.items():
            self._take(((rows[i], j), each) for (i, j), each in solved.outcomes.items())

    def _rests(
        self, wanted: list[int], tasks: Mapping[tuple[Batch, bool], tuple[_Task, int]]
    ) -> list[Complexes]:
        """What tasks, each with its cost, give for some rows. None is done twice."""
        new = _mixed([key for key in tasks if key not in self._solved])
        for key, solved in zip(new, self._mapped(tasks[key][0] for key in new), strict=True):
            self._solved[key] = solved
            self._tally.add(tasks[key][1])
        rest = dict.fromkeys(wanted, np.zeros(len(self._cells.across), complex))
        for key in tasks:
            rest.update(zip(key[0], self._solved[key].rest, strict=True))
        return [*rest.values()]

    def _some_rows(
        self, rows: list[int], tolerance: float, born: Complexes | None, doubtful: Flags
    ) -> Rows:
        places = self._cells.along_km[rows], self._cells.across_km
        return Rows(
            self._frequency_khz, self._patch, self._name, *places, tolerance, born, doubtful
        )

    def _some_cells(self, cells: Sequence[tuple[int, int]], allowance: float = 0.0) -> Cells:
        along_km, across_km = self._cells.along_km, self._cells.across_km
        patches = [moved(self._patch, along_km[i], across_km[j]) for i, j in cells]
        return Cells(self._frequency_khz, self._name, patches, allowance)

    def _take(self, outcomes: Iterable[tuple[tuple[int, int], Outcome]]) -> None:
        for cell, outcome in outcomes:
            self.ratio[cell], self.method[cell] = outcome.ratio, outcome.method
            self.notes |= dict.fromkeys(outcome.notes)


def _solved(propagation: Propagation, task: _Task) -> Any:
    return task.solved(propagation)


def _growth(first: Collection[int], cells: Lattice) -> float:
    """About how many rows are solved in the end, for each that comes first."""
    return min(len(cells.along) / len(first), _USUAL_GROWTH)


def _mixed(tasks: list[Item]) -> list[Item]:
    """A sample from the whole path comes first, so that its pace is that of the job."""
    stride = max(len(tasks) // 8, 1)
    return tasks[stride // 2 :: stride] + [
        t for i, t in enumerate(tasks) if i % stride != stride // 2
    ]
