"""The cells of a map."""

import math
from dataclasses import dataclass
from typing import Annotated, Self

import numpy as np
from msgspec import Meta

from trimpi.constants import Integers, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.medium.patches.footprint import Footprint
from trimpi.scenario.validation import converted
from trimpi.waveguide.propagation import Propagation

MOST_CELLS = 2_000_000
STEP = Annotated[float, Meta(ge=1, le=2000)]
_WIDTH = Annotated[float, Meta(ge=0, le=8000)]


@dataclass(frozen=True, eq=False)
class Lattice:
    """Places at whole multiples of a step, along and across the path."""

    step_km: float
    along: Integers
    across: Integers

    @classmethod
    def round_path(
        cls, path: Propagation, footprint: Footprint, step_km: float, half_width_km: float
    ) -> Self:
        """Cells to either side of a path, and a patch's length beyond each end."""
        step = converted(step_km, STEP, "step_km")
        side = int(converted(half_width_km, _WIDTH, "half_width_km") / step + 1e-9)
        beyond = min(side, math.ceil((footprint.radius_km + 200) / step - 1e-9))
        along = np.arange(-beyond, int(path.route.length_km / step) + beyond + 1)
        if (count := len(along) * (2 * side + 1) * len(path.frequencies_khz)) > MOST_CELLS:
            raise ScenarioError(
                f"step_km = {step:g}: gives {count:,} cells, and the limit is {MOST_CELLS:,}"
            )
        return cls(step, along, np.arange(-side, side + 1))

    @property
    def along_km(self) -> Reals:
        return reals(self.step_km * self.along)

    @property
    def across_km(self) -> Reals:
        return reals(self.step_km * self.across)

    def places_km(self) -> tuple[Reals, Reals]:
        """Along and across, each as (along, across)."""
        along, across = np.meshgrid(self.along_km, self.across_km, indexing="ij")
        return along, across
