"""Method `auto`, which asks each solver how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

from trimpi.constants import Complexes
from trimpi.errors import Note, SolverError
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.solver import Outcome, Scene, Solver
from trimpi.waveguide.modes import Modes

#: A blend is named after the first solver that has more than this share in it.
_NAMING_SHARE = 0.3
#: The estimate of the error of single scattering is rough. Under this value the error is measured.
_SURELY_STRONG = 0.3
#: Single scattering that is this close to the whole solution is within 3% of the truth.
_AGREEMENT = 0.02


class Chooser(Solver):
    """Uses the first of its solvers that holds.

    Near the limit of one, the next runs too and the two are blended, so that Θ does not jump.

    Args:
        weak: single scattering.
        local: for patches that are small, sharp or seen from the side, the quickest first.
        wide: for all others.
    """

    name = "auto"

    def __init__(self, weak: Solver, local: Sequence[Solver], wide: Solver) -> None:
        self._weak, self._local, self._wide = weak, local, wide

    def trust(self, scene: Scene) -> float:
        return sum(self._shares(scene).values())

    def scatter(self, scene: Scene) -> Outcome:
        shares = self._shares(scene)
        if sum(shares.get(each, 0) for each in (self._weak, *self._local)) < 0.5 and (
            parts := self._split(scene)
        ):
            small, others = parts
            under, over = self._blended(small, self._shares(small)), self.scatter(others)
            return Outcome(under.ratio + over.ratio, under.method, under.notes + over.notes)
        return self._blended(scene, shares)

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        able = (each for each in self._local if not self._weak.trust(scene) and each.takes(scene))
        return next(able, self._weak).pattern(scene, modes, geometries)

    def _shares(self, scene: Scene) -> dict[Solver, float]:
        """Each solver has its trust of what those before it have left."""
        left, shares = 1.0, {}
        for solver in (self._weak, *self._local, self._wide):
            if left and (share := left * solver.trust(scene)):
                shares[solver] = share
                left -= share
        return shares

    def _split(self, scene: Scene) -> tuple[Scene, Scene] | None:
        """Small patches, and the wider ones that they lie under, if no one solver takes both."""
        kinds = [
            (placement.site, id(field))
            for placement, field in zip(scene.placements, scene.fields, strict=True)
        ]
        patches = [
            [i for i, each in enumerate(kinds) if each == kind] for kind in dict.fromkeys(kinds)
        ]
        for solver in self._local if len(patches) > 1 else ():
            small = [i for own in patches if solver.trust(scene.only(own)) >= 0.5 for i in own]
            if 0 < len(small) < len(kinds):
                others = scene.only([i for i in range(len(kinds)) if i not in small])
                return replace(scene.only(small), cover=others.patches), others
        return None

    def _blended(self, scene: Scene, shares: dict[Solver, float]) -> Outcome:
        if (total := sum(shares.values())) < 0.5:
            raise SolverError(
                f"no method can solve {scene.placements[0].name}: it is strong, too narrow for"
                " coupled, and too large for volume at the detail that it needs"
            )
        outcomes: dict[Solver, Outcome] = {}
        if self._wide in shares or (
            scene.allowance and self._weak not in shares and self._wide.trust(scene)
        ):
            wide = outcomes[self._wide] = self._confirmed(scene, self._wide.scatter(scene))
            # The other solvers are slow, so they are spared where they could add nothing.
            if (total - shares.get(self._wide, 0)) * abs(wide.ratio) < scene.allowance:
                return (
                    wide if shares.get(self._wide, 0) > _NAMING_SHARE else wide._replace(notes=())
                )
        outcomes |= {each: each.scatter(scene) for each in shares if each not in outcomes}
        ratio = sum(share * outcomes[each].ratio for each, share in shares.items()) / total
        named = next(each for each, share in shares.items() if share > _NAMING_SHARE * total)
        return outcomes[named]._replace(ratio=ratio)

    def _confirmed(self, scene: Scene, outcome: Outcome) -> Outcome:
        """Single scattering if it agrees, since it also has what is scattered backwards."""
        if scene.strength.error < _SURELY_STRONG:
            weak = self._weak.scatter(scene)
            if abs(weak.ratio - outcome.ratio) <= _AGREEMENT * abs(outcome.ratio):
                doubts = (note for note in outcome.notes if note.code == "not-converged")
                return weak._replace(notes=tuple(doubts))
        return outcome
