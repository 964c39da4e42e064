"""A table is data from the moment that its scenario is loaded."""

import numpy as np
import pandas as pd
import pytest
from msgspec.structs import replace

import cases
import trimpi
from trimpi.plasma import Disturbance

Z = np.arange(60.0, 111, 2)
LAYER = np.exp(-0.5 * ((Z - 78) / 3) ** 2)
TABLES = {
    "ionosphere": {"height_km": Z, "ne_per_m3": 4e7 * np.exp(0.35 * (Z - 85))},
    "ground": {
        "lat_deg": [-5, -5, 5, 5],
        "lon_deg": [0, 20, 0, 20],
        "conductivity_s_per_m": [1e-3, 1e-4, 1e-3, 1e-4],
    },
    "density": {"height_km": Z, "ne_per_cm3": 0.1 * LAYER},
    "precipitation": {"energy_kev": [10, 100, 500], "flux": [10, 3, 0.1]},
}


def with_tables(tables):
    burst = {"flux_mw_per_m2": 1e-6, "table": tables["precipitation"]}
    return cases.scenario(
        transmitter={"lat_deg": 1, "lon_deg": 0}, receiver={"bearing_deg": 90}
    ) | {
        "ionosphere": {"table": tables["ionosphere"]},
        "ground": {"table": tables["ground"]},
        "patch": [cases.patch(density={"table": tables["density"]}, precipitation=burst)],
    }


def written(folder, **changed):
    folder.mkdir(exist_ok=True)
    for name, columns in (TABLES | changed).items():
        pd.DataFrame(columns).to_csv(folder / f"{name}.csv", index=False)
    return {name: folder / f"{name}.csv" for name in TABLES}


@pytest.mark.parametrize("form", [dict, pd.DataFrame, lambda t: pd.DataFrame(t).to_records(False)])
def test_arrays_go_wherever_a_file_does(form, tmp_path):
    arrays = {name: form(columns) for name, columns in TABLES.items()}
    assert cases.ratio(with_tables(arrays)) == cases.ratio(with_tables(written(tmp_path)))


@pytest.mark.parametrize(
    ("density", "words"),
    [
        ({"table": {"height_km": [70, 80], "ne_per_cm3": [1]}}, "density.table: .* one length"),
        ({"table": {"height_km": [70, 80], "ne_per_cm3": [1, -2]}}, "density.table, line 3"),
        ({"table": {"height_km": [70, 80], "ne_per_cm3": [1, "a"]}}, "density.table = .* numbers"),
        ({"rows": {"height_km": [80, 70], "electrons_per_cm3": [1, 1]}}, "rows: heights.* rise"),
        ({"rows": {"height_km": [70, 80], "electrons_per_cm3": [1, 1, 1]}}, "rows: .* one length"),
    ],
)
def test_bad_arrays_are_refused_by_name(density, words):
    with pytest.raises(trimpi.ScenarioError, match=words):
        cases.loaded(patch=[cases.patch(density=density)])


def test_a_simulator_sees_a_table_that_has_been_rewritten(tmp_path):
    simulator = trimpi.Simulator(cases.scenario(model={"method": "born"}))
    first = simulator.run(density={"table": written(tmp_path)["density"]}).scatter_ratio
    doubled = written(tmp_path, density={"height_km": Z, "ne_per_cm3": 0.2 * LAYER})
    assert simulator.run(density={"table": doubled["density"]}).scatter_ratio == pytest.approx(
        2 * first
    )


def test_a_loaded_scenario_keeps_its_rows_until_its_table_is_replaced(tmp_path):
    first = trimpi.load(with_tables(files := written(tmp_path / "a")))
    assert first.ionosphere.table == str(files["ionosphere"])
    files["ionosphere"].unlink()
    assert trimpi.load(first) == first

    def changed(**keys):
        return trimpi.load(replace(first, ionosphere=replace(first.ionosphere, **keys))).ionosphere

    other = written(tmp_path / "b", ionosphere={"height_km": [60, 90], "ne_per_cm3": [1, 2000]})
    assert changed(table=other["ionosphere"]).rows.height_km == (60, 90)
    assert changed(table=None, hprime_km=80, beta_per_km=0.4).rows is None


def test_a_saved_result_repeats_when_its_tables_are_gone(tmp_path):
    result = cases.quietly(trimpi.run, with_tables(files := written(tmp_path / "tables")))
    trimpi.save(result, tmp_path / "result.json")
    for file in files.values():
        file.unlink()
    assert cases.ratio(tmp_path / "result.json") == result.scatter_ratio[0]


def test_events_do_not_resume_with_another_table(tmp_path):
    source, journal = with_tables(written(tmp_path)), tmp_path / "journal"
    cases.quietly(trimpi.events, source, 2, journal=journal)
    written(tmp_path, density={"height_km": Z, "ne_per_cm3": 0.2 * LAYER})
    with pytest.raises(trimpi.ScenarioError, match="belongs to another"):
        trimpi.events(source, 4, journal=journal)


def test_a_disturbance_is_not_made_from_a_table_that_has_not_been_read(tmp_path):
    density = trimpi.Density(table=str(written(tmp_path)["density"]))
    with pytest.raises(trimpi.ScenarioError, match=r"take the patch from trimpi\.load"):
        Disturbance.of(trimpi.Patch(density=density))
