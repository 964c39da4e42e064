"""The integral over a patch's area, for single scattering."""

from collections.abc import Iterable, Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

from trimpi._native import kernels
from trimpi.constants import GROUND_INDEX, Complexes, Integers, Reals
from trimpi.medium.patches.footprint import Footprint, Grid
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.near_field import NEAR_RADIANS
from trimpi.scattering.single.shading_series import ShadingSeries
from trimpi.scattering.single.significance import significant_pairs
from trimpi.waveguide.link import Leg
from trimpi.waveguide.waves import Wave, cylindrical_factor

#: A cell on top of an end takes the distance, in cells, at which 1/√r has its mean over the cell.
NEAREST_IN_CELL = 0.32
#: Places that are held at once, which keeps the memory of a large patch flat.
_BATCH = 8192


class _WavePair(NamedTuple):
    """Two waves in a patch, with their overlaps and the modes of each that matter."""

    incident: Wave
    scattered: Wave
    series: ShadingSeries
    overlaps: Complexes
    kept_in: Integers
    kept_out: Integers


#: Places that are summed in one call, and whether they are near an end.
_Part: TypeAlias = tuple[_WavePair, Grid, bool]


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
        self._incident, self._scattered = incident, scattered
        self.centre = ray, onward = geometry.central_rays()
        self.centre_waves = incident.wave_at(ray.axial_km[0]), scattered.wave_at(onward.axial_km[0])
        modes = self.centre_waves[0].modes
        self.series = coupling.series(modes) if coupling.acts_on(modes) else None

    def total(self) -> complex:
        """The scattered signal, in the units of a mode sum with its spreading."""
        total = 0j
        for part in self._parts():
            total += sum(self._summed(*part).tolist())
        return total * self._factor

    def by_mode(self) -> list[Complexes]:
        """Parts of the total, for each scattered mode, and each from within one segment."""
        return [self._summed(*part) * self._factor for part in self._parts()]

    def by_pair(self) -> Iterator[Complexes]:
        """The same, as (incident mode, scattered mode)."""
        for pair, grid, is_near in self._parts():
            parts = np.zeros(pair.overlaps.shape[-2:], complex)
            for mode in pair.kept_in[:, None]:
                parts[mode] = self._summed(pair._replace(kept_in=mode), grid, is_near)
            yield parts * self._factor

    @property
    def _factor(self) -> complex:
        return scattering_factor(self.centre_waves[0].modes.guide.wavenumber_per_km)

    def _parts(self) -> Iterable[_Part]:
        if self.series is None:
            return ()
        footprint, (ray, onward) = self.footprint.saturated(self.series.strength), self.centre
        reach_km = abs(footprint.extent()).max()
        gaps_km = max(ray.length_km[0] - reach_km, 0), max(onward.length_km[0] - reach_km, 0)
        if not (central := self._paired(self.centre_waves, gaps_km)):
            return ()
        grid = self._grid(central, footprint)
        near_km = NEAR_RADIANS / central.incident.modes.guide.wavenumber_per_km
        if not self.coupling.is_vector or min(gaps_km) >= near_km:
            near_km = 0
        is_uniform = len(self._incident.waves) == len(self._scattered.waves) == 1
        if is_uniform and not near_km and len(grid.place) <= _BATCH:
            return [(central, grid, False)]
        return self._divided(central, grid, gaps_km, near_km)

    def _divided(
        self, central: _WavePair, grid: Grid, gaps_km: tuple[float, float], near_km: float
    ) -> Iterator[_Part]:
        pairs: dict[tuple[Wave, Wave], _WavePair | None] = {self.centre_waves: central}
        for first in range(0, len(grid.place), _BATCH):
            some = grid.subset(slice(first, first + _BATCH))
            for waves, own, is_near in self._groups(some, near_km):
                if waves not in pairs:
                    acts = self.coupling.acts_on(waves[0].modes)
                    pairs[waves] = self._paired(waves, gaps_km) if acts else None
                if pair := pairs[waves]:
                    yield pair, own, is_near

    def _paired(self, waves: tuple[Wave, Wave], gaps_km: tuple[float, float]) -> _WavePair | None:
        """None if nothing is scattered. The gaps lie between the patch and the ends."""
        overlaps = self.coupling.overlaps(waves[0].modes, waves[1].modes)
        m, n = significant_pairs(overlaps, waves, gaps_km)
        series = self.coupling.series(waves[0].modes)
        return _WavePair(*waves, series, overlaps, m, n) if len(m) else None

    def _grid(self, pair: _WavePair, footprint: Footprint) -> Grid:
        rays_in, rays_out, _ = self._geometry.rays(footprint.probes())
        headings = rays_in.heading, rays_out.heading
        kappa_in = pair.incident.modes.wavenumber_per_km[pair.kept_in]
        kappa_out = pair.scattered.modes.wavenumber_per_km[pair.kept_out]
        fastest = scattering_wavenumbers(*headings, kappa_in, kappa_out)
        leading = scattering_wavenumbers(*headings, kappa_in[:1], kappa_out[:1])
        return footprint.grid(fastest, leading, self.coupling.model.refinement)

    def _groups(self, grid: Grid, near_km: float) -> Iterator[tuple[tuple[Wave, Wave], Grid, bool]]:
        """The places that share both waves, and are all near an end or all far from both."""
        incident, scattered = self._incident, self._scattered
        rays_in, rays_out, _ = self._geometry.rays(grid.place)
        group = incident.boundaries_km.searchsorted(rays_in.axial_km) * len(scattered.waves)
        group = 2 * (group + scattered.boundaries_km.searchsorted(rays_out.axial_km))
        group += np.minimum(rays_in.length_km, rays_out.length_km) < near_km
        for label in (np.flatnonzero(np.bincount(group - group.min())) + group.min()).tolist():
            first, second = divmod(label // 2, len(scattered.waves))
            waves = incident.waves[first], scattered.waves[second]
            yield waves, grid.subset(group == label), label % 2 == 1

    def _summed(self, pair: _WavePair, grid: Grid, is_near: bool) -> Complexes:
        """By `fortran/patch_sum.f90`, without the `scattering_factor`."""
        incident, scattered, series, overlaps, kept_in, kept_out = pair
        sums: Complexes = kernels.scatter(
            *(
                self._geometry.packed,
                grid.place,
                grid.area_km2,
                series.weights(grid.shading).T,
            ),
            *(*incident.kernel_arguments, self._incident.antenna.parts.start, kept_in),
            *(*scattered.kernel_arguments, self._scattered.antenna.parts.start, kept_out),
            *(overlaps.T, NEAREST_IN_CELL, is_near),
        )
        return sums


def angle_parts(heading_in: Complexes, heading_out: Complexes) -> Reals:
    """1, and the cosine and the sine of the scattering angle, on a new first axis."""
    turn = heading_out * heading_in.conj()
    return np.array([np.ones(turn.shape), turn.real, turn.imag])


def scattering_factor(wavenumber_per_km: float) -> complex:
    """jk/N₀, times the constant in the second leg's W."""
    return 1j * wavenumber_per_km / GROUND_INDEX * cylindrical_factor(wavenumber_per_km)


def scattering_wavenumbers(
    heading_in: Complexes, heading_out: Complexes, incident: Complexes, scattered: Complexes
) -> tuple[float, float]:
    """The fastest that any pair's phase turns along each axis, in radians per km."""
    ours, theirs = (np.sort(kappa.real)[[0, -1], None] for kappa in (incident, scattered))
    change = (ours * heading_in)[:, None] - theirs * heading_out
    return float(abs(change.real).max()), float(abs(change.imag).max())
