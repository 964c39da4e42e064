import numpy as np
import pytest

import cases
import trimpi
from cases import patch, ratio
from trimpi.plasma.disturbance import Disturbance, GaussianLayer
from trimpi.scattering.coupled import solver
from trimpi.scattering.coupled.fan import Fan
from trimpi.scattering.coupled.local_guides import LocalGuides, Plasma
from trimpi.waveguide import find_modes
from trimpi.waveguide.truncation import Truncation

DAY = {"hprime_km": 74, "beta_per_km": 0.3}
HEATING = {"peak_ratio": 8, "height_km": 80, "sigma_km": 4}


def scenario(*patches, method="coupled", **tables):
    return cases.scenario(
        patch=list(patches), model={"method": method} | tables.pop("model", {}), **tables
    )


def signal(source):
    result = trimpi.field(source, 3000)
    return (10 ** (result.amplitude_db / 20) * np.exp(1j * np.radians(result.phase_deg)))[0]


@pytest.mark.parametrize(
    ("weak", "tables"),
    [
        (patch(0.003), {}),
        (patch(density=None, heating=HEATING | {"peak_ratio": 1.003}), {}),
        (patch(0.003, fine_structure={"scale_km": 25, "depth": 0.7}), {}),
        (patch(0.003), {"segment": [{"start_km": 1230, "ionosphere": {"hprime_km": 82}}]}),
        (
            patch(0.003),
            {"receiver": {"component": "bx"}, "transmitter": {"tilt_deg": 70, "height_km": 9}},
        ),
    ],
    ids=["density", "heating", "mottled", "straddling", "other antennas"],
)
def test_a_weak_patch_scatters_as_born_says(weak, tables):
    sweep = {"across_km": [0, 120]}
    coupled, born = (
        ratio(scenario(weak, method=m, sweep=sweep, **tables)) for m in ("coupled", "born")
    )
    np.testing.assert_allclose(coupled, born, rtol=0.02)


@pytest.mark.parametrize("change", ["density", "heating"])
def test_a_strong_wide_patch_across_a_boundary_is_the_same_as_segments(change, tmp_path):
    """The strip is a staircase of tabulated profiles, and night turns to dusk inside it."""
    dusk, z = {"hprime_km": 81, "beta_per_km": 0.45}, np.arange(40, 110, 0.25)
    segments = []
    for start in np.arange(1000, 2001, 20.0):
        wait = cases.guide(21.4, *(dusk.values() if start >= 1500 else (85, 0.5))).profile
        shading = np.exp(-(((start + 10 - 1500) / 150) ** 2))
        density, collisions = wait.density_per_cm3(z), wait.collisions_per_s(z)
        if change == "density":
            density += 100 * shading * np.exp(-0.5 * ((z - 78) / 3) ** 2)
        else:
            collisions *= 1 + 7 * shading * np.exp(-0.5 * ((z - 80) / 4) ** 2)
        table = tmp_path / f"{start}.txt"
        np.savetxt(table, np.transpose([z, density, collisions]), header="z_km ne_cm3 nu_per_s")
        segments.append({"start_km": start, "ionosphere": {"table": table}})
    ambient = [{"start_km": 1500, "ionosphere": dusk}]
    expected = signal(scenario(segment=segments)) / signal(scenario(segment=ambient)) - 1

    strip = patch(
        100,
        along_km=1500,
        semi_major_km=2000,
        semi_minor_km=150,
        orientation_deg=90,
        shape="gaussian",
    )
    if change == "heating":
        strip |= {"density": None, "heating": HEATING}
    assert ratio(scenario(strip, segment=ambient)) == pytest.approx(expected, rel=0.04)


@pytest.mark.parametrize("peaks", [(40, 40), (50, 30)], ids=["alike", "unlike"])
def test_overlapping_patches_add_their_plasma(peaks):
    whole = ratio(scenario(patch(80)))
    assert ratio(scenario(*map(patch, peaks))) == pytest.approx(whole, rel=0.02)
    assert sum(ratio(scenario(patch(peak))) for peak in peaks) != pytest.approx(whole, rel=0.2)


def test_a_patch_shadows_one_behind_it_but_not_one_beside_it():
    first, behind = patch(100, along_km=1000), patch(100, along_km=1900)
    beside = patch(100, along_km=1000, across_km=900)
    alone = [ratio(scenario(each)) for each in (first, behind, beside)]
    assert ratio(scenario(first, behind)) != pytest.approx(alone[0] + alone[1], rel=0.1)
    assert ratio(scenario(first, beside)) == pytest.approx(alone[0] + alone[2], rel=0.01)


def test_shadowing_is_reciprocal():
    there = scenario(patch(100, along_km=900), patch(60, along_km=1900, across_km=40))
    back = scenario(
        patch(100, along_km=2100),
        patch(60, along_km=1100, across_km=-40),
        magnetic_field={"dip_deg": -55},
    )
    assert ratio(back) == pytest.approx(ratio(there), rel=0.05)


def test_a_strong_patch_over_the_transmitter_equals_one_over_the_receiver():
    wide = {"semi_major_km": 350, "semi_minor_km": 350, "order": 4}
    there = scenario(patch(100, along_km=0, **wide))
    back = scenario(patch(100, along_km=3000, **wide), magnetic_field={"dip_deg": -55})
    assert ratio(back) == pytest.approx(ratio(there), rel=0.05)


@pytest.mark.parametrize(
    ("peak", "method"), [(0.01, "born"), (0.5, "born"), (5, "coupled"), (300, "coupled")]
)
def test_auto_uses_born_only_where_it_is_within_three_percent(peak, method):
    result = trimpi.run(cases.scenario(patch=[patch(peak)]))
    assert result.method[0, 0] == method
    assert result.scatter_ratio[0] == pytest.approx(ratio(scenario(patch(peak))), rel=0.03)


@pytest.mark.parametrize("method", ["born", "nunn1997"])
def test_single_scattering_warns_with_its_error_when_the_patch_is_strong(method):
    with pytest.warns(
        trimpi.ValidityWarning, match=rf"too strong for {method}.* error is roughly \d+%"
    ):
        trimpi.run(scenario(patch(20), method=method))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"semi_major_km": 10, "semi_minor_km": 10}, "too small or sharp"),
        ({"order": 60}, "too small or sharp"),
        ({"across_km": 700}, "from the forward direction"),
    ],
)
def test_coupled_warns_of_a_strong_patch_that_it_does_not_cover(keys, words):
    notes = cases.quietly(trimpi.run, scenario(patch(100, **keys))).warnings
    assert any(words in note for note in notes)
    assert not trimpi.run(scenario(patch(0.1, **keys))).warnings


LOW_LAYER = cases.scenario(
    transmitter={"frequency_khz": 31},
    patch=[patch(shape="gaussian", density={"peak_per_cm3": 200, "height_km": 65, "sigma_km": 5})],
)


def test_a_basis_that_is_too_narrow_for_a_low_layer_is_widened(monkeypatch):
    settled = trimpi.run(LOW_LAYER).scatter_ratio[0]
    monkeypatch.setattr(solver, "_MARGIN_DB_PER_1000KM", 130.0)
    assert ratio(LOW_LAYER) == pytest.approx(settled, rel=0.03)
    monkeypatch.setattr(solver, "_WIDENINGS", ())
    assert ratio(LOW_LAYER) != pytest.approx(settled, rel=0.03)


def test_a_basis_that_cannot_be_widened_enough_warns(monkeypatch):
    monkeypatch.setattr(solver, "_MARGIN_DB_PER_1000KM", 60.0)
    monkeypatch.setattr(solver, "_WIDENINGS", (2.0,))
    with pytest.warns(trimpi.ValidityWarning, match="has not converged"):
        trimpi.run(LOW_LAYER)


def test_a_dense_layer_far_above_the_reflection_is_not_taken_for_a_weak_one():
    layer = {"peak_per_cm3": 6000, "height_km": 84, "sigma_km": 2}
    source = cases.scenario(
        ionosphere={"hprime_km": 70, "beta_per_km": 0.35}, patch=[patch(density=layer)]
    )
    assert ratio(source) == pytest.approx(
        ratio(source | {"model": {"method": "coupled"}}), rel=0.03
    )
    assert ratio(source) != pytest.approx(ratio(source | {"model": {"method": "born"}}), rel=0.1)


def test_a_beam_spreads_forwards_as_a_gaussian_beam_does():
    """On axis its phase leads by half of atan(L/zR), in the convention exp(+jωt)."""
    k, waist_km, length_km, radius_km = 0.5, 60.0, 900.0, 6369.427
    across_km = 4.0 * np.arange(-256, 256)
    fan = Fan(None, None, across_km / radius_km, None)
    factors = fan.diffraction(k, np.array([1.0, 0.8]), np.pi / 2 * radius_km, length_km)
    start = np.fft.fft(np.exp(-((across_km / waist_km) ** 2)))[:, None]
    on_axis = np.fft.ifft(start * factors, axis=0)[256]
    rayleigh_km = k * np.array([1.0, 0.8]) * waist_km**2 / 2
    assert on_axis == pytest.approx((1 - 1j * length_km / rayleigh_km) ** -0.5, rel=0.005)


def test_a_long_strong_patch_at_a_low_frequency_is_reciprocal():
    """Its higher modes have S well below 1, and must spread at their own rates."""
    layer = {"peak_per_cm3": 50, "height_km": 80, "sigma_km": 4}
    long = {"semi_major_km": 300, "semi_minor_km": 100, "orientation_deg": 7.5, "density": layer}
    there, back = (
        scenario(
            patch(along_km=1050 - 250 * way, across_km=80 * way, **long),
            transmitter={"frequency_khz": 13.6},
            receiver={"distance_km": 2100},
            ionosphere={"hprime_km": 86},
            magnetic_field={"strength_ut": 58, "dip_deg": -71 * way, "azimuth_deg": 94},
        )
        for way in (1, -1)
    )
    assert ratio(back) == pytest.approx(ratio(there), rel=0.03)


def test_a_faint_long_patch_gets_levels_enough_for_its_phase(monkeypatch):
    layer = {"peak_per_cm3": 40, "height_km": 61, "sigma_km": 4}
    wide = patch(semi_major_km=250, semi_minor_km=200, across_km=150, shape="gaussian")
    source = scenario(wide | {"density": layer}, transmitter={"frequency_khz": 44})
    default = ratio(source)
    monkeypatch.setattr("trimpi.scattering.coupled.levels._LEVELS_PER_RADIAN", 24)
    assert default == pytest.approx(ratio(source), rel=0.012)


def test_the_basis_stays_orthonormal_over_many_close_levels():
    ambient, guides = find_modes(cases.guide(20, 83), 60), LocalGuides(2)
    layer = Disturbance(GaussianLayer(6000, 74, 3.5))
    plasmas = [Plasma(ambient, ((layer, f),)) for f in np.geomspace(1e-3, 1, 70).tolist()]
    functions = guides.basis(plasmas, Truncation(1500, highest_db_per_1000km=1500), False).functions
    functions = functions[:, functions.any(axis=0)]
    assert functions.shape[1] > 90
    assert functions.conj().T @ functions == pytest.approx(np.eye(functions.shape[1]), abs=1e-5)


@pytest.mark.parametrize(("peak", "is_weak"), [(1, True), (100, False)])
def test_only_a_weak_patch_is_marched_once_whatever_the_loss(peak, is_weak, monkeypatch):
    marches, marched = [], solver.CoupledSolver._marched
    monkeypatch.setattr(solver, "_SMALL_LOSS", 0)
    monkeypatch.setattr(
        solver.CoupledSolver, "_marched", lambda *given: marches.append(1) or marched(*given)
    )
    ratio(scenario(patch(peak)))
    assert (len(marches) == 1) == is_weak
