import tomllib
from pathlib import Path

import numpy as np
import pytest
from msgspec.structs import replace

import cases
import trimpi

EXAMPLE = trimpi.examples()["npm-palmer"].read_text()


def test_a_name_a_file_a_mapping_and_classes_give_the_same_scenario(tmp_path):
    (tmp_path / "copy.toml").write_text(EXAMPLE)
    named = trimpi.load("npm-palmer")
    assert trimpi.load(tmp_path / "copy.toml") == trimpi.load(tomllib.loads(EXAMPLE)) == named
    typed = replace(named, sweep=trimpi.Sweep(across_km=np.arange(0, 301, 25)))
    assert trimpi.load(typed) == named


def test_typed_classes_are_checked_too():
    wrong = replace(trimpi.load("npm-palmer"), receiver=trimpi.Receiver(distance_km=-1))
    with pytest.raises(trimpi.ScenarioError, match=r"receiver\.distance_km = -1"):
        trimpi.run(wrong)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
@pytest.mark.parametrize("newline", ["\r\n", "\r"])
def test_any_encoding_and_line_end_gives_the_same_scenario(tmp_path, encoding, newline):
    text = EXAMPLE.replace("NPM to Palmer", "Sodankylä")
    (tmp_path / "s.toml").write_text(text, encoding=encoding, newline=newline)
    assert trimpi.load(tmp_path / "s.toml") == trimpi.load(tomllib.loads(text))


def test_letter_case_matters_only_in_the_name():
    shouted = trimpi.load(tomllib.loads(EXAMPLE.upper()))
    assert shouted == replace(trimpi.load("npm-palmer"), name="NPM TO PALMER")


def test_another_code_page_changes_no_number(tmp_path):
    (tmp_path / "s.toml").write_text(EXAMPLE.replace("Palmer", "Мирный"), encoding="cp1251")
    assert trimpi.load(tmp_path / "s.toml").patch == trimpi.load("npm-palmer").patch


def test_a_table_is_found_beside_its_scenario(tmp_path):
    text = EXAMPLE.replace("hprime_km = 87\nbeta_per_km = 0.43", 'table = "night.csv"')
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(trimpi.ScenarioError, match=r"night\.csv: cannot be read"):
        trimpi.load(tmp_path / "s.toml")
    (tmp_path / "night.csv").write_text("height_km,ne_per_cm3\n60,1\n90,1000\n")
    assert Path(trimpi.load(tmp_path / "s.toml").ionosphere.table) == tmp_path / "night.csv"


@pytest.mark.parametrize(
    ("tables", "message"),
    [
        (
            {"ionosphere": {"table": "a.csv"}},
            "ionosphere.table = 'a.csv': cannot go with hprime_km",
        ),
        ({"ionosphere": {"beta_per_km": None}}, "ionosphere.beta_per_km is missing"),
        ({"patch": [cases.patch(density=None)]}, "patch[1] changes nothing"),
        ({"patch": [cases.patch(semi_minor_km=500)]}, "must be at most semi_major_km"),
        ({"patch": [cases.patch(), cases.patch(shape="round")]}, "patch[2].shape = 'round'"),
        ({"transmitter": {"frequency_khz": [20, True]}}, "frequency_khz[2] = true"),
        ({"transmitter": {"frequency_khz": []}}, "a list of 1 to 1000"),
        ({"transmitter": {"power_kw": "1"}}, "power_kw = '1': must be a number"),
        ({"sweep": {"across_km": [float("inf")]}}, "across_km[1] = inf"),
        ({"name": "a\udcff"}, "must be Unicode"),
        ({"patch": [cases.patch()] * 201}, "patch has 201 entries, and the limit is 200"),
        ({"segment": [{"start_km": 1}] * 2001}, "segment has 2,001 entries"),
        ({"sweep": {"across_km": [0] * 10_001}}, "sweep.across_km has 10,001 entries"),
        ({"transmitter": {"frequency_khz": [20] * 1001}}, "frequency_khz has 1,001 entries"),
        (
            {"transmitter": {"frequency_khz": [20] * 101}, "sweep": {"across_km": [0] * 10_000}},
            "1,010,000 Trimpis, and the limit",
        ),
        ({"ground": 3}, "ground = 3: must be a table with the keys"),
    ],
)
def test_an_error_names_the_key_and_the_cause(tables, message):
    with pytest.raises(trimpi.ScenarioError) as error:
        trimpi.load(cases.scenario(**tables))
    assert message in str(error.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a = " + "[" * 10**5, "16 levels deep"),
        ("a." * 10**6 + "a = 1", "16 levels deep"),
        ("#" * (10**7 + 1), "larger than the limit"),
    ],
    ids=["lists", "keys", "size"],
)
def test_a_file_past_a_limit_is_refused(tmp_path, text, message):
    (tmp_path / "s.toml").write_text(text)
    with pytest.raises(trimpi.ScenarioError, match=message):
        trimpi.load(tmp_path / "s.toml")


def test_an_unknown_example_suggests_the_nearest():
    with pytest.raises(trimpi.ScenarioError, match="did you mean npm-palmer"):
        trimpi.load("npm_palmer")


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"radius_km": 50}, "as both semi_major_km and semi_minor_km"),
        ({"density": {"peak_per_m3": 2e6}}, "factor of a million, so write peak_per_cm3 = 2\\."),
        ({"date": "2020-01-01T00:00Z"}, "move it above the first"),
    ],
)
def test_an_unknown_key_says_what_was_meant(keys, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        cases.loaded(patch=[cases.patch(**keys)])


@pytest.mark.parametrize(("year", "lon_deg"), [(1974, -61.639), (1990, -10.662)])
def test_omega_b_moved_to_liberia(year, lon_deg):
    ends = {"transmitter": {"name": "OMEGA-B"}, "receiver": {"name": "Siple"}}
    result = trimpi.segments(ends | {"date": f"{year}-01-01T00:00Z"})
    assert result.places[0][0, 1] == pytest.approx(lon_deg)
