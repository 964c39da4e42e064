"""The method `rings` as a solver, which measures the error of its grid."""

from collections.abc import Iterator, Sequence

import numpy as np

from trimpi.constants import Complexes
from trimpi.errors import Note, ScenarioError
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.rings.domain import THIN_RAD, ring_share
from trimpi.scattering.rings.solver import Group, RingSolver, group_of
from trimpi.scattering.solver import MOST_CHANGE, Outcome, Scene, Solver, percent
from trimpi.waveguide.link import uniform_legs
from trimpi.waveguide.modes import Modes


class Rings(Solver):
    """For thin columns and sprites."""

    name = "rings"

    def __init__(self, refinement: float) -> None:
        self._solver = RingSolver(refinement)

    def takes(self, scene: Scene) -> bool:
        return self.trust(scene) >= 0.5

    def trust(self, scene: Scene) -> float:
        """A sprite is not blended, since its columns would make a very large box."""
        share = ring_share(scene, is_one_of_several=True)
        return float(share > 0) if any(p.footprint.is_sparse for p in scene.placements) else share

    def scatter(self, scene: Scene) -> Outcome:
        self._check(scene)
        signal, groups = self._solver.total(scene.link, scene.patches, scene.cover)
        notes = self._doubts(groups) if scene.is_checked else ()
        return Outcome(signal / scene.link.direct, self.name, tuple(notes))

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        self._check(scene)
        group, legs = group_of(scene.patches, modes), uniform_legs(modes)
        waves = [leg.waves[0] for leg in legs]
        fields = np.array([self._solver.by_mode(group, each, legs, waves) for each in geometries])
        return fields, [*self._doubts([group])]

    def _check(self, scene: Scene) -> None:
        if not ring_share(scene):
            raise ScenarioError(
                f'{scene.placements[0].name}: method "rings" needs round columns with no'
                " fine_structure, which do not overlap and are under"
                f' {THIN_RAD[1] / scene.link.wavenumber_per_km:.2g} km in radius; use method "auto"'
            )

    def _doubts(self, groups: list[Group]) -> Iterator[Note]:
        if (change := max(map(self._solver.grid_change, groups), default=0)) > MOST_CHANGE:
            yield Note(
                "not-converged",
                "rings has not converged: a thin column's scatter changed by about"
                f" {percent(change)} on a finer grid of heights, and may be off by as much",
            )
