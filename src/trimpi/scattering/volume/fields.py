"""The transmitter's field in a box, and what a polarisation there sends to the receiver."""

from collections.abc import Iterator

import numpy as np

from trimpi.constants import Complexes, Flags
from trimpi.scattering.geometry import Rays
from trimpi.scattering.single.leg_fields import (
    NEAR_RADIANS,
    NEAREST_IN_CELL,
    amplitudes,
    scattering_factor,
)
from trimpi.scattering.volume.box import Box
from trimpi.waveguide.link import Leg
from trimpi.waveguide.modes import Modes, electric_field
from trimpi.waveguide.waves import Wave


def incident_field(box: Box, leg: Leg, rays: Rays) -> Complexes:
    """E as (place, height, 3) in the box's axes, for rays to all of its places."""
    z = box.layers.z_km
    field = np.zeros((len(rays.length_km), len(z), 3), complex)
    for wave, own, parts in _by_segment(box, leg, rays):
        x, y, up = parts[[-1, -1, 0]] @ electric_field(wave.modes, z, adjoint=False).swapaxes(1, 2)
        cosine, sine = rays.heading[own, None].real, rays.heading[own, None].imag
        field[own] = np.stack([cosine * x - sine * y, sine * x + cosine * y, up], axis=-1)
    return field


class Sources:
    """A polarisation, as (place, height, 3), and its overlap with any adjoint modes."""

    def __init__(self, box: Box, polarisation: Complexes) -> None:
        self.box = box
        self._moments = polarisation * (box.area_km2 * box.layers.dz_km[:, None])
        self._overlaps: dict[Modes, Complexes] = {}

    def by_mode(self, leg: Leg, rays: Rays) -> Iterator[Complexes]:
        """The signal that leaves in each mode, from each segment of the receiver's leg."""
        factor = scattering_factor(self.box.layers.guide.wavenumber_per_km)
        for wave, own, parts in _by_segment(self.box, leg, rays):
            upright, dot, cross = self.overlaps(wave.modes)[:, own]
            level = rays.heading[own, None].real * dot + rays.heading[own, None].imag * cross
            yield factor * (parts[0] * upright + parts[-1] * level).sum(axis=0)

    def overlaps(self, modes: Modes) -> Complexes:
        """∫ Ẽ · P dz as (3, place, mode), for an Ẽ that is turned by an angle about the vertical.

        The three parts are the constant one, and those that go as the angle's cosine and sine.
        """
        if modes not in self._overlaps:
            x, y, up = electric_field(modes, self.box.layers.z_km, adjoint=True)
            px, py, pz = self._moments.transpose(2, 0, 1)
            self._overlaps[modes] = np.array([pz @ up, px @ x + py @ y, py @ x - px @ y])
        return self._overlaps[modes]


def _by_segment(box: Box, leg: Leg, rays: Rays) -> Iterator[tuple[Wave, Flags, Complexes]]:
    """Each wave that crosses the box, where it does, and its amplitudes as (part, place, mode)."""
    rays = rays.no_shorter(NEAREST_IN_CELL * box.area_km2**0.5)
    segment = leg.boundaries_km.searchsorted(rays.axial_km)
    is_near = box.layers.guide.wavenumber_per_km * rays.length_km.min() < NEAR_RADIANS
    for index in np.unique(segment).tolist():
        wave, own = leg.waves[index], segment == index
        yield (
            wave,
            own,
            amplitudes(leg, wave, np.arange(len(wave.modes)), rays.subset(own), is_near),
        )
