"""A few strengths of a disturbance, whose modes stand for those of all the others."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Self

import numpy as np

from trimpi.constants import Integers, Reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.scattering.single.coupling import shielding
from trimpi.waveguide.modes import Modes

#: Levels for each factor of e by which a patch exceeds the strength at which it saturates.
#: Neighbours then differ by a fifth, and the first-order error of that staircase is corrected.
_LEVELS_PER_E_FOLD = 5
#: A faint but long patch needs levels for its phase. Beyond a few radians it is no longer faint.
_LEVELS_PER_RADIAN, _MOST_RADIANS = 8, 2.0
#: A patch counts up to this far above the reflection, as it does in the height integrals.
_HEADROOM_KM = 30.0
#: Level 0 is the ambient plasma. Its scatter is that of this share of level 1, scaled up.
_FAINT_LEVEL = 1e-4
#: Up to this strength, the field inside a patch is much like the ambient one.
_WEAK = 0.5


@dataclass(frozen=True)
class Levels:
    """Level l has ln(1 + gF) = (l/count) ln(1 + g), so that each moves the modes about as much."""

    disturbance: Disturbance
    strength: float
    count: int

    @classmethod
    def of(
        cls, disturbance: Disturbance, guides: Sequence[Modes], phase_rad: float, refinement: float
    ) -> Self:
        """Levels that serve in each of these guides. Rounding lets nearby places share them.

        `phase_rad` is what a wave gains in crossing the patch, by `Strength`.
        """
        strength = _rounded_up(3 * max(shielding(disturbance, m, _HEADROOM_KM) for m in guides))
        rise = float(abs(disturbance.collision_rise(disturbance.breaks_km)).max())
        count = max(
            _LEVELS_PER_E_FOLD * math.log1p(2 * max(strength, rise / 2)),
            _LEVELS_PER_RADIAN * min(_rounded_up(phase_rad), _MOST_RADIANS),
        )
        return cls(disturbance, strength, math.ceil(refinement * (1 + count)))

    @property
    def is_weak(self) -> bool:
        return self.strength <= _WEAK

    def finer(self, factor: float) -> Self:
        return dataclasses.replace(self, count=math.ceil(factor * self.count))

    def level_of(self, shading: Reals) -> Reals:
        """Where each F falls among the levels."""
        return np.log1p(self.strength * shading) * (self.count / math.log1p(self.strength))

    def shading_at(self, level: float) -> float:
        """The inverse of `level_of`."""
        return math.expm1(level / self.count * math.log1p(self.strength)) / self.strength

    def source_shading(self, level: int) -> float:
        """The F whose χ' stands for a level."""
        return self.shading_at(level or _FAINT_LEVEL)


def source_scale(exact: Reals, whole: Integers) -> Reals:
    """What turns the scatter of a whole level into that of the exact one."""
    return exact / np.maximum(whole, _FAINT_LEVEL)


def _rounded_up(value: float) -> float:
    """To a power of two."""
    return float(2.0 ** math.ceil(math.log2(max(value, 1e-6))))
