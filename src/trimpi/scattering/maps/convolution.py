"""Single scattering from every place at once.

The product of the two legs' fields does not depend on where the patch is. Θ for every place is
that product convolved with the patch's shading.
"""

import math
from collections.abc import Callable, Iterable, Iterator
from typing import Any

import numpy as np
import scipy

from trimpi.constants import EARTH_RADIUS_KM, Complexes, Integers, Reals, complexes
from trimpi.earth.route import Site
from trimpi.earth.sphere import in_patch_axes
from trimpi.medium.patches.footprint import Footprint
from trimpi.quadrature import fade
from trimpi.scattering.geometry import FlatGeometry, Rays, SphereGeometry
from trimpi.scattering.maps.lattice import Lattice
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.leg_fields import NEAREST_IN_CELL, leg_fields, scattering_factor
from trimpi.waveguide.link import Link
from trimpi.waveguide.waves import Wave

#: A map needs a fifth of a percent, for which this share of a patch's spectrum is enough.
_SPECTRUM_SHARE, _NEGLIGIBLE_SHARE = 0.6, 1e-3
#: Round each end, where waves come from all sides, a finer grid takes over between these radii.
_END_KM = (150.0, 300.0)
_POINTS_AT_ONCE = 20_000


class Convolution:
    """A link's response to one disturbance, with both legs on the path's own segments."""

    def __init__(
        self, link: Link, coupling: Coupling, footprint: Footprint, step_km: float
    ) -> None:
        self.link, self.coupling, self.step_km = link, coupling, step_km
        self.incident, self.scattered = link.incident_leg(0, 0), link.scattered_leg(0, 0)
        modes, k = link.path().modes[0], link.wavenumber_per_km
        strength = coupling.series(modes).strength if coupling.acts_on(modes) else 0
        self.footprint = footprint.saturated(strength)
        bandwidth = _SPECTRUM_SHARE * max(self.footprint.bandwidth_per_km())
        self._widest = max(bandwidth, 3 * math.sqrt(k / _END_KM[0])) / (2 * k)
        self._far = self._cuts(min(3 * self._widest, 1) * k + 0.2 * k + bandwidth)
        self._near = self._cuts(2.5 * k + bandwidth)
        self._reach_km = float(abs(footprint.extent(1e-4)).max())

    def points_per_cell(self) -> int:
        """The cost of a map, in evaluations of the fields for each of its cells."""
        return self._far**2

    def ratios(
        self, cells: Lattice, orientation_deg: Reals, mapped: Callable[..., Iterable[Any]] = map
    ) -> Complexes:
        """Θ as (along, across). An orientation of NaN marks a cell that is not wanted.

        Strips of the map go through `mapped`, which may work on several at once.
        """
        total = np.zeros(orientation_deg.shape, complex)
        rows, columns = np.nonzero(~np.isnan(orientation_deg))
        wanted = Lattice(cells.step_km, cells.along[rows[[0, -1]]], np.sort(cells.across[columns]))
        length = self.link.route.length_km
        everywhere = (-math.inf, math.inf, math.inf)
        regions = [(self._far, everywhere, self._far_weight)] + [
            (self._near, (end - _END_KM[1], end + _END_KM[1], _END_KM[1]), self._near_weight(index))
            for index, end in enumerate((0, length))
        ]
        tiles = [
            (cuts, tile, weight)
            for cuts, bounds, weight in regions
            for tile in self._tiles(wanted, cuts, bounds)
        ]
        parts = mapped(lambda each: self._of_tile(cells, orientation_deg, *each), tiles)
        for reached, part in parts:
            total[reached] += part
        return total * scattering_factor(self.link.wavenumber_per_km) / self.link.direct

    def _cuts(self, wavenumber: float) -> int:
        return math.ceil(self.step_km * wavenumber / (2 * math.pi) * self.coupling.model.refinement)

    def _far_weight(self, rays_in: Rays, rays_out: Rays) -> Reals:
        """Wide angles are faded out: the patch scatters nothing there, and the grid would alias."""
        angle = fade(abs(rays_out.heading - rays_in.heading) / 2, self._widest, 1.5 * self._widest)
        near_in, near_out = (fade(rays.length_km, *_END_KM) for rays in (rays_in, rays_out))
        return angle * (1 - near_in) * (1 - near_out)

    def _near_weight(self, end: int) -> Callable[[Rays, Rays], Reals]:
        def weight(rays_in: Rays, rays_out: Rays) -> Reals:
            first = fade(rays_in.length_km, *_END_KM)
            return (1 - first) * fade(rays_out.length_km, *_END_KM) if end else first

        return weight

    def _tiles(
        self, cells: Lattice, cuts: int, bounds: tuple[float, float, float]
    ) -> Iterator[Lattice]:
        """Strips of the fine lattice, each within one segment, that some cell's patch reaches."""
        step = self.step_km / cuts
        low = max(cells.along_km[0] - self._reach_km, bounds[0])
        high = min(cells.along_km[-1] + self._reach_km, bounds[1])
        right = max(cells.across_km[0] - self._reach_km, -bounds[2], -9900)
        left = min(cells.across_km[-1] + self._reach_km, bounds[2], 9900)
        across = np.arange(math.ceil(right / step), math.floor(left / step) + 1)
        along = np.arange(math.ceil(low / step), math.floor(high / step) + 1)
        if len(along) and len(across):
            for run in np.split(along, (step * along).searchsorted(self.incident.boundaries_km)):
                rows = max(20 * _POINTS_AT_ONCE // len(across), 1)
                yield from (
                    Lattice(step, run[i : i + rows], across) for i in range(0, len(run), rows)
                )

    def _of_tile(
        self,
        cells: Lattice,
        orientation_deg: Reals,
        cuts: int,
        tile: Lattice,
        weight: Callable[[Rays, Rays], Reals],
    ) -> tuple[tuple[Integers, ...], Complexes]:
        """The index of the cells that a tile reaches, and what it adds to them."""
        reach = int(self._reach_km / tile.step_km)
        # Where each cell falls in the full convolution.
        row = cuts * cells.along - tile.along[0] + reach
        column = cuts * cells.across - tile.across[0] + reach
        rows = np.flatnonzero((row >= 0) & (row < len(tile.along) + 2 * reach))
        columns = np.flatnonzero((column >= 0) & (column < len(tile.across) + 2 * reach))
        wanted = orientation_deg[reached := np.ix_(rows, columns)]
        total = np.zeros(wanted.shape, complex)
        middle = float(tile.along_km.mean())
        waves = (
            self.incident.wave_at(middle),
            self.scattered.wave_at(self.link.route.length_km - middle),
        )
        if np.isnan(wanted).all() or not self.coupling.acts_on(waves[0].modes):
            return reached, total
        place = (tile.along_km[:, None] + 1j * tile.across_km).ravel()
        parts = [
            self._product(waves, place[i : i + _POINTS_AT_ONCE], tile.step_km, weight)
            for i in range(0, len(place), _POINTS_AT_ONCE)
        ]
        product = np.hstack(parts).reshape(-1, len(tile.along), len(tile.across))
        shape = [scipy.fft.next_fast_len(length + 2 * reach) for length in product.shape[1:]]
        spectrum = scipy.fft.fft2(product, shape)
        offset = tile.step_km * np.arange(reach, -reach - 1, -1)
        offsets = (offset[:, None] + 1j * offset).ravel()
        series = self.coupling.series(waves[0].modes)
        for angle in np.unique(wanted[~np.isnan(wanted)]):
            shading = self.footprint.shading(offsets * np.exp(-1j * math.radians(angle)))
            terms = series.weights(shading).reshape(-1, len(offset), len(offset))
            i, j = np.nonzero(wanted == angle)
            convolved = scipy.fft.ifft2((spectrum * scipy.fft.fft2(terms, shape)).sum(axis=0))
            total[i, j] = convolved[row[rows[i]], column[columns[j]]]
        return reached, total

    def _product(
        self,
        waves: tuple[Wave, Wave],
        place: Complexes,
        step_km: float,
        weight: Callable[[Rays, Rays], Reals],
    ) -> Complexes:
        """Σ a K b times a cell's area, as (term, place), for places given as along + j across."""
        rays_in, rays_out, area = self._rays(place)
        overlaps = self.coupling.overlaps(waves[0].modes, waves[1].modes)
        product = np.zeros((len(overlaps), len(place)), complex)
        factor = weight(rays_in, rays_out) * area * step_km**2
        wanted = np.flatnonzero(factor)
        rays = [
            each.subset(wanted).no_shorter(NEAREST_IN_CELL * step_km)
            for each in (rays_in, rays_out)
        ]
        for each in leg_fields(
            (self.incident, self.scattered), waves, rays, overlaps, _NEGLIGIBLE_SHARE
        ):
            leaving = (each.incident[:, None] @ each.overlaps).sum(axis=1)
            product[:, wanted[each.places]] = np.einsum("tapn,apn->tp", leaving, each.scattered)
        return complexes(product * factor)

    def _rays(self, place: Complexes) -> tuple[Rays, Rays, Reals | float]:
        route = self.link.route
        if not self.coupling.is_vector:
            return FlatGeometry(0, route.length_km, 1).rays(place)
        geometry = SphereGeometry(route.circle, route.length_km, Site(place.real.mean(), 0, 0))
        rays_in, rays_out, _ = geometry.rays(
            in_patch_axes(geometry.patch, route.circle.place(place.real, place.imag))
        )
        return rays_in, rays_out, np.cos(place.imag / EARTH_RADIUS_KM)
