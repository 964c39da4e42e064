"""The method `volume` as a solver: where it is needed, and the refinement that gives its error."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

import numpy as np

from trimpi.constants import Complexes, Reals, complexes
from trimpi.errors import Note, SolverError
from trimpi.quadrature import falling
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.halo import Halos
from trimpi.scattering.solver import Outcome, Scene, Solver, percent
from trimpi.scattering.volume.box import Box, Fineness, Member, Region
from trimpi.scattering.volume.fields import Sources, incident_field
from trimpi.scattering.volume.solver import born_sources, passed_on, solved
from trimpi.waveguide.link import Leg, uniform_legs
from trimpi.waveguide.modes import Modes

#: The first grid, and what each next one multiplies it by. The error of a smooth patch is mostly
#: that of its cells in height, which goes as their square. That of a sharp one is at its edge.
_COARSEST, _FINER_IF_SMOOTH, _FINER_IF_SHARP = (0.62, 0.55), (1.2, 1.6), (1.4, 1.25)
#: Θ has settled when it changes by less than this share of itself, or than this much.
_SETTLED, _UNSEEN = 0.02, 4e-5
#: With a last change of over the first share there is a warning, and over the second no result.
_DOUBTFUL, _UNKNOWN = 0.04, 0.25
#: The residual at which the iteration ends, on a grid with a fineness of 1.
_RESIDUAL = 1.5e-3
#: No box has more cells than this, which keeps its memory under 2 GB.
MOST_CELLS = 1_000_000
#: Between these numbers of cells it gives way: to a solver that also holds, and in any case.
_CHEAP_CELLS, _DEAR_CELLS = (100_000.0, 200_000.0), (600_000.0, 1_000_000.0)
#: The march takes over between these half widths and these widths of an edge, in wavelengths, if
#: the patch scatters through less than these angles, or Born's error is under these shares.
_HALF_WIDTHS, _EDGES, _ANGLES_DEG, _WEAK = (1.5, 2.0), (0.2, 0.3), (7.0, 13.0), (0.15, 0.3)
#: The march needs a guide for each mixture of a patch's terms, so it is slow with more than these.
_MOST_MARCHED_TERMS = 3
#: Not even the slow waves in a dense patch turn a wave by more than this.
_MOST_REFRACTION_RAD = 1.0
#: Between these estimates of Born's error, the grid's own error in Born stops being subtracted.
_NEARLY_LINEAR = (0.3, 1.0)


class _Group(NamedTuple):
    """Patches in one box, with the geometry and the legs of the first."""

    region: Region
    geometry: Geometry
    incident: Leg
    scattered: Leg
    modes: Modes


class Volume(Solver):
    """For a patch of any form, at any angle, whose box is not too large."""

    name = "volume"

    def __init__(self, refinement: float) -> None:
        self._refinement, self._halos = refinement, Halos(refinement)

    def takes(self, scene: Scene) -> bool:
        return self._affords(scene, is_the_last=_unfit_to_march(scene) > 0) >= 0.5

    def trust(self, scene: Scene) -> float:
        """Its own error is small anywhere. But it is slow, so it claims only what needs it."""
        wavelength_km = 2 * math.pi / scene.link.wavenumber_per_km
        small = _unfit_to_march(scene)
        sharp = falling(min(p.footprint.edge_km for p in scene.placements) / wavelength_km, _EDGES)
        aside = 1 - falling(min(each.least_angle_deg for each in scene.placements), _ANGLES_DEG)
        other = (
            max(sharp, aside)
            * scene.within_spectrum(_MOST_REFRACTION_RAD)
            * (1 - falling(scene.strength.error, _WEAK))
        )
        needs = ((small, True), (other, False))
        return max(need and need * self._affords(scene, is_the_last) for need, is_the_last in needs)

    def scatter(self, scene: Scene) -> Outcome:
        link, groups = scene.link, self._groups(scene)
        linear = 0.0 if scene.cover else falling(scene.strength.error, _NEARLY_LINEAR)
        born = linear and linear * sum(each.total() for each in scene.sums)

        def ratio(fineness: Fineness) -> Complexes:
            total, earlier = born, list[tuple[Sources, Modes]]()
            for group in groups:
                box = Box.of(group.region, fineness)
                rays_in, rays_out, _ = group.geometry.rays(box.places.ravel())
                direct = incident_field(box, group.incident, rays_in)
                incident = direct + passed_on(earlier, box)
                sources = solved(
                    box, incident, _RESIDUAL / (fineness.level * fineness.upright), scene.mapped
                ).sources
                total += sum(each.sum() for each in sources.by_mode(group.scattered, rays_out))
                if linear:
                    parts = born_sources(box, direct).by_mode(group.scattered, rays_out)
                    total -= linear * sum(each.sum() for each in parts)
                earlier.append((sources, group.modes))
            return complexes([[total / link.direct]])

        regions = [group.region for group in groups]
        found, notes = self._refined(ratio, regions, max(scene.allowance, _UNSEEN), scene)
        return Outcome(found.item(), self.name, tuple(notes))

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        incident, scattered = uniform_legs(modes)
        region = Region(_members(scene), modes, geometries[0].central_rays()[0].heading.item())

        def fields(fineness: Fineness) -> Complexes:
            if not region.cells():
                return np.zeros((len(geometries), len(modes)), complex)
            box = Box.of(region, fineness)
            field = incident_field(box, incident, geometries[0].rays(box.places.ravel())[0])
            sources = solved(
                box, field, _RESIDUAL / (fineness.level * fineness.upright), scene.mapped
            ).sources
            rays = (each.rays(box.places.ravel())[1] for each in geometries)
            return np.array([sum(sources.by_mode(scattered, each)) for each in rays])

        return self._refined(fields, [region], 0.0, scene)

    def _refined(
        self,
        solve: Callable[[Fineness], Complexes],
        regions: Sequence[Region],
        negligible: float,
        scene: Scene,
    ) -> tuple[Complexes, list[Note]]:
        """Values as (case, mode), on finer grids until their sums over the modes settle."""
        name, is_sharp = scene.placements[0].name, any(region.is_sharp for region in regions)
        finer = np.array(_FINER_IF_SHARP if is_sharp else _FINER_IF_SMOOTH)

        def cells(fineness: Reals) -> float:
            return max((region.cells(Fineness(*fineness)) for region in regions), default=0)

        refinement = self._refinement
        while cells(refinement * finer * _COARSEST) > MOST_CELLS and refinement > 1:
            refinement = max(refinement / 1.1, 1)
        fineness = refinement * np.array(_COARSEST)
        if (needed := cells(fineness * finer)) > MOST_CELLS:
            raise SolverError(
                f"{name} is too large for volume, for the detail that it has: it needs"
                f" {needed:,.0f} cells, and the limit is {MOST_CELLS:,}"
            )
        values = raw = solve(Fineness(*fineness))
        change = math.inf
        while cells(fineness := fineness * finer) <= MOST_CELLS:
            before, coarser, earlier = values, raw, change
            values = raw = solve(Fineness(*fineness))
            # The first grid is too coarse for its error to go as a square.
            if not is_sharp and earlier < math.inf:
                values = raw + (raw - coarser) / (finer[1] ** 2 - 1)  # Richardson's extrapolation
            change = min(_size(values - before), _size(raw - coarser))
            size = _size(values)
            # Steps along a sharp edge make its error erratic, so there one agreement could be luck.
            if max(change, earlier / 2 if is_sharp else 0) <= max(_SETTLED * size, negligible):
                return values, []
        if change <= max(_DOUBTFUL * size, 2 * negligible):
            return values, []
        said = f"changed by {percent(change / size)} on its finest grid"
        if change > max(_UNKNOWN * size, 10 * negligible):
            raise SolverError(f"volume has not converged for {name}: its scatter {said}")
        return values, [Note("not-converged", f"volume has not converged: the scatter {said}")]

    def _affords(self, scene: Scene, is_the_last: bool) -> float:
        # A quick bound spares a wide patch the search for its box.
        k, limits = scene.link.wavenumber_per_km, _DEAR_CELLS if is_the_last else _CHEAP_CELLS
        if (
            max(5 * (k * each.footprint.half_width_km) ** 2 for each in scene.placements)
            > limits[1]
        ):
            return 0.0
        return falling(max((g.region.cells() for g in self._groups(scene)), default=0), limits)

    def _groups(self, scene: Scene) -> list[_Group]:
        """From the transmitter outwards. Patches share a box if they overlap, or if it is cheap."""
        groups: list[_Group] = []
        for member in sorted(_members(scene), key=lambda each: each.placement.gaps_km[0]):
            for index, group in enumerate(groups):
                both = self._group(scene, [*group.region.members, member])
                overlaps = (member.placement.overlaps(m.placement) for m in group.region.members)
                if both.region.cells() < _CHEAP_CELLS[0] or any(overlaps):
                    groups[index] = both
                    break
            else:
                groups.append(self._group(scene, [member]))
        return [group for group in groups if group.region.cells()]

    def _group(self, scene: Scene, members: list[Member]) -> _Group:
        geometry, *legs = members[0].placement.legs(scene.link)
        rays, centre = geometry.central_rays(), geometry.patch.axes[0]
        for end, ray in enumerate(rays) if scene.cover else ():
            leg, axial_km = legs[end], float(ray.axial_km[0])
            wave = self._halos.wave(leg, scene.cover, centre, axial_km, adjoint=bool(end))
            legs[end] = Leg([wave], leg.antenna, leg.circle)
        modes = legs[0].wave_at(axial_km := float(rays[0].axial_km[0])).modes
        # Those modes have the magnetic azimuth of the leg's own circle.
        heading = complex(*geometry.patch.axes[1:] @ legs[0].circle.frame_at(axial_km).axes[1])
        return _Group(Region(members, modes, heading), geometry, legs[0], legs[1], modes)


def _members(scene: Scene) -> list[Member]:
    """Each patch once, however many terms it has."""
    found = {
        (p.name, p.site, id(f)): (p, f) for p, f in zip(scene.placements, scene.fields, strict=True)
    }
    return [Member(*each) for each in found.values()]


def _unfit_to_march(scene: Scene) -> float:
    """1 if any patch is too narrow for the march, is made of columns, or varies with height."""
    if any(len(field.terms) > _MOST_MARCHED_TERMS for field in scene.fields):
        return 1.0
    narrowest_km = min(
        0 if p.footprint.is_sparse else p.footprint.half_width_km for p in scene.placements
    )
    return falling(narrowest_km * scene.link.wavenumber_per_km / (2 * math.pi), _HALF_WIDTHS)


def _size(by_mode: Complexes) -> float:
    return float(np.linalg.norm(by_mode.sum(axis=1)))
