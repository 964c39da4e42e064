"""What the methods of single scattering share: the integral over height, as a series in F."""

from abc import ABC, abstractmethod
from collections.abc import Callable
from typing import ClassVar

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.quadrature import subdivided
from trimpi.runtime.memo import Memo
from trimpi.scattering.single.samples import LINEAR, Sampled, Samples
from trimpi.scattering.single.shading_series import ShadingSeries
from trimpi.scenario.schema import Model
from trimpi.waveguide.modes import Modes

_PROBES = np.array([[LINEAR], [1.0]])


class Coupling(ABC):
    """How a disturbance couples incident modes to scattered ones, whatever the patch's outline.

    If `is_vector`, there is a matrix for each part of the two fields. The incident field has a
    vertical and a horizontal part. The scattered field has a vertical part, and its horizontal one
    times the cosine and the sine of the scattering angle.
    """

    is_vector: ClassVar[bool]

    def __init__(
        self, disturbance: Disturbance, peak_shading: float, model: Model, samples: Samples
    ) -> None:
        self.disturbance, self.peak_shading = disturbance, peak_shading
        self.model, self.samples = model, samples
        self._heights = type(self), disturbance.panels_km.tobytes()
        self._shieldings: Memo[Modes, float] = Memo(64)
        self._series: Memo[Modes, ShadingSeries] = Memo(64)
        self._overlaps: Memo[tuple[Modes, Modes], Complexes] = Memo(128)

    def rule(self, modes: Modes) -> tuple[Reals, Reals]:
        """Heights, and their weights in an integral."""
        return self.samples.rules.get((modes, self._heights), lambda: self._height_rule(modes))

    def acts_on(self, modes: Modes) -> bool:
        """Whether any of the disturbance lies within the heights that are integrated."""
        return len(self.rule(modes)[0]) > 0

    def series(self, modes: Modes) -> ShadingSeries:
        """The response times dz in a guide, with heights on the coefficients' last axis."""
        return self._series.get(modes, lambda: self._fit(modes))

    def overlaps(self, incident: Modes, scattered: Modes) -> Complexes:
        """K as (term, incident part, scattered part, incident mode, scattered mode)."""
        return self._overlaps.get((incident, scattered), lambda: self._overlap(incident, scattered))

    def shielding(self, modes: Modes) -> float:
        """By how much the disturbance changes the field inside itself, as a share."""
        return self._shieldings.get(modes, lambda: self._shielding(modes))

    def _fit(self, modes: Modes) -> ShadingSeries:
        z, dz = self.rule(modes)
        response = self._response(modes, z)
        faint, full = map(sum, abs(response(_PROBES)).dot(dz).reshape(2, -1).tolist())
        strength = max(0.0, faint / (LINEAR * full) - 1) if full else 0.0
        return ShadingSeries.fit(response, dz, strength, self.peak_shading)

    @abstractmethod
    def _shielding(self, modes: Modes) -> float: ...

    @abstractmethod
    def _height_rule(self, modes: Modes) -> tuple[Reals, Reals]: ...

    @abstractmethod
    def _response(self, modes: Modes, height_km: Reals) -> Callable[[Reals], Complexes]:
        """From a column of shadings to the susceptibility that scatters, with heights last."""

    @abstractmethod
    def _overlap(self, incident: Modes, scattered: Modes) -> Complexes: ...


def shielding(disturbance: Disturbance, modes: Modes, headroom_km: float) -> float:
    """The largest of `Sampled.shielding`, up to this far above the reflection."""
    z = subdivided(disturbance.breaks_below(modes.reflection_height_km + headroom_km), 1)
    return float(Sampled(modes, z).shielding(disturbance).max())
