import json
import random
import shutil
import sys
from datetime import timedelta
from pathlib import Path

import numpy as np
import pytest

import trimpi
from recorded_files import SID, START, SUPERSID, TABLE, ULTRAMSK, awesome

pytestmark = [
    pytest.mark.usefixtures("command"),
    pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning"),
]
NAN = np.nan


def read(text, **given):
    Path("r.txt").write_text(text)
    return trimpi.read_recording("r.txt", raw=True, **given)


def test_an_awesome_file_brings_its_phase_and_its_place():
    path = awesome()
    for named in (path, [path, str(path).replace("A.mat", "B.mat")], "."):
        (channel,) = trimpi.read_recording(named, raw=True).channels
        np.testing.assert_allclose(
            [channel.amplitude_db, channel.phase_deg], [[20, 40, NAN], [5, 6, NAN]]
        )
    assert (channel.lat_deg, channel.lon_deg, channel.start) == (-23.5, -46.25, START)
    assert (channel.name, channel.frequency_khz) == ("NAA at Hill (N-S)", 24)


def test_files_that_follow_each_other_are_joined_with_a_gap():
    files = [awesome("later_", start_second=5.0), awesome()]
    (channel,) = trimpi.read_recording(files, raw=True).channels
    np.testing.assert_allclose(channel.amplitude_db, [20, 40, NAN, NAN, NAN, 20, 40, NAN])


def test_supersid_logs_power_and_a_frequency_outranks_a_call_sign():
    result = read(SUPERSID.replace(" = ", "\xa0= "))
    naa, gqz = result.channels
    np.testing.assert_allclose([naa.amplitude_db, gqz.amplitude_db], [[20, 30, 10], [10, NAN, 0]])
    assert (gqz.transmitter, gqz.step_s, gqz.start) == ("GQZ", 5, START)
    assert [note.code for note in result.notes] == ["call-sign"]


def test_the_older_monitor_gives_volts_and_no_decibels(command):
    (channel,) = read(SID).channels
    np.testing.assert_allclose(channel.volts, [1.738, -0.5, NAN, 4.8])
    assert np.isnan(channel.amplitude_db).all()
    assert channel.lon_deg == -10.14
    assert trimpi.read_recording("r.txt").cleaning[0].clipped_s == 5
    assert "gives no dB" in command("detect", "r.txt").err


def test_ultramsk_gives_the_mean_of_its_tones_and_goes_past_midnight():
    (channel,) = read(ULTRAMSK, receiver="Belgrade").channels
    np.testing.assert_allclose(
        [channel.amplitude_db, channel.phase_deg], [[-40, -20, NAN], [90, 0, NAN]]
    )
    assert (channel.transmitter, channel.lat_deg) == ("DHO38", 44.85)
    assert channel.stop == START + timedelta(hours=22, seconds=20)


@pytest.mark.parametrize(
    ("text", "given"),
    [
        (TABLE, {}),
        ("Night 1\n" + TABLE.replace("\n", ",note\n"), {}),
        (TABLE.replace(",", ";").replace(".", ","), {}),
        (
            "date time Amplitude(dB) Phase(°)\n"
            + "".join(
                f"2020-01-15 02:00:0{n} {a} {10.5 + n}\n"
                for n, a in enumerate((50.25, "nan", 51.25))
            ),
            {},
        ),
        (
            "t_s\tamplitude_linear\tphase_rad\n0\t325.462\t0.18326\n1\t0\t0.20071\n2\t365.174\t0.21817\n",
            {"start": START},
        ),
        (
            "01:59 1/14/20\n7 50.25 10.5\n7 nan 11.5\n7 51.25 12.5\n",
            {"columns": "-,amplitude_db,phase_deg", "start": "2020-01-15T02:00", "step_s": 1},
        ),
    ],
)
def test_a_table_is_read_in_any_form(text, given):
    (channel,) = read(text, **given).channels
    expected = [[50.25, NAN, 51.25], [10.5, 11.5, 12.5]]
    np.testing.assert_allclose([channel.amplitude_db, channel.phase_deg], expected, atol=1e-3)
    assert (channel.start, channel.step_s) == (START, 1)


@pytest.mark.parametrize(
    ("name", "text", "words"),
    [
        ("r.txt", "", "is empty"),
        ("r.mat", "", "empty, cut short"),
        ("r.mat", TABLE, "not MATLAB's"),
        ("r.txt", SUPERSID[:-6], "line 11: has 1 cells"),
        ("r.txt", SID.partition("2020")[0], "no samples"),
        ("r.txt", ULTRAMSK.replace("Cartesian", "Polar"), "give columns"),
        ("r.txt", TABLE.replace("51.25", "x"), "line 4: amplitude_db = 'x': must be a number"),
        ("r.txt", TABLE.replace("phase_deg", "phase"), "'phase' has no unit"),
        ("r.txt", "t_s,amplitude_db\n0,1\n1,2\n", "give start"),
        ("r.txt", "height_km,ne\n60,1\n70,2\n", "a file of a known receiver"),
    ],
)
def test_a_file_that_cannot_be_read_gets_one_line(command, name, text, words):
    Path(name).write_text(text)
    status, _, err = command("recording", name)
    assert (status, err.count("\n")) == (2, 1)
    assert words in err


def test_an_awesome_file_that_is_cut_short_or_misnamed_is_refused():
    with pytest.raises(trimpi.ScenarioError, match="holds a phase, but is named as an amplitude"):
        trimpi.read_recording(awesome(is_amp=0.0))
    (path := awesome()).write_bytes(path.read_bytes()[:-5])
    with pytest.raises(trimpi.ScenarioError, match="cut short"):
        trimpi.read_recording(path)


@pytest.mark.parametrize("text", [SUPERSID, SID, ULTRAMSK, TABLE, None], ids=range(5))
def test_a_damaged_recording_is_read_or_refused_but_never_crashes(text):
    path = awesome() if text is None else Path("r.txt")
    original, chance, refused = text.encode() if text else path.read_bytes(), random.Random(1), 0
    splinters = [
        b"",
        b"\n",
        b",",
        b" ",
        b"-",
        b"0",
        b"9e99",
        b"nan",
        b'"',
        b":",
        b"\0",
        b"\xff",
        b"999",
    ]
    for _ in range(400):
        damaged = original
        for _ in range(chance.randint(1, 3)):
            at, new = chance.randrange(len(damaged) + 1), chance.choice(splinters)
            damaged = damaged[:at] + new + damaged[at + chance.choice([0, len(new), len(new), 9]) :]
        path.write_bytes(damaged)
        try:
            json.dumps(
                trimpi.read_recording(path, raw=True).rows()[0]["amplitude_db"][:9], allow_nan=False
            )
        except trimpi.ScenarioError:
            refused += 1
    assert 0 < refused < 400


@pytest.mark.parametrize("study", ["recording", "detect"])
def test_a_study_of_recordings_writes_every_format_and_repeats(command, study):
    outputs = [part for kind in ("csv", "json", "nc", "png") for part in ("-o", f"out.{kind}")]
    status, out, _ = command(study, "synthetic-night", "--receiver", "Belgrade", "--json", *outputs)
    assert status == 0
    assert json.loads(command(study, "out.json", "--json").out) == json.loads(out)
    assert "NAA at Belgrade" in command(study, "out.json").out


def test_a_folder_may_hold_other_files_and_days_that_are_years_apart():
    awesome(), awesome("XX230115020000NAA_000", start_year=2023.0)
    awesome("XX200115020000SPH_000", Fc=0.0)
    Path("README.txt").write_text("Amplitude and phase, 2020 and 2023\n")
    result = trimpi.read_recording(".", raw=True)
    assert [each.start.year for each in result.channels] == [2020, 2023]
    assert [note.code for note in result.notes] == ["passed-over"] * 2
    assert "README.txt" in result.warnings[0]


@pytest.mark.parametrize(("given", "azimuths"), [(None, [0, 90]), (20, [20, 110])])
def test_two_loops_are_two_channels_at_right_angles(given, azimuths):
    awesome(), awesome("XX200115020000NAA_001", adc_channel_number=1.0)
    result = trimpi.read_recording(".", series=True, loop_azimuth_deg=given)
    assert [each.scenario.receiver.loop_azimuth_deg for each in result.predicted] == azimuths


@pytest.mark.parametrize("names", ["NAA,NAA_EW", "NAA1,NAA2", "north,east", "NAA,NAA"])
def test_two_columns_of_one_transmitter_stay_apart(names):
    first, second = read(SUPERSID.replace("NAA,GQD", names).replace("22100", "24000")).channels
    assert (first.transmitter, second.transmitter) == ("NAA", "NAA")
    assert (first.amplitude_db[0], second.amplitude_db[0]) == (20, 10)


@pytest.mark.parametrize(
    "text",
    [
        "Date and Time,R0:1-DHO38,X-Ray Primary Long,\n2020-01-15T02:00:00.000Z,20,,\n"
        "2020-01-15T02:00:03.000Z,,-6,\n2020-01-15T02:00:10.000Z,40,,\n",
        "2020-01-15 02:00:00,10,DHO38\n2020-01-15 02:00:10,100,DHO38\n",
    ],
    ids=["SDRangel", "UKRAA"],
)
def test_a_loggers_table_needs_no_options(text):
    (channel,) = read(text).channels
    assert (channel.transmitter, channel.step_s, [*channel.amplitude_db]) == ("DHO38", 10, [20, 40])


@pytest.mark.parametrize("kind", ["csv", "json", "nc"])
def test_what_recording_writes_reads_back_whole(kind):
    Path("in").mkdir()
    awesome("in/a_000"), awesome("in/a_001", adc_channel_number=1.0, Fs=50.0)
    Path("in/sid.txt").write_text(SID)
    first = trimpi.read_recording("in", raw=True)
    trimpi.save(first, f"out.{kind}")
    shutil.rmtree("in")
    assert trimpi.read_recording(f"out.{kind}", raw=True).rows() == first.rows()


def test_a_damaged_first_row_is_no_title_and_a_skipped_signal_is_named():
    with pytest.raises(trimpi.ScenarioError, match=r"line 1: .* must be all numbers"):
        read(TABLE.partition("\n")[2].replace("50.25", "x"), columns="time,amplitude_db,-")
    assert "'Phase (cycles)'" in read(TABLE.replace("phase_deg", "Phase (cycles)")).warnings[0]


def test_fits_without_its_extra_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "astropy.io.fits", None)
    with pytest.raises(trimpi.ScenarioError, match='the extra "fits"'):
        trimpi.read_recording(Path(__file__).parents[1] / "faults/files/savnet-fits")
