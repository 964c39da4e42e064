"""The integral over a patch's area, for single scattering."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from trimpi.constants import Complexes, Flags
from trimpi.medium.patches.footprint import Footprint, Grid
from trimpi.scattering.geometry import Geometry, Rays
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.leg_fields import (
    NEAREST_IN_CELL,
    leg_fields,
    scattering_factor,
    significant_pairs,
)
from trimpi.waveguide.link import Leg
from trimpi.waveguide.waves import Wave

#: Modes that together carry less than this share of the scatter are left out.
_NEGLIGIBLE = 1e-4
#: Places that are held at once, which keeps the memory of a large patch flat.
_BATCH = 4096


class AreaSum:
    """A patch between two legs.

    Attributes:
        centre: both legs to the patch's centre.
        centre_waves: the incident and the scattered wave there.
        series: the response in the guide there, or None if the patch lies above what is summed.
    """

    def __init__(
        self,
        coupling: Coupling,
        footprint: Footprint,
        geometry: Geometry,
        incident: Leg,
        scattered: Leg,
    ) -> None:
        self.coupling, self.footprint, self._geometry = coupling, footprint, geometry
        self._legs = incident, scattered
        self.centre = ray, onward = geometry.central_rays()
        self.centre_waves = incident.wave_at(ray.axial_km[0]), scattered.wave_at(onward.axial_km[0])
        modes = self.centre_waves[0].modes
        self.series = coupling.series(modes) if coupling.acts_on(modes) else None

    def total(self) -> complex:
        """The scattered signal, in the units of a mode sum with its spreading."""
        return sum((complex(pairs.sum()) for pairs in self.by_pair()), 0j)

    def by_pair(self) -> Iterator[Complexes]:
        """Parts of the total as (incident mode, scattered mode), each from one pair of segments."""
        if (grid := self._grid()) is None:
            return
        coupling = self.coupling
        factor = scattering_factor(self.centre_waves[0].modes.guide.wavenumber_per_km)
        for first in range(0, len(grid.place), _BATCH):
            some = grid.subset(slice(first, first + _BATCH))
            rays_in, rays_out, area = self._geometry.rays(some.place)
            rays = [
                each.no_shorter(NEAREST_IN_CELL * np.sqrt(some.area_km2))
                for each in (rays_in, rays_out)
            ]
            for waves, own in self._by_segment(rays):
                if not coupling.acts_on(modes := waves[0].modes):
                    continue
                overlaps = coupling.overlaps(modes, waves[1].modes)
                weights = (
                    coupling.series(modes).weights(some.shading[own]) * (area * some.area_km2)[own]
                )
                pairs, subset = (
                    np.zeros(overlaps.shape[-2:], complex),
                    [r.subset(own) for r in rays],
                )
                for each in leg_fields(self._legs, waves, subset, overlaps, _NEGLIGIBLE):
                    sent = each.incident.swapaxes(1, 2) * weights[:, None, None, each.places]
                    integrals = sent[:, :, None] @ each.scattered
                    pairs[np.ix_(*each.modes)] += (integrals * each.overlaps).sum(axis=(0, 1, 2))
                yield factor * pairs

    def _grid(self) -> Grid | None:
        """One that resolves the modes that matter at the centre, if any is scattered."""
        if self.series is None:
            return None
        footprint, waves = self.footprint.saturated(self.series.strength), self.centre_waves
        gaps_km = [ray.length_km[0] - abs(footprint.extent()).max() for ray in self.centre]
        overlaps = self.coupling.overlaps(waves[0].modes, waves[1].modes)
        m, n = significant_pairs(overlaps, waves, gaps_km, _NEGLIGIBLE)
        if not len(m):
            return None
        rays_in, rays_out, _ = self._geometry.rays(footprint.probes())
        rates = partial(scattering_wavenumbers, rays_in.heading, rays_out.heading)
        ours, theirs = waves[0].modes.wavenumber_per_km[m], waves[1].modes.wavenumber_per_km[n]
        return footprint.grid(
            rates(ours, theirs), rates(ours[:1], theirs[:1]), self.coupling.model.refinement
        )

    def _by_segment(self, rays: list[Rays]) -> Iterator[tuple[tuple[Wave, Wave], Flags]]:
        """Each pair of waves that meets in the patch, with the places at which it does."""
        incident, scattered = self._legs
        label = incident.boundaries_km.searchsorted(rays[0].axial_km) * len(scattered.waves)
        label += scattered.boundaries_km.searchsorted(rays[1].axial_km)
        for each in np.flatnonzero(np.bincount(label)).tolist():
            first, second = divmod(each, len(scattered.waves))
            yield (incident.waves[first], scattered.waves[second]), label == each


def scattering_wavenumbers(
    heading_in: Complexes, heading_out: Complexes, incident: Complexes, scattered: Complexes
) -> tuple[float, float]:
    """The fastest that any pair's phase turns along each axis, in radians per km."""
    ours, theirs = (np.sort(kappa.real)[[0, -1], None] for kappa in (incident, scattered))
    change = (ours * heading_in)[:, None] - theirs * heading_out
    return float(abs(change.real).max()), float(abs(change.imag).max())
