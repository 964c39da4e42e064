"""The scatter of a set of columns."""

import cmath
import math
from collections.abc import Sequence
from functools import partial
from typing import NamedTuple

import numpy as np
import scipy

from trimpi.constants import Complexes, Integers, Reals, complexes
from trimpi.earth.sphere import in_patch_axes, separation_km
from trimpi.plasma.disturbance import Disturbance
from trimpi.runtime.memo import Memo
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.halo import Halos
from trimpi.scattering.placement import Placement
from trimpi.scattering.rings.cluster import Cluster
from trimpi.scattering.rings.column import Column, Outline
from trimpi.scattering.rings.domain import THIN_RAD, columns_of
from trimpi.scattering.rings.heights import Heights
from trimpi.scattering.rings.incidence import ANGLES_RAD
from trimpi.scattering.rings.medium import ambient_permittivity
from trimpi.scattering.rings.modes import RingModes
from trimpi.scattering.single.leg_fields import scattering_factor
from trimpi.scattering.solver import Patches
from trimpi.waveguide.link import Leg, Link
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.waves import Wave

#: Patches scatter into each other if they lie within this of the first of their group.
GROUP_KM = 200.0
#: The path's own guide serves for the scatter inside a group if it reflects within this of theirs.
_ALIKE_KM = 1.5
#: The grid of heights is tried against one this much finer, with the modes that travel this far.
_FINER, _TRAVEL_KM = 1.5, 1000.0


class Group(NamedTuple):
    """Columns at places in the axes of one patch, and the guide that they stand in."""

    outlines: tuple[Outline, ...]
    #: The index of each column's outline.
    kinds: Integers
    places_km: Complexes
    ambient: Modes

    @property
    def key(self) -> tuple[object, ...]:
        """What the columns depend on, which is not how many modes the guide was given."""
        return self.ambient.guide.packed.tobytes(), self.outlines


class RingSolver:
    """Keeps its columns and clusters, so that moving them costs little."""

    def __init__(self, refinement: float) -> None:
        self._refinement, self._halos = refinement, Halos(refinement)
        self._columns: Memo[object, list[Column]] = Memo(4)
        self._clusters: Memo[object, Cluster] = Memo(1)
        self._changes: Memo[object, float] = Memo(64)

    def total(
        self, link: Link, patches: Patches, wide: Patches = ()
    ) -> tuple[complex, list[Group]]:
        """The scattered signal, in the units of a mode sum, and the groups that make it."""
        found = [self._of_group(link, group, wide) for group in grouped(patches)]
        return sum((signal for signal, _ in found), 0j), [group for _, group in found]

    def by_mode(
        self, group: Group, geometry: Geometry, legs: Sequence[Leg], waves: Sequence[Wave]
    ) -> Complexes:
        """The signal that leaves in each mode."""
        columns = self._kept(group)
        rays_in, rays_out, _ = geometry.rays(group.places_km)
        a, b = (
            leg.amplitudes(wave, slice(None), rays.heading_at_end, np.maximum(rays.length_km, 1.0))
            for leg, wave, rays in zip(legs, waves, (rays_in, rays_out), strict=True)
        )
        angle = np.angle(rays_out.heading * rays_in.heading.conj())
        offsets = angle[:, None] - ANGLES_RAD
        turned = (1 + 2 * np.cos(offsets) + 2 * np.cos(2 * offsets)) / len(ANGLES_RAD)
        leaving = np.empty_like(b)
        sent = np.empty((len(a), len(columns[0].edges[-1].outer.kappa)), complex)
        listeners = []
        for kind, column in enumerate(columns):
            own = group.kinds == kind
            scatter = column.scatter(waves[0].modes, waves[1].modes, is_alone=len(a) == 1)
            arrive, leave = (
                _curvature(wave.modes, rays.length_km[own], scatter.orders, column.radii_km[-1])
                for wave, rays in zip(waves, (rays_in, rays_out), strict=True)
            )
            lit = arrive[:, None, :, None] * a[own].T
            turns = np.exp(1j * np.outer(scatter.orders, angle[own]))[:, None]
            by_angle = (scatter.overlaps @ lit * (leave[..., None] * turns)[:, None]).sum(axis=0)
            leaving[own] = (by_angle * turned[own].T[:, None]).sum(axis=0).T
            if scatter.seen is not None:
                middle = len(scatter.orders) // 2
                sent[own] = a[own] * arrive[middle] @ scatter.sent.T
                listeners.append((own, scatter.seen * leave[middle, :, None]))
        if listeners:
            members = [columns[kind] for kind in group.kinds.tolist()]
            key = (*columns, group.kinds.tobytes(), group.places_km.round(3).tobytes())
            made = partial(Cluster, members, group.places_km, self._refinement)
            arriving = self._clusters.get(key, made).arriving(sent)
            for own, seen in listeners:
                leaving[own] += np.einsum("ca,anc->cn", turned[own], seen @ arriving[own].T)
        return complexes(
            scattering_factor(group.ambient.guide.wavenumber_per_km) * (b * leaving).sum(axis=0)
        )

    def grid_change(self, group: Group) -> float:
        """The share by which thin discs' scatter moves on a finer grid, or 0 for other patches.

        Such a column launches very short waves where it is dense high up, and these settle slowly.
        """
        ambient, k = group.ambient, group.ambient.guide.wavenumber_per_km
        if not all(o.shape.is_sharp and k * o.radius_km <= THIN_RAD[1] for o in group.outlines):
            return 0.0

        def measured() -> float:
            left = np.exp(_TRAVEL_KM * ambient.wavenumber_per_km.imag)
            coarse, fine = (
                [each.scatter(ambient, ambient).overlaps * np.outer(left, left) for each in columns]
                for columns in (self._kept(group), self._made(group, _FINER * self._refinement))
            )
            pairs, norm = zip(coarse, fine, strict=True), np.linalg.norm
            return max(float(norm(a - b) / (norm(b) or 1)) for a, b in pairs)

        return self._changes.get((ambient, group.outlines), measured)

    def _of_group(self, link: Link, patches: Patches, wide: Patches) -> tuple[complex, Group]:
        first = patches[0][0]
        geometry, *legs = first.legs(link)
        centre, rays = geometry.patch.axes[0], geometry.central_rays()
        waves = [
            self._halos.wave(leg, wide, centre, float(ray.axial_km[0]), adjoint=bool(end))
            if wide
            else leg.wave_at(ray.axial_km[0])
            for end, (leg, ray) in enumerate(zip(legs, rays, strict=True))
        ]
        ambient = link.modes_at(min(max(first.site.along_km, 0), link.route.length_km))
        if (
            wide
            or abs(ambient.reflection_height_km - waves[0].modes.reflection_height_km) > _ALIKE_KM
        ):
            ambient = waves[0].modes
        group = group_of(patches, ambient)
        return complex(self.by_mode(group, geometry, legs, waves).sum()), group

    def _kept(self, group: Group) -> list[Column]:
        return self._columns.get(group.key, lambda: self._made(group, self._refinement))

    def _made(self, group: Group, refinement: float) -> list[Column]:
        ambient, outlines = group.ambient, group.outlines
        heights = Heights.of(ambient, [*dict.fromkeys(o.disturbance for o in outlines)], refinement)
        outside = RingModes(ambient.guide, heights, ambient_permittivity(ambient.guide, heights))
        return [Column(each, ambient, heights, outside, refinement) for each in outlines]


def grouped(patches: Patches) -> list[list[tuple[Placement, Disturbance]]]:
    """The patches that lie near each other."""
    groups: list[list[tuple[Placement, Disturbance]]] = []
    for patch in patches:
        centres = (group[0][0].sphere.patch.axes[0] for group in groups)
        gaps = (separation_km(centre, patch[0].sphere.patch.axes[0]) for centre in centres)
        if near := [group for group, gap in zip(groups, gaps, strict=True) if gap < GROUP_KM]:
            near[0].append(patch)
        else:
            groups.append([patch])
    return groups


def group_of(patches: Patches, ambient: Modes) -> Group:
    """Their columns, in the axes of the first."""
    frame, kinds, places = patches[0][0].sphere.patch, [], []
    outlines: dict[Outline, int] = {}
    for placement, disturbance in patches:
        shape, radius_km, own = columns_of(placement)
        outline = Outline(shape, radius_km, disturbance)
        kinds += [outlines.setdefault(outline, len(outlines))] * len(own)
        if placement is not patches[0][0]:
            own = in_patch_axes(frame, placement.sphere.patch.place(own.real, own.imag))
        places.append(own)
    return Group((*outlines,), np.array(kinds), np.concatenate(places), ambient)


def _curvature(modes: Modes, lengths_km: Reals, orders: np.ndarray, reach_km: float) -> Complexes:
    """What a wave from a point has of each harmonic, over a plane wave's, as (harmonic, mode)."""
    x = modes.wavenumber_per_km * max(lengths_km.mean(), 1.5 * reach_km, 10.0)
    far = np.sqrt(2 / (math.pi * x)) * cmath.exp(0.25j * math.pi)
    return complexes(
        scipy.special.hankel2e(abs(orders)[:, None], x) / (far * 1j ** abs(orders)[:, None])
    )
