"""Θ for a set of patches, by the method that the scenario names."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from typing import TYPE_CHECKING, Self, TypeVar, cast

import numpy as np
from msgspec import Struct
from msgspec.structs import replace

from trimpi.constants import Reals
from trimpi.errors import Note
from trimpi.plasma.disturbance import Disturbance, TabulatedLayer
from trimpi.plasma.profiles import Profile
from trimpi.runtime.memo import Memo
from trimpi.scattering import validity
from trimpi.scattering.patch.footprint import peak_shading
from trimpi.scattering.patch.history import (
    HEIGHTS_KM,
    AirPlace,
    added_electrons,
    air_places,
    burst_notes,
)
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.rings.domain import is_in_doubt, marched_share, ring_share
from trimpi.scattering.single.area_sum import AreaSum
from trimpi.scattering.single.born import BornCoupling
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.nunn1997 import PaperCoupling
from trimpi.scattering.single.samples import Samples
from trimpi.scattering.single.strength import Strength, strength_of
from trimpi.scattering.solvers import Solvers
from trimpi.scenario.schema import Model, Patch
from trimpi.waveguide.link import Link

if TYPE_CHECKING:
    from trimpi.scattering.rings.halo import Wide

#: `auto` uses `born` when it is this close to `coupled`, which leaves it within 3% of the truth.
BORN_TOLERANCE = 0.02
#: The quick estimate of that error is rough. Between these values, `auto` measures it instead.
SURELY_WEAK, SURELY_STRONG = 0.012, 0.3

Kind = TypeVar("Kind", bound=Coupling)


class Outcome(Struct, frozen=True):
    """Θ, the method that gave it, and its warnings."""

    ratio: complex
    method: str
    notes: tuple[Note, ...] = ()


class Scatterer:
    """Keeps each disturbance's integrals over height, for when its patch moves or is reshaped."""

    def __init__(self, model: Model) -> None:
        self.model, self.allowance, self.weighs_doubt = model, 0.0, True
        self._disturbances: Memo[object, Disturbance] = Memo(128)
        self._couplings: Memo[object, Coupling] = Memo(32)
        self._samples = Samples()
        self.solvers = Solvers(model.refinement, self._samples)

    def allowing(self, error: float, *, weighing_doubt: bool = True) -> Self:
        """The same, with all that it keeps, but content with this error in Θ.

        Without `weighing_doubt`, it does not solve again to measure the errors of `rings`.
        """
        other = copy.copy(self)
        other.allowance, other.weighs_doubt = error, weighing_doubt
        return other

    def scatter(
        self,
        link: Link,
        placements: Sequence[Placement],
        method: str,
        disturbances: Sequence[Disturbance] = (),
    ) -> Outcome:
        """The scatter of all the patches together. Their disturbances default to their own."""
        notes: list[Note] = []
        for placement in placements:
            notes += validity.near_end_notes(placement.name, placement.gaps_km)
            notes += validity.place_notes(placement)
            notes += burst_notes(placement.name, placement.patch)
        disturbances = disturbances or [self.disturbance(link, each) for each in placements]
        patches = list(zip(placements, disturbances, strict=True))
        if method in ("nunn1997", "born"):
            outcome = self._single(link, patches, method)
        elif method == "auto":
            outcome = self._chosen(link, patches)
        else:
            validity.check_method(method, placements, link.wavenumber_per_km)
            solve = self._by_rings if method == "rings" else self._marched
            strengths = (strength_of(self.born_sum(link, *each)) for each in patches)
            outcome = solve(link, patches, sum(strengths, Strength()))
        return replace(outcome, notes=(*notes, *outcome.notes)) if notes else outcome

    def _single(self, link: Link, patches: Wide, method: str) -> Outcome:
        single = self.paper_sum if method == "nunn1997" else self.born_sum
        signal, strength = 0j, Strength()
        for placement, disturbance in patches:
            own = single(link, placement, disturbance)
            signal += own.total()
            strength += strength_of(own)
        notes = [*validity.paper_notes(patches, self.model)] if method == "nunn1997" else []
        notes += validity.strength_notes(method, strength)
        return Outcome(signal / link.direct, method, tuple(notes))

    def _chosen(self, link: Link, patches: Wide) -> Outcome:
        """Method `auto`. Small patches go to `rings`; one alone may be shared with `coupled`."""
        sums = [self.born_sum(link, *each) for each in patches]
        strength = sum(map(strength_of, sums), Strength())
        if strength.born_error < SURELY_WEAK:
            return Outcome(sum(each.total() for each in sums) / link.direct, "born")
        shares = [ring_share(placement, link) for placement, _ in patches]
        if len(patches) == 1 and 0 < shares[0] < 1:
            wide = self._ahead(link, patches, sums, strength)
            if wide.method != "none" and shares[0] * abs(wide.ratio) < self.allowance:
                return wide
            small = self._by_rings(link, patches, strength)
            ratio = shares[0] * small.ratio + (1 - shares[0]) * wide.ratio
            return replace(small if shares[0] > 0.3 else wide, ratio=ratio)
        others = [index for index, share in enumerate(shares) if share < 0.5]
        if len(others) == len(patches):
            return self._ahead(link, patches, sums, strength)
        if not others:
            return self._by_rings(link, patches, strength)
        rest = [patches[index] for index in others]
        columns = [each for each, share in zip(patches, shares, strict=True) if share >= 0.5]
        small, wide = self._by_rings(link, columns, strength, rest), self._chosen(link, rest)
        return Outcome(small.ratio + wide.ratio, "rings", small.notes + wide.notes)

    def _ahead(
        self, link: Link, patches: Wide, sums: Sequence[AreaSum], strength: Strength
    ) -> Outcome:
        """`born` if it is close to `coupled`, or else that, as far to the side as it holds."""
        placements = [placement for placement, _ in patches]
        share = max(map(marched_share, placements)) if validity.is_strong(strength) else 1.0
        if not share:
            return Outcome(0j, "none", (validity.no_method_note(placements),))
        marched = self._marched(link, patches, strength)
        if strength.born_error < SURELY_STRONG:
            born = sum(each.total() for each in sums) / link.direct
            if abs(born - marched.ratio) <= BORN_TOLERANCE * abs(marched.ratio):
                return Outcome(
                    born, "born", tuple(n for n in marched.notes if n.code == "not-converged")
                )
        return replace(marched, ratio=share * marched.ratio)

    def _marched(self, link: Link, patches: Wide, strength: Strength) -> Outcome:
        signal, change = self.solvers.coupled.total(
            link, patches, strength.phase_rad, self.allowance
        )
        is_seen = change > self.allowance * abs(link.direct)
        notes = (
            *validity.unsettled_notes(change / abs(signal) if is_seen else 0.0),
            *validity.coupled_notes([p for p, _ in patches], strength, link.wavenumber_per_km),
        )
        return Outcome(signal / link.direct, "coupled", notes)

    def _by_rings(self, link: Link, patches: Wide, strength: Strength, wide: Wide = ()) -> Outcome:
        from trimpi.scattering.rings.solver import grouped

        together = [[placement for placement, _ in group] for group in grouped(patches)]
        notes = [*validity.ring_notes(together, link.wavenumber_per_km)]
        signal, groups = self.solvers.rings.total(link, patches, wide)
        if self.weighs_doubt:
            notes += validity.grid_notes(max(map(self.solvers.rings.grid_change, groups)))
        if self.weighs_doubt and any(is_in_doubt(each, link, strength) for each, _ in patches):
            other, _ = self.solvers.other_rings.total(link, patches, wide)
            notes += validity.oblique_notes(abs(other - signal) / (abs(signal) or 1))
        return Outcome(signal / link.direct, "rings", tuple(notes))

    def strength(self, link: Link, placement: Placement) -> Strength:
        """How far one patch is from weak."""
        return strength_of(self.born_sum(link, placement))

    def born_sum(
        self, link: Link, placement: Placement, disturbance: Disturbance | None = None
    ) -> AreaSum:
        """One patch by `born`."""
        coupling = self.coupling(
            BornCoupling, disturbance or self.disturbance(link, placement), placement.patch
        )
        return AreaSum(coupling, placement.patch, *placement.legs(link))

    def paper_sum(
        self, link: Link, placement: Placement, disturbance: Disturbance | None = None
    ) -> AreaSum:
        """One patch by `nunn1997`, which takes the guide at the patch's centre for all of it."""
        along = min(max(placement.site.along_km, 0), link.route.length_km)
        incident = link.incident_leg(0, 0).held_at(along + 1e-6)
        scattered = link.scattered_leg(0, 0).held_at(link.route.length_km - along - 1e-6)
        coupling = self.coupling(
            PaperCoupling, disturbance or self.disturbance(link, placement), placement.patch
        )
        return AreaSum(coupling, placement.patch, placement.flat, incident, scattered)

    def disturbance(self, link: Link, placement: Placement) -> Disturbance:
        """What a patch does against height. For a burst, that is at its end."""
        patch = placement.patch
        if (burst := patch.precipitation) is None:
            return self._disturbances.get(
                (patch.density, patch.heating), lambda: Disturbance.of(patch)
            )

        def at_the_end() -> Disturbance:
            (added,) = self.history(link, placement, np.array([burst.duration_s]))
            return Disturbance(
                TabulatedLayer.trimmed(HEIGHTS_KM, added), Disturbance.of(patch).heating
            )

        key = (patch.density, patch.heating, burst, *_surroundings(link, placement))
        return self._disturbances.get(key, at_the_end)

    def history(self, link: Link, placement: Placement, time_s: Reals) -> Reals:
        """The electrons that a patch adds, as (time, `HEIGHTS_KM`)."""
        chemistry = link.route.scenario.chemistry
        return added_electrons(placement.patch, *_surroundings(link, placement), chemistry, time_s)

    def coupling(self, kind: type[Kind], disturbance: Disturbance, patch: Patch) -> Kind:
        """A disturbance's integrals over height, by one method."""
        key = (kind, disturbance, peak := peak_shading(patch))
        return cast(
            Kind,
            self._couplings.get(key, lambda: kind(disturbance, peak, self.model, self._samples)),
        )


def _surroundings(link: Link, placement: Placement) -> tuple[Profile, AirPlace]:
    """The path's ionosphere beside a patch, and the place of the air above it."""
    path = link.path()
    profile = path.modes[path.segment_at(placement.site.along_km)].guide.profile
    return profile, air_places(link.route, placement.sphere.patch.axes[:1])[0]
