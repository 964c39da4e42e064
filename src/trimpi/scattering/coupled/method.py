"""The method `coupled` as a solver: where it holds, and its warnings."""

import math
from collections.abc import Iterator, Sequence

from trimpi.constants import Complexes
from trimpi.errors import Note, ScenarioError
from trimpi.quadrature import falling
from trimpi.scattering.coupled.solver import CoupledSolver
from trimpi.scattering.geometry import Geometry
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.samples import Samples
from trimpi.scattering.solver import MOST_CHANGE, Outcome, Scene, Solver, percent
from trimpi.waveguide.modes import Modes

#: Beyond this angle, what a strong patch scatters nears the march's own errors.
_WIDEST_DEG = 13.0
#: Between these half widths, in wavelengths, a strong patch becomes too narrow to be marched.
_NARROWEST = (0.7, 1.1)
#: Between these estimates of Born's error, the march's levels begin to make noise.
_STRONG = (0.3, 1.0)
#: The march follows a wave that is refracted through about this angle.
_REFRACTION_RAD = 0.25


class Coupled(Solver):
    """A march gives no pattern, so that comes from the solver for `weak` patches."""

    name = "coupled"

    def __init__(self, refinement: float, samples: Samples, weak: Solver) -> None:
        self._solver, self._weak = CoupledSolver(refinement, samples), weak

    def trust(self, scene: Scene) -> float:
        """The march leaves out the steep waves that a strong, narrow patch makes."""
        if any(each.footprint.is_sparse for each in scene.placements):
            return 0.0
        narrowest_km = min(each.footprint.half_width_km for each in scene.placements)
        wavelengths = narrowest_km * scene.link.wavenumber_per_km / (2 * math.pi)
        return 1 - scene.strength.is_strong * falling(wavelengths, _NARROWEST)

    def scatter(self, scene: Scene) -> Outcome:
        link, strength, notes = scene.link, scene.strength, []
        for sprite in (each for each in scene.placements if each.footprint.is_sparse):
            raise ScenarioError(
                f'{sprite.name} is a sprite, which coupled cannot solve; use method "auto"'
            )
        # Beyond its spectrum a strong patch scatters far less than the steps of the march's levels
        # would. What is left is taken from the incident wave, as the patch shields it.
        marched = max(scene.within_spectrum(_REFRACTION_RAD), falling(strength.error, _STRONG))
        faint = (1 - marched) / (1 + strength.gain_change) if marched < 1 else 0
        rest = faint and faint * self._weak.scatter(scene).ratio
        signal, change = 0j, 0.0
        if marched:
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
        return Outcome(marched * signal / link.direct + rest, self.name, tuple(notes))

    def pattern(
        self, scene: Scene, modes: Modes, geometries: Sequence[Geometry]
    ) -> tuple[Complexes, list[Note]]:
        return self._weak.pattern(scene, modes, geometries)


def _reflection_notes(placement: Placement, wavelength_km: float) -> Iterator[Note]:
    """For a strong patch that would reflect, which the march leaves out."""
    if placement.least_angle_deg > _WIDEST_DEG:
        yield Note(
            "strong-at-wide-angle",
            f"{placement.name} is strong and more than {_WIDEST_DEG:g}° from the forward"
            " direction, where coupled can be off by a hundredth of the scatter straight ahead",
        )
    footprint = placement.footprint
    if footprint.half_width_km < 1.5 * wavelength_km or footprint.edge_km < wavelength_km / 4:
        yield Note(
            "strong-and-sharp",
            f"{placement.name} is strong, and too small or sharp for coupled at a wavelength of"
            f" {wavelength_km:.0f} km: reflections and steep waves inside it are left out",
        )
