"""The two legs of a scattered ray: from the transmitter to a place in a patch, and on.

Directions are complex numbers of size 1, so that a product turns one by another.
"""

from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Reals
from trimpi.earth.sphere import GreatCircle
from trimpi.runtime.memo import lazy


class Rays(NamedTuple):
    """One leg, for each of many places.

    Attributes:
        length_km: from the end to the place.
        heading: the signal's direction at the place, in the patch's axes.
        heading_at_end: its direction at the end, from the path's.
        axial_km: how far from the end the place lies along the leg's own circle.
    """

    length_km: Reals
    heading: Complexes
    heading_at_end: Complexes
    axial_km: Reals

    def subset(self, chosen: np.ndarray | slice) -> "Rays":
        return Rays(self[0][chosen], self[1][chosen], self[2][chosen], self[3][chosen])


class View(NamedTuple):
    """A closed line, as one end sees it.

    Attributes:
        nearest_km: 0 if the end lies inside the line.
        least_turn_deg: the heading to the line that is nearest to the path's, anticlockwise from
            it. It is 0 if the path crosses the line.
    """

    nearest_km: float
    farthest_km: float
    least_turn_deg: float


class Geometry(ABC):
    """How places in a patch lie between the two ends."""

    @lazy
    def packed(self) -> Complexes:
        """As `fortran/rays.f90` takes it."""
        return self._packed()

    @abstractmethod
    def _packed(self) -> Complexes: ...

    def rays(self, place: Complexes) -> tuple[Rays, Rays, Reals]:
        """The incident and the scattered leg, and the true area of a unit cell at each place."""
        length, heading, at_end, axial, area = kernels.rays_to(self.packed, place)
        return (
            Rays(length[:, 0], heading[:, 0], at_end[:, 0], axial[:, 0]),
            Rays(length[:, 1], heading[:, 1], at_end[:, 1], axial[:, 1]),
            area,
        )

    def views(self, line: Complexes) -> tuple[View, View]:
        """A closed line of places, from the transmitter and from the receiver."""
        incident, scattered = kernels.views(self.packed, line).T.tolist()
        return View(*incident), View(*scattered)


@dataclass(frozen=True)
class FlatGeometry(Geometry):
    """Straight legs on a plane (Nunn 1997, eq. 47).

    The ends are x + jy from the patch's centre, with x along the path, and `turn` is the
    direction of the patch's major axis.
    """

    transmitter: complex
    receiver: complex
    turn: complex

    def _packed(self) -> Complexes:
        return np.array([self.transmitter, self.receiver, self.turn], complex)


@dataclass(frozen=True, eq=False)
class SphereGeometry(Geometry):
    """Great-circle legs. A patch keeps its true distances and directions from its centre.

    Attributes:
        patch: the circle along the patch's major axis, from its centre.
        transmitter, receiver: the path's circle, from each end.
        incident_turn, scattered_turn: the direction of each leg's circle at its end.
    """

    patch: GreatCircle
    transmitter: GreatCircle
    receiver: GreatCircle
    incident_turn: complex = 1
    scattered_turn: complex = 1

    def _packed(self) -> Complexes:
        frames = self.patch.axes, self.transmitter.axes, self.receiver.axes
        turns = self.incident_turn, self.scattered_turn
        return np.concatenate((turns, *frames), axis=None, dtype=complex)
