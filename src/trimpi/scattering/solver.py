"""What every method of scattering is given, and what it must do."""

import math
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass, replace
from typing import Any, ClassVar, NamedTuple, Self, TypeAlias

from trimpi.constants import Complexes
from trimpi.errors import Note
from trimpi.medium.patches.field import Layered
from trimpi.plasma.disturbance import Disturbance
from trimpi.quadrature import falling
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.area_sum import AreaSum
from trimpi.scattering.single.strength import Strength
from trimpi.waveguide.link import Link
from trimpi.waveguide.modes import Modes

#: Footprints in their places, each with what it does against height.
Patches: TypeAlias = Sequence[tuple[Placement, Disturbance]]
#: A `map` that may work on several items at once.
Mapped: TypeAlias = Callable[..., Iterable[Any]]
#: A solver warns if its answer moves by more than this share when it checks itself.
MOST_CHANGE = 0.03


class Outcome(NamedTuple):
    """Θ, the name of the method that gave it, and its warnings."""

    ratio: complex
    method: str
    notes: tuple[Note, ...] = ()


@dataclass(frozen=True, eq=False)
class Scene:
    """Patches beside a link.

    Attributes:
        fields: for each of those terms, the whole patch that it is part of.
        sums, strengths: each patch by single scattering, and how far it is from weak.
        allowance: an error in Θ that is not worth more work.
        is_checked: whether a solver should solve again, where it must, to measure its own error.
        cover: wider patches that these lie under. They change the waves, but are not solved here.
        mapped: shares a solver's work among the cores that are free.
    """

    link: Link
    patches: Patches
    fields: Sequence[Layered]
    sums: Sequence[AreaSum]
    strengths: Sequence[Strength]
    allowance: float = 0.0
    is_checked: bool = True
    cover: Patches = ()
    mapped: Mapped = map

    @property
    def placements(self) -> list[Placement]:
        return [placement for placement, _ in self.patches]

    @property
    def strength(self) -> Strength:
        """That of all the patches together."""
        return sum(self.strengths, Strength())

    def within_spectrum(self, refraction_rad: float) -> float:
        """1 if some patch has the detail to scatter towards the receiver, and 0 if none has.

        To turn a wave through ψ takes a wavenumber of 2k sin(ψ/2) in the patch's spectrum. A
        strong patch can also refract the wave, through about this angle.
        """
        shares = []
        for placement, strength in zip(self.placements, self.strengths, strict=True):
            needed = (
                2
                * self.link.wavenumber_per_km
                * math.sin(math.radians(placement.least_angle_deg) / 2)
            )
            bandwidth = max(placement.footprint.saturated(strength.error).bandwidth_per_km())
            shares.append(
                falling(
                    needed / (bandwidth + refraction_rad * self.link.wavenumber_per_km), (0.7, 1.0)
                )
            )
        return max(shares)

    def only(self, chosen: Sequence[int]) -> Self:
        """With the patches that have these indices."""
        parts = ("patches", "fields", "sums", "strengths")
        return replace(self, **{key: [getattr(self, key)[i] for i in chosen] for key in parts})  # type: ignore[arg-type]


class Solver(ABC):
    """One method. It may keep what it has worked out, for the next scene."""

    #: As `model.method` and a result's `method` give it.
    name: ClassVar[str]

    def takes(self, scene: Scene) -> bool:
        """Whether the patches have a form that the method can solve at all."""
        return True

    @abstractmethod
    def trust(self, scene: Scene) -> float:
        """From 0 where the method does not hold to 1 where it does, with no step between."""

    @abstractmethod
    def scatter(self, scene: Scene) -> Outcome:
        """Θ for all the patches together, with warnings if the method does not hold."""

    @abstractmethod
    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        """The field that is scattered in a uniform guide, as (geometry, mode), and warnings."""


def percent(share: float) -> str:
    """To one figure, so that the points of a sweep give one warning between them."""
    return f"{float(f'{100 * share:.1g}'):.0f}%"
