"""The overlap of a local mode's induced current with the receiver's adjoint modes."""

from collections.abc import Sequence

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.plasma.susceptibility import Susceptibility, joint_changes
from trimpi.runtime.memo import Memo
from trimpi.scattering.single.born import plasma_heights
from trimpi.scattering.single.turning import as_adjoint, as_current, turned_overlaps
from trimpi.waveguide.modes import Modes

#: The field dies quickly into a strong patch, and that needs more heights than Born does.
_HEIGHT_REFINEMENT = 1.5

Shadings = tuple[tuple[Disturbance, float], ...]


class Sources:
    """Keeps each overlap, for the next sweep point or place."""

    def __init__(self, refinement: float) -> None:
        self._refinement = refinement
        self._rules: Memo[object, tuple[Reals, Reals]] = Memo(32)
        self._adjoints: Memo[object, Complexes] = Memo(32)
        self._currents: Memo[object, Complexes] = Memo(64)
        self._overlaps: Memo[object, Complexes] = Memo(2048)

    def overlaps(
        self, ambient: Modes, local: Modes, shadings: Shadings, scattered: Modes
    ) -> Complexes:
        """∫ Ẽ · χ' · E dz, as (disturbance, scattered part, local mode, scattered mode)."""
        place = ambient, tuple(disturbance for disturbance, _ in shadings)

        def integrate() -> Complexes:
            z, dz = self._rules.get(place, lambda: self._rule(*place))
            if not len(z):
                return np.zeros((len(shadings), 3, len(local), len(scattered)), complex)
            adjoint = self._adjoints.get(
                (place, scattered), lambda: as_adjoint(scattered.gains_at_rising(z).adjoint)
            )
            currents = self._currents.get(
                (local, shadings), lambda: _currents(ambient, local, shadings, z, dz)
            )
            return turned_overlaps(currents, adjoint)

        return self._overlaps.get((local, shadings, scattered), integrate)

    def _rule(self, ambient: Modes, disturbances: Sequence[Disturbance]) -> tuple[Reals, Reals]:
        breaks = np.unique(np.concatenate([each.panels_km for each in disturbances]))
        return plasma_heights(breaks, ambient, self._refinement, _HEIGHT_REFINEMENT)


def _currents(ambient: Modes, local: Modes, shadings: Shadings, z: Reals, dz: Reals) -> Complexes:
    """χ' · E dz, for each disturbance."""
    guide = ambient.guide
    changes = joint_changes(guide.profile, shadings, guide.magnetic_field, guide.frequency_khz, z)
    tensors = Susceptibility(changes.principal * dz[:, None], changes.direction).tensor
    return as_current(tensors @ local.gains_at_rising(z).direct[:, :3])
