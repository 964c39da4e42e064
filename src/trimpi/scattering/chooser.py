"""Method `auto`, which asks each solver how far it can be trusted."""

from collections.abc import Sequence
from dataclasses import replace

from trimpi.constants import Complexes
from trimpi.errors import Note
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.solver import Outcome, Scene, Solver
from trimpi.waveguide.modes import Modes

#: The method of a result that no solver can vouch for.
NO_METHOD = "none"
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
        small: for patches that are small, or seen from the side.
        wide: for all others.
    """

    name = "auto"

    def __init__(self, weak: Solver, small: Solver, wide: Solver) -> None:
        self._weak, self._small, self._wide = weak, small, wide

    def trust(self, scene: Scene) -> float:
        return sum(share for _, share in self._shares(scene))

    def scatter(self, scene: Scene) -> Outcome:
        if len(scene.patches) > 1 and not self._weak.trust(scene):
            every = range(len(scene.patches))
            small = [i for i in every if self._small.trust(scene.only([i])) >= 0.5]
            if small and (others := scene.only([i for i in every if i not in small])).patches:
                under = self._small.scatter(replace(scene.only(small), cover=others.patches))
                over = self.scatter(others)
                return Outcome(under.ratio + over.ratio, under.method, under.notes + over.notes)
        return self._blended(scene)

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        is_exact = not self._weak.trust(scene) and self._small.takes(scene)
        return (self._small if is_exact else self._weak).pattern(scene, modes, geometries)

    def _shares(self, scene: Scene) -> list[tuple[Solver, float]]:
        """Each solver has its trust of what those before it have left."""
        left, shares = 1.0, []
        for solver in (self._weak, self._small, self._wide):
            if left and (share := left * solver.trust(scene)):
                shares.append((solver, share))
                left -= share
        return shares

    def _blended(self, scene: Scene) -> Outcome:
        ratio, named, shares = 0j, None, self._shares(scene)
        for solver, share in reversed(shares):
            if solver is self._wide:
                named = self._confirmed(scene, solver.scatter(scene))
                # The solver for small patches is slow, so it is spared where it could add nothing.
                if shares[1:] and shares[0][1] * abs(named.ratio) < scene.allowance:
                    return named._replace(ratio=named.ratio * solver.trust(scene))
                ratio += share * named.ratio
            else:
                outcome = solver.scatter(scene)
                ratio += share * outcome.ratio
                named = outcome if share > _NAMING_SHARE else named
        return (named or _unsolved(scene))._replace(ratio=ratio)

    def _confirmed(self, scene: Scene, outcome: Outcome) -> Outcome:
        """Single scattering if it agrees, since it also has what is scattered backwards."""
        if scene.strength.error < _SURELY_STRONG:
            weak = self._weak.scatter(scene)
            if abs(weak.ratio - outcome.ratio) <= _AGREEMENT * abs(outcome.ratio):
                doubts = (note for note in outcome.notes if note.code == "not-converged")
                return weak._replace(notes=tuple(doubts))
        return outcome


def _unsolved(scene: Scene) -> Outcome:
    text = (
        f"{scene.placements[0].name} is strong and far from the forward direction, where no method"
        " holds for a patch that is large or not round; its Trimpi is given as 0, and is small"
        " unless its edge is sharp"
    )
    return Outcome(0j, NO_METHOD, (Note("strong-at-wide-angle", text),))
