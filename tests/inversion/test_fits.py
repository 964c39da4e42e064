import json
from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import cases
import trimpi
from recorded_files import START, night
from trimpi.inversion import nights
from trimpi.inversion.problem import Data, Prior, Problem
from trimpi.inversion.response import HEIGHTS_KM, ONE_ELECTRON, Gaussians, Response
from trimpi.inversion.sampler import posterior
from trimpi.waveguide.propagation import Propagation

pytestmark = pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning")
ONSET = START + timedelta(seconds=400)
LAYER = {"peak_per_cm3": 4, "height_km": 74, "sigma_km": 3}
DAY = cases.scenario(
    ionosphere={"hprime_km": 74, "beta_per_km": 0.3}, receiver={"distance_km": 1400}
)


def recorded(source, seed=0, **keys):
    raw, time_s = night(seconds=600, seed=seed, **keys), np.arange(600.0) - 400
    event = trimpi.signature(source | {"model": {"method": "born"}})
    for values, change in ((raw.amplitude_db, event.trimpi_db), (raw.phase_deg, event.trimpi_deg)):
        values += np.interp(time_s, event.time_s, change[0], left=0)
    return raw


@pytest.mark.parametrize("index", [nights.OWN, 5, 33])
def test_the_quick_response_is_borns_on_any_night(index):
    hprime, beta = np.add([85, 0.5], nights.SHIFTS[index])
    patch = cases.patch(0.1, shape="gaussian", across_km=70)
    source = cases.scenario(patch=[patch], model={"method": "born", "small_angle_deg": 180})
    response = Response(Propagation(trimpi.load(source)).link(21.4, 1000), 20)
    shares = response.shares(Gaussians(*np.array([[1200], [70], [120], [60], [25]])))
    ours = (
        shares
        @ response.strips(ONE_ELECTRON)[index]
        @ (0.1 * np.exp(-((HEIGHTS_KM - 78) ** 2) / 18))
    )
    theirs = cases.ratio(source | {"ionosphere": {"hprime_km": hprime, "beta_per_km": beta}})
    assert abs(ours - theirs) < 0.07 * max(abs(theirs), 1.6e-4)  # its usual size


def test_the_sampler_finds_both_peaks_with_their_weights_and_widths():
    def distance(values):
        x = np.transpose([*values.values()])
        first, second = (np.square((x - centre) / 0.01).sum(axis=1) for centre in (0.2, 0.7))
        return np.sqrt(np.minimum(first, second + 2 * np.log(3)))[:, None]

    samples = posterior(Problem(Data.of([0], 1), dict.fromkeys("xyz", Prior(0, 1)), distance), 4000)
    assert (samples[:, 0] < 0.5).mean() == pytest.approx(0.75, abs=0.1)
    assert samples[samples[:, 0] < 0.5].std() == pytest.approx(0.01, rel=0.1)


@pytest.mark.parametrize(
    ("cause", "keys", "name", "truth"),
    [
        ("layer", {"density": LAYER}, "height_km", 74),
        (
            "burst",
            {"density": None, "precipitation": {"flux_mw_per_m2": 3e-4, "energy_kev": 150}},
            "energy_kev",
            150,
        ),
    ],
)
def test_one_path_fixes_a_height_or_an_energy_but_no_place(cause, keys, name, truth):
    source = cases.scenario(patch=[cases.patch(shape="gaussian", semi_minor_km=120, **keys)])
    fit = trimpi.fit_event(recorded(source, transmitter=None), ONSET, source, cause=cause)
    assert fit.solutions[0].misfit < 1.15
    assert fit.ranges[name][0] < truth < fit.ranges[name][1]
    assert "along_km" in fit.unfixed
    again = trimpi.signature(source | {"patch": [fit.solutions[0].patch]}, [10])
    assert again.trimpi_deg == pytest.approx(trimpi.signature(source, [10]).trimpi_deg, abs=0.4)


def test_crossing_paths_fix_a_place(command):
    patch = cases.patch(
        along_km=None, lat_deg=0.3, lon_deg=0.3, shape="gaussian", semi_minor_km=120, density=LAYER
    )
    medium = {key: cases.scenario()[key] for key in ("ionosphere", "ground", "magnetic_field")}
    sites = {"NPM": (21.42, -158.151), "NLK": (48.204, -121.917)}
    channels, centre = [], np.array([35.0, -140.0])
    patch |= dict(zip(("lat_deg", "lon_deg"), centre.tolist(), strict=True))
    for seed, (name, (lat, lon)) in enumerate(
        zip(sites, [(39.2, -131.2), (30.2, -144.4)], strict=True)
    ):
        ends = {"transmitter": {"name": name}, "receiver": {"lat_deg": lat, "lon_deg": lon}}
        keys = {"transmitter": name, "receiver": None, "lat_deg": lat, "lon_deg": lon}
        channels.append(recorded(medium | ends | {"patch": [patch]}, seed, **keys))
    fit = trimpi.fit_event(channels, ONSET, medium)
    assert fit.solutions[0].misfit < 1.15
    assert (
        fit.ranges["lon_deg"][0] < -140 < fit.ranges["lon_deg"][1] < fit.ranges["lon_deg"][0] + 12
    )
    for kind in ("csv", "json", "nc", "png"):
        trimpi.save(fit, f"fit.{kind}")


@pytest.mark.parametrize(
    ("onset", "words"),
    [
        (None, "onset is missing"),
        ("05:00:00", "outside the recording"),
        ("2:00:04", "needs 8 samples"),
    ],
)
def test_an_onset_must_have_samples_on_both_sides(onset, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        trimpi.fit_event(night(), onset)


def change_to(hprime_km, beta_per_km):
    after = DAY | {"ionosphere": {"hprime_km": hprime_km, "beta_per_km": beta_per_km}}
    before, after = (trimpi.field(source, 1400) for source in (DAY, after))
    turn = (after.phase_deg - before.phase_deg + 180) % 360 - 180
    return (after.amplitude_db - before.amplitude_db).item(), turn.item()


def test_a_change_gives_back_its_ionosphere_with_errors_that_follow_the_sigmas(command):
    db, deg = change_to(68.3, 0.41)
    fit = trimpi.fit_ionosphere(DAY, change_db=db, change_deg=deg)
    assert (fit.hprime_km[0], fit.beta_per_km[0]) == pytest.approx((68.3, 0.41), abs=2e-3)
    assert not fit.notes
    moved = trimpi.fit_ionosphere(DAY, change_db=[db, db + 0.1, db], change_deg=[deg, deg, deg + 1])
    shifts = (heights := moved.hprime_km[moved.solution == 1]) - heights[0]
    assert np.linalg.norm(shifts) == pytest.approx(fit.sigma_hprime_km[0], rel=0.15)
    trimpi.save(fit, "fit.json")
    trimpi.save(fit, "fit.png")
    assert json.loads(command("fit-ionosphere", "fit.json", "--json").out) == fit.to_dict()


def test_each_of_many_solutions_by_night_gives_its_change_and_a_warning_says_some_may_be_missed():
    source = cases.scenario(
        ionosphere={"hprime_km": 86, "beta_per_km": 0.5},
        transmitter={"frequency_khz": 30},
        receiver={"distance_km": 4000},
    )
    fit = trimpi.fit_ionosphere(source, change_db=np.arange(0, -8, -1), change_deg=np.zeros(8))
    assert fit.hprime_km[0] == pytest.approx(86, abs=0.01)
    assert len(fit.solution) > 12
    quiet = trimpi.field(source, 4000).amplitude_db
    changes_db = fit.change_db - fit.residual_db
    for hprime, beta, change_db in zip(fit.hprime_km, fit.beta_per_km, changes_db, strict=True):
        other = source | {"ionosphere": {"hprime_km": hprime, "beta_per_km": beta}}
        assert trimpi.field(other, 4000).amplitude_db == pytest.approx(quiet + change_db, abs=1e-3)
    assert "may-miss-solutions" in [note.code for note in fit.notes]


def test_a_recorded_flare_is_followed_in_time_and_by_amplitude_alone_with_a_warning():
    raw, (db, deg) = night(seconds=900, transmitter=None), change_to(70, 0.37)
    share = np.clip((np.arange(900) - 400) / 200, 0, 1)
    raw = replace(
        raw, amplitude_db=raw.amplitude_db + db * share, phase_deg=raw.phase_deg + deg * share
    )
    fit = trimpi.fit_ionosphere(DAY, raw)
    assert fit.hprime_km[fit.solution == 1][[0, -1]] == pytest.approx([74, 70], abs=0.1)
    alone = trimpi.fit_ionosphere(DAY, raw, amplitude_only=True)
    assert "one-measurement" in [note.code for note in alone.notes]
    assert (abs(alone.hprime_km - 70) < 2 * alone.sigma_hprime_km)[alone.measurement == 15].any()


def test_a_change_that_no_ionosphere_gives_is_said_to_be_so():
    assert "poor-fit" in [
        n.code for n in trimpi.fit_ionosphere(DAY, change_db=30, change_deg=0).notes
    ]


def test_a_loop_is_the_sum_of_the_two_components_of_b():
    def signal(**receiver):
        source = cases.scenario(
            transmitter={"lat_deg": 0, "lon_deg": 0}, receiver={"bearing_deg": 90} | receiver
        )
        result = trimpi.field(source, 3000)
        return (10 ** (result.amplitude_db / 20) * np.exp(1j * np.radians(result.phase_deg))).item()

    expected = signal(component="by") * np.cos(np.pi / 3) - signal(component="bx") * np.sin(
        np.pi / 3
    )
    assert signal(loop_azimuth_deg=30) == pytest.approx(expected)


def test_of_two_solutions_a_flare_is_listed_before_a_rise():
    ends = {"transmitter": {"name": "NAA"}, "receiver": {"name": "Huntsville"}}
    quiet, flaring = (
        ends | {"date": "2014-06-01T16:30", "ionosphere": {"hprime_km": h, "beta_per_km": beta}}
        for h, beta in ((74, 0.3), (64.5, 0.5))
    )
    before, after = (trimpi.series(each, quiet["date"]) for each in (quiet, flaring))
    with pytest.warns(trimpi.ValidityWarning, match="more than one"):
        fit = trimpi.fit_ionosphere(
            quiet,
            change_db=(after.amplitude_db - before.amplitude_db).item(),
            change_deg=(after.phase_deg - before.phase_deg).item(),
        )
    assert fit.hprime_km[0] == pytest.approx(64.5, abs=0.2)
    assert fit.hprime_km[1] > 74


def test_a_recording_from_another_site_or_a_second_one_is_not_passed_over():
    quiet = DAY | {"transmitter": {"name": "NAA"}, "receiver": {"name": "Belgrade"}}
    with pytest.raises(
        trimpi.ScenarioError, match=r"its receiver is [\d,]+ km from the scenario's"
    ):
        trimpi.fit_ionosphere(quiet, night())
    both = [night(receiver="Belgrade"), night(receiver="Belgrade", transmitter="DHO38")]
    with pytest.raises(trimpi.ScenarioError, match="DHO38 at Belgrade is not the scenario's"):
        trimpi.fit_ionosphere(quiet, both)


@pytest.mark.parametrize("option", ["--change-deg", "--change-db"])
@pytest.mark.parametrize("value", ["4000", "nan", "inf"])
def test_a_change_that_cannot_be_gets_one_line(command, option, value):
    status, _, err = command("fit-ionosphere", "heater-tromso", option, value)
    assert (status, err.count("\n")) == (2, 1)
    assert "must be a number from" in err


def test_a_quiet_channel_does_not_hide_an_event_and_the_json_is_whole():
    medium = {key: cases.scenario()[key] for key in ("ionosphere", "ground", "magnetic_field")}
    quiet, gappy = (night(seed=n, transmitter=name) for n, name in enumerate(["NLK", "NML"], 1))
    gappy.amplitude_db[900:1100] = np.nan
    channels = [night([(1000, -0.8, 2, 30)]), quiet, gappy]
    fit = trimpi.fit_event(channels, "02:16:40", medium, cause="burst")
    codes = [note.code for note in fit.notes]
    assert ("no-event" in codes, "channel-left-out" in codes) == (False, True)
    low, high = fit.ranges["flux_mw_per_m2"]
    assert high > 10 * low
    assert "flux_mw_per_m2" in fit.unfixed
    saved = json.loads(json.dumps(fit.to_dict()))
    assert saved["samples"]["energy_kev"] == fit.samples["energy_kev"].tolist()
    assert [each["fitted"] for each in saved["curves"]] == [c.fitted.tolist() for c in fit.curves]
    assert "no-event" in [note.code for note in trimpi.fit_event(quiet, "02:16:40", medium).notes]
