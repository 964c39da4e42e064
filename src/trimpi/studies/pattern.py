"""The field that a patch scatters, against angle."""

import math
from dataclasses import dataclass
from typing import Annotated

import numpy as np
from msgspec import Meta
from numpy.typing import ArrayLike

from trimpi.constants import Complexes, Reals, wavenumber_per_km
from trimpi.formats.loading import ScenarioLike, load
from trimpi.runtime.runner import Runner
from trimpi.scattering import validity
from trimpi.scattering.methods import SURELY_WEAK
from trimpi.scattering.patch.geometry import FlatGeometry
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.rings.domain import can_solve, is_in_doubt
from trimpi.scattering.rings.solver import RingSolver, group_of
from trimpi.scattering.single.area_sum import AreaSum
from trimpi.scattering.single.born import BornCoupling
from trimpi.scattering.single.nunn1997 import PaperCoupling
from trimpi.scattering.single.strength import Strength
from trimpi.scenario.medium import Angle
from trimpi.scenario.schema import MOST_SWEEP_POINTS
from trimpi.scenario.validation import converted
from trimpi.studies.propagation import Propagation, numbered_patch
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import Result, announced
from trimpi.studies.variables import Variables, along, scales
from trimpi.waveguide.link import uniform_legs

_ANGLES = Annotated[tuple[Angle, ...], Meta(min_length=1, max_length=MOST_SWEEP_POINTS)]
_SPANS_DEG = (10, 15, 20, 30, 45, 60, 90, 180)


@dataclass(frozen=True, eq=False, kw_only=True)
class PatternResult(Result):
    """The scattered Ez, at angles anticlockwise from the incident wave's direction.

    Attributes:
        incident_km: the range from the transmitter to the patch.
        scattered_km: the range from the patch to where the field is taken.
        by_mode_uv_per_m: for each frequency, complex fields as (angle, scattered mode).
        frequency_khz, angle_deg: the axes.

    Example:
        >>> pattern("npm-palmer", [0, 2, 4]).total_uv_per_m.shape
        (1, 3)
    """

    study = "pattern"
    column_axes = ("frequency_khz", "angle_deg")

    frequency_khz: Reals
    angle_deg: Reals
    incident_km: float
    scattered_km: float
    by_mode_uv_per_m: tuple[Complexes, ...]

    @property
    def total_uv_per_m(self) -> Complexes:
        """The sum over the modes, as (frequency, angle)."""
        return np.array([fields.sum(axis=1) for fields in self.by_mode_uv_per_m])

    @property
    def half_beamwidth_deg(self) -> Reals:
        """Half the main lobe's width at half its amplitude, or NaN if the angles do not span it."""
        order = self.angle_deg.argsort()
        return np.array(
            [_half_width(self.angle_deg[order], abs(f[order])) for f in self.total_uv_per_m]
        )

    def variables(self) -> Variables:
        return (
            scales(frequency_khz=self.frequency_khz, angle_deg=self.angle_deg)
            | along("frequency_khz angle_deg", total_uv_per_m=self.total_uv_per_m)
            | along("frequency_khz angle_deg mode", by_mode_uv_per_m=self.by_mode_uv_per_m)
            | along("frequency_khz", half_beamwidth_deg=self.half_beamwidth_deg)
            | along("", incident_km=self.incident_km, scattered_km=self.scattered_km)
        )


@repeatable("pattern")
def pattern(
    scenario: ScenarioLike,
    angle_deg: ArrayLike | None = None,
    *,
    patch: int = 1,
    workers: int | None = None,
) -> PatternResult:
    """The radiation pattern of the patch with this number, lit along the path's direction.

    The guide is taken as uniform, and as it is at the patch, with upright antennas on the ground.
    A round patch or a sprite that is not weak goes to `rings`, unless the scenario's method is one
    of single scattering. Any other is by `born`, or by `nunn1997` if that is the method.
    The angles default to a span that holds the main lobe and its neighbours.

    Args:
        scenario: as for `run`.
        angle_deg: scattering angles, anticlockwise from the incident direction.
        patch: which of the scenario's, counted from 1.
        workers: as for `run`.

    Returns:
        A `PatternResult`, whose field in µV/m is (frequency, angle).

    Example:
        >>> pattern("npm-palmer").half_beamwidth_deg.round(1)
        array([2.3])
    """
    propagation = Propagation(load(scenario))
    checked = propagation.scenario
    chosen = numbered_patch(checked, patch)
    (placement,) = propagation.placed([chosen], name=f"patch[{patch}]")
    incident_km = checked.pattern.incident_km or abs(placement.flat.transmitter)
    scattered_km = checked.pattern.scattered_km or abs(placement.flat.receiver)
    if angle_deg is None:
        lowest = min(propagation.frequencies_khz)
        angle_deg = _default_angles(placement, lowest, incident_km, scattered_km)
    angles = np.array(converted(angle_deg, _ANGLES, "angle_deg"))
    gaps = incident_km - chosen.semi_major_km, scattered_km - chosen.semi_major_km
    is_paper = checked.model.method == "nunn1997"
    coupling = propagation.scatterer.coupling(
        PaperCoupling if is_paper else BornCoupling, propagation.disturbance(chosen), chosen
    )

    links = {each: propagation.link(each, min(gaps)) for each in propagation.frequencies_khz}
    strengths = {f: propagation.scatterer.strength(link, placement) for f, link in links.items()}
    by_rings = {
        f: _needs_rings(placement, link.wavenumber_per_km, strengths[f])
        for f, link in links.items()
    }

    def at_frequency(
        frequency_khz: float, rings: RingSolver = propagation.scatterer.solvers.rings
    ) -> Complexes:
        link = links[frequency_khz]
        legs = uniform_legs(modes := link.modes_at(placement.site.along_km))
        fields = np.zeros((len(angles), len(modes)), complex)
        for row, place in zip(fields, scattered_km * np.exp(1j * np.radians(angles)), strict=True):
            geometry = FlatGeometry(-incident_km, place, placement.flat.turn)
            if by_rings[frequency_khz]:
                group = group_of([(placement, coupling.disturbance)], modes)
                row += rings.by_mode(group, geometry, legs, [leg.waves[0] for leg in legs])
            else:
                row += sum(AreaSum(coupling, chosen, geometry, *legs).by_mode())
        return link.strength * fields

    fields = Runner(workers).on_threads(at_frequency, propagation.frequencies_khz)
    notes = [*propagation.route.notes(0), *validity.near_end_notes(placement.name, gaps)]
    notes += propagation.guide_notes(
        min(gaps), propagation.route.length_km, placement.site.along_km
    )
    notes += validity.place_notes(placement)
    for frequency, own in zip(propagation.frequencies_khz, fields, strict=True):
        if not by_rings[frequency]:
            continue
        modes = links[frequency].modes_at(placement.site.along_km)
        group = group_of([(placement, coupling.disturbance)], modes)
        notes += validity.grid_notes(propagation.scatterer.solvers.rings.grid_change(group))
        if is_in_doubt(placement, links[frequency], strengths[frequency]):
            change = at_frequency(frequency, propagation.scatterer.solvers.other_rings) - own
            sizes = [float(np.linalg.norm(each.sum(axis=1))) for each in (change, own)]
            notes += validity.oblique_notes(sizes[0] / sizes[1])
    for frequency in (each for each in links if not by_rings[each]):
        notes += validity.strength_notes(
            "nunn1997" if is_paper else "born",
            strengths[frequency],
            "this pattern is by single scattering, so its size and its shape are both wrong",
        )
    if is_paper:
        notes += validity.paper_height_notes(placement.name, coupling.disturbance, checked.model)
    return PatternResult(
        scenario=checked,
        notes=announced(notes),
        frequency_khz=np.array(propagation.frequencies_khz),
        angle_deg=angles,
        incident_km=incident_km,
        scattered_km=scattered_km,
        by_mode_uv_per_m=tuple(fields),
    )


def _needs_rings(placement: Placement, k: float, strength: Strength) -> bool:
    method = placement.route.scenario.model.method
    if method == "rings":
        validity.check_method(method, [placement], k)
    is_weak = strength.born_error < SURELY_WEAK
    return method == "rings" or (
        method == "auto" and not is_weak and can_solve(placement.footprint, k) > 0
    )


def _default_angles(placement: Placement, frequency_khz: float, *ranges_km: float) -> Reals:
    """A few lobes of the patch's diffraction, and the width of its shadow."""
    patch, half_width = placement.patch, placement.half_width_km
    grain = min(half_width, patch.fine_structure.scale_km) if patch.fine_structure else half_width
    grain = patch.sprite.radius_km if patch.sprite else grain
    diffraction = 8 / (wavenumber_per_km(frequency_khz) * grain)
    shadow = half_width * sum(1 / max(r, 1) for r in ranges_km)
    span = next((s for s in _SPANS_DEG if s >= math.degrees(diffraction + shadow)), 180)
    return np.linspace(-span, span, 121)


def _half_width(angle_deg: Reals, amplitude: Reals) -> float:
    peak = int(amplitude.argmax())
    half, crossings = amplitude[peak] / 2, []
    for side in (slice(peak, None), slice(peak, None, -1)):
        values, angles = amplitude[side], angle_deg[side]
        if not (values < half).any():
            return math.nan
        last = int((values < half).argmax())
        crossings.append(np.interp(half, values[[last, last - 1]], angles[[last, last - 1]]))
    return float(crossings[0] - crossings[1]) / 2
