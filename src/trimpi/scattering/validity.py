"""Warnings for patches that a method does not cover."""

import cmath
import itertools
import math
from collections.abc import Iterator, Sequence

import numpy as np

from trimpi.earth.sphere import separation_km
from trimpi.errors import Note, ScenarioError
from trimpi.plasma.disturbance import Disturbance
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.rings.domain import can_solve
from trimpi.scattering.single.strength import Strength
from trimpi.scenario.schema import Model
from trimpi.waveguide.truncation import SHORTEST_RANGE_KM

#: Free-space gains diverge from the true ones above this (Nunn 1997, "Computed results").
HIGHEST_FREE_SPACE_KM = 85.0
WIDEST_PAPER_ANGLE_DEG = 25.0
#: The paper's own limits for Born (after its eq. 29).
MOST_PHASE_DEG, MOST_GAIN_CHANGE = 15.0, 0.2
_PAPER_LIMITS = f"{MOST_PHASE_DEG:g}° of phase and {MOST_GAIN_CHANGE:.0%} in height gain"
#: From this `Strength.born_error`, the true error can be 10%.
MOST_BORN_ESTIMATE = 0.05
MOST_CHANGE = 0.03
_FAR_KM = 2000.0
_THICKEST_RAD = 0.6


def near_end_notes(name: str, gaps_km: tuple[float, float]) -> Iterator[Note]:
    """For a patch whose rim is these distances from the transmitter and the receiver."""
    for end, gap in zip(("transmitter", "receiver"), gaps_km, strict=True):
        if gap < SHORTEST_RANGE_KM:
            yield Note(
                "patch-near-end",
                f"{name} comes within {SHORTEST_RANGE_KM:g} km of the {end}, where a sum of modes"
                " leaves out steep waves and the near field",
            )


def place_notes(placement: Placement) -> Iterator[Note]:
    """For a patch on the map that is far from the path, as a west-positive longitude makes it."""
    patch, route = placement.patch, placement.route
    if patch.lat_deg is None or patch.lon_deg is None:
        return
    gap_km, mirrored_km = (
        route.distance_from_path_km(patch.lat_deg, lon_deg) - patch.semi_major_km
        for lon_deg in (patch.lon_deg, -patch.lon_deg)
    )
    note = f"{placement.name} lies {gap_km:,.0f} km from the path, so it gives next to no Trimpi"
    if gap_km > max(_FAR_KM / 4, 3 * mirrored_km):
        yield Note(
            "patch-far-from-path",
            f"{note}; longitude is positive east: did you mean lon_deg = {-patch.lon_deg:g}?",
        )
    elif gap_km > _FAR_KM:
        yield Note("patch-far-from-path", note)


def is_strong(strength: Strength) -> bool:
    """Whether patches are beyond the paper's limits for single scattering."""
    return (
        math.degrees(strength.phase_rad) > MOST_PHASE_DEG or strength.gain_change > MOST_GAIN_CHANGE
    )


def strength_notes(
    method: str, strength: Strength, remedy: str = 'use method = "auto"'
) -> Iterator[Note]:
    """For patches that are too strong for a method of single scattering."""
    if method == "nunn1997":
        beyond, limit = is_strong(strength), _PAPER_LIMITS
    else:
        beyond, limit = strength.born_error > MOST_BORN_ESTIMATE, "an error of 10%"
    if beyond:
        # Coarse figures, so that the points of a sweep give one warning between them.
        error = 100 * min(max(strength.born_error, 0.1), 10)
        size = f"roughly {float(f'{error:.1g}'):.0f}%" if error < 200 else "over 200%"
        yield (
            Note(
                "too-strong",
                f"the disturbance is too strong for {method}, which holds up to {limit}:"
                f" the estimated error is {size}; {remedy}",
            )
        )


def unsettled_notes(change: float) -> Iterator[Note]:
    """For a Θ that changed by this share of itself when `coupled` last widened its basis."""
    if change > MOST_CHANGE:
        size = f"about {float(f'{100 * change:.1g}'):.0f}%" if change < 1 else "over 100%"
        yield (
            Note(
                "not-converged",
                "coupled has not converged: its modes lose part of the field, and Θ changed by"
                f" {size} when it last took more of them; a higher model.refinement may help",
            )
        )


def coupled_notes(placements: Sequence[Placement], strength: Strength, k: float) -> Iterator[Note]:
    """For strong patches that would reflect, which the march of `coupled` leaves out."""
    wavelength_km = 2 * math.pi / k
    for placement in placements if is_strong(strength) else ():
        patch = placement.patch
        edge_km = patch.semi_minor_km * placement.footprint.shape.edge
        if patch.fine_structure and patch.fine_structure.depth:
            edge_km = min(edge_km, patch.fine_structure.scale_km / (2 * patch.fine_structure.depth))
        incident, scattered = placement.rims
        nearest_cosine = (scattered.heading * incident.heading.conj()).real.max()
        if nearest_cosine < math.cos(math.radians(WIDEST_PAPER_ANGLE_DEG)):
            yield (
                Note(
                    "strong-at-wide-angle",
                    f"{placement.name} is strong and more than {WIDEST_PAPER_ANGLE_DEG:g}° from"
                    " the forward direction, where coupled gives only the size of its weak scatter",
                )
            )
        if patch.semi_minor_km < 1.5 * wavelength_km or edge_km < wavelength_km / 4:
            yield (
                Note(
                    "strong-and-sharp",
                    f"{placement.name} is strong, and too small or sharp for coupled at a"
                    f" wavelength of {wavelength_km:.0f} km: reflections and steep waves inside it"
                    " are left out",
                )
            )


def check_method(method: str, placements: Sequence[Placement], k: float) -> None:
    """Refuse patches that a method cannot take at all."""
    for placement in placements:
        if method == "coupled" and placement.patch.sprite:
            raise ScenarioError(
                f'{placement.name} is a sprite, which needs method "auto" or "rings"'
            )
        if method == "rings" and not can_solve(placement.footprint, k):
            raise ScenarioError(
                f'{placement.name}: method "rings" needs a round patch with no fine_structure,'
                f" that ends within {10 * 2 * math.pi / k:.0f} km of its centre"
            )


def no_method_note(placements: Sequence[Placement]) -> Note:
    """For strong patches that are seen from the side, and that `rings` does not take."""
    return Note(
        "strong-at-wide-angle",
        f"{placements[0].name} is strong and far from the forward direction, where no method"
        " holds for a patch that is large or not round; its Trimpi is given as 0, and is small"
        " unless its edge is sharp",
    )


def oblique_notes(change: float) -> Iterator[Note]:
    """For a Θ by `rings` that changed by this share when its approximation was varied."""
    if change > MOST_CHANGE:
        size = f"{float(f'{200 * change:.1g}'):.0f}%" if change < 0.5 else "100% or more"
        yield Note(
            "thick-in-oblique-field",
            "rings averages the magnetic field over azimuth inside a patch, and for one so wide"
            f" and dense its scatter may be off by {size}",
        )


def grid_notes(change: float) -> Iterator[Note]:
    """For thin columns whose scatter changed by this share on a finer grid of heights."""
    if change > MOST_CHANGE:
        yield Note(
            "not-converged",
            "rings has not converged: a thin column's scatter changed by about"
            f" {float(f'{100 * change:.1g}'):.0f}% on a finer grid of heights, and may be off by"
            " as much",
        )


def ring_notes(groups: Sequence[Sequence[Placement]], k: float) -> Iterator[Note]:
    """For columns whose scatter into each other is more than the harmonic m = 0 gives."""
    for group in groups:
        widths = [p.footprint.column_radius_km * p.footprint.shape.radius_at(0.1) for p in group]
        is_many = len(group) > 1 or len(group[0].footprint.columns) > 1
        if is_many and (k * max(widths) > _THICKEST_RAD or _some_overlap(group, widths)):
            yield Note(
                "thick-columns",
                f"{group[0].name} has neighbours that overlap or are over {_THICKEST_RAD / k:.1f}"
                " km in radius, so only part of their scatter into each other is counted",
            )


def _some_overlap(group: Sequence[Placement], widths_km: list[float]) -> bool:
    if len(group) == 1:
        return False
    columns = [(each.sphere.patch, each.footprint.columns) for each in group]
    places = np.vstack([frame.place(own.real, own.imag) for frame, own in columns])
    radii = np.repeat(widths_km, [len(own) for _, own in columns])
    gaps = separation_km(places[:, None], places) - 0.98 * (radii[:, None] + radii)
    return bool((gaps < 0).sum() > len(places))


def paper_height_notes(name: str, disturbance: Disturbance, model: Model) -> Iterator[Note]:
    """What `nunn1997` leaves out of a patch, wherever it is."""
    if model.top_km > HIGHEST_FREE_SPACE_KM:
        yield (
            Note(
                "paper-top-too-high",
                f"model.top_km = {model.top_km:g}: nunn1997 overstates scattering from above"
                f" {HIGHEST_FREE_SPACE_KM:g} km",
            )
        )
    if disturbance.share_above(model.top_km) > 0.3:
        yield (
            Note(
                "paper-top-too-low",
                f"much of {name} lies above model.top_km = {model.top_km:g}, and nunn1997"
                " leaves that part out",
            )
        )


def paper_notes(patches: Sequence[tuple[Placement, Disturbance]], model: Model) -> Iterator[Note]:
    """What `nunn1997` leaves out of these patches."""
    for placement, disturbance in patches:
        yield from paper_height_notes(placement.name, disturbance, model)
        flat, route = placement.flat, placement.route
        angles = abs(cmath.phase(-flat.transmitter)), abs(cmath.phase(flat.receiver))
        if max(angles) > math.radians(WIDEST_PAPER_ANGLE_DEG):
            yield (
                Note(
                    "paper-wide-angle",
                    f"a leg to {placement.name} is more than {WIDEST_PAPER_ANGLE_DEG:g}° from the"
                    " path, and nunn1997 holds only at small angles",
                )
            )
        if any(_spans(placement, zone.start_km) for zone in route.zones[1:]):
            yield Note(
                "paper-spans-segments",
                f"{placement.name} spans segments; nunn1997 takes the one at its centre",
            )
    for (a, _), (b, _) in itertools.combinations(patches, 2):
        if _reaches_into(a, b) or _reaches_into(b, a):
            yield Note(
                "paper-overlap", f"{a.name} and {b.name} overlap; nunn1997 takes each as if alone"
            )


def _spans(placement: Placement, along_km: float) -> bool:
    rim_km = placement.rims[0].axial_km
    return bool(rim_km.min() < along_km < rim_km.max())


def _reaches_into(placement: Placement, other: Placement) -> bool:
    rim = other.footprint.rim(0.95) * other.flat.turn
    inside = (rim + placement.flat.transmitter - other.flat.transmitter) / placement.flat.turn
    return bool(np.any(placement.footprint.ellipse(inside) < 1))
