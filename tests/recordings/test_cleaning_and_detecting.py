from dataclasses import replace
from datetime import timedelta

import numpy as np
import pytest

import trimpi
from recorded_files import START, night
from trimpi.formats.observations import read_observations
from trimpi.recordings.channel import between

pytestmark = pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning")
EVENT = (1000, -0.4, 3, 30)


def cleaned(channel):
    result = trimpi.read_recording(channel)
    return result.channels[0], result.cleaning[0]


def seconds(result):
    return (
        (result.onset - np.datetime64(START.replace(tzinfo=None))) / np.timedelta64(1, "s")
    ).tolist()


def test_slips_and_drift_are_undone_and_a_real_step_is_kept():
    true = night([(9000, 0, 60, 50)], seconds=50_000)
    time_s = np.arange(50_000)
    slips = 90 * (time_s > 500) + 180 * (time_s > 7000) - 45 * np.clip(time_s - 12_000, 0, 2)
    phase = (true.phase_deg + slips + time_s / 45 + 180) % 360 - 180
    ours, done = cleaned(replace(true, phase_deg=phase))
    assert np.nanmax(abs(ours.phase_deg - true.phase_deg)) < 5
    assert (done.slips, done.drift_deg_per_h) == (3, pytest.approx(80, abs=0.5))


def test_a_steady_rise_that_dawn_could_have_made_is_kept():
    raw = night(seconds=6 * 3600, step_s=10)
    raw.phase_deg[:] += np.linspace(0, 500, len(raw.phase_deg))
    ours, done = cleaned(raw)
    assert (done.drift_deg_per_h, np.ptp(ours.phase_deg)) == (0, pytest.approx(500, abs=2))


@pytest.mark.parametrize("step_s", [0.02, 1, 20, 60])
@pytest.mark.parametrize(
    ("db", "recovery_s", "slips"), [(0, 1e9, 1), (1.5, 1e9, 0), (0, 200, 0)], ids=str
)
def test_a_quarter_turn_is_a_slip_only_if_nothing_else_happens(step_s, db, recovery_s, slips):
    raw = night([(1500.3, db, -90, recovery_s)], step_s=step_s)
    ours, done = cleaned(raw)
    assert done.slips == slips
    assert np.nanmax(abs(ours.phase_deg - 20)) == pytest.approx(0 if slips else 80, abs=15)


def test_a_quarter_turn_is_real_if_another_path_steps_at_that_moment():
    turned = night([(1500, 0, -90, 1e9)])
    for other, slips in ((1500, 3, -40, 1e9), 0), ((1500, 0, 180, 1e9), 1), ((900, 3, -40, 1e9), 1):
        result = trimpi.read_recording([turned, night([other], seed=1, transmitter="NLK")])
        assert result.cleaning[0].slips == slips


@pytest.mark.parametrize("step_s", [1, 5, 20])
@pytest.mark.parametrize("db", [-8, 3])
def test_the_first_sample_of_a_quick_event_is_no_spike(step_s, db):
    ours, _ = cleaned(night([(1000, db, 20, 5)], step_s=step_s))
    first = 1000 // step_s
    assert (ours.amplitude_db[first], ours.phase_deg[first]) == pytest.approx((50 + db, 40), abs=1)


def test_an_outage_whose_edges_the_logger_has_smoothed_is_a_gap():
    raw = replace(night(seconds=20_000, step_s=5), phase_deg=None)
    raw.amplitude_db[1000:1720] -= 8
    raw.amplitude_db[6:-6] = np.convolve(raw.amplitude_db, np.ones(13) / 13, "valid")
    assert cleaned(raw)[1].off_s == pytest.approx(3600, abs=70)


def test_gaps_spikes_clipping_and_a_silent_spell_are_taken_out_and_counted():
    raw = night()
    raw.amplitude_db[100:110] = np.nan
    raw.amplitude_db[[300, 400]] += 0.5
    raw.amplitude_db[600:630] = 51
    raw.phase_deg[2000:2500] = np.random.default_rng(1).uniform(-180, 180, 500)
    ours, done = cleaned(raw)
    assert np.isnan(ours.amplitude_db[[105, 300, 400, 610, 2250]]).all()
    assert (done.gap_s, done.clipped_s, done.off_s) == (10, 30, pytest.approx(500, abs=30))
    assert 2 <= done.spikes < 10


def test_a_transmitter_that_is_off_shows_in_the_amplitude_alone():
    raw = replace(night([(2000, -7, 0, 30)]), phase_deg=None)
    raw.amplitude_db[500:800] -= 20
    assert cleaned(raw)[1].off_s == pytest.approx(300, abs=6)
    assert seconds(trimpi.detect(raw)) == [2000]


def test_a_channel_of_noise_has_no_events():
    raw = replace(night([EVENT]), phase_deg=np.random.default_rng(1).uniform(-180, 180, 3000))
    result = trimpi.detect(raw)
    assert (seconds(result), result.notes[0].code) == ([], "no-signal")
    assert seconds(trimpi.detect(raw, amplitude_only=True)) == [1000]


@pytest.mark.parametrize("step_s", [0.02, 1, 5])
def test_an_event_is_measured_within_its_errors(step_s):
    result = trimpi.detect(night([EVENT], step_s=step_s))
    assert seconds(result) == [1000]
    assert result.trimpi_db[0] == pytest.approx(-0.4, abs=0.015 + 3 * result.sigma_db[0])
    assert result.trimpi_deg[0] == pytest.approx(3, abs=0.1 + 3 * result.sigma_deg[0])
    assert result.recovery_s[0] == pytest.approx(30, rel=0.25)


def test_the_errors_are_the_scatter_of_the_sizes():
    events = [(onset, -0.4, 3, 30) for onset in range(400, 40_000, 400)]
    result = trimpi.detect(night(events, seconds=40_400))
    assert len(result.event) == len(events)
    assert result.trimpi_db.std() == pytest.approx(result.sigma_db.mean(), rel=0.3)


def test_a_slow_change_is_no_event():
    raw = night()
    raw.phase_deg[:] += 20 * np.tanh((np.arange(3000) - 1500) / 100)
    assert seconds(trimpi.detect(raw)) == []


def test_interference_that_is_switched_on_and_off_is_no_event():
    raw = night([(2000, -0.4, 3, 30)])
    raw.amplitude_db[1000:1040] -= 0.5
    assert seconds(trimpi.detect(raw)) == [2000]


def test_a_step_in_a_receivers_gain_is_no_event_but_a_trimpi_on_both_its_paths_is():
    channels = [
        night([(1000, gain, 0, 1e9), (2000, gain, 0, 30)], seed=n, transmitter=name)
        for n, (name, gain) in enumerate([("NAA", -0.5), ("NLK", -0.7)])
    ]
    assert seconds(trimpi.detect(channels)) == [2000, 2000]
    apart = [channels[0], replace(channels[1], receiver="Belgrade")]
    assert seconds(trimpi.detect(apart)) == [1000, 1000, 2000, 2000]


def test_an_hour_of_heavy_lightning_gives_at_most_one_false_event():
    raw, random = night([EVENT], seconds=9000), np.random.default_rng(2)
    for start in random.integers(4000, 7600, 400):
        raw.amplitude_db[start : start + random.integers(1, 5)] += random.exponential(1.5)
    true, *false = seconds(trimpi.detect(raw))
    assert (true, false[1:]) == (1000, [])


def test_one_signal_at_two_rates_counts_once():
    fast = night([EVENT], step_s=0.02)
    result = trimpi.detect([night([EVENT]), fast])
    assert seconds(result) == [1000]
    assert [each.step_s for each in trimpi.read_recording([night(), fast]).channels] == [0.02]


def test_an_event_at_midnight_between_two_files_is_found_once():
    whole = night(
        [(1495, -0.4, 3, 30), (90_000, 0.5, 0, 20)], 91_000, start=START - timedelta(seconds=8700)
    )
    midnight, counts = START.replace(hour=0), []
    pieces = [between(whole, midnight, whole.stop), between(whole, whole.start, midnight)]
    found = trimpi.detect(pieces, progress=lambda *n: counts.append(n))
    assert seconds(found) == [1495 - 8700, 90_000 - 8700]
    assert counts[-1] == (4, 4)


def test_an_event_on_several_paths_is_a_table_for_locate(tmp_path):
    channels = [
        night([EVENT, (2000, 0.5, 0, 20)]),
        replace(night([EVENT], seed=1, transmitter="NLK"), phase_deg=None),
        night(seed=2, transmitter="NML", loop_azimuth_deg=30),
    ]
    result = trimpi.detect(channels)
    assert (result.event.tolist(), result.detected.tolist()) == ([1, 1, 1, 2], [1, 1, 0, 1])
    trimpi.save(result, path := tmp_path / "seen.csv")
    with pytest.raises(trimpi.ScenarioError, match=r"on several paths are \[1\]"):
        read_observations(path)
    _, nlk, nml = read_observations(path, event=1)
    assert (nlk.trimpi_db, nlk.trimpi_deg) == (pytest.approx(-0.4, abs=0.06), None)
    assert (nml.transmitter.frequency_khz, nml.receiver.loop_azimuth_deg) == (25.2, 30)


@pytest.mark.parametrize("seed", range(60))
def test_any_short_or_gappy_channel_is_cleaned_and_searched_without_a_made_up_value(seed):
    random = np.random.default_rng(seed)
    step_s, count = random.choice([0.02, 0.3, 1, 7, 60, 3600]), int(2 ** random.uniform(1, 11))
    raw = night([(step_s * count / 2, -20, 90, 1e9)], step_s * (count - 0.5), step_s, seed)
    raw.phase_deg[:] += 90 * (random.uniform(size=count) < 0.02).cumsum()
    for values in (raw.amplitude_db, raw.phase_deg):
        values[random.uniform(size=count) < random.choice([0, 0.1, 0.9, 1])] = np.nan
    ours, _ = cleaned(raw)
    kept = np.isfinite(ours.amplitude_db)
    np.testing.assert_array_equal(ours.amplitude_db[kept], raw.amplitude_db[kept])
    other = replace(raw, transmitter="NLK")
    assert len({*trimpi.detect([raw, other]).event}) <= 1 + count / 20
