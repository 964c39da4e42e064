"""The ionosphere at each of a row of places, as a model or a disturbance gives it."""

from abc import ABC, abstractmethod
from dataclasses import dataclass, replace
from datetime import datetime
from functools import cached_property
from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from trimpi.constants import Reals, reals
from trimpi.earth.sphere import lat_lon
from trimpi.earth.sun import sunlight
from trimpi.errors import Note, ScenarioError
from trimpi.plasma.profiles import LEAST_DENSITY_PER_CM3, WAIT_DENSITY_PER_COLLISION, wait_profile
from trimpi.scenario.medium import Ionosphere
from trimpi.scenario.rows import ProfileRows

#: A profile of any form is held at these heights. Structure above 150 km is never felt.
HEIGHTS_KM = np.append(np.arange(0, 150.1, 0.5), 200)
#: A factor of e in β changes a profile about as much as this change in h' does.
_BETA_WEIGHT_KM = 5.0
#: Waves feel a profile where ln(Ne/ν) lies within about this much of its value at h'.
_FELT_NEPERS = 2.0


@dataclass(frozen=True, eq=False)
class Sky:
    """Where and when a disturbance acts.

    Attributes:
        places: unit vectors, as (place, 3). `lat_deg`, `lon_deg` and `zenith_deg` are (place,).
        time: in UTC, or None if the scenario has no date.
        held_zenith_deg: the scenario's `zenith_deg`, if it holds the sun still.
    """

    places: Reals
    time: datetime | None
    held_zenith_deg: float | None = None

    @property
    def lat_deg(self) -> Reals:
        return lat_lon(self.places)[0]

    @property
    def lon_deg(self) -> Reals:
        return lat_lon(self.places)[1]

    @property
    def zenith_deg(self) -> Reals:
        if self.time is None and self.held_zenith_deg is None:
            raise ScenarioError("date is missing: a disturbance of the ionosphere needs the sun")
        return sunlight(self.places, self.time, self.held_zenith_deg).zenith_deg


@dataclass(frozen=True, eq=False)
class Profiles(ABC):
    """Profiles that vary smoothly from place to place.

    Attributes:
        parameters: the numbers that describe each, as (number, place). Their mean over some
            places describes the profile that stands for those places.
        notes: warnings about them.
    """

    parameters: Reals
    notes: tuple[Note, ...] = ()
    height_km = HEIGHTS_KM

    @property
    @abstractmethod
    def hprime_km(self) -> Reals:
        """At each place, the lowest height at which ωp²/ν reaches 2.5e5 per second."""

    @property
    @abstractmethod
    def logarithms(self) -> Reals:
        """Those of Ne per cm³ and of ν per second, as (2, `height_km`, place)."""

    @abstractmethod
    def changes_km(self) -> Reals:
        """How much each profile differs from the next, as the change in h' that is as large."""

    @abstractmethod
    def one(self, parameters: list[float]) -> Ionosphere:
        """The profile that some parameters describe, as a scenario would give it."""

    @property
    def electrons_per_cm3(self) -> Reals:
        """As (place, `height_km`)."""
        return reals(np.exp(self.logarithms[0].T))

    def changed(
        self, added_per_cm3: ArrayLike = 0.0, collision_ratio: ArrayLike = 1.0
    ) -> "Profiles":
        """With electrons added and ν multiplied. Both broadcast to (place, `height_km`)."""
        density = self.electrons_per_cm3 + reals(added_per_cm3)
        ratio = np.broadcast_to(reals(collision_ratio), density.shape)
        if not (np.isfinite(density + ratio).all() and density.min() >= 0 and ratio.min() > 0):
            raise ScenarioError(
                "ionosphere.disturbances: the density must stay finite and not fall below 0, and"
                " the collision frequency must stay above 0"
            )
        density = np.maximum(density, LEAST_DENSITY_PER_CM3)
        logarithms = np.log(density.T), self.logarithms[1] + np.log(ratio.T)
        return TabulatedProfiles(np.vstack(logarithms), self.notes)

    def noting(self, *notes: Note) -> Self:
        """The same, with more warnings."""
        return replace(self, notes=(*self.notes, *notes))


class WaitProfiles(Profiles):
    """Wait's h' and β at each place."""

    @classmethod
    def of(cls, hprime_km: Reals, beta_per_km: Reals, notes: tuple[Note, ...] = ()) -> Self:
        return cls(np.array([hprime_km, beta_per_km]), notes)

    @property
    def hprime_km(self) -> Reals:
        return reals(self.parameters[0])

    @property
    def beta_per_km(self) -> Reals:
        return reals(self.parameters[1])

    @cached_property
    def logarithms(self) -> Reals:
        z = HEIGHTS_KM[:, None]
        collisions = np.log(wait_profile(0, 0).collisions_per_s(z)) + 0 * self.hprime_km
        ratio = np.log(WAIT_DENSITY_PER_COLLISION) + self.beta_per_km * (z - self.hprime_km)
        return np.array([ratio + collisions, collisions])

    def changes_km(self) -> Reals:
        rises = np.diff([self.hprime_km, _BETA_WEIGHT_KM * np.log(self.beta_per_km)])
        return reals(np.sqrt(rises[0] ** 2 + rises[1] ** 2))

    def one(self, parameters: list[float]) -> Ionosphere:
        return Ionosphere(hprime_km=round(parameters[0], 7), beta_per_km=round(parameters[1], 9))


class TabulatedProfiles(Profiles):
    """Any profile at each place. Its parameters are its `logarithms`."""

    @property
    def logarithms(self) -> Reals:
        return self.parameters.reshape(2, len(HEIGHTS_KM), -1)

    @cached_property
    def hprime_km(self) -> Reals:
        return reals(np.array([np.interp(0, each, HEIGHTS_KM) for each in self._above_hprime.T]))

    def changes_km(self) -> Reals:
        """The rms change where the profile is felt, over the β that would be felt as deeply."""
        weights = np.exp(-0.5 * (self._above_hprime[:-1, 1:] / _FELT_NEPERS) ** 2) + 1e-300
        squares = (np.diff(self.logarithms[:, :-1]) ** 2).sum(axis=0)
        beta_per_km = np.sqrt(2 * np.pi) * _FELT_NEPERS / (weights.T @ np.diff(HEIGHTS_KM))
        return reals(np.sqrt(np.average(squares, axis=0, weights=weights)) / beta_per_km)

    def one(self, parameters: list[float]) -> Ionosphere:
        """Without the rows that lie on a straight line, which would only slow the kernels."""
        logarithms = np.reshape(parameters, (2, -1))
        bends = abs(np.diff(np.diff(logarithms) / np.diff(HEIGHTS_KM))).max(axis=0)
        kept = np.pad(bends > 1e-6, 1, constant_values=True)
        density, collisions = np.exp(logarithms[:, kept].round(9)).tolist()
        rows = ProfileRows(
            height_km=tuple(HEIGHTS_KM[kept].tolist()),
            electrons_per_cm3=tuple(density),
            collisions_per_s=tuple(collisions),
        )
        return Ionosphere(rows=rows)

    @cached_property
    def _above_hprime(self) -> Reals:
        """The largest ln(Ne/ν) up to each height, less its value at h'."""
        ratio = self.logarithms[0] - self.logarithms[1] - np.log(WAIT_DENSITY_PER_COLLISION)
        return reals(np.maximum.accumulate(ratio))
