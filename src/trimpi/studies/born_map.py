"""A map by single scattering, all at once, and how far each of its cells may be off."""

import math
from collections import defaultdict
from collections.abc import Iterator
from typing import Annotated

import numpy as np
import scipy
from msgspec import Meta

from trimpi.constants import Complexes, Integers, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.plasma.disturbance import Disturbance
from trimpi.runtime.runner import Runner
from trimpi.scattering.patch.history import HEIGHTS_KM, air_places
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.single.born import BornCoupling
from trimpi.scattering.single.nunn1997 import PaperCoupling
from trimpi.scattering.single.sensitivity import Lattice, Sensitivity
from trimpi.scenario.schema import Patch
from trimpi.scenario.validation import converted
from trimpi.studies.propagation import Propagation, moved
from trimpi.waveguide.link import Link

MOST_CELLS = 2_000_000
STEP = Annotated[float, Meta(ge=1, le=2000)]
WIDTH = Annotated[float, Meta(ge=0, le=8000)]

#: Θ changes by about this share for each degree that a leg leaves the path's bearing.
_CHANGE_PER_DEG = 0.015
_MOST_POINTS_PER_CELL = 2500
#: Every layer that a burst leaves is made up of a few of them, to this share, up to this height.
_LAYER_TOLERANCE, _LAYER_TOP_KM = 0.004, 100.0


def lattice(
    propagation: Propagation, patch: Patch, step_km: float, half_width_km: float
) -> Lattice:
    """Cells to either side of the path, and a patch's length beyond each end."""
    step = converted(step_km, STEP, "step_km")
    side = int(converted(half_width_km, WIDTH, "half_width_km") / step + 1e-9)
    beyond = min(side, math.ceil((patch.semi_major_km + 200) / step))
    along = np.arange(-beyond, int(propagation.route.length_km / step) + beyond + 1)
    if (count := len(along) * (2 * side + 1) * len(propagation.frequencies_khz)) > MOST_CELLS:
        raise ScenarioError(
            f"step_km = {step:g}: gives {count:,} cells, and the limit is {MOST_CELLS:,}"
        )
    return Lattice(step, along, np.arange(-side, side + 1))


def born_map(
    propagation: Propagation,
    frequency_khz: float,
    patch: Patch,
    cells: Lattice,
    orientation_deg: Reals,
    runner: Runner,
) -> Complexes | None:
    """Θ by single scattering on the path's own segments, or None if the patch is too fine."""
    if patch.sprite:
        return None
    kind = PaperCoupling if propagation.scenario.model.method == "nunn1997" else BornCoupling
    link, total = propagation.link(frequency_khz, 0), np.zeros(orientation_deg.shape, complex)
    for disturbance, weights, kinds in _disturbances(propagation, link, patch, cells):
        coupling = propagation.scatterer.coupling(kind, disturbance, patch)
        sensitivity = Sensitivity(link, coupling, patch, cells.step_km)
        if sensitivity.points_per_cell() > _MOST_POINTS_PER_CELL:
            return None
        wanted = np.where(weights[kinds], orientation_deg, np.nan)
        total += weights[kinds] * sensitivity.ratios(cells, wanted, runner.on_threads)
    return total


def _disturbances(
    propagation: Propagation, link: Link, patch: Patch, cells: Lattice
) -> Iterator[tuple[Disturbance, Reals, Integers]]:
    """Those whose Θ, with a weight for each kind of cell, adds up to the patch's own."""
    route, shape = propagation.route, (len(cells.along), len(cells.across))
    # What a burst leaves behind depends on the air and the ionosphere above each place.
    alike: dict[object, list[int]] = defaultdict(list)
    if patch.precipitation:
        places = route.circle.place(cells.along_km[:, None], cells.across_km).reshape(-1, 3)
        profiles = [
            link.path().modes[link.path().segment_at(x)].guide.profile for x in cells.along_km
        ]
        for index, air in enumerate(air_places(route, places)):
            alike[air, profiles[index // shape[1]]].append(index)
    label, disturbances = np.zeros(shape, np.intp), []
    for number, indices in enumerate(alike.values() or [[0]]):
        label.flat[indices], (i, j) = number, divmod(indices[0], shape[1])
        placement = Placement(route, moved(patch, cells.along_km[i], cells.across_km[j]))
        disturbances.append(propagation.scatterer.disturbance(link, placement))
    chosen, weights = np.arange(len(disturbances)), np.eye(len(disturbances))
    if alike and propagation.scenario.model.method != "nunn1997" and not patch.heating:
        # Born is linear in the electrons that are added.
        z = HEIGHTS_KM[HEIGHTS_KM <= _LAYER_TOP_KM]
        chosen, weights = _skeleton(np.array([each.added_per_cm3(z) for each in disturbances]))
    for index, own in zip(chosen.tolist(), weights, strict=True):
        yield disturbances[index], own, label


def _skeleton(profiles: Reals) -> tuple[np.ndarray, Reals]:
    """A few of the profiles, and the weights that make each of them, as (chosen, profile)."""
    usual = profiles.mean(axis=0)
    shares = (profiles / (usual + 1e-3 * usual.max() + 1e-300)).T
    triangle, order = scipy.linalg.qr(shares, mode="r", pivoting=True)
    sizes = abs(triangle.diagonal())
    chosen = order[: max((sizes > _LAYER_TOLERANCE * sizes[0]).sum(), 1)]
    return chosen, np.linalg.lstsq(shares[:, chosen], shares)[0]


def rounded_orientations(patch: Patch, angle_deg: Reals, step_deg: float = 2) -> Reals:
    """Orientations in few enough steps that cells can share a convolution."""
    if patch.semi_major_km == patch.semi_minor_km and not patch.fine_structure:
        return np.zeros_like(angle_deg)
    return step_deg * np.rint(angle_deg / step_deg) if np.ptp(angle_deg) else angle_deg


def bearing_error(
    propagation: Propagation, patch: Patch, along: Reals, across: Reals, orientation_deg: Reals
) -> Reals:
    """Roughly how much Θ changes when each leg takes its own bearing's modes."""
    small, length = propagation.scenario.model.small_angle_deg, propagation.route.length_km
    turn = np.exp(1j * np.radians(orientation_deg))
    bearings = np.full((2, *along.shape), np.inf)
    for unit in np.exp(2j * np.pi * np.arange(16) / 16):
        rim = (
            along
            + 1j * across
            + turn * complex(patch.semi_major_km * unit.real, patch.semi_minor_km * unit.imag)
        )
        bearings = np.minimum(bearings, abs(np.angle([rim, length - rim], deg=True)))
    return reals(
        np.minimum(_CHANGE_PER_DEG * np.clip(2 * (bearings - small), 0, bearings).sum(axis=0), 1)
    )
