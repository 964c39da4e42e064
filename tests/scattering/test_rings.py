import json
from pathlib import Path

import numpy as np
import pytest

import cases
import trimpi
from trimpi.scattering.rings.solver import RingSolver

pytestmark = pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning")
REFERENCE = Path(__file__).parents[2] / "validation" / "reference" / "round.json"
EXACT = {case["name"]: case for case in json.loads(REFERENCE.read_text())}
VERTICAL = {"dip_deg": 90}
SPRITE = {"count": 12, "radius_km": 0.2, "seed": 1}


def disc(radius_km, peak, **keys):
    layer = {"peak_per_cm3": peak, "height_km": 72, "sigma_km": 4}
    axes = {"semi_major_km": radius_km, "semi_minor_km": radius_km}
    return cases.patch(shape="disc", density=layer, orientation_deg=0, **axes) | keys


def ratio(method, *patches, **tables):
    return cases.ratio(cases.scenario(patch=[*patches], model={"method": method}, **tables)).item()


@pytest.mark.parametrize(
    "name", ["disc-0.2km-100000-at-1800,0", "disc-10km-1000-at-1200,300", "eight-columns-at-900,0"]
)
def test_auto_gives_the_exact_scatter_of_discs_and_clusters(name):
    result = trimpi.run(EXACT[name]["scenario"])
    assert (result.method.item(), result.notes) == ("rings", ())
    assert result.scatter_ratio.item() == pytest.approx(
        complex(*EXACT[name]["scatter_ratio"][0]), rel=0.01
    )


@pytest.mark.parametrize(
    "keys", [{}, {"shape": "gaussian"}, {"sprite": SPRITE, "semi_major_km": 9}]
)
@pytest.mark.parametrize("place", [(1200, 0), (2500, 500), (3400, -100)])
def test_a_weak_column_is_borns_at_any_angle_in_an_oblique_field(keys, place):
    patch = disc(1, 0.01, along_km=place[0], across_km=place[1]) | keys
    assert ratio("rings", patch) == pytest.approx(ratio("born", patch), rel=0.02)


def test_a_weak_column_in_the_plasma_is_borns_between_legs_of_different_azimuths():
    layer = {"peak_per_cm3": 0.01, "height_km": 81, "sigma_km": 1.5}
    patch = disc(1, 0.01, along_km=2700, across_km=600, density=layer)
    level = {"magnetic_field": {"dip_deg": 35}}
    assert ratio("rings", patch, **level) == pytest.approx(ratio("born", patch, **level), rel=0.02)


def test_a_column_that_keeps_its_work_gives_what_a_new_one_does():
    places = [{"along_km": 1200, "across_km": y} for y in (0, 300, 500, 400)]
    for radius_km in (0.3, 1.2):
        scenario = cases.scenario(patch=[disc(radius_km, 1000)], model={"method": "rings"})
        simulator = trimpi.Simulator(scenario)
        *_, kept = (simulator.run(**place).scatter_ratio for place in places)
        assert kept == trimpi.Simulator(scenario).run(**places[-1]).scatter_ratio


def test_a_wide_disc_in_a_vertical_field_is_what_the_march_gives():
    patch = disc(40, 100, across_km=20)
    ours, theirs = (
        ratio(method, patch, magnetic_field=VERTICAL) for method in ("rings", "coupled")
    )
    assert ours == pytest.approx(theirs, rel=0.04)


def test_dense_columns_shade_each_other():
    pair = [disc(0.2, 1e5, across_km=y) for y in (0, 1.5)]
    assert abs(ratio("auto", *pair)) < 0.85 * abs(sum(ratio("auto", each) for each in pair))


def test_thick_or_overlapping_columns_go_to_the_volume_solver():
    for patches in (
        [disc(3, 100), disc(3, 100, across_km=10)],
        [disc(0.3, 100), disc(0.3, 100, across_km=0.3)],
    ):
        result = trimpi.run(cases.scenario(patch=patches))
        assert (result.method.item(), result.notes) == ("volume", ())


def test_columns_under_a_halo_stand_in_the_halos_guide():
    z = np.arange(40, 110, 0.25)
    layer = {"peak_per_cm3": 30, "height_km": 80, "sigma_km": 3}
    added = trimpi.plasma.wait_profile(85, 0.5).density_per_cm3(z) + 30 * np.exp(
        -((z - 80) ** 2) / 18
    )
    band = {
        "start_km": 1000,
        "end_km": 1400,
        "ionosphere": {"table": {"height_km": z, "ne_per_cm3": added}},
    }
    halo = cases.patch(
        density=layer, semi_major_km=1500, semi_minor_km=200, orientation_deg=90, order=100
    )
    column = disc(0.3, 1e4)
    alone = ratio("auto", halo)
    ours = (ratio("auto", halo, column) - alone) / (1 + alone)
    assert ours == pytest.approx(ratio("auto", column, segment=[band]), rel=0.1)
    assert ours != pytest.approx(ratio("auto", column), rel=0.2)


def test_a_slab_of_columns_decays_from_the_bottom_up():
    def sizes(bottom_km, top_km):
        slab = {"peak_per_cm3": 1e3, "bottom_km": bottom_km, "top_km": top_km}
        return abs(
            trimpi.signature(
                cases.scenario(patch=[disc(0.3, 0, density=slab)]), [0, 10]
            ).scatter_ratio[0]
        )

    (low, low_later), (high, high_later) = sizes(50, 60), sizes(70, 80)
    assert low_later / low < 0.01 < 0.3 < high_later / high


def test_every_study_takes_a_sprite():
    source = cases.scenario(patch=[disc(10, 1e4, sprite=SPRITE)], receiver={"distance_km": 1800})
    cells = trimpi.sensitivity_map(source, step_km=600, half_width_km=0)
    assert cells.scatter_ratio[0, 2, 0] == pytest.approx(cases.ratio(source).item())
    assert {*trimpi.events(source, 3).method} == {"rings"}
    behind, ahead = abs(trimpi.pattern(source, [180, 0]).total_uv_per_m[0])
    assert 0.01 < behind / ahead < 1


@pytest.mark.parametrize(
    ("method", "keys", "words"),
    [
        ("rings", {"semi_major_km": 2}, "needs round columns"),
        ("rings", {"semi_major_km": 3, "semi_minor_km": 3}, "under 1.4 km in radius"),
        ("coupled", {"sprite": SPRITE | {"count": 1}}, "is a sprite"),
        ("auto", {"sprite": SPRITE | {"count": 100}}, "columns of radius 0.2 km fit"),
        ("auto", {"density": {"peak_per_cm3": 1, "bottom_km": 70}}, "top_km is missing"),
    ],
)
def test_what_cannot_be_solved_is_refused(method, keys, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        ratio(method, disc(1, 100) | keys)


@pytest.mark.parametrize("study", [trimpi.run, trimpi.pattern])
@pytest.mark.parametrize(("top_km", "warns"), [(None, True), (70, False)])
def test_a_thin_column_warns_if_its_grid_of_heights_has_not_settled(study, top_km, warns):
    layer = {"bottom_km": 55, "top_km": top_km} if top_km else {"height_km": 73.3, "sigma_km": 3.1}
    source = cases.scenario(
        transmitter={"frequency_khz": 7.06},
        ionosphere={"hprime_km": 85.92, "beta_per_km": 0.538},
        magnetic_field={"strength_ut": 52, "dip_deg": 40.1, "azimuth_deg": 71.7},
        patch=[disc(0.2, 0, density=layer | {"peak_per_cm3": 1.53e5 if warns else 1e3})],
        model={"method": "rings"},
    )
    assert ("not-converged" in [note.code for note in study(source).notes]) == warns


def test_a_signature_gives_each_kind_of_warning_once():
    assert [note.code for note in trimpi.signature("sprite").notes] == ["not-converged"]


def test_events_measure_the_grids_error_in_one_of_ten_and_warn_of_it(monkeypatch):
    measured = []
    monkeypatch.setattr(RingSolver, "grid_change", lambda *_: measured.append(1) or 0.2)
    layer = {"peak_per_cm3": 1e4, "bottom_km": 50, "top_km": 80}
    source = cases.scenario(patch=[disc(0.5, 0, density=layer)], model={"method": "rings"})
    result = cases.quietly(trimpi.events, source, 11, workers=1)
    assert len(measured) == 2
    assert "not-converged" in [note.code for note in result.notes]


def test_a_finer_grid_keeps_the_patterns_by_which_columns_answer_each_other():
    layer = {"peak_per_cm3": 5e5, "height_km": 77.84, "sigma_km": 4.93}
    source = cases.scenario(
        transmitter={"frequency_khz": 43.8},
        ionosphere={"hprime_km": 73, "beta_per_km": 0.3},
        magnetic_field={"dip_deg": 27.8, "azimuth_deg": 289.7},
        patch=[disc(15, 0, semi_minor_km=10, density=layer, sprite=SPRITE | {"seed": 0})],
    )
    usual, finer = (
        trimpi.pattern(source | {"model": {"refinement": r}}, range(0, 360, 45)).total_uv_per_m
        for r in (1, 2)
    )
    assert np.linalg.norm(usual - finer) < 0.03 * np.linalg.norm(finer)
