"""The methods `born` and `nunn1997` as solvers, with the warnings for what they leave out."""

import cmath
import itertools
import math
from abc import abstractmethod
from collections.abc import Iterator, Sequence
from typing import Generic, TypeVar

import numpy as np

from trimpi.constants import Complexes
from trimpi.errors import Note
from trimpi.medium.patches.footprint import Footprint
from trimpi.plasma.disturbance import Disturbance
from trimpi.runtime.memo import Memo
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.area_sum import AreaSum
from trimpi.scattering.single.born import BornCoupling
from trimpi.scattering.single.coupling import Coupling
from trimpi.scattering.single.nunn1997 import PaperCoupling
from trimpi.scattering.single.samples import Samples
from trimpi.scattering.single.strength import PAPER_LIMITS, Strength
from trimpi.scattering.solver import Outcome, Patches, Scene, Solver, percent
from trimpi.scenario.schema import Model
from trimpi.waveguide.link import Link, uniform_legs
from trimpi.waveguide.modes import Modes

#: Under the first `Strength.error` the true error is under 3%, and from the second it can be 10%.
_SURELY_WEAK, _MOST_ESTIMATE = 0.012, 0.05
#: Free-space gains diverge from the true ones above this (Nunn 1997, "Computed results").
_HIGHEST_FREE_SPACE_KM = 85.0
_WIDEST_PAPER_ANGLE_DEG = 25.0

Kind = TypeVar("Kind", bound=Coupling)


class SingleScattering(Solver, Generic[Kind]):
    """Each patch scatters the undisturbed wave once."""

    _kind: type[Kind]

    def __init__(self, model: Model, samples: Samples) -> None:
        self._model, self._samples = model, samples
        self._couplings: Memo[object, Kind] = Memo(64)

    def trust(self, scene: Scene) -> float:
        """This alone has a step, which is no larger than the error of a weak patch."""
        return float(scene.strength.error < _SURELY_WEAK)

    def scatter(self, scene: Scene) -> Outcome:
        ratio = sum(each.total() for each in scene.sums) / scene.link.direct
        notes = (*self.place_notes(scene.patches), *self.strength_notes(scene.strength))
        return Outcome(ratio, self.name, notes)

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        fields, legs = np.zeros((len(geometries), len(modes)), complex), uniform_legs(modes)
        for (row, geometry), each in itertools.product(
            zip(fields, geometries, strict=True), scene.sums
        ):
            row += sum(
                p.sum(axis=0)
                for p in AreaSum(each.coupling, each.footprint, geometry, *legs).by_pair()
            )
        remedy = "this pattern is by single scattering, so its size and its shape are both wrong"
        notes = [*self.strength_notes(scene.strength, remedy), *self.height_notes(scene.patches)]
        return fields, notes

    def coupling(self, footprint: Footprint, disturbance: Disturbance) -> Kind:
        """A disturbance's integrals over height, which are kept."""
        key = disturbance, footprint.peak
        return self._couplings.get(key, lambda: self._kind(*key, self._model, self._samples))

    @abstractmethod
    def area_sum(self, link: Link, placement: Placement, disturbance: Disturbance) -> AreaSum:
        """One patch between its two legs."""

    def strength_notes(
        self, strength: Strength, remedy: str = 'use method = "auto"'
    ) -> Iterator[Note]:
        """For patches that are too strong for this method."""
        if limit := self._limit_passed(strength):
            size = f"roughly {percent(max(strength.error, 0.1))}"
            yield Note(
                "too-strong",
                f"the disturbance is too strong for {self.name}, which holds up to {limit}: the"
                f" estimated error is {size if strength.error < 2 else 'over 200%'}; {remedy}",
            )

    def height_notes(self, patches: Patches) -> Iterator[Note]:
        """For what the method leaves out of patches, wherever they are."""
        yield from ()

    def place_notes(self, patches: Patches) -> Iterator[Note]:
        """For all that it leaves out of them in these places."""
        yield from ()

    @abstractmethod
    def _limit_passed(self, strength: Strength) -> str:
        """The method's limit in words, or nothing if the strength is within it."""


class Born(SingleScattering[BornCoupling]):
    """With the whole tensor and the true fields, and each leg on its own great circle."""

    name, _kind = "born", BornCoupling

    def area_sum(self, link: Link, placement: Placement, disturbance: Disturbance) -> AreaSum:
        footprint = placement.footprint
        return AreaSum(self.coupling(footprint, disturbance), footprint, *placement.legs(link))

    def _limit_passed(self, strength: Strength) -> str:
        return "an error of 10%" if strength.error > _MOST_ESTIMATE else ""


class Nunn1997(SingleScattering[PaperCoupling]):
    """As in the paper, which takes the guide at a patch's centre for all of it."""

    name, _kind = "nunn1997", PaperCoupling

    def area_sum(self, link: Link, placement: Placement, disturbance: Disturbance) -> AreaSum:
        along = min(max(placement.site.along_km, 0), link.route.length_km)
        incident = link.incident_leg(0, 0).held_at(along + 1e-6)
        scattered = link.scattered_leg(0, 0).held_at(link.route.length_km - along - 1e-6)
        coupling = self.coupling(placement.footprint, disturbance)
        return AreaSum(coupling, placement.footprint, placement.flat, incident, scattered)

    def height_notes(self, patches: Patches) -> Iterator[Note]:
        top_km = self._model.top_km
        if patches and top_km > _HIGHEST_FREE_SPACE_KM:
            yield Note(
                "paper-top-too-high",
                f"model.top_km = {top_km:g}: nunn1997 overstates scattering from above"
                f" {_HIGHEST_FREE_SPACE_KM:g} km",
            )
        for placement in (each for each, own in patches if own.share_above(top_km) > 0.3):
            yield Note(
                "paper-top-too-low",
                f"much of {placement.name} lies above model.top_km = {top_km:g}, and nunn1997"
                " leaves that part out",
            )

    def place_notes(self, patches: Patches) -> Iterator[Note]:
        yield from self.height_notes(patches)
        for placement, _ in patches:
            flat, zones = placement.flat, placement.route.zones[1:]
            angles = abs(cmath.phase(-flat.transmitter)), abs(cmath.phase(flat.receiver))
            if max(angles) > math.radians(_WIDEST_PAPER_ANGLE_DEG):
                yield Note(
                    "paper-wide-angle",
                    f"a leg to {placement.name} is more than {_WIDEST_PAPER_ANGLE_DEG:g}° from the"
                    " path, and nunn1997 holds only at small angles",
                )
            rim_km = placement.rims[0].axial_km
            if any(rim_km.min() < zone.start_km < rim_km.max() for zone in zones):
                yield Note(
                    "paper-spans-segments",
                    f"{placement.name} spans segments; nunn1997 takes the one at its centre",
                )
        for (a, _), (b, _) in itertools.combinations(patches, 2):
            if _reaches_into(a, b) or _reaches_into(b, a):
                text = f"{a.name} and {b.name} overlap; nunn1997 takes each as if alone"
                yield Note("paper-overlap", text)

    def _limit_passed(self, strength: Strength) -> str:
        return PAPER_LIMITS if strength.is_strong else ""


def _reaches_into(placement: Placement, other: Placement) -> bool:
    rim = 0.95 * other.footprint.outline * other.flat.turn
    inside = (rim + placement.flat.transmitter - other.flat.transmitter) / placement.flat.turn
    return bool(placement.footprint.holds(inside).any())
