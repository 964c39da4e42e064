import csv
import json
import sys
from pathlib import Path

import numpy as np
import pytest
import xarray

import cases
import trimpi

STUDIES = [
    ["run"],
    ["field"],
    ["modes"],
    ["segments"],
    ["series", "--start", "2020-01-01T00:00", "--step-min", 720],
    ["derivatives"],
    ["pattern"],
    ["coupling"],
    ["signature"],
    ["events", "--count", 5],
    ["map", "--step-km", 200, "--half-width-km", 200],
]


@pytest.mark.parametrize("study", STUDIES, ids=lambda study: study[0])
def test_every_study_writes_every_format_and_its_json_repeats_the_run(command, study):
    Path("s.json").write_text(
        json.dumps(cases.scenario(name="=1+1,=2;=3", model={"method": "born"}))
    )
    outputs = [part for kind in ("csv", "json", "nc", "png") for part in ("-o", f"out.{kind}")]
    status, out, _ = command(study[0], "s.json", *study[1:], "--json", *outputs)
    assert status == 0
    saved = json.loads(Path("out.json").read_text())
    assert saved["trimpi_version"] == trimpi.__version__
    again = json.loads(command(study[0], "out.json", *study[1:], "--json").out)["results"]
    assert saved["results"] == json.loads(out)["results"]
    assert all(old.items() <= new.items() for old, new in zip(saved["results"], again, strict=True))
    assert Path("out.png").read_bytes().startswith(b"\x89PNG")

    lines = Path("out.csv").read_text().splitlines()
    assert not any(
        cell.strip('" ').startswith("=")
        for line in lines
        for cell in line.replace(";", ",").split(",")
    )
    assert json.loads(lines[2].removeprefix("# scenario: ")) == saved["scenario"]
    rows = list(csv.DictReader(line for line in lines if not line.startswith("#")))
    with xarray.open_dataset("out.nc", engine="h5netcdf") as data:
        assert json.loads(data.attrs["scenario"]) == saved["scenario"]
        assert data["frequency_khz"].attrs["units"] == "kHz"
        name = max((n for n in rows[0] if data[n].dtype == float), key=lambda n: data[n].size)
        np.testing.assert_array_equal([float(row[name]) for row in rows], data[name].values.ravel())


@pytest.mark.parametrize(("kind", "start"), [("svg", b"<?xml"), ("PDF", b"%PDF")])
def test_plots_are_vector_files_too(command, kind, start):
    assert command("run", "npm-palmer", "-o", f"plot.{kind}").status == 0
    assert Path(f"plot.{kind}").read_bytes().startswith(start)


def test_a_missing_extra_is_named(command, monkeypatch):
    monkeypatch.setitem(sys.modules, "distributed", None)
    status, _, err = command("events", "npm-palmer", "--scheduler", "127.0.0.1:1")
    assert status == 2
    assert 'extra "dask"' in err


def test_an_unknown_extension_is_refused(command):
    assert command("run", "npm-palmer", "-o", "a.xlsx").status == 2
    assert not list(Path().iterdir())
