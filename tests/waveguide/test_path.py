import dataclasses

import numpy as np
import pytest

import cases
import trimpi
from definitions import plain_conversion
from trimpi.constants import EARTH_RADIUS_KM
from trimpi.plasma import IonTable, tabulated_profile
from trimpi.waveguide import Guide, find_modes
from trimpi.waveguide.antenna import Antenna
from trimpi.waveguide.conversion import CrossSection, Window, overlap_heights
from trimpi.waveguide.junctions import Junctions
from trimpi.waveguide.mode_search import solve_together
from trimpi.waveguide.waves import spreading

WAVENUMBER = cases.guide().wavenumber_per_km
DAY = {"hprime_km": 74, "beta_per_km": 0.3}
ICE = {"conductivity_s_per_m": 1e-5, "permittivity": 5}


def signal(source, distance_km):
    result = cases.quietly(trimpi.field, source, distance_km)
    return 10 ** (result.amplitude_db[0] / 20) * np.exp(1j * np.radians(result.phase_deg[0]))


@pytest.mark.parametrize("frequency", [3, 21.4, 60])
def test_a_hundred_identical_segments_change_nothing(frequency):
    transmitter, distances = {"frequency_khz": frequency}, np.arange(500, 3001, 25)
    cuts = [{"start_km": 29.0 * i} for i in range(1, 100)]
    whole, cut = (
        signal(cases.scenario(transmitter=transmitter, segment=s), distances) for s in ([], cuts)
    )
    assert abs(cut / whole - 1).max() < 1e-9


def test_a_hundred_almost_identical_segments_change_almost_nothing():
    distances = np.arange(500, 3001, 25)
    cuts = [
        {"start_km": 29.0 * i, "ionosphere": {"hprime_km": 85 + 1e-7 * i}} for i in range(1, 100)
    ]
    whole, cut = (signal(cases.scenario(segment=s), distances) for s in ([], cuts))
    assert abs(cut / whole - 1).max() < 1e-4


@pytest.mark.parametrize(
    ("there", "back"), [({"ionosphere": DAY}, "ionosphere"), ({"ground": ICE}, "ground")]
)
def test_a_segmented_path_is_reciprocal_with_the_field_reversed(there, back):
    forwards = cases.scenario(segment=[{"start_km": 1800} | there])
    backwards = cases.scenario(
        **there, magnetic_field={"dip_deg": -55}, segment=[{"start_km": 1200, back: forwards[back]}]
    )
    assert signal(backwards, 3000) == pytest.approx(signal(forwards, 3000), rel=0.02)


def test_a_segment_takes_what_it_leaves_out_from_the_one_before():
    cuts = [{"start_km": 500, "ionosphere": {"hprime_km": 80}}, {"start_km": 900, "ground": ICE}]
    last = trimpi.segments(cases.scenario(segment=cuts)).segments[0][-1]
    assert last.ionosphere == trimpi.Ionosphere(hprime_km=80, beta_per_km=0.5)
    with pytest.raises(trimpi.ScenarioError, match=r"segment\[2\].start_km = 500"):
        trimpi.load(cases.scenario(segment=cuts[::-1]))


@pytest.mark.parametrize(
    ("component", "tilt", "towards", "sign"),
    [("ez", 0, 0, 1), ("ex", 90, 0, -1), ("ey", 90, 90, -1)],
)
def test_a_raised_dipole_sends_what_it_would_receive(component, tilt, towards, sign):
    aloft = {"height_km": 12, "tilt_deg": tilt, "tilt_azimuth_deg": towards}
    sent = signal(cases.scenario(transmitter=aloft), 3000)
    receiver = {"height_km": 12, "component": component}
    received = signal(cases.scenario(receiver=receiver, magnetic_field={"dip_deg": -55}), 3000)
    moment = Antenna.sending(trimpi.Transmitter(**aloft)).relative_moment(WAVENUMBER)
    assert sent == pytest.approx(sign * moment * received, rel=1e-3)


@pytest.mark.parametrize("tilt", [0, 40, 90])
@pytest.mark.parametrize("height", [0.3, 2, 12])
def test_a_raised_dipole_radiates_the_power_that_it_is_given(tilt, height):
    up, turn = np.meshgrid((np.arange(2000) + 0.5) / 2000, np.arange(8) * np.pi / 4)
    rays = np.stack([np.sqrt(1 - up**2) * np.cos(turn), np.sqrt(1 - up**2) * np.sin(turn), up], -1)

    def power(antenna):
        delay = np.exp(1j * WAVENUMBER * antenna.height_km * up)[..., None]
        both = antenna.axis * (delay + np.array([-1, -1, 1]) / delay)
        return (abs(np.cross(rays, both) * antenna.relative_moment(WAVENUMBER)) ** 2).sum()

    raised = Antenna.sending(trimpi.Transmitter(height_km=height, tilt_deg=tilt))
    assert power(raised) == pytest.approx(power(Antenna()), rel=1e-4)


def test_a_low_level_dipole_gets_a_warning():
    with pytest.warns(trimpi.ValidityWarning, match="low and nearly level"):
        trimpi.field(cases.scenario(transmitter={"height_km": 0.01, "tilt_deg": 90}), 1000)


def test_by_is_minus_ez_over_c_far_out_over_sea():
    ez, by = (
        signal(cases.scenario(receiver={"component": c}, ionosphere=DAY), 9000)
        for c in ("ez", "by")
    )
    assert by == pytest.approx(-ez / 299.79, rel=0.02)


def test_ions_that_are_electrons_in_all_but_name_act_as_electrons():
    guide, z = cases.guide(), np.arange(50.0, 101, 5)
    half, rate = guide.profile.density_per_cm3(z) / 2, guide.profile.collisions_per_s(z)
    profile = tabulated_profile(z, half, rate, [IonTable(-1, half, rate, 5.485799e-4)])
    both = Guide(guide.frequency_khz, profile, guide.ground, guide.magnetic_field)
    np.testing.assert_allclose(find_modes(both, 20).s, find_modes(guide, 20).s, atol=3e-6)


def test_heavy_ions_in_a_table_add_loss(tmp_path):
    def least_damping(header, ions):
        z = np.arange(30.0, 101, 5)
        columns = [z, cases.guide().profile.density_per_cm3(z)]
        np.savetxt(
            tmp_path / "p.txt", np.transpose(columns + [0 * z + n for n in ions]), header=header
        )
        table = {"hprime_km": None, "beta_per_km": None, "table": tmp_path / "p.txt"}
        return trimpi.modes(cases.scenario(ionosphere=table)).modes[0].attenuation_db_per_1000km[2]

    clean = least_damping("z_km ne_cm3", [])
    some, twice = (least_damping("z_km ne_cm3 negative_ions_cm3", [n]) - clean for n in (500, 1000))
    assert twice == pytest.approx(2 * some, rel=0.1)
    assert some > 0.3


def test_a_wave_spreads_as_on_a_sphere_all_the_way_round():
    distance = np.array([0.01, 1, 500, 10_005, 19_900, 20_100, 39_000])
    expected = (EARTH_RADIUS_KM * abs(np.sin(distance / EARTH_RADIUS_KM))) ** -0.5
    np.testing.assert_allclose(spreading(distance), expected, rtol=1e-10)


def test_a_receiver_in_a_deep_null_is_told_so_and_one_beside_it_is_not():
    source = cases.scenario(patch=[cases.patch(0.1, along_km=400)])
    distance_km = np.arange(1000, 4000, 2.0)
    amplitude_db = trimpi.field(source, distance_km).amplitude_db[0]
    null_km = distance_km[(amplitude_db + 10 * np.log10(distance_km)).argmin()]
    with pytest.warns(trimpi.ValidityWarning, match="lies in a null"):
        trimpi.run(source | {"receiver": {"distance_km": null_km}})
    assert not trimpi.run(source | {"receiver": {"distance_km": null_km + 200}}).warnings


def test_amplitude_and_phase_are_in_the_conventions_of_lwpc():
    """The values are those that LWPC 2.1 prints for this guide."""
    source = cases.scenario(
        transmitter={"frequency_khz": 26.7},
        ionosphere={"hprime_km": 67.6, "beta_per_km": 0.39},
        ground={"conductivity_s_per_m": 1e-4, "permittivity": 10},
        magnetic_field={"strength_ut": 31.8, "dip_deg": -22.4, "azimuth_deg": 77.4},
    )
    result = trimpi.field(source, [1500, 2500])
    assert result.amplitude_db[0] == pytest.approx([35.059, 20.146], abs=0.3)
    assert result.phase_deg[0] == pytest.approx([-138.58, 173.82], abs=2)


def test_the_field_is_the_sum_of_each_modes_excitation_and_spreading():
    """At 5 kHz the steep modes matter, and with them the factor √S in the excitation."""
    source, r = cases.scenario(transmitter={"frequency_khz": 5}), 600.0
    (modes,) = trimpi.modes(source | {"model": {"max_attenuation_db_per_1000km": 100}}).modes
    total = modes.excitation_per_km[:, 2, 2] @ np.exp(-1j * modes.wavenumber_per_km * r)
    size = 3e5 * abs(total) * np.sqrt(2 * np.pi / modes.guide.wavenumber_per_km)
    size /= np.sqrt(6369.427 * np.sin(r / 6369.427))
    assert trimpi.field(source, r).amplitude_db[0, 0] == pytest.approx(
        20 * np.log10(size), abs=0.02
    )


def test_modes_over_ice_are_biorthonormal_with_the_part_that_lies_in_the_ground():
    ice = trimpi.Ground(conductivity_s_per_m=1e-5, permittivity=5)
    modes = find_modes(cases.guide(ground=ice), 60)
    window = Window.of(modes)
    section = CrossSection.of(modes, window, *overlap_heights([window], 2))
    assert section.tests.T @ section.direct == pytest.approx(np.eye(len(modes)), abs=2e-3)


def test_a_boundary_depends_on_its_two_guides_alone():
    night, dusk, day = (find_modes(cases.guide(hprime_km=h), 40) for h in (86, 81, 72))
    (alone,), (_, among, _) = (
        Junctions().along(m) for m in ([night, dusk], [day, night, dusk, day])
    )
    np.testing.assert_array_equal(alone, among)


@pytest.mark.parametrize("seed", range(6))
def test_the_kernels_conversion_is_that_of_a_plain_overlap_on_finer_heights(seed):
    random = np.random.default_rng(seed)
    grounds = (trimpi.Ground(conductivity_s_per_m=c, permittivity=10) for c in (4, 10.0**-seed))
    pair = [
        find_modes(cases.guide(hprime_km=random.uniform(72, 87), ground=g), 60) for g in grounds
    ]
    assert Junctions().along(pair)[0] == pytest.approx(plain_conversion(pair, 3), abs=3e-3)


@pytest.mark.parametrize(
    ("wave", "angles", "conductivities", "limits"),
    [
        ((51.123, 77.16, 0.26777), (23.136, 179.35), (1.0213e-4, 4.5076), (150, 150)),
        ((48.288, 75.619, 0.25573), (13.693, 216.99), (1.0673e-5, 0.083677), (150, 150)),
        ((40.277, 68.058, 0.67389), (1.3691, 227.87), (7.5674e-3, 1.6445), (150, 185)),
    ],
)
def test_a_coast_is_right_for_modes_that_hardly_feel_the_ground(
    wave, angles, conductivities, limits
):
    """With unlike limits, the two searches make unlike errors in S."""
    field = trimpi.MagneticField(strength_ut=45, dip_deg=angles[0], azimuth_deg=angles[1])
    grounds = (trimpi.Ground(conductivity_s_per_m=each, permittivity=15) for each in conductivities)
    pair = [*map(find_modes, (cases.guide(*wave, each, field) for each in grounds), limits)]
    ours, plain = Junctions().along(pair)[0], plain_conversion(pair, 2)
    assert ours[:4, :4] == pytest.approx(plain[:4, :4], abs=2e-4)


@pytest.mark.parametrize("conductivity", [1e-5, 1e-3, 1e-2, 3.9])
@pytest.mark.parametrize(("frequency_khz", "hprime_km"), [(12, 74), (24, 87), (40, 87)])
def test_a_coast_in_closed_form_is_the_overlap_integral(frequency_khz, hprime_km, conductivity):
    sea = cases.guide(frequency_khz, hprime_km)
    land = trimpi.Ground(conductivity_s_per_m=conductivity, permittivity=10)
    pair = [find_modes(guide, 100) for guide in (sea, dataclasses.replace(sea, ground=land))]
    ours = Junctions().along(pair)[0]
    assert ours == pytest.approx(plain_conversion(pair, 3), abs=3e-4)
    # Only the closed form takes no notice of the panels.
    assert frequency_khz > 30 or np.array_equal(ours, Junctions(2).along(pair)[0])


def test_guides_that_are_solved_together_have_the_modes_that_each_has_alone():
    grounds = (trimpi.Ground(conductivity_s_per_m=c, permittivity=10) for c in (4, 1e-3, 1e-5))
    first, ions = cases.guide(), [IonTable(1, np.array([500, 1e3, 1e4]))]
    guides = [dataclasses.replace(first, ground=ground) for ground in grounds]
    table = tabulated_profile([60, 80, 100], [0.1, 30, 1e4], ions=ions)
    guides += [dataclasses.replace(first, profile=table), first]
    guides += [dataclasses.replace(first, frequency_khz=11), cases.guide(hprime_km=74)]
    limits = [60, 60, *[300] * 5]
    for guide, limit, shared in zip(guides, limits, solve_together(guides, limits, 1), strict=True):
        alone = find_modes(guide, limit)
        np.testing.assert_array_equal(shared.s, alone.s)
        np.testing.assert_array_equal(shared.excitation_per_km, alone.excitation_per_km)


@pytest.mark.parametrize(("frequency_khz", "conductivity"), [(16, 1e-5), (38, 1e-5), (38, 1e-4)])
def test_enough_modes_cross_a_small_island_of_poor_ground(frequency_khz, conductivity):
    island = {
        "start_km": 2000,
        "end_km": 2040,
        "ground": ICE | {"conductivity_s_per_m": conductivity},
    }
    source = cases.scenario(transmitter={"frequency_khz": frequency_khz}, segment=[island])
    beyond, more = np.linspace(3000, 6000, 7), {"model": {"max_attenuation_db_per_1000km": 900}}
    assert signal(source, beyond) == pytest.approx(signal(source | more, beyond), rel=0.005)


def test_the_field_goes_on_across_a_coast_onto_ice():
    at_sea, on_ice = signal(
        cases.scenario(segment=[{"start_km": 2000, "ground": ICE}]), [1999.9, 2000]
    )
    assert on_ice == pytest.approx(at_sea, rel=0.4)


def test_a_steep_magnetic_field_does_not_raise_the_reflection_by_day():
    fields = (trimpi.MagneticField(strength_ut=50, dip_deg=d, azimuth_deg=90) for d in (30, 85))
    guides = (dataclasses.replace(cases.guide(hprime_km=74), magnetic_field=f) for f in fields)
    assert all(70 < find_modes(guide).reflection_height_km < 85 for guide in guides)


def test_a_boundary_that_returns_is_not_worked_out_again_and_is_as_by_finer_heights():
    night, dusk, day = (find_modes(cases.guide(hprime_km=h), 40) for h in (86, 81, 75))
    junctions = Junctions()
    first, second = junctions.along([night, dusk, day]), junctions.along([day, night, dusk, day])
    assert second[1] is first[0]
    assert second[2] is first[1]
    for ours, finer in zip(first, Junctions(3).along([night, dusk, day]), strict=True):
        assert ours == pytest.approx(finer, abs=2e-3)
