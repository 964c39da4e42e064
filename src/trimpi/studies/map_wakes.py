"""Rows of a strong patch's map, many at a time, from the wakes of a few marches.

A wake needs the transmitter to be far away. By reciprocity, the half of a map that is nearer to the
transmitter is the far half of the reversed path's map.
"""

import math
from collections.abc import Hashable
from dataclasses import dataclass
from functools import partial

import numpy as np
from msgspec.structs import replace

from trimpi.adaptive import sampled
from trimpi.constants import EARTH_RADIUS_KM, Complexes, Reals, complexes
from trimpi.earth.sphere import in_patch_axes
from trimpi.scattering.coupled.solver import SMALL_LOSS, WIDENINGS
from trimpi.scattering.coupled.wake import CLEAR_KM, Wake
from trimpi.scattering.patch.footprint import Footprint
from trimpi.scattering.patch.history import air_places
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.rings.domain import marched_share
from trimpi.scenario.schema import Patch
from trimpi.studies.map_rows import Solved
from trimpi.studies.propagation import Propagation, moved
from trimpi.waveguide.truncation import SHORTEST_RANGE_KM

#: Rows share a march while the rays that cross the patch's rim stray by no more than this.
_STRAY_KM = 3.0
#: Angles are rounded so that the patch's rim moves by the first of these. Those of the first
#: marches lie no further apart than the second.
_TURN_KM = (2.0, 25.0)
#: Cells matter most within this many Fresnel lengths of the path, by their patch's rim.
_FRESNEL = 1.5
#: An antenna that is turned further towards TE waves magnifies a wake's errors tenfold.
_MOST_TE = 0.72


@dataclass(frozen=True)
class Wakes:
    """Rows that share their marches, as one task. `tolerance` is the error to allow in Θ."""

    frequency_khz: float
    patch: Patch
    along_km: Reals
    across_km: Reals
    tolerance: float

    def solved(self, propagation: Propagation) -> Solved:
        ratios = _Marches(propagation, self).ratios()
        if propagation.scenario.model.method == "auto":
            for i, j in np.argwhere(abs(ratios) > self.tolerance / 2).tolist():
                patch = moved(self.patch, self.along_km[i], self.across_km[j])
                ratios[i, j] *= marched_share(Placement(propagation.route, patch))
        return Solved([*ratios])


def sharing(
    propagation: Propagation, frequency_khz: float, patch: Patch, along_km: Reals
) -> list[list[int]]:
    """The rows that can have a wake, in groups that can share one."""
    route, link = propagation.route, propagation.link(frequency_khz, 0)
    if max(link.source.te_share, link.receiver.te_share) > _MOST_TE:
        return []
    strength = 10 * propagation.strongest(frequency_khz, patch).gain_change
    footprint, groups = Footprint(patch, strength), dict[Hashable, list[int]]()
    boundaries_km = np.array(link.path().starts_km[1:])
    turns = np.exp(1j * np.radians(route.orientations_deg(patch, along_km, 0 * along_km)))
    reaches_km = np.outer(turns, footprint.rim(footprint.reach)).real.max(axis=1)
    far_km = np.maximum(along_km, route.length_km - along_km)
    rungs = _rungs(far_km, patch)
    air = air_places(route, route.circle.place(along_km))
    for i in np.flatnonzero(far_km - reaches_km > SHORTEST_RANGE_KM).tolist():
        ends_km = along_km[i] + (reaches_km[i] + CLEAR_KM) * np.array([-1, 1])
        first, last = boundaries_km.searchsorted(ends_km).tolist()
        alike = (first, rungs[i], patch.precipitation and air[i])
        is_near = along_km[i] < route.length_km / 2
        groups.setdefault((is_near, alike) if first == last else i, []).append(i)
    return [*groups.values()]


def _rungs(distance_km: Reals, patch: Patch) -> list[int]:
    """Labels that are equal where the rays through the patch spread by about as much."""
    curvature = 1 / (EARTH_RADIUS_KM * np.tan(distance_km / EARTH_RADIUS_KM))
    strays_km = curvature * patch.semi_major_km * patch.semi_minor_km
    count = math.ceil(np.ptp(strays_km) / (2 * _STRAY_KM))
    edges = np.linspace(strays_km.min(), strays_km.max(), count + 1)[1:-1]
    return [*edges.searchsorted(strays_km).tolist()]


class _Marches:
    """The patch at a few angles to its ray, in one place that stands for all the rows."""

    def __init__(self, propagation: Propagation, task: Wakes) -> None:
        self._task, self._scatterer, route = task, propagation.scatterer, propagation.route
        along, across = np.meshgrid(task.along_km, task.across_km, indexing="ij")
        orientations_deg = route.orientations_deg(task.patch, along, across)
        on_the_path = propagation.placed([moved(task.patch, x, 0) for x in task.along_km])
        link = propagation.link_for(task.frequency_khz, on_the_path)
        middle = on_the_path[len(on_the_path) // 2]
        self._disturbance = self._scatterer.disturbance(link, middle)
        self._phase_rad = self._scatterer.strength(link, middle).phase_rad
        if task.along_km[0] < route.length_km / 2:
            link, along, across = link.reversed, route.length_km - along, -across
            orientations_deg += 180
        self._link, circle = link, link.route.circle
        places = circle.place(along, across)
        self._places = in_patch_axes(circle, places)
        rays_deg = circle.direction_deg(places, np.broadcast_to(-circle.axes[0], places.shape))
        angles_deg = np.unwrap((orientations_deg - rays_deg).ravel(), period=360)
        self._angles_deg = angles_deg.reshape(along.shape)
        self._along_km = 2 / (1 / along.min() + 1 / along.max())
        rest_km = np.maximum(abs(route.length_km - along), CLEAR_KM + task.patch.semi_major_km)
        zone_km2 = 2 * math.pi / link.wavenumber_per_km * along * rest_km / route.length_km
        aside = (abs(across) - middle.half_width_km) / (_FRESNEL * np.sqrt(zone_km2))
        self._worth = np.maximum(aside, 1) ** -2

    def ratios(self) -> Complexes:
        """Each cell has the blend of the marches that suits its own angle."""
        patch, direct = self._task.patch, self._link.direct
        off_round_km = patch.semi_major_km - (0 if patch.fine_structure else patch.semi_minor_km)
        step_deg = math.degrees(_TURN_KM[0] / max(abs(off_round_km), _TURN_KM[0]))
        middle_deg = self._angles_deg[self._worth == 1].mean()
        turns = np.rint((self._angles_deg - middle_deg) / step_deg).astype(int)
        choice, widening = turns - turns.min(), self._widening(middle_deg)
        # Cells are laid out as (angle, slot), which is how `sampled` takes predictions.
        slot = np.empty_like(choice)
        for each in np.unique(choice):
            slot[choice == each] = np.arange((choice == each).sum())

        def predicted(index: int) -> Complexes:
            wake = self._wake(middle_deg + step_deg * (index + turns.min()), widening)
            table = np.zeros((choice.max() + 1, slot.max() + 1), complex)
            table[choice, slot] = wake.signals() / direct
            return table

        near = choice[self._worth == 1]
        low, high = max(near.min() - 1, 0), min(near.max() + 1, choice.max())
        gaps = 2 * math.ceil((high - low) / 2 * _TURN_KM[0] / _TURN_KM[1])
        known = {i: predicted(i) for i in {*np.linspace(low, high, gaps + 1).round().astype(int)}}
        blended = sampled(choice.max() + 1, known, partial(map, predicted), self._task.tolerance)
        return complexes(blended[choice, slot])

    def _widening(self, angle_deg: float) -> float:
        """The narrowest basis that loses little, or that a wider one confirms on the main wave."""
        allowed = self._task.tolerance * abs(self._link.direct)
        wake, chosen = self._wake(angle_deg, 1.0, most_waves=1), 1.0
        signals = wake.signals()
        if wake.loss < SMALL_LOSS or wake.loss * abs(signals).max() < allowed:
            return chosen
        for widening in WIDENINGS:
            wider = self._wake(angle_deg, widening, most_waves=1).signals()
            if abs(wider - signals).max() < allowed:
                break
            chosen, signals = widening, wider
        return chosen

    def _wake(self, angle_deg: float, widening: float, most_waves: int | None = None) -> Wake:
        patch = replace(self._task.patch, orientation_deg=float(angle_deg))
        placed = Placement(self._link.route, moved(patch, self._along_km, 0)), self._disturbance
        solver = self._scatterer.solvers.coupled
        radiation = solver.for_a_wake(self._link, placed, self._phase_rad, widening)
        return Wake(radiation, self._places, self._worth, most_waves)
