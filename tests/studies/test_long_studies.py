import dataclasses
import itertools
import json
import multiprocessing
import os
import signal
import subprocess
import sys
import time
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pytest
from distributed import Client, LocalCluster
from threadpoolctl import threadpool_info, threadpool_limits

import cases
import trimpi
from cases import quietly
from trimpi.scattering.scatterer import Scatterer

BORN = {"method": "born"}
BURST = {"flux_mw_per_m2": 1e-5, "energy_kev": 100}
DUSK = {"start_km": 1700, "ionosphere": {"hprime_km": 78}}


def bursting(**burst):
    return cases.scenario(
        patch=[cases.patch(density=None, precipitation=BURST | burst)], model=BORN
    )


@pytest.mark.parametrize(
    "source",
    [
        cases.scenario(
            patch=[cases.patch(0.1)],
            model=BORN,
            segment=[DUSK],
        ),
        cases.scenario(
            patch=[cases.patch(orientation_deg="magnetic-east-west")], model={"method": "nunn1997"}
        ),
        cases.scenario(
            patch=[cases.patch(0.1, heating={"peak_ratio": 1.1, "height_km": 80, "sigma_km": 4})]
        ),
        bursting() | {"receiver": {"distance_km": 3000, "component": "by"}},
    ],
    ids=["segments", "paper", "auto", "burst"],
)
def test_a_map_cell_is_what_run_gives_there(source):
    result = quietly(trimpi.sensitivity_map, source, step_km=100, half_width_km=300)
    ratios, simulator = result.scatter_ratio[0], trimpi.Simulator(source)
    chance = abs(ratios).ravel() ** 0.5
    for cell in np.random.default_rng(0).choice(ratios.size, 15, p=chance / chance.sum()):
        i, j = np.unravel_index(cell, ratios.shape)
        alone = quietly(simulator.run, along_km=result.along_km[i], across_km=result.across_km[j])
        assert abs(alone.scatter_ratio[0, 0] - ratios[i, j]) < 0.02 * abs(ratios).max()


@pytest.mark.parametrize("peak", [10, 100], ids=["beside born", "without born"])
def test_a_strong_map_runs_few_cells_and_is_what_run_gives(peak, monkeypatch):
    layer = {"peak_per_cm3": peak, "height_km": 66, "sigma_km": 3}
    patch = cases.patch(semi_minor_km=100, shape="gaussian", density=layer)
    source = cases.scenario(ionosphere={"hprime_km": 73, "beta_per_km": 0.3}, patch=[patch])
    runs, scatter = [], Scatterer.scatter
    monkeypatch.setattr(Scatterer, "scatter", lambda *a, **k: runs.append(1) or scatter(*a, **k))
    result = quietly(trimpi.sensitivity_map, source, step_km=50, half_width_km=200, workers=1)
    ratios, simulator = result.scatter_ratio[0], trimpi.Simulator(source)
    assert 2 < len(runs) < 0.7 * (result.method == "coupled").sum()
    for i, j in zip(range(11, 60, 4), itertools.cycle([4, 1, 5, 7, 3])):
        alone = quietly(simulator.run, along_km=result.along_km[i], across_km=result.across_km[j])
        assert abs(alone.scatter_ratio[0, 0] - ratios[i, j]) < 0.03 * abs(ratios).max()


@pytest.mark.parametrize("peak", [2, 100], ids=["beside born", "without born"])
def test_a_map_is_the_same_on_any_number_of_cores(peak):
    patch = cases.patch(peak, along_km=700)
    source = cases.scenario(receiver={"distance_km": 1500}, patch=[patch])
    one, two = (
        quietly(trimpi.sensitivity_map, source, step_km=150, half_width_km=0, workers=n)
        for n in (1, 2)
    )
    assert "coupled" in one.method
    assert one.to_dict() == two.to_dict()
    assert [note.code for note in one.notes if "near-end" in note.code] == ["cells-near-end"]


def test_a_map_runs_on_any_executor_and_counts_its_tasks():
    source, reports = cases.scenario(patch=[cases.patch(5)], segment=[DUSK]), []
    options = {"step_km": 500, "half_width_km": 0}
    alone = quietly(trimpi.sensitivity_map, source, workers=1, **options)
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        options |= {"executor": pool, "progress": lambda *counts: reports.append(counts)}
        assert quietly(trimpi.sensitivity_map, source, **options).to_dict() == alone.to_dict()
    assert reports == sorted(reports)
    assert reports[-1][0] == reports[-1][1] > 5


def events(count=40, **options):
    return quietly(trimpi.events, "omega-dunedin", count, 5, **options).to_dict()


def test_an_event_is_a_run_of_what_was_drawn():
    result = quietly(trimpi.events, cases.scenario(model=BORN, events={"across_km": [40, 50]}), 3)
    drawn = {key: values[2] for key, values in result.drawn.items()}
    layer = {"sigma_km": 3} | {key: drawn.pop(key) for key in ("peak_per_cm3", "height_km")}
    assert 40 <= drawn["across_km"] <= 50
    assert (
        result.scatter_ratio[2]
        == cases.ratio(cases.scenario(model=BORN, patch=[cases.patch(density=layer, **drawn)]))[0]
    )


def test_events_are_the_same_on_one_core_on_threads_and_on_processes():
    with ProcessPoolExecutor(2, multiprocessing.get_context("spawn")) as pool:
        assert events(workers=1) == events(workers=3) == events(executor=pool)


def test_strong_events_are_the_same_whatever_the_threads_of_blas(command):
    def strong(threads):
        with threadpool_limits(threads):
            before = threadpool_info()
            result = quietly(trimpi.events, "north-america", 4).to_dict()
            assert all(library in threadpool_info() for library in before)
        return result

    out = command("events", "north-america", "--count", 4, "--workers", 2, "--json").out
    assert strong(1) == strong(2) == json.loads(out)


def test_a_blas_that_a_study_loads_is_held_to_one_thread_until_it_ends():
    code = """
import os, threadpoolctl, trimpi
def threads(*_): print({each["num_threads"] for each in threadpoolctl.threadpool_info()})
trimpi.load("sprite")
threads()
trimpi.events("sprite", 1, workers=1, progress=threads)
threads()
print(os.environ["OPENBLAS_NUM_THREADS"])
"""
    run = [sys.executable, "-c", code]
    out = subprocess.check_output(run, env=os.environ | {"OPENBLAS_NUM_THREADS": "2"}, text=True)
    before, *during, after, variable = out.split("\n")[:-1]
    assert (set(during), after, variable) == ({"{1}"}, before, "2")


@pytest.mark.filterwarnings("ignore")
def test_events_on_dask_survive_the_loss_of_a_worker(command):
    with LocalCluster(
        n_workers=2, threads_per_worker=1, host="127.0.0.1", dashboard_address=None
    ) as cluster:
        lost = []

        def kill_one(done, _):
            if done and not lost:
                lost.append(next(iter(cluster.workers.values())).process.process._process)
                lost[0].kill()

        with Client(cluster) as client:
            assert events(
                400, executor=client.get_executor(pure=False), progress=kill_one
            ) == events(400)
        assert lost
        out = command(
            "events",
            "omega-dunedin",
            "--count",
            40,
            "--seed",
            5,
            "--json",
            "--scheduler",
            cluster.scheduler_address,
        ).out
    assert json.loads(out) == events()


@pytest.mark.parametrize("stop", [signal.SIGKILL, signal.SIGINT])
def test_events_resume_after_a_kill(command, stop):
    arguments = ["events", "omega-dunedin", "--seed", "5", "-o", "e.json", "--count"]
    process = subprocess.Popen(
        [sys.executable, "-m", "trimpi", *arguments, "100000"],
        stderr=subprocess.PIPE,
        # A background job inherits Ctrl-C as ignored.
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    )
    journal = Path("e.json.partial")
    while process.poll() is None and not (
        journal.exists() and journal.read_text().count("\n") > 20
    ):
        time.sleep(0.01)
    process.send_signal(stop)
    # The pipe closes only when the workers have ended too.
    assert b"Traceback" not in process.communicate()[1]
    assert process.returncode == (130 if stop == signal.SIGINT else -stop)
    assert not Path("e.json").exists()
    journal.write_bytes(journal.read_bytes()[:-9])
    assert command("events", "omega-dunedin", "-o", "e.json").status == 2  # another seed
    count = journal.read_text().count("\n") + 20
    assert command(*arguments, count).status == 0
    assert json.loads(Path("e.json").read_text())["results"] == events(count)["results"]
    assert [*Path().iterdir()] == [Path("e.json")]


TEMPLATE = cases.scenario(patch=[cases.patch(semi_major_km=90, semi_minor_km=90, shape="gaussian")])
ENDS = [
    ((0, -8), (0, 8)),
    ((-7, -3), (8, 4)),
    ((6, -6), (-5, 7)),
    ((-3, -8), (4, 8)),
    ((8, 0), (-8, 1)),
]


def observed(lat, lon, peak):
    rows = []
    for (start, end), frequency in zip(ENDS, itertools.cycle([13, 17]), strict=False):
        transmitter = trimpi.Transmitter(
            lat_deg=start[0], lon_deg=start[1], frequency_khz=frequency
        )
        receiver = trimpi.Receiver(lat_deg=end[0], lon_deg=end[1])
        patch = TEMPLATE["patch"][0] | {"along_km": None, "lat_deg": lat, "lon_deg": lon}
        patch["density"] = patch["density"] | {"peak_per_cm3": peak}
        seen = quietly(
            trimpi.run,
            TEMPLATE | {"transmitter": transmitter, "receiver": receiver, "patch": [patch]},
        )
        rows.append(
            trimpi.Observation(
                transmitter, receiver, seen.trimpi_db[0, 0], seen.trimpi_deg[0, 0], 0.005, 0.05
            )
        )
    return rows


@pytest.fixture(scope="module")
def locator():
    return trimpi.Locator(observed(0, 0, 0), TEMPLATE)


@pytest.mark.parametrize(("peak", "method"), [(2, "born"), (25, "coupled")])
def test_a_patch_is_found_from_its_trimpis(locator, peak, method):
    result = quietly(locator.locate, observed(0.7, 0.9, peak))
    best = result.candidates[0]
    assert (best.lat_deg, best.lon_deg) == pytest.approx((0.7, 0.9), abs=0.3)
    assert (best.method, result.located) == (method, True)
    assert best.strength == pytest.approx(peak, rel=0.5)
    assert len(best.residual_db) == len(ENDS)


def test_rows_with_amplitude_alone_still_find_a_patch(locator):
    rows = observed(0.7, 0.9, 2)
    rows[:2] = [dataclasses.replace(row, trimpi_deg=None, sigma_deg=None) for row in rows[:2]]
    result = quietly(locator.locate, rows)
    assert result.region_holds(0.7, 0.9)
    assert result.to_dict()["results"][0]["residual_deg"][0] is None


def test_one_path_gives_a_region_and_not_a_point(command):
    row = observed(0.3, 2, 6)[0]
    Path("seen.csv").write_text(
        "tx_lat_deg;tx_lon_deg;rx_lat_deg;rx_lon_deg;Frequency (kHz);"
        "trimpi_db;trimpi_deg;sigma_db;sigma_deg\n"
        + f"0;-8;0;8;13;{row.trimpi_db:.5f};{row.trimpi_deg:.5f};0.02;0.2\n".replace(".", ",")
    )
    Path("s.json").write_text(json.dumps(TEMPLATE))
    status, out, err = command(
        "locate", "seen.csv", "--scenario", "s.json", "--json", "-o", "map.png"
    )
    result = json.loads(out)
    assert (status, result["located"]) == (0, False)
    assert np.shape(result["probability"]) == (len(result["east_km"]), len(result["north_km"]))
    assert np.sum(result["probability"]) == pytest.approx(1)
    assert "cannot fix a place" in err
    said = command("locate", "seen.csv", "--scenario", "s.json", "--step-km", 50, "-o", "a.csv").out
    assert said.startswith("The data cannot fix a place.")
    assert np.ptp(result["region"]["lon_deg"]) > max(8, 2 * np.ptp(result["region"]["lat_deg"]))


def test_coverage_is_highest_where_paths_cross():
    result = quietly(
        trimpi.coverage,
        observed(0, 0, 0),
        TEMPLATE | {"events": {"threshold_db": 0.005, "threshold_deg": 0.05}},
    )
    lat, lon = (
        grid[result.detecting_paths == result.detecting_paths.max()]
        for grid in result.grid_lat_lon_deg
    )
    assert result.detecting_paths.max() == len(ENDS)
    assert np.hypot(lat, lon).max() < 5


@pytest.mark.filterwarnings("ignore:much of some event")
def test_an_event_that_cannot_be_solved_is_named_and_the_run_goes_on(monkeypatch, tmp_path):
    whole, scatter = trimpi.events("npm-palmer", 5, workers=1), Scatterer.scatter

    def failing(self, link, placements, **keys):
        if placements[0].site.along_km == whole.drawn["along_km"][2]:
            raise trimpi.SolverError("a mode was lost")
        return scatter(self, link, placements, **keys)

    monkeypatch.setattr(Scatterer, "scatter", failing)
    with pytest.warns(
        trimpi.ValidityWarning, match="event 3 has no value, because a mode was lost"
    ):
        ours = trimpi.events("npm-palmer", 5, workers=1, journal=tmp_path / "log")
    np.testing.assert_array_equal(
        ours.trimpi_db, np.where(np.arange(5) == 2, np.nan, whole.trimpi_db)
    )
    for kind in ("csv", "json", "nc", "png"):
        trimpi.save(ours, tmp_path / f"out.{kind}")
