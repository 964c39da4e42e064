"""The overlap of a local mode's induced current with the receiver's adjoint modes."""

from collections.abc import Sequence

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.plasma.susceptibility import joint_change
from trimpi.runtime.memo import Memo
from trimpi.scattering.single.born import plasma_heights
from trimpi.scattering.single.samples import Samples
from trimpi.scattering.single.turning import currents, turned_overlaps
from trimpi.waveguide.modes import Modes, electric_field

#: The field dies quickly into a strong patch, and that needs more heights than Born does.
_HEIGHT_REFINEMENT = 1.5

Shadings = tuple[tuple[Disturbance, float], ...]


class Sources:
    """Keeps each overlap, for the next sweep point or place."""

    def __init__(self, refinement: float, samples: Samples) -> None:
        self._refinement, self._samples = refinement, samples
        self._rules: Memo[object, tuple[Reals, Reals]] = Memo(32)
        self._currents: Memo[object, Complexes] = Memo(64)
        self._overlaps: Memo[object, Complexes] = Memo(2048)

    def overlaps(
        self, ambient: Modes, local: Modes, shadings: Shadings, scattered: Modes, is_weak: bool
    ) -> Complexes:
        """∫ Ẽ · χ' · E dz, as (disturbance, scattered part, local mode, scattered mode)."""
        place = ambient, tuple(disturbance for disturbance, _ in shadings), is_weak

        def integrate() -> Complexes:
            z, dz = self._rules.get(place, lambda: self._rule(*place))
            if not len(z):
                return np.zeros((len(shadings), 3, len(local), len(scattered)), complex)
            induced = self._currents.get(
                (local, shadings, is_weak), lambda: _currents(ambient, local, shadings, z, dz)
            )
            return turned_overlaps(induced, self._samples.at(scattered, z).adjoint)

        return self._overlaps.get((local, shadings, scattered, is_weak), integrate)

    def _rule(
        self, ambient: Modes, disturbances: Sequence[Disturbance], is_weak: bool
    ) -> tuple[Reals, Reals]:
        breaks = np.unique(np.concatenate([each.panels_km for each in disturbances]))
        return plasma_heights(
            breaks, ambient, self._refinement, 1 if is_weak else _HEIGHT_REFINEMENT
        )


def _currents(ambient: Modes, local: Modes, shadings: Shadings, z: Reals, dz: Reals) -> Complexes:
    """χ' · E dz, for each disturbance."""
    profile, wave = (
        ambient.guide.profile,
        (ambient.guide.magnetic_field, ambient.guide.frequency_khz, z),
    )
    changes = [joint_change(profile, shadings[: n + 1], *wave).tensor for n in range(len(shadings))]
    return currents(np.array(changes) * dz[:, None, None], electric_field(local, z, adjoint=False))
