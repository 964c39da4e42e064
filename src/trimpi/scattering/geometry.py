"""The two legs of a scattered ray: from the transmitter to a place in a patch, and on.

Directions are complex numbers of size 1, so that a product turns one by another.
"""

import cmath
import math
from functools import cached_property
from typing import NamedTuple

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Reals
from trimpi.earth.route import Site
from trimpi.earth.sphere import GreatCircle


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


class Geometry:
    """How places in a patch lie between the two ends."""

    #: As `fortran/rays.f90` takes it.
    packed: Complexes

    def rays(self, place: Complexes) -> tuple[Rays, Rays, Reals]:
        """The incident and the scattered leg, and the true area of a unit cell at each place."""
        length, heading, at_end, axial, area = kernels.rays_to(self.packed, place)
        return (
            Rays(length[:, 0], heading[:, 0], at_end[:, 0], axial[:, 0]),
            Rays(length[:, 1], heading[:, 1], at_end[:, 1], axial[:, 1]),
            area,
        )

    def views(self, line: Complexes) -> tuple[View, View]:
        """A closed line of places, from each end."""
        incident, scattered, _ = self.rays(line)
        return _view(incident), _view(scattered)

    def central_rays(self) -> tuple[Rays, Rays]:
        """Both legs to the patch's centre alone."""
        return self.rays(np.zeros(1, complex))[:2]


class FlatGeometry(Geometry):
    """Straight legs on a plane (Nunn 1997, eq. 47).

    The ends are x + jy from the patch's centre, with x along the path, and `turn` is the
    direction of the patch's major axis.
    """

    def __init__(self, transmitter: complex, receiver: complex, turn: complex) -> None:
        self.transmitter, self.receiver, self.turn = transmitter, receiver, turn
        self.packed = np.array([transmitter, receiver, turn], complex)


class SphereGeometry(Geometry):
    """Great-circle legs. A patch keeps its true distances and directions from its centre.

    Each leg's own circle leaves its end on a bearing, anticlockwise from the path's `circle`.
    """

    def __init__(
        self,
        circle: GreatCircle,
        length_km: float,
        site: Site,
        incident_deg: float = 0.0,
        scattered_deg: float = 0.0,
    ) -> None:
        self._path, self._site = (circle, length_km), site
        centre = complex(site.along_km, site.across_km)
        turns = direction(incident_deg), direction(scattered_deg)
        self.packed = np.array([centre, direction(site.orientation_deg), length_km, *turns])

    @cached_property
    def patch(self) -> GreatCircle:
        """The circle along the patch's major axis, from its centre."""
        return self._path[0].frame_at(*self._site)

    @cached_property
    def receiver(self) -> GreatCircle:
        """The path's circle, from the receiver."""
        return self._path[0].frame_at(self._path[1])

    def turned(self, incident_deg: float, scattered_deg: float) -> "SphereGeometry":
        """The same, with the legs' circles on these bearings."""
        return SphereGeometry(*self._path, self._site, incident_deg, scattered_deg)


def _view(rays: Rays) -> View:
    here = rays.heading_at_end
    before = np.append(here[-1], here[:-1])
    winds_round = abs(np.angle(here * before.conj()).sum()) > math.pi
    crosses = ((here.imag > 0) != (before.imag > 0)) & (np.maximum(here.real, before.real) > 0)
    return View(
        0.0 if winds_round else float(rays.length_km.min()),
        float(rays.length_km.max()),
        0.0 if crosses.any() else math.degrees(cmath.phase(here[here.real.argmax()])),
    )


def direction(angle_deg: float) -> complex:
    """The direction that is turned this far anticlockwise."""
    return cmath.rect(1, math.radians(angle_deg))
