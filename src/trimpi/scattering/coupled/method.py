"""The method `coupled` as a solver: where it holds, and its warnings."""

import math
from collections.abc import Iterator, Sequence

import numpy as np

from trimpi.constants import Complexes
from trimpi.errors import Note, ScenarioError
from trimpi.quadrature import fade
from trimpi.scattering.coupled.solver import CoupledSolver
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.samples import Samples
from trimpi.scattering.solver import MOST_CHANGE, Outcome, Scene, Solver, percent
from trimpi.waveguide.modes import Modes

#: Between these angles, what a strong patch scatters sinks under the march's own errors.
_WIDEST_DEG = (25.0, 35.0)


class Coupled(Solver):
    """A march gives no pattern, so that comes from the solver for `weak` patches."""

    name = "coupled"

    def __init__(self, refinement: float, samples: Samples, weak: Solver) -> None:
        self._solver, self._weak = CoupledSolver(refinement, samples), weak

    def trust(self, scene: Scene) -> float:
        """A strong patch must have some ray that crosses it nearly straight."""
        if not scene.strength.is_strong or any(not min(p.gaps_km) for p in scene.placements):
            return 1.0
        return float(fade(np.array(min(map(_least_angle_deg, scene.placements))), *_WIDEST_DEG))

    def scatter(self, scene: Scene) -> Outcome:
        link, strength, notes = scene.link, scene.strength, []
        for sprite in (each for each in scene.placements if each.footprint.is_sparse):
            raise ScenarioError(f'{sprite.name} is a sprite, which needs method "auto" or "rings"')
        signal, change = self._solver.total(
            link, scene.patches, strength.phase_rad, scene.allowance
        )
        if change > max(scene.allowance * abs(link.direct), MOST_CHANGE * abs(signal)):
            size = f"about {percent(change / abs(signal))}" if change < abs(signal) else "over 100%"
            text = (
                "coupled has not converged: its modes lose part of the field, and Θ changed by"
                f" {size} when it last took more of them; a higher model.refinement may help"
            )
            notes.append(Note("not-converged", text))
        for placement in scene.placements if strength.is_strong else ():
            notes += _reflection_notes(placement, 2 * math.pi / link.wavenumber_per_km)
        return Outcome(signal / link.direct, self.name, tuple(notes))

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        return self._weak.pattern(scene, modes, geometries)


def _least_angle_deg(placement: Placement) -> float:
    """The least scattering angle on a patch's outline."""
    incident, scattered = placement.rims
    return float(abs(np.angle(scattered.heading / incident.heading, deg=True)).min())


def _reflection_notes(placement: Placement, wavelength_km: float) -> Iterator[Note]:
    """For a strong patch that would reflect, which the march leaves out."""
    if _least_angle_deg(placement) > _WIDEST_DEG[0]:
        yield Note(
            "strong-at-wide-angle",
            f"{placement.name} is strong and more than {_WIDEST_DEG[0]:g}° from the forward"
            " direction, where coupled gives only the size of its weak scatter",
        )
    footprint = placement.footprint
    if footprint.half_width_km < 1.5 * wavelength_km or footprint.edge_km < wavelength_km / 4:
        yield Note(
            "strong-and-sharp",
            f"{placement.name} is strong, and too small or sharp for coupled at a wavelength of"
            f" {wavelength_km:.0f} km: reflections and steep waves inside it are left out",
        )
