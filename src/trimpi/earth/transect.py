"""Closely spaced places on a stretch of a great circle."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.earth import geomagnetic
from trimpi.earth.sphere import GreatCircle

#: A power of two, so that the stretch can be halved again and again.
GAPS = 1024
#: B is smooth, so it is taken at one place in so many.
_FIELD_STRIDE = 16
_SHARES: Reals = np.linspace(0, 1, GAPS + 1)


@dataclass(frozen=True, eq=False)
class Transect:
    """Places from one distance along a circle to another, both included."""

    circle: GreatCircle
    first_km: float
    last_km: float
    year: float

    @cached_property
    def distance_km(self) -> Reals:
        return self.first_km * _SHARES[::-1] + self.last_km * _SHARES

    @cached_property
    def places(self) -> Reals:
        return self.circle.place(self.distance_km)

    @cached_property
    def field_places(self) -> Reals:
        return self.circle.place(self.distance_km[::_FIELD_STRIDE])

    def in_parts(self, vectors: Reals) -> Reals:
        """Vectors at `field_places`, as (ahead or left or up, place) at all the places."""
        x, parts = self.distance_km, self.circle.parts(self.field_places, vectors)
        return np.array([np.interp(x, x[::_FIELD_STRIDE], part) for part in parts])

    @cached_property
    def earths_field_ut(self) -> Reals:
        return self.in_parts(geomagnetic.magnetic_field_ut(self.field_places, self.year))

    @cached_property
    def dip_deg(self) -> Reals:
        """That of the earth's own field, without its sign."""
        ahead, left, up = self.earths_field_ut
        return reals(np.degrees(np.arctan2(abs(up), np.sqrt(ahead * ahead + left * left))))
