import numpy as np
import pytest
from scipy.integrate import ODEintWarning, solve_ivp

import cases
import trimpi
from trimpi.earth.atmosphere import MID_LATITUDE_NIGHT, atmosphere
from trimpi.plasma.chemistry import DRegion, Rates
from trimpi.plasma.precipitation import KEV_FLUX, KEV_PER_PAIR, energy_shares, ionisation_rate

Z = np.arange(30, 200, 0.25)
AIR = atmosphere(Z, *MID_LATITUDE_NIGHT)


def rate(**burst):
    patch = cases.patch(precipitation={"flux_mw_per_m2": 1} | burst)
    burst = cases.loaded(patch=[patch]).patch[0].precipitation
    return ionisation_rate(burst, AIR.mass_g_per_cm3, AIR.scale_height_cm)


LOW = Z <= 110
EVERY_CHEMISTRY = pytest.mark.parametrize(
    "column", [{}, {"sunlit": True}, {"model": "glukhov1992"}], ids=["night", "day", "glukhov"]
)


def region(sunlit=False, **keys):
    air = AIR.number_per_cm3[LOW], AIR.temperature_k[LOW]
    rates = Rates.of(trimpi.Chemistry(**keys), *air, sunlit)
    return DRegion(cases.guide().profile.density_per_cm3(Z[LOW]), rates)


@pytest.mark.parametrize("spectrum", ["monoenergetic", "exponential"])
@pytest.mark.parametrize("energy", [30, 100, 300])
def test_ionisation_conserves_energy(spectrum, energy):
    deposited = np.trapezoid(rate(energy_kev=energy, spectrum=spectrum), 1e5 * Z) * KEV_PER_PAIR
    assert deposited / KEV_FLUX == pytest.approx(1, abs=0.03)
    assert pytest.approx(6.2415e8, rel=1e-4) == KEV_FLUX


def test_100_kev_electrons_stop_near_80_km():
    assert Z[rate(energy_kev=100, spectrum="monoenergetic").argmax()] == pytest.approx(80, abs=4)


@pytest.mark.filterwarnings("ignore")
def test_the_ionisation_is_that_of_eppaurora():
    from eppaurora import fang2010_mono

    theirs = fang2010_mono(100.0, KEV_FLUX, AIR.scale_height_cm, AIR.mass_g_per_cm3) / KEV_PER_PAIR
    np.testing.assert_allclose(rate(energy_kev=100, spectrum="monoenergetic"), theirs, rtol=1e-9)


def test_a_tabulated_exponential_is_the_exponential(tmp_path):
    energy = np.geomspace(1e3, 2e6, 150)
    np.savetxt(
        tmp_path / "s.txt",
        np.transpose([energy, 7 * np.exp(-energy / 1e5)]),
        header="energy_ev flux",
    )
    expected = rate(energy_kev=100)
    assert abs(rate(table=str(tmp_path / "s.txt")) - expected).max() < 0.005 * expected.max()


@EVERY_CHEMISTRY
def test_the_ambient_profile_is_steady(column):
    column = region(**column)
    gains = (column.rates.attachment + column.rates.clustering) * column.ambient.sum(axis=0)
    assert (abs(column.reactions(column.ambient)[1:]) < 1e-9 * gains + 1e-12).all()
    assert (column.reactions(column.ambient)[0] < 0).all()


@EVERY_CHEMISTRY
def test_the_jacobian_is_the_slope_of_the_reactions(column):
    column = region(**column)
    state = column.ambient + np.array([[3.0], [5], [7], [11]])
    for species, step in enumerate(1e-20j * np.eye(4)):
        slope = column.reactions(state + step[:, None]).imag / 1e-20
        np.testing.assert_allclose(column.jacobian(state)[:, species], slope, 1e-9, 1e-12)


@pytest.mark.parametrize("day", [0, 1])
@pytest.mark.parametrize("height_km", [55, 70, 85])
def test_five_species_follow_their_equations_written_out_with_the_light_ions_too(day, height_km):
    column, at = region(sunlit=bool(day)), Z.tolist().index(height_km)
    n, temperature = AIR.number_per_cm3[at], AIR.temperature_k[at]
    beta, a, b, mutual = 5.6e-32 * n**2, 2e-31 * n**2, 1e-31 * n**2, 1e-7 + 1e-24 * n
    gamma, gamma_x = 8.61e-10 * np.exp(-6030 / temperature) * n + 0.44 * day, 0.002 * day
    q = 500 - column.reactions(column.ambient)[0, at]

    def slopes(_, state):
        ne, light, heavy, clusters, plus = state
        positive, negative = plus + clusters, light + heavy
        return [
            q + gamma * light + gamma_x * heavy - ne * (beta + 6e-7 * plus + 1e-5 * clusters),
            beta * ne - (gamma + a + mutual * positive) * light,
            a * light - (gamma_x + mutual * positive) * heavy,
            b * plus - (1e-5 * ne + mutual * negative) * clusters,
            q - (b + 6e-7 * ne + mutual * negative) * plus,
        ]

    start, times = column.ambient[:, at], np.array([1.0, 30, 300])
    start = np.append(start, start[:3].sum() - start[3])
    expected = solve_ivp(slopes, (0, 300), start, "Radau", times, rtol=1e-9, atol=1e-9).y[:4].T
    excess = column.evolved(0 * column.ambient, 500.0, times)[..., at]
    np.testing.assert_allclose(excess, expected - start[:4], rtol=1e-3, atol=1e-6)


def test_glukhov_has_its_own_rates_and_the_keys_replace_those_of_either_model():
    n = AIR.number_per_cm3[LOW]
    old = region(model="glukhov1992").rates
    assert old.detachment == pytest.approx(3e-17 * n)
    assert (old.recombination, old.conversion.max(), old.ion_recombination.max()) == (3e-7, 0, 1e-7)
    for model in ("glukhov1992", "five-species"):
        given = region(model=model, detachment_cm3_per_s=1e-15, recombination_cm3_per_s=1e-6).rates
        assert given.detachment[:200] == pytest.approx(1e-15 * n[:200], rel=1e-3)
        assert given.recombination == 1e-6


def test_an_integration_that_does_not_finish_is_an_error(monkeypatch):
    monkeypatch.setattr("trimpi.plasma.chemistry._MOST_STEPS", 5)
    column = region()
    with pytest.raises(trimpi.SolverError, match="chemistry"), pytest.warns(ODEintWarning):
        column.evolved(0 * column.ambient, 500.0, np.array([100.0]))


def test_an_exponential_spectrum_is_one_of_number_so_its_energy_peaks_at_the_e_folding_energy():
    energy, share = energy_shares(trimpi.Precipitation(flux_mw_per_m2=1, energy_kev=50))
    assert share @ energy / share.sum() == pytest.approx(2 * 50, rel=0.02)


def test_one_milliwatt_of_electrons_makes_a_pair_for_every_35_ev():
    pairs_per_cm2_s = np.trapezoid(rate(energy_kev=100), 1e5 * Z)
    assert pairs_per_cm2_s == pytest.approx(1e-7 / (35 * 1.602e-19), rel=0.03)


def test_the_air_at_70_km_is_near_the_us_standard_atmosphere():
    at = Z.tolist().index(70)
    assert AIR.number_per_cm3[at] == pytest.approx(1.722e15, rel=0.2)
    assert AIR.temperature_k[at] == pytest.approx(219.6, rel=0.05)
