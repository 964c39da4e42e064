"""What may have made an event: a sudden layer, or a burst of electrons.

Each has a strength and a shape against height. No height's chemistry touches another's, so one
table of decays, by height and by amount, serves every shape.
"""

from abc import ABC, abstractmethod
from typing import Any, ClassVar

import numpy as np
import scipy

from trimpi.constants import Reals, reals
from trimpi.inversion.event_data import TIMES_S
from trimpi.inversion.problem import Prior
from trimpi.inversion.response import HEIGHTS_KM
from trimpi.medium.patches.history import AirPlace, d_region
from trimpi.plasma.chemistry import DRegion
from trimpi.plasma.precipitation import ionisation_rate
from trimpi.plasma.profiles import Profile
from trimpi.scenario.schema import Chemistry, Precipitation

#: The pairs of ions per cm³ for which decays are tabulated.
_AMOUNTS = np.logspace(-1, 5, 7)
BURST_S = 0.5


class Cause(ABC):
    """A cause above one place. `PRIORS` has its strength first, and then its shape's values."""

    PRIORS: ClassVar[dict[str, Prior]]

    def __init__(self, ambient: Profile, place: AirPlace, chemistry: Chemistry) -> None:
        region, self._air = d_region(np.tile(HEIGHTS_KM, len(_AMOUNTS)), ambient, place, chemistry)
        amounts = _AMOUNTS.repeat(len(HEIGHTS_KM))
        left = self._electrons(region, amounts) / amounts
        self._left = left.T.reshape(len(_AMOUNTS), len(HEIGHTS_KM), -1).astype(np.float32)

    def added_per_cm3(self, amounts: Reals) -> Reals:
        """Electrons as (patch, height, time), from the pairs that are made as (patch, height)."""
        level = np.clip(np.log10(amounts / _AMOUNTS[0] + 1e-9), 0, len(_AMOUNTS) - 1.001)
        lower, height = level.astype(int), np.arange(len(HEIGHTS_KM))
        shares = (amounts * [1 - level % 1, level % 1]).astype(np.float32)[..., None]
        added: Reals = (
            shares[0] * self._left[lower, height] + shares[1] * self._left[lower + 1, height]
        )
        return added

    @property
    def first_shares(self) -> Reals:
        """At each height, the share of a small amount that is left at the first time."""
        return reals(self._left[0, :, 0])

    @abstractmethod
    def shape(self, values: dict[str, Reals]) -> Reals:
        """The pairs that a strength of 1 makes, as (patch, height)."""

    @staticmethod
    @abstractmethod
    def keys(values: dict[str, float]) -> dict[str, Any]:
        """Its part of a scenario's patch."""

    @abstractmethod
    def _electrons(self, region: DRegion, amounts: Reals) -> Reals: ...


class SuddenLayer(Cause):
    """A Gaussian layer that appears at the onset."""

    PRIORS: ClassVar = {
        "peak_per_cm3": Prior(0.1, 1000, is_logarithmic=True),
        "height_km": Prior(58, 90),
        "sigma_km": Prior(1.5, 8),
    }

    def shape(self, values: dict[str, Reals]) -> Reals:
        above = (HEIGHTS_KM - values["height_km"][:, None]) / values["sigma_km"][:, None]
        return np.exp(-0.5 * above**2)

    @staticmethod
    def keys(values: dict[str, float]) -> dict[str, Any]:
        return {"density": {key: values[key] for key in SuddenLayer.PRIORS}}

    def _electrons(self, region: DRegion, amounts: Reals) -> Reals:
        excess = np.zeros_like(region.ambient)
        excess[0] = amounts
        return region.evolved(excess, 0.0, TIMES_S)[:, 0]


class Burst(Cause):
    """Electrons with an exponential spectrum, for half a second."""

    PRIORS: ClassVar = {
        "flux_mw_per_m2": Prior(1e-6, 0.1, is_logarithmic=True),
        "energy_kev": Prior(20, 500, is_logarithmic=True),
    }

    def __init__(self, ambient: Profile, place: AirPlace, chemistry: Chemistry) -> None:
        super().__init__(ambient, place, chemistry)
        energies, layers = self.PRIORS["energy_kev"].value(np.linspace(0, 1, 16)), len(HEIGHTS_KM)
        air = self._air.mass_g_per_cm3[:layers], self._air.scale_height_cm[:layers]
        rates = [
            ionisation_rate(Precipitation(flux_mw_per_m2=1, energy_kev=energy), *air)
            for energy in energies.tolist()
        ]
        self._rates = scipy.interpolate.CubicSpline(np.log(energies), rates)

    def shape(self, values: dict[str, Reals]) -> Reals:
        return reals(BURST_S * np.maximum(self._rates(np.log(values["energy_kev"])), 0))

    @staticmethod
    def keys(values: dict[str, float]) -> dict[str, Any]:
        return {"precipitation": {key: values[key] for key in Burst.PRIORS}}

    def _electrons(self, region: DRegion, amounts: Reals) -> Reals:
        (ended,) = region.evolved(0 * region.ambient, amounts / BURST_S, np.array([BURST_S]))
        return region.evolved(ended, 0.0, TIMES_S - BURST_S)[:, 0]


CAUSES: dict[str, type[Cause]] = {"layer": SuddenLayer, "burst": Burst}
