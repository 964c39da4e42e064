"""A map by single scattering, all at once, and how far each of its cells may be off."""

from collections.abc import Iterator
from typing import Any

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals, reals
from trimpi.medium.patches.footprint import Footprint
from trimpi.medium.patches.history import HEIGHTS_KM, air_places
from trimpi.medium.patches.variations import moved
from trimpi.plasma.disturbance import Disturbance
from trimpi.runtime.runner import Runner
from trimpi.scattering.maps.convolution import Convolution
from trimpi.scattering.maps.lattice import Lattice
from trimpi.scattering.scatterer import Scatterer
from trimpi.scattering.single.method import SingleScattering
from trimpi.scenario.schema import Patch
from trimpi.waveguide.link import Link

#: Θ changes by about this share for each degree that a leg leaves the path's bearing.
_CHANGE_PER_DEG = 0.015
_MOST_POINTS_PER_CELL = 2500
#: Every layer that a burst leaves is made up of a few of them, to this share, up to this height.
_LAYER_TOLERANCE, _LAYER_TOP_KM = 0.004, 100.0


def born_map(
    scatterer: Scatterer,
    single: SingleScattering[Any],
    frequency_khz: float,
    patch: Patch,
    cells: Lattice,
    orientation_deg: Reals,
    runner: Runner,
) -> Complexes | None:
    """Θ with both legs on the path's own segments, or None if the patch is too fine for that."""
    if scatterer.footprint(patch).is_sparse:
        return None
    link, total = scatterer.link(frequency_khz, 0), np.zeros(orientation_deg.shape, complex)
    is_linear = single is scatterer.weak and not patch.heating
    for footprint, disturbance, weights in _terms(scatterer, link, patch, cells, is_linear):
        coupling = single.coupling(footprint, disturbance)
        convolution = Convolution(link, coupling, footprint, cells.step_km)
        if convolution.points_per_cell() > _MOST_POINTS_PER_CELL:
            return None
        wanted = np.where(weights, orientation_deg, np.nan)
        total += weights * convolution.ratios(cells, wanted, runner.on_threads)
    return total


def _terms(
    scatterer: Scatterer, link: Link, patch: Patch, cells: Lattice, is_linear: bool
) -> Iterator[tuple[Footprint, Disturbance, Reals]]:
    """Those whose Θ, with a weight for each cell, adds up to the patch's own."""
    along, across = cells.places_km()

    def terms_at(cell: int) -> tuple[tuple[Footprint, Disturbance], ...]:
        (placement,) = scatterer.placed([moved(patch, along.flat[cell], across.flat[cell])])
        return scatterer.field(link, placement).terms

    if not patch.precipitation:
        yield from ((*term, np.ones(along.shape)) for term in terms_at(0))
        return
    # What a burst leaves behind depends on the air and the ionosphere above each place.
    path, places = link.path(), link.route.circle.place(along, across).reshape(-1, 3)
    profiles = [path.modes[path.segment_at(x)].guide.profile for x in along.flat]
    kinds: dict[object, int] = {}
    pairs = zip(air_places(link.route, places), profiles, strict=True)
    kind = np.array([kinds.setdefault(pair, len(kinds)) for pair in pairs])
    terms = [terms_at(cell)[0] for cell in np.unique(kind, return_index=True)[1]]
    chosen, weights = np.arange(len(terms)), np.eye(len(terms))
    if is_linear:
        z = HEIGHTS_KM[HEIGHTS_KM <= _LAYER_TOP_KM]
        chosen, weights = _skeleton(np.array([own.added_per_cm3(z) for _, own in terms]))
    for index, own in zip(chosen.tolist(), weights, strict=True):
        yield *terms[index], own[kind].reshape(along.shape)


def _skeleton(profiles: Reals) -> tuple[np.ndarray, Reals]:
    """A few of the profiles, and the weights that make each of them, as (chosen, profile)."""
    usual = profiles.mean(axis=0)
    shares = (profiles / (usual + 1e-3 * usual.max() + 1e-300)).T
    triangle, order = scipy.linalg.qr(shares, mode="r", pivoting=True)
    sizes = abs(triangle.diagonal())
    chosen = order[: max((sizes > _LAYER_TOLERANCE * sizes[0]).sum(), 1)]
    return chosen, np.linalg.lstsq(shares[:, chosen], shares)[0]


def rounded_orientations(footprint: Footprint, angle_deg: Reals, step_deg: float = 2) -> Reals:
    """Orientations in few enough steps that cells can share a convolution."""
    if footprint.as_columns():
        return np.zeros_like(angle_deg)
    return step_deg * np.rint(angle_deg / step_deg) if np.ptp(angle_deg) else angle_deg


def bearing_error(
    scatterer: Scatterer, footprint: Footprint, cells: Lattice, orientation_deg: Reals
) -> Reals:
    """Roughly the share by which Θ changes when each leg takes its own bearing's modes."""
    small, length = scatterer.scenario.model.small_angle_deg, scatterer.route.length_km
    centre = cells.along_km[:, None] + 1j * cells.across_km
    turn = np.exp(1j * np.radians(orientation_deg))
    bearings = np.full((2, *centre.shape), np.inf)
    for rim in (centre + turn * place for place in footprint.outline[::4]):
        bearings = np.minimum(bearings, abs(np.angle([rim, length - rim], deg=True)))
    turns_deg = np.clip(2 * (bearings - small), 0, bearings).sum(axis=0)
    return reals(np.minimum(_CHANGE_PER_DEG * turns_deg, 1))
