"""Profiles that end early, run far up, or reflect in nearly lossless plasma."""

import threading
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cases
import trimpi
from trimpi.plasma import tabulated_profile, wait_profile
from trimpi.plasma.disturbance import Disturbance, GaussianLayer, disturbed_profile
from trimpi.quadrature import gauss_panels
from trimpi.waveguide import Guide, find_modes
from trimpi.waveguide.mode_search import solve_modes

NIGHT = {70: 0.1, 80: 30, 85: 250, 90: 500, 95: 1500, 100: 2000, 110: 2100, 115: 1700, 120: 1100}
ABOVE = {130: 600, 150: 400, 180: 1500, 220: 3e4, 260: 1.2e5, 300: 1.5e5}
DISTANCES_KM = np.arange(500, 3001, 100)


def night(top_km, frequency_khz=24, **tables):
    rows = {z: ne for z, ne in (NIGHT | ABOVE).items() if z <= top_km}
    ionosphere = {
        "height_km": list(rows),
        "electrons_per_cm3": list(rows.values()),
        "collisions_per_s": [1.816e11 * np.exp(-0.15 * z) for z in rows],
    }
    source = cases.scenario(transmitter={"frequency_khz": frequency_khz}, patch=[], **tables)
    return source | {"ionosphere": ionosphere}


def amplitude_db(source):
    return trimpi.field(source, DISTANCES_KM).amplitude_db[0]


@pytest.mark.parametrize("frequency_khz", [12, 24, 60])
@pytest.mark.parametrize("top_km", [100, 120, 150])
def test_what_lies_far_above_the_reflection_does_not_matter(frequency_khz, top_km):
    gap = amplitude_db(night(top_km, frequency_khz)) - amplitude_db(night(300, frequency_khz))
    assert abs(gap).mean() < 0.1


@pytest.mark.parametrize("study", [trimpi.field, trimpi.modes, trimpi.run, trimpi.pattern])
def test_a_table_that_ends_below_the_reflection_warns(study):
    result = cases.quietly(study, night(80) | {"patch": [cases.patch(0.1)]})
    assert any("above the last row" in note for note in result.warnings)


def test_a_table_keeps_its_own_rows_and_rises_above_them():
    profile = tabulated_profile(list(NIGHT), list(NIGHT.values()))
    assert profile.density_per_cm3(list(NIGHT)) == pytest.approx(list(NIGHT.values()))
    assert profile.density_per_cm3(180) == pytest.approx(1e4)


def test_modes_trapped_in_a_valley_do_not_spoil_a_boundary():
    source = night(300, 60, magnetic_field={"dip_deg": 30, "azimuth_deg": 90})
    cut = source | {"segment": [{"start_km": 800, "ground": {"conductivity_s_per_m": 3.99}}]}
    assert amplitude_db(cut) == pytest.approx(amplitude_db(source), abs=0.02)


@pytest.mark.parametrize("sharp_first", [False, True])
def test_a_soft_guide_meets_a_sharp_one_and_the_overlap_has_converged(sharp_first):
    both = [{"hprime_km": 78, "beta_per_km": 0.2}, {"hprime_km": 85, "beta_per_km": 1.5}]
    first, second = both[::-1] if sharp_first else both
    source = cases.scenario(ionosphere=first, segment=[{"start_km": 1050, "ionosphere": second}])
    fine = amplitude_db(source | {"model": {"refinement": 3}})
    assert np.median(abs(amplitude_db(source) - fine)) < 0.02


@pytest.mark.parametrize("azimuth_deg", range(0, 360, 45))
def test_a_sharp_resonance_near_the_equator_is_crossed_as_a_finer_search_does(azimuth_deg):
    source = cases.scenario(
        transmitter={"frequency_khz": 44.883},
        ionosphere={"hprime_km": 85.23, "beta_per_km": 0.233},
        magnetic_field={"strength_ut": 26, "dip_deg": 7, "azimuth_deg": azimuth_deg},
    )
    fine = amplitude_db(source | {"model": {"refinement": 3}})
    assert abs(amplitude_db(source) - fine).mean() < 0.05


def test_a_search_that_cannot_reach_its_limit_says_so():
    field = trimpi.MagneticField(strength_ut=62, dip_deg=2, azimuth_deg=198)
    guide = cases.guide(7.1, 101, 0.244, field=field)
    with pytest.warns(trimpi.ValidityWarning, match="cannot be found"):
        modes = find_modes(guide, 200)
    assert 0 < modes.attenuation_db_per_1000km.max() < modes.cut_short_db_per_1000km < 200


@pytest.mark.parametrize("peak_per_cm3", [300, 10_000])
def test_modes_in_the_duct_above_an_opaque_layer_are_found_and_are_biorthonormal(peak_per_cm3):
    z = np.arange(30, 115, 0.25)
    layer = peak_per_cm3 * np.exp(-0.5 * ((z - 63) / 2.5) ** 2)
    profile = tabulated_profile(z, wait_profile(86, 0.5).density_per_cm3(z) + layer)
    modes = find_modes(Guide(30, profile, cases.SEA, cases.TILTED), 300)
    z, dz = gauss_panels(np.arange(0, 108, 0.5), 6)
    (_, ey, ez, _, hy, hz), adjoint = (f.swapaxes(0, 1) for f in modes.height_gains(z))
    _, ay, az, _, by, bz = adjoint * dz[:, None]
    overlap = bz.T @ ey - by.T @ ez + az.T @ hy - ay.T @ hz
    assert overlap == pytest.approx(np.eye(len(modes)), abs=0.03)
    assert (abs(ez[0]) < 0.05 * abs(ez).max(axis=0)).sum() >= 2


@pytest.mark.parametrize("shading", [0.15793478364418156, 0.18262347020211472])
def test_a_contour_that_is_only_noise_is_given_up_before_it_fills_the_stack(shading):
    layers = (
        GaussianLayer(peak, 69.31176429805805, 5.493064119070151)
        for peak in (9489.52767229944, 6.39995671802795 - 1)
    )
    ambient = wait_profile(86.70624010980391, 0.5845497395589386)
    profile = disturbed_profile(ambient, [(Disturbance(*layers), shading)], 2)
    field = trimpi.MagneticField(
        strength_ut=25.301367947956663, dip_deg=-11.635450824511025, azimuth_deg=158.51486139352315
    )
    guide = Guide(
        35.451502102961086, profile, trimpi.Ground(conductivity_s_per_m=4, permittivity=81), field
    )
    usual = threading.stack_size(3 * 2**20)
    try:
        with ThreadPoolExecutor(1) as pool:
            assert len(pool.submit(solve_modes, guide, 3000, 2).result()) == 36
    finally:
        threading.stack_size(usual)
