from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context
from pathlib import Path

import numpy as np
import pytest

import cases
import trimpi

pytestmark = pytest.mark.filterwarnings("ignore::trimpi.ValidityWarning")
PACIFIC = {
    "date": "2020-03-20T12:00Z",
    "transmitter": {"lat_deg": 35, "lon_deg": -170, "frequency_khz": 20},
    "receiver": {"distance_km": 2000, "bearing_deg": 90},
}


def test_a_series_is_the_field_at_each_time():
    times = ["2020-03-20T17:00Z", "2020-03-20T12:00Z"]
    day = trimpi.series(PACIFIC, times)
    for index, time in enumerate(times):
        alone = trimpi.field(PACIFIC | {"date": time}, 2000)
        assert day.amplitude_db[0, index] == pytest.approx(alone.amplitude_db.item(), abs=1e-3)
        assert (day.phase_deg[0, index] - alone.phase_deg.item() + 1) % 360 == pytest.approx(
            1, 0.01
        )


def test_a_series_loses_no_cycle_between_distant_times():
    source = PACIFIC | {"receiver": {"distance_km": 9000, "bearing_deg": 170}}
    span = {"start": "2020-03-20T13:00", "stop": "2020-03-20T21:00"}
    coarse, fine = (trimpi.series(source, **span, step_min=step) for step in (480, 20))
    assert abs(np.diff(coarse.phase_deg).item()) > 180
    np.testing.assert_allclose(coarse.phase_deg[0], fine.phase_deg[0, [0, -1]])


def test_series_and_area_are_the_same_on_processes_and_count_their_progress():
    counts = []
    with ProcessPoolExecutor(1, get_context("spawn")) as pool:
        for study, keys in ((trimpi.series, {"step_min": 480}), (trimpi.area, {"step_deg": 120})):
            sent = study(PACIFIC, **keys, executor=pool, progress=lambda *n: counts.append(n))
            assert sent.to_dict() == study(PACIFIC, **keys).to_dict()
    assert counts[:4] == counts[-4:] == [(0, 3), (1, 3), (2, 3), (3, 3)]


def test_an_area_is_the_field_on_each_bearing():
    fan = trimpi.area(PACIFIC, 1500, step_deg=90, step_km=500)
    west = PACIFIC | {"receiver": {"distance_km": 1500, "bearing_deg": 270}}
    alone = trimpi.field(west, fan.distance_km)
    np.testing.assert_allclose(fan.amplitude_db[0, 3], alone.amplitude_db[0], atol=0.05)
    assert fan.lon_deg[3, -1] == pytest.approx(173.7, abs=0.1)


@pytest.mark.usefixtures("command")
def test_an_op_area_takes_the_bearings_that_reach_its_box():
    Path("case.inp").write_text(
        "tx-data a 24 0 30 100\nionosphere lwpm day\nop-area box -2 25 2 20\nstart\nquit\n"
    )
    fan = trimpi.area("case.inp", step_km=200)
    assert 60 < fan.bearing_deg.min() < 68 < 112 < fan.bearing_deg.max() < 120
    assert 1130 < fan.distance_km[-1] < 1300


@pytest.mark.parametrize(
    ("key", "name", "step"), [("hprime_km", "hprime_km", 0.02), ("beta_per_km", "beta", 0.002)]
)
def test_a_segments_derivatives_are_those_of_differences(key, name, step):
    def source(change):
        above = {"hprime_km": 80, "beta_per_km": 0.4}
        band = {"start_km": 900, "end_km": 1700, "ionosphere": above | {key: above[key] + change}}
        return cases.scenario(segment=[band])

    ours = trimpi.derivatives(source(0))
    up, down = (trimpi.field(source(change), 3000) for change in (step, -step))
    for unit, column in (("db", "amplitude_db"), ("deg", "phase_deg")):
        theirs = (getattr(up, column) - getattr(down, column)).item() / (2 * step)
        assert getattr(ours, f"{unit}_per_{name}")[0][1] == pytest.approx(theirs, rel=0.02)


def test_the_derivatives_by_density_are_those_of_a_layer_that_is_added():
    z = np.arange(30, 120.1, 0.25)
    quiet = trimpi.plasma.wait_profile(85, 0.5).density_per_cm3(z)

    def bump(height_km):
        return np.exp(-0.5 * ((height_km - 80) / 3) ** 2)

    def phase(rise):
        above = {"height_km": z, "ne_per_cm3": quiet * np.exp(rise * bump(z))}
        band = {"start_km": 1000, "end_km": 2000, "ionosphere": {"table": above}}
        return trimpi.field(cases.scenario(segment=[band]), 3000).phase_deg.item()

    ours = trimpi.derivatives(cases.scenario(), step_km=1000)
    theirs = (phase(0.05) - phase(-0.05)) / 0.1
    assert ours.deg_per_ln_ne[0, 1] @ bump(ours.height_km) == pytest.approx(theirs, rel=0.02)
