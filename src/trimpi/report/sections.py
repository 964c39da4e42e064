"""What a report shows of a scenario, with the answer first."""

from collections.abc import Iterator

import numpy as np
from msgspec.structs import replace

from trimpi.medium.patches.variations import layered_of
from trimpi.report import figures
from trimpi.report.section import Section
from trimpi.report.study_figures import figure
from trimpi.report.style import titled
from trimpi.report.tables import tables
from trimpi.report.words import setting, subject
from trimpi.scattering.scatterer import COMPARABLE, Scatterer
from trimpi.scenario.schema import Patch, Scenario, Sweep
from trimpi.studies.coupling import coupling
from trimpi.studies.field import field
from trimpi.studies.modes import modes
from trimpi.studies.pattern import pattern
from trimpi.studies.run import RunResult, run
from trimpi.studies.segments import segments
from trimpi.studies.signature import signature

_FEWEST_CURVE_POINTS, _MOST_CURVE_POINTS = 5, 21
#: The number of sections of a scenario that has every kind.
MOST_SECTIONS = 11


def sections(result: RunResult, workers: int | None) -> Iterator[Section]:
    """Every section that applies to a run's scenario, in order."""
    scenario = result.scenario
    sender = replace(scenario.transmitter, frequency_khz=float(result.frequency_khz[0]))
    first = replace(scenario, transmitter=sender, sweep=Sweep(across_km=(0.0,)))
    path = segments(first, workers=workers)
    shading = " Shading marks dusk and night." if path.places and scenario.date else ""
    text = f"{path.length_km:,.0f} km, with the outline of each patch.{shading}"
    yield Section("Path", text, figure(path), tuple(tables(path)), path)
    if scenario.patch and all(_adds_electrons(patch) for patch in scenario.patch):
        course = signature(first, start_s=-20, workers=workers)
        remarks = tuple(text for text in course.warnings if text not in result.warnings)
        text = "The Trimpi as the added electrons decay."
        yield Section(
            "Time signature", text, figure(course), (*tables(course),), course, (), remarks
        )
    if scenario.patch:
        yield from _displaced(result, first, workers)
    yield from _guide(Scatterer(scenario), workers)
    if scenario.patch:
        yield from _of_the_paper(first, workers)


def _adds_electrons(patch: Patch) -> bool:
    if patch.is_a_field:
        return any(own.density for _, own in layered_of(patch).terms)
    return bool(patch.density or patch.precipitation)


def _displaced(result: RunResult, first: Scenario, workers: int | None) -> Iterator[Section]:
    scenario, curve = result.scenario, result
    if len(result.across_km) < _FEWEST_CURVE_POINTS:
        placements = Scatterer(scenario).placed(scenario.patch)
        span = min(200 + 2 * max(each.half_width_km for each in placements), 3000)
        sweep = Sweep(across_km=tuple(np.linspace(-span, span, _MOST_CURVE_POINTS)))
        curve = run(replace(scenario, sweep=sweep), workers=workers)
    yield Section(
        "Trimpi against displacement",
        "The change in the received signal as the disturbance moves sideways.",
        figure(curve),
        tuple(tables(result)),
        curve,
        remarks=tuple(note for note in curve.warnings if note not in result.warnings),
    )
    if any(patch.sprite for patch in scenario.patch):
        return

    stride = -(-len(curve.across_km) // _MOST_CURVE_POINTS)
    first = replace(first, sweep=Sweep(across_km=tuple(curve.across_km[::stride])))
    compared: dict[str, RunResult] = {
        method: run(replace(first, model=replace(first.model, method=method)), workers=workers)
        for method in COMPARABLE
    }
    remarks = (note for each in compared.values() for note in each.warnings)
    yield Section(
        "The methods side by side",
        "Where one does not apply, it says so below.",
        titled(figures.methods_figure(compared), subject(compared[COMPARABLE[0]])),
        remarks=tuple(dict.fromkeys(note for note in remarks if note not in curve.warnings)),
    )


def _guide(scatterer: Scatterer, workers: int | None) -> Iterator[Section]:
    scenario = scatterer.scenario
    signal = field(scenario, workers=workers)
    yield Section(
        "Field against distance", "With no patch.", figure(signal), (), signal, signal.notes
    )
    along = scatterer.route.site(scenario.patch[0]).along_km if scenario.patch else 0
    link = scatterer.link(scatterer.frequencies_khz[0], np.inf)
    guide = link.modes_at(along).guide
    patches = [scatterer.field(link, each) for each in scatterer.placed(scenario.patch)]
    yield Section(
        "Profiles",
        f"The ambient ionosphere {along:,.0f} km along the path, and what each patch makes of it.",
        titled(
            figures.profile_figure(guide.profile, patches),
            setting(scenario, [guide.frequency_khz]),
        ),
    )
    found = modes(scenario, workers=workers)
    text = "At the transmitter. S is the sine of the angle of incidence at the ground."
    yield Section("Modes", text, None, tuple(tables(found)), found)


def _of_the_paper(scenario: Scenario, workers: int | None) -> Iterator[Section]:
    lobes = pattern(scenario, workers=workers)
    yield Section(
        "Radiation pattern",
        f"Patch 1, {lobes.incident_km:,.0f} km from the transmitter and seen from"
        f" {lobes.scattered_km:,.0f} km.",
        figure(lobes),
        numbers=lobes,
        remarks=lobes.warnings,
    )
    if scenario.patch[0].sprite:
        return

    matrices = coupling(scenario, workers=workers)
    z, found, title = matrices.height_km, matrices.coupling[0], subject(matrices)
    dominant = figures.dominant(found.modes)
    yield Section(
        "Nunn (1997): the effective conductivity σ",
        f"σ̃₃₃ at the centre of patch 1, up to {scenario.model.top_km:g} km.",
        titled(figures.conductivity_figure(z, found), title),
    )
    yield Section(
        "Nunn (1997): η from each mode into itself",
        "The diagonal for the main TM modes, with the paper's free-space gains.",
        figure(matrices),
    )
    yield Section(
        "Nunn (1997): η between modes",
        "The off-diagonal elements for the same modes.",
        titled(figures.off_diagonal_figure(z, found, dominant), title) if dominant[1:] else None,
        tuple(tables(matrices)),
        matrices,
    )
