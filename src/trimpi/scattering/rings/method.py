"""The method `rings` as a solver, which measures the errors of its grid and its approximation."""

import math
from collections.abc import Callable, Iterator, Sequence

import numpy as np

from trimpi.constants import Complexes
from trimpi.earth.sphere import separation_km
from trimpi.errors import Note, ScenarioError
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.placement import Placement
from trimpi.scattering.rings.domain import can_solve, columns_of, is_in_doubt, ring_share
from trimpi.scattering.rings.medium import OTHER_SHIELDING, USUAL_SHIELDING
from trimpi.scattering.rings.solver import Group, RingSolver, group_of, grouped
from trimpi.scattering.solver import MOST_CHANGE, Outcome, Scene, Solver, percent
from trimpi.waveguide.link import uniform_legs
from trimpi.waveguide.modes import Modes

#: Columns that are thicker than this many radians scatter into each other by higher harmonics too.
_THICKEST_RAD = 0.6


class Rings(Solver):
    """For round patches and sprites."""

    name = "rings"

    def __init__(self, refinement: float) -> None:
        self._usual = RingSolver(refinement, USUAL_SHIELDING)
        self._other = RingSolver(refinement, OTHER_SHIELDING)

    def takes(self, scene: Scene) -> bool:
        k = scene.link.wavenumber_per_km
        return all(can_solve(each.footprint, k) for each in scene.placements)

    def trust(self, scene: Scene) -> float:
        """Several patches are not blended, since each may lie at another limit."""
        least = min(ring_share(each, scene.link) for each in scene.placements)
        return least if len(scene.patches) == 1 else float(least >= 0.5)

    def scatter(self, scene: Scene) -> Outcome:
        self._check(scene)
        link, k = scene.link, scene.link.wavenumber_per_km
        notes = [
            n
            for group in grouped(scene.patches)
            for n in _neighbour_notes([p for p, _ in group], k)
        ]
        signal, groups = self._usual.total(link, scene.patches, scene.cover)
        if scene.is_checked:
            notes += self._doubts(
                scene,
                groups,
                signal,
                lambda: self._other.total(link, scene.patches, scene.cover)[0],
            )
        return Outcome(signal / link.direct, self.name, tuple(notes))

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        self._check(scene)
        group, legs = group_of(scene.patches, modes), uniform_legs(modes)

        def fields(solver: RingSolver) -> Complexes:
            waves = [leg.waves[0] for leg in legs]
            return np.array([solver.by_mode(group, each, legs, waves) for each in geometries])

        total = (by_mode := fields(self._usual)).sum(axis=1)
        return by_mode, [
            *self._doubts(scene, [group], total, lambda: fields(self._other).sum(axis=1))
        ]

    def _check(self, scene: Scene) -> None:
        k = scene.link.wavenumber_per_km
        for placement in (each for each in scene.placements if not can_solve(each.footprint, k)):
            raise ScenarioError(
                f'{placement.name}: method "rings" needs a round patch with no fine_structure,'
                f" that ends within {10 * 2 * math.pi / k:.0f} km of its centre"
            )

    def _doubts(
        self,
        scene: Scene,
        groups: list[Group],
        signal: Complexes | complex,
        otherwise: Callable[[], Complexes | complex],
    ) -> Iterator[Note]:
        """From a finer grid of heights, and from the signal with the approximation varied."""
        if (change := max(map(self._usual.grid_change, groups), default=0)) > MOST_CHANGE:
            yield Note(
                "not-converged",
                "rings has not converged: a thin column's scatter changed by about"
                f" {percent(change)} on a finer grid of heights, and may be off by as much",
            )
        if any(is_in_doubt(each, scene.link, scene.strength) for each in scene.placements):
            change = float(np.linalg.norm(otherwise() - signal) / (np.linalg.norm(signal) or 1))
            if change > MOST_CHANGE:
                yield Note(
                    "thick-in-oblique-field",
                    "rings averages the magnetic field over azimuth inside a patch, and for one so"
                    " wide and dense its scatter may be off by"
                    f" {percent(2 * change) if change < 0.5 else '100% or more'}",
                )


def _neighbour_notes(group: Sequence[Placement], k: float) -> Iterator[Note]:
    """For columns whose scatter into each other is more than the harmonic m = 0 gives."""
    columns = [*map(columns_of, group)]
    counts = [len(each.places) for each in columns]
    radii = np.repeat([each.radius_km * each.shape.radius_at(0.1) for each in columns], counts)
    is_thick = len(radii) > 1 and k * radii.max() > _THICKEST_RAD
    if len(group) > 1 and not is_thick:
        pairs = zip(group, columns, strict=True)
        places = np.vstack([p.sphere.patch.place(c.places.real, c.places.imag) for p, c in pairs])
        gaps = separation_km(places[:, None], places) - 0.98 * (radii[:, None] + radii)
        is_thick = (gaps < 0).sum() > len(places)
    if is_thick:
        yield Note(
            "thick-columns",
            f"{group[0].name} has neighbours that overlap or are over {_THICKEST_RAD / k:.1f} km"
            " in radius, so only part of their scatter into each other is counted",
        )
