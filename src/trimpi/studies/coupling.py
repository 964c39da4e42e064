"""How a patch couples each mode to each other, by the paper's method."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from trimpi.constants import Complexes, Reals
from trimpi.errors import ScenarioError
from trimpi.formats.loading import ScenarioLike, load
from trimpi.runtime.runner import Runner
from trimpi.scattering import validity
from trimpi.scattering.single.nunn1997 import PaperCoupling
from trimpi.studies.propagation import Propagation, numbered_patch
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import Result, announced
from trimpi.studies.variables import Variable, Variables, along, as_rows, records, scales
from trimpi.waveguide.modes import Modes

_HEIGHTS = 121
MOST_MATRICES = 5000


@dataclass(frozen=True, eq=False, kw_only=True)
class ModeCoupling:
    """One frequency's matrices, as (..., incident mode, scattered mode). Mode 1 has index 0.

    Attributes:
        modes: those of the segment that holds the patch's centre.
        conductivity_s_per_m: σ̃₃₃ at the patch's centre, against height (Nunn 1997, eq. 51).
        eta: c̃η against height, in km^(-5/2) (eq. 56).
        eta_bar: c̃η̄, in km^(-3/2) (eq. 58).
        scatter_ratio: each pair's part of the patch's Θ, at each sweep point.

    Example:
        >>> by_pair = coupling("npm-palmer").coupling[0].scatter_ratio[0]
        >>> np.argwhere(abs(by_pair) == abs(by_pair).max()) + 1
        array([[3, 3]])
    """

    modes: Modes
    conductivity_s_per_m: Complexes
    eta: Complexes
    eta_bar: Complexes
    scatter_ratio: Complexes


@dataclass(frozen=True, eq=False, kw_only=True)
class CouplingResult(Result):
    """A `ModeCoupling` for each frequency.

    Attributes:
        frequency_khz, coupling: one entry for each frequency.
        height_km, across_km: the heights and the sweep points of the matrices.

    Example:
        >>> coupling("npm-palmer").height_km[[0, -1]]
        array([56., 84.])
    """

    study = "coupling"

    frequency_khz: Reals
    height_km: Reals
    across_km: Reals
    coupling: tuple[ModeCoupling, ...]

    def variables(self) -> Variables:
        """Θ has a row for each pair of modes, and the matrices have axes of their own."""
        pairs = [
            {"frequency_khz": frequency, "across_km": self.across_km[a]}
            | {"from_mode": m + 1, "to_mode": n + 1, "scatter_ratio": ratio}
            for frequency, found in zip(self.frequency_khz, self.coupling, strict=True)
            for (a, m, n), ratio in np.ndenumerate(found.scatter_ratio)
        ]
        return records(pairs) | self._matrices()

    def rows(self) -> list[dict[str, Any]]:
        ratios = tuple(found.scatter_ratio for found in self.coupling)
        each = along("frequency", frequency_khz=self.frequency_khz, scatter_ratio=ratios)
        return as_rows(each | scales(across_km=self.across_km) | self._matrices(), ("frequency",))

    def _matrices(self) -> Variables:
        sigma, eta, eta_bar = zip(
            *((c.conductivity_s_per_m, c.eta, c.eta_bar) for c in self.coupling), strict=True
        )
        modes = ("incident_mode", "scattered_mode")
        return scales(height_km=self.height_km) | {
            "conductivity_s_per_m": Variable(("frequency", "height_km"), sigma),
            "eta": Variable(("frequency", "height_km", *modes), eta, "km-2.5"),
            "eta_bar": Variable(("frequency", *modes), eta_bar, "km-1.5"),
        }


@repeatable("coupling")
def coupling(
    scenario: ScenarioLike, *, patch: int = 1, workers: int | None = None
) -> CouplingResult:
    """σ̃₃₃, η and η̄ for the patch with this number, and the Trimpi split by pair of modes.

    Args:
        scenario: as for `run`.
        patch: which of the scenario's, counted from 1.
        workers: as for `run`.

    Returns:
        A `CouplingResult`, with a `ModeCoupling` for each frequency.

    Example:
        >>> coupling("npm-palmer").coupling[0].eta_bar.ndim
        2
    """
    propagation = Propagation(load(scenario))
    checked, scatterer = propagation.scenario, propagation.scatterer
    chosen = numbered_patch(checked, patch)
    paper = scatterer.coupling(PaperCoupling, propagation.disturbance(chosen), chosen)
    top = checked.model.top_km
    bottom = min(float(paper.disturbance.breaks_km[0]), top - 25)
    height_km = np.linspace(max(0, bottom), top, _HEIGHTS)
    placements = [
        propagation.placed([chosen], shift, f"patch[{patch}]")[0]
        for shift in checked.sweep.across_km
    ]

    def at_frequency(frequency_khz: float) -> ModeCoupling:
        link = propagation.link_for(frequency_khz, placements)
        sums = [scatterer.paper_sum(link, placement, paper.disturbance) for placement in placements]
        modes = sums[0].centre_waves[0].modes
        nothing = np.zeros((len(modes), len(modes)), complex)
        return ModeCoupling(
            modes=modes,
            conductivity_s_per_m=paper.conductivity_s_per_m(modes, height_km),
            eta=paper.eta(modes, height_km),
            eta_bar=paper.eta_bar(modes),
            scatter_ratio=np.array([sum(s.by_pair(), nothing) for s in sums]) / link.direct,
        )

    if len(propagation.frequencies_khz) * (len(placements) + _HEIGHTS) > MOST_MATRICES:
        raise ScenarioError(
            f"coupling gives a matrix for each frequency at {_HEIGHTS} heights and each sweep"
            f" point, and the limit is {MOST_MATRICES:,} matrices"
        )
    notes = [*propagation.notes()]
    for frequency in propagation.frequencies_khz:
        strength = scatterer.strength(propagation.link_for(frequency, placements), placements[0])
        notes += validity.strength_notes("nunn1997", strength, "these matrices are the paper's")
    notes += validity.place_notes(placements[0])
    for placement in placements:
        notes += validity.near_end_notes(placement.name, placement.gaps_km)
        notes += validity.paper_notes([(placement, paper.disturbance)], checked.model)
    return CouplingResult(
        scenario=checked,
        coupling=tuple(Runner(workers).on_threads(at_frequency, propagation.frequencies_khz)),
        notes=announced(notes),
        frequency_khz=np.array(propagation.frequencies_khz),
        height_km=height_km,
        across_km=np.array(checked.sweep.across_km),
    )
