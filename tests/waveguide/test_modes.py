import numpy as np
import pytest
from scipy.integrate import solve_ivp

import cases
import definitions
import trimpi
from trimpi import _native
from trimpi.constants import DB_PER_NEPER, EARTH_RADIUS_KM, GROUND_INDEX
from trimpi.plasma import tabulated_profile
from trimpi.quadrature import gauss_panels
from trimpi.waveguide import Guide, find_modes, mode_search
from trimpi.waveguide.mode_search import LEAST_SINE, greatest_sine
from trimpi.waveguide.modes import EX, EY, EZ, HX, HY, HZ


def reversed_guide(guide):
    """The path travelled the other way, with B reversed too: the azimuth comes back to itself."""
    b = guide.magnetic_field
    field = trimpi.MagneticField(
        strength_ut=b.strength_ut, dip_deg=-b.dip_deg, azimuth_deg=b.azimuth_deg
    )
    return Guide(guide.frequency_khz, guide.profile, guide.ground, field)


@pytest.mark.parametrize("seed", range(200))
def test_random_guides_give_finite_damped_modes_and_the_same_count_on_another_contour(seed):
    guide = cases.random_guide(seed)
    modes, wider = find_modes(guide, 50), find_modes(guide, 83, refinement=1.5)
    assert (modes.attenuation_db_per_1000km > 0).all()
    assert np.isfinite(modes.excitation_per_km).all()
    assert np.isfinite(modes.height_gains([0, 40, 75, 90, 120])).all()
    damping = wider.attenuation_db_per_1000km
    assert (damping < 49.9).sum() <= len(modes) <= (damping < 50.1).sum()
    for s in modes.s[(modes.attenuation_db_per_1000km < 20) & (modes.s.real > 0.5)]:
        assert abs(wider.s - s).min() < (1e-5 if guide.frequency_khz > 7 else 1e-4)


@pytest.mark.parametrize(
    ("frequency", "hprime", "beta", "dip", "top"),
    [(5, 72, 0.35, 60, 97), (12, 84, 0.5, 0, 97), (19, 70, 0.4, -35, 85)],
)
def test_the_count_matches_an_independent_winding_number(frequency, hprime, beta, dip, top):
    field = trimpi.MagneticField(strength_ut=40, dip_deg=dip, azimuth_deg=250)
    guide = cases.guide(frequency, hprime, beta, field=field)
    # The lower edge is put midway between two modes, so that a coarse contour resolves it.
    damping = np.sort(find_modes(guide, 120).attenuation_db_per_1000km)
    damping = damping[len(damping) // 2 :]
    widest = np.diff(damping).argmax()
    limit = damping[widest : widest + 2].mean()
    depth = limit / (1000 * DB_PER_NEPER * guide.wavenumber_per_km) * GROUND_INDEX
    right = greatest_sine(frequency)
    x = right - (right - LEAST_SINE) * np.linspace(1, 0, 300) ** 2
    y = 1j * np.linspace(-depth, depth, 60)
    contour = np.concatenate([x + y[0], right + y, x[::-1] + y[-1], LEAST_SINE + y[::-1]])
    steps = np.angle(np.exp(1j * np.diff(definitions.modal_phase(guide, contour, top, 0.25))))
    assert abs(steps).max() < 2.5
    assert round(steps.sum() / (2 * np.pi)) == len(find_modes(guide, limit)) > 0


@pytest.mark.parametrize("seed", range(12))
def test_modes_are_biorthogonal_and_normalised(seed):
    modes = find_modes(cases.random_guide(seed, 8, 40), 80)
    guide, top = modes.guide, modes.reflection_height_km + 25
    z, dz = gauss_panels(np.arange(0, top, 0.2), 4)
    dz = dz * (1 - np.tanh((z - top + 8) / 1.5)) / 2  # the whistler wave never ends
    direct, adjoint = modes.height_gains(z)

    def overlap(a, b):
        return (direct[:, a].T * dz) @ adjoint[:, b]

    gram = overlap(EY, HZ) - overlap(EZ, HY) - overlap(HZ, EY) + overlap(HY, EZ)
    (f,), (g,) = modes.height_gains([0])
    s, ground = modes.s * GROUND_INDEX, guide.ground_permittivity
    q = np.sqrt(ground - s**2)
    below = np.outer(f[EY], g[EY]) + np.outer(f[HY], g[HY]) / ground
    gram -= (s[:, None] + s) * below / (1j * guide.wavenumber_per_km * (q[:, None] + q))
    assert abs(gram - np.eye(len(modes))).max() < 2e-3


@pytest.mark.parametrize("seed", range(12))
def test_reciprocity_holds_with_the_magnetic_field_reversed(seed):
    guide = cases.random_guide(seed, 5, 60)
    there, back = find_modes(guide, 120), find_modes(reversed_guide(guide), 120)
    np.testing.assert_allclose(back.s, there.s, atol=3e-5)
    half_turn = np.array([-1, -1, 1])
    swapped = back.excitation_per_km.swapaxes(1, 2) * np.outer(half_turn, half_turn)
    assert abs(swapped - there.excitation_per_km).max() < 1e-3 * abs(swapped).max()


def test_true_gains_satisfy_maxwells_equations_in_the_plasma():
    modes = find_modes(cases.guide(), 20)
    for z in (30, 70, 84, 97):
        direct = modes.height_gains([z - 0.02, z, z + 0.02]).direct[:, [EX, EY, HX, HY]]
        t = definitions.wave_matrix(modes.guide, modes.s * GROUND_INDEX, z)
        expected = -1j * modes.guide.wavenumber_per_km * np.einsum("mij,jm->im", t, direct[1])
        assert abs((direct[2] - direct[0]) / 0.04 - expected).max() < 5e-3 * abs(expected).max()


@pytest.mark.parametrize("frequency_khz", [1, 6, 24, 100])
def test_gains_in_air_solve_maxwells_equations_on_the_flattened_earth(frequency_khz):
    land = trimpi.Ground(conductivity_s_per_m=1e-3, permittivity=15)
    modes = find_modes(cases.guide(frequency_khz, ground=land), 400)
    jk, s = 1j * modes.guide.wavenumber_per_km, modes.s * GROUND_INDEX

    def slopes(z, fields):
        (ex, ey, hx, hy), air = fields.reshape(4, -1), 1 + 2 * (z - 50) / EARTH_RADIUS_KM
        return jk * np.ravel([(s * s / air - 1) * hy, hx, (air - s * s) * ey, -air * ex])

    ground, top = modes.free_space_gains([0, 70]).direct[:, [0, 1, 3, 4]]
    plain = solve_ivp(slopes, (0, 70), ground.ravel(), "DOP853", rtol=1e-12, atol=1e-30).y[:, -1]
    gaps = np.linalg.norm(plain.reshape(4, -1) - top, axis=0) / np.linalg.norm(top, axis=0)
    assert gaps.max() < (2e-5 if frequency_khz < 10 else 1e-7)


def test_steps_through_thin_plasma_keep_the_phase_of_steep_modes():
    usual, finer = (find_modes(cases.guide(24, 87, 0.3), 100, r) for r in (1, 4))
    assert finer.s.real.min() < 0.8
    assert abs(usual.wavenumber_per_km - finer.wavenumber_per_km).max() < np.radians(2) / 1000


def test_free_space_gains_are_true_below_the_plasma_and_too_large_above():
    modes = find_modes(cases.guide(), 10)
    true, free = (gains([95, 50]).direct for gains in (modes.height_gains, modes.free_space_gains))
    np.testing.assert_allclose(free[1], true[1], atol=1e-9)
    assert (abs(free[0, EZ]).max()) > 10 * abs(true[0, EZ]).max()


def test_a_guide_with_metal_walls_has_the_textbook_modes():
    wall = tabulated_profile([70, 70.001, 71], [0, 1e8, 1.1e8], [1e5] * 3)
    metal = trimpi.Ground(conductivity_s_per_m=1e8, permittivity=1)
    unmagnetised = trimpi.MagneticField(strength_ut=0, dip_deg=0, azimuth_deg=0)
    modes = find_modes(Guide(10, wall, metal, unmagnetised), 5)
    middle = 1 + 2 * (35 - 50) / 6369.427
    cosines = np.pi * np.array([2, 3, 4]) / (modes.guide.wavenumber_per_km * 70)
    for cosine in cosines:
        sine = np.sqrt(middle - cosine**2)
        pair = abs(modes.s * GROUND_INDEX - sine) < 1e-4
        assert sorted(modes.is_tm[pair]) == [False, True]
        vertical = modes.excitation_per_km[pair & modes.is_tm, 2, 2]
        curvature = cosine / np.sqrt(GROUND_INDEX**2 - sine**2) / GROUND_INDEX**2.5
        assert 70 * abs(vertical) == pytest.approx(sine**1.5 * curvature, rel=0.01)


def test_the_height_of_the_top_does_not_move_a_night_mode():
    exact = cases.guide(24, 87, 0.4)
    z = [60, 125, 126]  # the steps stay real up to the last knot but one
    lofty = tabulated_profile(z, exact.profile.density_per_cm3(z))
    higher = find_modes(Guide(24, lofty, exact.ground, exact.magnetic_field), 20)
    np.testing.assert_allclose(higher.s, find_modes(exact, 20).s, atol=3e-6)


@pytest.mark.parametrize(
    ("call", "key"),
    [
        (lambda: find_modes(cases.guide(24000)), "frequency_khz"),
        (lambda: find_modes(cases.guide(), np.nan), "max_attenuation"),
        (lambda: find_modes(cases.guide()).height_gains([np.nan]), "height_km"),
    ],
)
def test_the_layer_checks_its_own_input(call, key):
    with pytest.raises(trimpi.ScenarioError, match=key):
        call()


@pytest.mark.parametrize("name", _native.usable_instruction_sets())
def test_every_instruction_set_takes_the_same_way_to_its_modes(name, monkeypatch):
    """A search that fell back on other fits would move S by about 1e-8."""
    guides = [cases.guide(frequency, 85, 0.5) for frequency in range(10, 40, 2)]
    found = []
    for each in ("portable", name):
        monkeypatch.setattr(mode_search, "kernels", _native.load(each))
        found.append(np.concatenate([find_modes(guide, 60).s for guide in guides]))
    np.testing.assert_allclose(*found, rtol=0, atol=1e-11)
