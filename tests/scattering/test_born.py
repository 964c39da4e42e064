import numpy as np
import pytest
from scipy.special import hankel2

import cases
import trimpi
from cases import patch, ratio
from trimpi.scattering.single import born
from trimpi.scattering.single.leg_fields import hankel_factors

DAY = {"hprime_km": 74, "beta_per_km": 0.3}
SPOT = {"semi_major_km": 3, "semi_minor_km": 3, "shape": "gaussian"}
VERTICAL = {"dip_deg": 90}


def scenario(*patches, **tables):
    return cases.scenario(
        patch=list(patches), model={"method": "born"} | tables.pop("model", {}), **tables
    )


@pytest.mark.parametrize(
    "shape", [{}, {"order": 3}, {"fine_structure": {"scale_km": 20, "depth": 0.8}}]
)
def test_the_automatic_grid_is_good_to_a_thousandth(shape):
    tables = {"sweep": {"across_km": [0, 150, 700]}}
    limit = {"max_attenuation_db_per_1000km": 60, "small_angle_deg": 180}
    coarse, fine = (
        ratio(scenario(patch(**shape), model={"refinement": r} | limit, **tables)) for r in (1, 3)
    )
    assert abs(coarse - fine).max() < 1e-3 * abs(fine).max()


def test_theta_is_linear_in_density_and_in_weak_heating():
    def heated(rise):
        return patch(density=None, heating={"peak_ratio": 1 + rise, "height_km": 80, "sigma_km": 4})

    assert ratio(scenario(patch(3))) == pytest.approx(3 * ratio(scenario(patch(1))), rel=1e-6)
    assert ratio(scenario(heated(3e-3))) == pytest.approx(
        3 * ratio(scenario(heated(1e-3))), rel=5e-3
    )


def test_empty_segments_across_a_patch_change_nothing():
    cuts = [{"start_km": start} for start in (600, 1150, 1230, 2000)]
    assert ratio(scenario(patch(), segment=cuts)) == pytest.approx(
        ratio(scenario(patch())), rel=5e-4
    )


@pytest.mark.parametrize(
    ("along", "across"), [(1200, 900), (-700, 0), (3800, -400), (150, 80)], ids=str
)
def test_scattering_is_reciprocal_at_any_angle_when_each_leg_has_its_own_bearing(along, across):
    model = {"small_angle_deg": 0, "refinement": 4}
    forwards = scenario(
        patch(along_km=along, across_km=across, **SPOT),
        model=model,
        segment=[{"start_km": 1900, "ionosphere": DAY}],
    )
    backwards = scenario(
        patch(along_km=3000 - along, across_km=-across, **SPOT),
        model=model,
        ionosphere=DAY,
        magnetic_field={"dip_deg": -55},
        segment=[{"start_km": 1100, "ionosphere": forwards["ionosphere"]}],
    )
    assert ratio(backwards) == pytest.approx(ratio(forwards), rel=0.05)


def test_a_leg_far_from_the_paths_bearing_uses_its_own_modes():
    def behind(**tables):
        return ratio(scenario(patch(along_km=-1500, **SPOT), **tables))

    paths_modes = {"model": {"small_angle_deg": 180}}
    assert behind() != pytest.approx(behind(**paths_modes), rel=0.1)
    assert behind(magnetic_field=VERTICAL) == pytest.approx(
        behind(magnetic_field=VERTICAL, **paths_modes), rel=1e-3
    )


def test_a_loop_sees_the_scatter_from_its_own_direction():
    def scattered(component):
        source = scenario(
            patch(along_km=1500, across_km=1500, **SPOT),
            receiver={"component": component, "distance_km": 3000},
            ionosphere=DAY,
            magnetic_field={"strength_ut": 0},
            model={"method": "nunn1997"},  # a vertical current, which sends no TE wave
        )
        result = cases.quietly(trimpi.Simulator(source).run)
        return result.scatter_ratio[0, 0] * 10 ** (result.amplitude_db[0] / 20)

    assert abs(scattered("by") * 299.79 / scattered("ez")) == pytest.approx(
        np.cos(np.pi / 4), rel=0.03
    )


def test_a_loop_that_is_deaf_to_the_transmitter_has_a_larger_trimpi():
    aside = patch(across_km=150, **SPOT)
    ez, bx = (ratio(scenario(aside, receiver={"component": c})) for c in ("ez", "bx"))
    assert abs(bx) > 2 * abs(ez)


def test_the_hankel_factors_are_exact_on_both_sides_of_their_series():
    x = np.array([0.2, 2, 5.9, 6.1, 30]) * (1 - 0.01j)
    for order in (0, 1):
        far = np.sqrt(2 / (np.pi * x)) * np.exp(-1j * (x - order * np.pi / 2 - np.pi / 4))
        np.testing.assert_allclose(hankel_factors(x)[order] * far, hankel2(order, x), rtol=3e-4)


@pytest.mark.parametrize(("along", "end"), [(0, "transmitter"), (3000, "receiver")])
def test_a_patch_over_an_end_converges_and_warns(along, end):
    limit = {"max_attenuation_db_per_1000km": 100}
    with pytest.warns(trimpi.ValidityWarning, match=f"within 200 km of the {end}"):
        coarse = trimpi.run(scenario(patch(0.01, along_km=along), model=limit)).scatter_ratio[0]
    fine = ratio(scenario(patch(0.01, along_km=along), model={"refinement": 2} | limit))
    assert coarse == pytest.approx(fine, rel=0.03)


@pytest.mark.parametrize("dip_deg", [10, 45, 85])
@pytest.mark.parametrize(("ionosphere", "height_km"), [({}, 95), (DAY, 82)])
def test_fading_out_the_whistler_wave_changes_nothing(monkeypatch, ionosphere, height_km, dip_deg):
    high = patch(density={"peak_per_cm3": 1, "height_km": height_km, "sigma_km": 5})
    source = scenario(high, ionosphere=ionosphere, magnetic_field={"dip_deg": dip_deg})
    faded = ratio(source)
    monkeypatch.setattr(born, "_FADE_RAD", (300.0, 900.0))
    assert ratio(source) == pytest.approx(faded, rel=1e-3)
    monkeypatch.setattr(born, "_FADE_RAD", (0.0, 0.1))
    assert ratio(source) != pytest.approx(faded, rel=1e-3)
