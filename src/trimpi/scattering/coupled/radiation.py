"""What the marched field sends to the receiver."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from trimpi.constants import GROUND_INDEX, Complexes, Integers
from trimpi.earth.sphere import in_patch_axes
from trimpi.quadrature import fade
from trimpi.scattering.coupled.cells import Cells
from trimpi.scattering.coupled.fan import Fan
from trimpi.scattering.coupled.levels import source_scale
from trimpi.scattering.coupled.local_guides import Basis, LocalGuides
from trimpi.scattering.coupled.sources import Sources
from trimpi.scattering.geometry import Rays, SphereGeometry
from trimpi.scattering.single.leg_fields import (
    NEAR_RADIANS,
    NEAREST_IN_CELL,
    amplitudes,
    angle_parts,
    largest,
    scattering_factor,
)
from trimpi.waveguide.link import Leg
from trimpi.waveguide.waves import Wave, spreading

#: Between these strengths the march takes over from the overlap, unless the patch lies so far above
#: the reflection that a wave gains less than these phases.
#: Each is a ramp, so that Θ has no step. `Radiation` says why.
_STRENGTHS = (1.0, 8.0)
_PHASES_RAD = (0.03, 0.3)


@dataclass(frozen=True, eq=False)
class Radiation:
    """The integral over a fan's cells of the induced current times the receiver's adjoint field.

    In a strong patch that integral is a small difference of large terms, which magnifies every
    error in the adjoint field. It nearly equals what each step adds to the
    ambient modes, times Kirchhoff's obliquity, and the march gives that with no such loss. In a
    weak patch it is the other way round, and the overlap is exactly Born's.
    """

    fan: Fan
    cells: Cells
    basis: Basis
    guides: LocalGuides
    sources: Sources
    geometry: SphereGeometry
    incident: Leg
    scattered: Leg
    widest: float
    phase_rad: float

    def of_steps(self, first_step: int, local: Complexes, gained: Complexes) -> complex:
        """The signal from some steps, given both of the march's amplitudes as (step, ray, mode)."""
        steps = slice(first_step, first_step + len(local))
        step, ray = np.nonzero(self.cells.exact[:, steps, :-1].any(axis=0))
        places = self.fan.places(self.fan.middles_km[steps][step], self.fan.bearings[ray])
        rays_in, rays_out, _ = self.geometry.rays(in_patch_axes(self.geometry.patch, places))
        area = self.fan.areas_km2()[steps][step]
        rays_out = rays_out.no_shorter(NEAREST_IN_CELL * np.sqrt(area))
        weight = fade(abs(rays_out.heading - rays_in.heading) / 2, self.widest, 2 * self.widest)
        weight *= area * spreading(rays_in.length_km)
        angles = angle_parts(rays_in.heading, rays_out.heading)

        k = self.basis.modes[0].guide.wavenumber_per_km
        marched = self.strong_share
        guide = self.cells.guides[steps][step, ray]
        whole = self.cells.kinds[guide, 1:].T
        # The march counts whole levels, which leaves what was rounded off to the overlap.
        scales = source_scale(self.cells.exact[:, steps][:, step, ray], whole)
        scales -= marched * (whole > 0)
        per_km = marched * (1 + angles[1]) / 2 / np.diff(self.fan.edges_km)[steps][step]
        segment = self.scattered.boundaries_km.searchsorted(rays_out.axial_km)
        total = 0j
        for index, cell in _grouped(segment, np.flatnonzero(weight)):
            wave = self.scattered.waves[index]
            kept, received = self._received(wave, rays_out.subset(cell))
            received *= weight[cell, None]
            turned = received * angles[:, cell, None]
            for ambient, own in _grouped(self.cells.guides[steps][step[cell], -1]):
                some = cell[own]
                if marched:
                    pair = self.basis.modes[ambient], wave.modes
                    conversion = self.guides.junctions.along(pair)[0][kept]
                    added = gained[step[some], ray[some], : conversion.shape[1]]
                    sums = (received[0, own].T * per_km[some]) @ added
                    total += complex((sums * conversion).sum()) * GROUND_INDEX / (1j * k)
            for label, own in _grouped(guide[cell]):
                overlaps = self._overlaps(label, wave)[..., kept]
                inside = local[step[cell[own]], ray[cell[own]], : overlaps.shape[2]]
                sums = (inside.T * scales[:, None, cell[own]])[:, None] @ turned[:, own]
                total += complex((sums * overlaps).sum())
        return total * scattering_factor(k)

    def in_functions(self, arriving: Complexes) -> Complexes:
        """From amplitudes of the incident leg's modes at the fan's inner edge, to the basis."""
        modes = self.incident.wave_at(self.fan.middles_km[0]).modes
        heights = self.guides.section(modes, modes, self.basis.layout).direct
        return arriving @ heights.T @ self.basis.functions.conj()

    @property
    def strong_share(self) -> float:
        """How much of the source comes from the march. At 0 nothing is `gained`."""
        strength = max(own.strength for own in self.cells.levels)
        strong = np.interp(np.log(strength), np.log(_STRENGTHS), [0, 1])
        return float(strong * np.interp(self.phase_rad, _PHASES_RAD, [0, 1]))

    def _received(self, wave: Wave, rays: Rays) -> tuple[Integers, Complexes]:
        """The adjoint modes that matter, and their amplitudes as (1 or 3 parts, cell, mode)."""
        kept = largest(wave.sizes_from(float(rays.length_km.min())), 1e-5)
        received = amplitudes(self.scattered, wave, kept, rays, is_near=False)
        if (near := wave.modes.guide.wavenumber_per_km * rays.length_km < NEAR_RADIANS).any():
            received = received.repeat(3, axis=0)
            received[:, near] = amplitudes(
                self.scattered, wave, kept, rays.subset(near), is_near=True
            )
        return kept, received

    def _overlaps(self, guide: int, scattered: Wave) -> Complexes:
        segment, *whole = self.cells.kinds[guide].tolist()
        shadings = tuple(
            (own.disturbance, own.source_shading(level))
            for own, level in zip(self.cells.levels, whole, strict=True)
        )
        ambient, local = self.incident.waves[segment].modes, self.basis.modes[guide]
        return self.sources.overlaps(
            ambient, local, shadings, scattered.modes, self.basis.layout.is_weak
        )


def _grouped(labels: Integers, among: Integers | None = None) -> Iterator[tuple[int, Integers]]:
    """Each label that occurs, with the indices at which it does."""
    indices = np.arange(len(labels)) if among is None else among
    indices = indices[labels[indices].argsort(kind="stable")]
    values, firsts = np.unique(labels[indices], return_index=True)
    return zip(values.tolist(), np.split(indices, firsts[1:]), strict=False)
