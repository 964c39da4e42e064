"""A patch in its place beside a route, and the legs that reach it."""

import copy
import math
from collections.abc import Iterator
from functools import cached_property
from typing import Self

import numpy as np

from trimpi.earth.route import Route
from trimpi.earth.sphere import separation_km
from trimpi.errors import Note
from trimpi.medium.patches.footprint import Footprint
from trimpi.scattering.geometry import FlatGeometry, Rays, SphereGeometry, View, direction
from trimpi.scenario.schema import Patch
from trimpi.waveguide.link import Leg, Link
from trimpi.waveguide.truncation import SHORTEST_RANGE_KM

_FAR_KM = 2000.0


class Placement:
    """One patch, moved to the left by `shift_km`. Warnings call it by `name`."""

    def __init__(
        self, route: Route, patch: Patch, footprint: Footprint, shift_km: float, name: str
    ) -> None:
        self.route, self.patch, self.name = route, patch, name
        self.site = route.site(patch, shift_km)
        self.footprint = footprint

    def with_footprint(self, footprint: Footprint) -> Self:
        """The same with another shading, which has the same outline."""
        other = copy.copy(self)
        other.footprint = footprint
        return other

    def notes(self, gaps_km: tuple[float, float] | None = None) -> Iterator[Note]:
        """Warnings for a patch that is near an end, or on the map and far from the path."""
        for end, gap in zip(("transmitter", "receiver"), gaps_km or self.gaps_km, strict=True):
            if gap < SHORTEST_RANGE_KM:
                yield Note(
                    "patch-near-end",
                    f"{self.name} comes within {SHORTEST_RANGE_KM:g} km of the {end}, where a sum"
                    " of modes leaves out steep waves and the near field",
                )
        lat, lon = self.patch.lat_deg, self.patch.lon_deg
        if lat is None or lon is None:
            return
        gap_km, mirrored_km = (
            self.route.distance_from_path_km(lat, each) - self.footprint.radius_km
            for each in (lon, -lon)
        )
        text = f"{self.name} lies {gap_km:,.0f} km from the path, so it gives next to no Trimpi"
        if gap_km > max(_FAR_KM / 4, 3 * mirrored_km):
            hint = f"longitude is positive east: did you mean lon_deg = {-lon:g}?"
            yield Note("patch-far-from-path", f"{text}; {hint}")
        elif gap_km > _FAR_KM:
            yield Note("patch-far-from-path", text)

    @cached_property
    def flat(self) -> FlatGeometry:
        centre = complex(self.site.along_km, self.site.across_km)
        turn = direction(self.site.orientation_deg)
        return FlatGeometry(-centre, self.route.length_km - centre, turn)

    @cached_property
    def sphere(self) -> SphereGeometry:
        """The geometry with both legs' circles along the path."""
        return SphereGeometry(self.route.circle, self.route.length_km, self.site)

    @property
    def half_width_km(self) -> float:
        """How far the outline reaches across the path."""
        return float((self.footprint.outline * self.flat.turn).imag.max())

    @cached_property
    def rims(self) -> tuple[Rays, Rays]:
        """Both legs to places on the outline."""
        return self.sphere.rays(self.footprint.outline)[:2]

    @property
    def least_angle_deg(self) -> float:
        """The least scattering angle on the outline, or 0 if an end lies within it."""
        angles = np.angle(self.rims[1].heading / self.rims[0].heading, deg=True)
        straddles = angles.min() < 0 < angles.max() and np.ptp(angles) < 180
        return 0.0 if straddles or not min(self.gaps_km) else float(abs(angles).min())

    def overlaps(self, other: "Placement") -> bool:
        """Whether the two patches come near enough for their rims to meet."""
        apart_km = separation_km(self.sphere.patch.axes[0], other.sphere.patch.axes[0])
        return bool(
            apart_km < sum(abs(each.footprint.extent(0.01)).max() for each in (self, other))
        )

    @cached_property
    def views(self) -> tuple[View, View]:
        """The outline from the transmitter and from the receiver."""
        return self.sphere.views(self.footprint.outline)

    @cached_property
    def gaps_km(self) -> tuple[float, float]:
        """From the transmitter and from the receiver to the rim. It is 0 for an end inside."""
        return self.views[0].nearest_km, self.views[1].nearest_km

    @cached_property
    def bearings_deg(self) -> tuple[float, float]:
        """Each leg's direction at its end, anticlockwise from the path."""
        small = self.route.scenario.model.small_angle_deg
        return _bearing_deg(self.views[0], small), _bearing_deg(self.views[1], small)

    def legs(self, link: Link) -> tuple[SphereGeometry, Leg, Leg]:
        """The geometry, with the incident and the scattered leg."""
        incident, scattered = self.bearings_deg
        return (
            self.sphere.turned(incident, scattered) if incident or scattered else self.sphere,
            link.incident_leg(incident, self.views[0].farthest_km),
            link.scattered_leg(scattered, self.views[1].farthest_km),
        )


def _bearing_deg(rim: View, small_deg: float) -> float:
    """The bearing of a leg to a patch, in whole degrees.

    A patch scatters most from its part nearest to the path, so that part decides. Within
    `small_deg` the leg keeps to the path. Beyond twice that it has its own bearing, and in between
    it catches up, so that Θ has no step.
    """
    nearest = rim.least_turn_deg
    size = min(abs(nearest), max(0.0, 2 * (abs(nearest) - small_deg)))
    return math.copysign(round(size), nearest) + 0.0
