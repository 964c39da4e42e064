"""Results print briefly, show as HTML, become tables, and draw on a user's own axes."""

import cf_units
import numpy as np
import pandas as pd
import pytest
import xarray
from matplotlib.figure import Figure

import cases
import trimpi


def test_every_result_prints_in_a_few_lines(every_result):
    for result in every_result.values():
        lines = repr(result).splitlines()
        assert lines[0].startswith(type(result).__name__)
        assert len(lines) <= 8
        assert max(map(len, lines)) < 160
    assert len(repr(every_result["recording"].channels[0])) < 100
    z = np.arange(40, 120.0)
    table = {"height_km": z, "ne_per_cm3": np.exp(z / 10)}
    assert len(repr(cases.loaded(ionosphere={"table": table}).ionosphere)) < 500


def test_a_dataframe_has_the_rows_of_the_csv(every_result, tmp_path):
    for result in every_result.values():
        trimpi.save(result, tmp_path / "out.csv")
        ours, saved = result.to_dataframe(), pd.read_csv(tmp_path / "out.csv", comment="#")
        assert [*ours] == [*saved]
        for name in ours.select_dtypes("number"):
            np.testing.assert_allclose(ours[name], saved[name], rtol=1e-6)
    assert every_result["series"].to_dataframe()["time"].dtype.kind == "M"


def test_html_keeps_a_users_text_as_text(every_result):
    assert all("<table" in result._repr_html_() for result in every_result.values())
    ends = {"transmitter": {"name": "<b>x", "lat_deg": 0, "lon_deg": 0}}
    result = trimpi.field(cases.scenario(**ends, receiver={"bearing_deg": 0}), 500)
    warned = type(result)(**vars(result) | {"notes": (trimpi.Note("a-code", "<b>x"),)})
    assert "&lt;b&gt;x" in warned._repr_html_()
    assert "<b>" not in warned._repr_html_()


def test_every_figure_can_be_drawn_on_a_users_axes(every_result):
    for result in every_result.values():
        ours, other = (figure := Figure()).subplots(1, 2)
        assert trimpi.plot(result, ax=ours) is figure
        assert ours.has_data()
        assert not other.has_data()
        assert not figure.legends
        figure.draw_without_rendering()


def test_several_axes_take_one_panel_each_and_keep_earlier_curves():
    amplitude, phase = axes = Figure().subplots(2)
    for hprime_km in (74, 85):
        result = trimpi.field(cases.scenario(ionosphere={"hprime_km": hprime_km}), step_km=500)
        trimpi.plot(result, ax=axes)
    assert len({line.get_color() for line in amplitude.lines}) == 2
    np.testing.assert_array_equal(phase.lines[1].get_ydata(), result.phase_deg[0])
    with pytest.raises(trimpi.ScenarioError, match="3 axes"):
        trimpi.plot(result, ax=Figure().subplots(3))


def test_a_figure_shows_itself_without_pyplot(every_result):
    assert trimpi.plot(every_result["field"])._repr_png_().startswith(b"\x89PNG")


def test_udunits_reads_every_unit_of_every_netcdf_file(every_result, tmp_path):
    for result in every_result.values():
        trimpi.save(result, tmp_path / "out.nc")
        with xarray.open_dataset(tmp_path / "out.nc", decode_cf=False) as data:
            assert data.attrs["Conventions"].startswith("CF-")
            for name, variable in data.variables.items():
                assert {"long_name", "standard_name"} & {*variable.attrs}
                assert not cf_units.Unit(variable.attrs.get("units", "1")).is_unknown()
                assert name not in data.dims or "_FillValue" not in variable.attrs


def test_udunits_turns_an_amplitude_into_the_size_of_the_complex_field(every_result):
    result = every_result["field"]
    unit = cf_units.Unit(result.to_xarray()["amplitude_db"].attrs["units"])
    assert unit.convert(result.amplitude_db, "uV/m") == pytest.approx(abs(result.complex_field))
    assert np.angle(result.complex_field, deg=True) == pytest.approx(result.phase_deg)


def test_a_station_may_be_given_by_its_name_alone():
    night = {"date": "2024-01-15T07:00"}
    tables = {"transmitter": {"name": "NAA"}, "receiver": {"name": "Boulder"}}
    names = {"transmitter": "NAA", "receiver": "Boulder"}
    assert trimpi.load(night | names) == trimpi.load(night | tables)
    with pytest.raises(trimpi.ScenarioError, match="unknown station"):
        trimpi.load(night | names | {"receiver": "Bolder"})
