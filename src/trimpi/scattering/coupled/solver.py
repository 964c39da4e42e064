"""The scatter of a set of patches, from the field that is marched through them."""

import math
from collections.abc import Sequence
from itertools import islice
from typing import NamedTuple

import numpy as np
from msgspec import structs

from trimpi.constants import DB_PER_NEPER, Complexes, Reals
from trimpi.plasma.disturbance import Disturbance
from trimpi.scattering.coupled.cells import Cells
from trimpi.scattering.coupled.fan import Fan, Member, groups
from trimpi.scattering.coupled.levels import Levels
from trimpi.scattering.coupled.local_guides import LocalGuides, Plasma
from trimpi.scattering.coupled.march import March
from trimpi.scattering.coupled.radiation import Radiation
from trimpi.scattering.coupled.sources import Sources
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.leg_fields import largest
from trimpi.scattering.single.samples import Samples
from trimpi.waveguide.link import Link
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.truncation import Truncation

#: Inside a patch, modes are kept up to this margin for each e-fold of its strength, and one more.
#: A mode at the first margin loses a neper in 36 km, so it can still cross a small patch.
_MARGIN_DB_PER_1000KM, _MOST_MARGIN_DB_PER_1000KM = 240.0, 1400.0
#: At low frequencies few modes lie under any margin, and a lowered ceiling needs this many.
_FEWEST_MODES = 12
#: No search goes further below the real axis than this Im S, within these limits. Deeper
#: modes die within a wavelength, and cost more to find than all the others.
_DEEPEST_SINE, _DEEPEST_DB_PER_1000KM = 0.6, (1000.0, 3000.0)
#: This bounds the memory of the march's amplitudes, and changes no result.
_CELLS_AT_ONCE = 30_000

#: The error that a basis makes in Θ is at most about its loss, and often far less.
_SMALL_LOSS = 0.02
#: Under this phase, a weak patch's Θ is mostly Born's, which the loss does not reach.
_WEAK_RAD = 0.15
#: If the loss is larger, the margin and the number of levels are multiplied by each of these in
#: turn, until Θ changes by less than a share of itself, or by less than any receiver could see.
_WIDENINGS = (1.8, 3.2)
_SETTLED, _UNSEEN = 0.02, 1e-4


class Estimate(NamedTuple):
    """A scattered signal, and by how much the last widening of the basis changed it."""

    signal: complex
    change: float


class CoupledSolver:
    """Keeps the local modes and their overlaps from one call to the next."""

    def __init__(self, refinement: float, samples: Samples) -> None:
        self.refinement = refinement
        self.guides, self.sources = LocalGuides(refinement), Sources(refinement, samples)

    def total(
        self,
        link: Link,
        patches: Sequence[tuple[Placement, Disturbance]],
        phase_rad: float,
        allowance: float = 0.0,
    ) -> Estimate:
        """The scattered signal, in the units of a mode sum with its spreading.

        `phase_rad` is what a wave gains in crossing the patches, by `Strength`. An error in Θ
        that is under `allowance` is not worth a wider basis.
        """
        levels = self._levels(link, patches, phase_rad)
        estimates = [
            self._settled(
                link, [(member, levels[member]) for member in group], phase_rad, allowance
            )
            for group in groups(list(levels), link.wavenumber_per_km)
        ]
        return Estimate(sum(e.signal for e in estimates), sum(e.change for e in estimates))

    def _levels(
        self, link: Link, patches: Sequence[tuple[Placement, Disturbance]], phase_rad: float
    ) -> dict[Member, Levels]:
        k = link.wavenumber_per_km
        met: dict[Disturbance, list[Modes]] = {}
        levels: dict[Member, Levels] = {}
        for placement, disturbance in patches:
            _, incident, _ = placement.legs(link)
            first, last = incident.boundaries_km.searchsorted(
                [placement.rims[0].length_km.min(), placement.rims[0].length_km.max()]
            )
            met.setdefault(disturbance, []).extend(
                w.modes for w in incident.waves[first : last + 1]
            )
        by_disturbance = {
            d: Levels.of(d, guides, phase_rad, self.refinement) for d, guides in met.items()
        }
        for placement, disturbance in patches:
            own = by_disturbance[disturbance]
            levels[Member.of(placement, own.strength, k, _least_sine(link, placement))] = own
        return levels

    def _settled(
        self, link: Link, members: list[tuple[Member, Levels]], phase_rad: float, allowance: float
    ) -> Estimate:
        """March one group, with a wider basis each time until it loses little or Θ settles."""
        radiation = self._prepared(link, members, phase_rad, 1.0)
        (signal, loss), change = self._marched(radiation), 0.0
        is_weak = phase_rad < _WEAK_RAD and radiation.basis.layout.is_weak
        is_rough = (
            not is_weak and loss > _SMALL_LOSS and loss * abs(signal / link.direct) >= allowance
        )
        for widening in _WIDENINGS if is_rough else ():
            finer = [(member, own.finer(widening)) for member, own in members]
            wider, _ = self._marched(self._prepared(link, finer, phase_rad, widening))
            signal, change = wider, abs(wider - signal)
            if change <= max(_SETTLED * abs(signal), max(_UNSEEN, allowance) * abs(link.direct)):
                break
        return Estimate(signal, change)

    def _truncation(self, link: Link, strength: float, widening: float) -> Truncation:
        folds, scale = 1 + round(math.log1p(strength)), widening * self.refinement
        margin = min(_MARGIN_DB_PER_1000KM * folds, _MOST_MARGIN_DB_PER_1000KM) * scale
        deepest = 1000 * DB_PER_NEPER * link.wavenumber_per_km * _DEEPEST_SINE
        return structs.replace(
            link.truncation,
            margin_db_per_1000km=max(margin, link.truncation.margin_db_per_1000km),
            limit_db_per_1000km=None,
            fewest=math.ceil(_FEWEST_MODES * scale) if folds > 1 else 1,
            highest_db_per_1000km=float(np.clip(deepest, *_DEEPEST_DB_PER_1000KM)),
        )

    def _prepared(
        self, link: Link, members: list[tuple[Member, Levels]], phase_rad: float, widening: float
    ) -> Radiation:
        placements = [member.placement for member, _ in members]
        bearings = [min((p.bearings_deg[end] for p in placements), key=abs) for end in (0, 1)]
        lengths = [max(p.views[end].farthest_km for p in placements) for end in (0, 1)]
        incident = link.incident_leg(bearings[0], lengths[0])
        fan = Fan.over(
            [member for member, _ in members], incident.boundaries_km, link.wavenumber_per_km
        )
        cells = Cells.of(fan, members, incident.boundaries_km.searchsorted(fan.middles_km))
        truncation = self._truncation(link, max(own.strength for own in cells.levels), widening)
        plasmas = [
            Plasma(
                incident.waves[segment].modes,
                tuple(
                    (own.disturbance, own.shading_at(level))
                    for own, level in zip(cells.levels, whole, strict=True)
                    if level
                ),
            )
            for segment, *whole in cells.kinds.tolist()
        ]
        basis = self.guides.basis(plasmas, truncation, all(own.is_weak for own in cells.levels))
        return Radiation(
            fan,
            cells,
            basis,
            self.guides,
            self.sources,
            placements[0].sphere.turned(*bearings),
            incident,
            link.scattered_leg(bearings[1], lengths[1]),
            max(member.widest for member, _ in members),
            phase_rad,
        )

    def _marched(self, radiation: Radiation) -> tuple[complex, float]:
        """The signal, and the march's loss."""
        steps, rays = radiation.cells.guides.shape
        march = March(radiation.fan, radiation.basis, radiation.cells.guides)
        amplitudes = march.steps(*self._start(radiation), with_gains=radiation.strong_share > 0)
        stride = max(_CELLS_AT_ONCE // rays, 1)
        total = 0j
        for first in range(0, steps, stride):
            local, added = zip(*islice(amplitudes, stride), strict=True)
            total += radiation.of_steps(first, np.array(local), np.array(added))
        return total, march.loss

    def _start(self, radiation: Radiation) -> tuple[Complexes, Complexes, Reals]:
        """The field at the fan's inner edge, the undisturbed field, and each ray's parts of it."""
        fan, basis, antenna = radiation.fan, radiation.basis, radiation.incident.antenna
        wave = radiation.incident.wave_at(fan.middles_km[0])
        undisturbed = radiation.in_functions(wave.amplitudes_at(fan.edges_km[0]))
        parts = antenna.weights(np.exp(1j * fan.bearings)).T
        start = parts @ undisturbed
        if fan.edges_km[0] == 0:
            # A transmitter under a patch excites the local modes.
            first = radiation.cells.guides[0, :-1]
            for guide in np.unique(first):
                local, rays = basis.modes[guide], first == guide
                sent = parts[rays] @ (np.sqrt(local.s) * antenna.gains(local, adjoint=True))
                start[rays] = sent @ basis.synthesis[guide, : len(local)]
        return start, undisturbed, parts


def _least_sine(link: Link, placement: Placement) -> float:
    """The sine of the steepest mode that either leg carries to a patch."""
    _, *legs = placement.legs(link)
    waves = [(leg.wave_at(gap), gap) for leg, gap in zip(legs, placement.gaps_km, strict=True)]
    sines = (wave.modes.s[largest(wave.sizes_from(gap), 1e-3)] for wave, gap in waves)
    return min(float(each.real.min(initial=1)) for each in sines)
