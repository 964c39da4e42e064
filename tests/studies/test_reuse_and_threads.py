import json
import multiprocessing
import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import cases
import trimpi
from trimpi import _native
from trimpi.waveguide import truncation

BUSY = cases.scenario(
    transmitter={"frequency_khz": [14, 24]},
    segment=[
        {"start_km": 1250, "ionosphere": {"hprime_km": 83}},
        {"start_km": 2000, "ground": {"conductivity_s_per_m": 1e-3}},
    ],
    patch=[cases.patch(15)],
    sweep={"across_km": [0, 60]},
)


def busy(workers=2):
    return trimpi.run(BUSY, workers=workers).scatter_ratio


def python(code, **environment):
    done = subprocess.run(
        [sys.executable, "-c", code],
        capture_output=True,
        text=True,
        env=os.environ | environment,
        check=True,
    )
    return done.stdout


def test_results_do_not_depend_on_workers():
    np.testing.assert_array_equal(busy(1), busy(4))


def test_one_simulator_serves_several_threads():
    places, simulator = [900, 1100, 1300, 1500] * 2, trimpi.Simulator(BUSY, workers=1)
    with ThreadPoolExecutor(4) as pool:
        together = list(pool.map(lambda x: simulator.run(along_km=x).scatter_ratio, places))
    alone = [trimpi.Simulator(BUSY, workers=1).run(along_km=x).scatter_ratio for x in places[:4]]
    np.testing.assert_array_equal(together, alone * 2)


@pytest.mark.filterwarnings("ignore:.*fork:DeprecationWarning")
def test_it_works_after_a_fork():
    before = busy()
    with multiprocessing.get_context("fork").Pool(1) as pool:
        np.testing.assert_array_equal(pool.apply_async(busy).get(120), before)


def test_moving_a_patch_or_changing_its_strength_solves_no_mode_again(monkeypatch):
    source = BUSY | {"patch": [cases.patch(0.1)], "model": {"method": "born"}}
    moved = cases.patch(0.3, along_km=1700)
    expected = trimpi.run(source | {"patch": [moved]}).scatter_ratio
    simulator = trimpi.Simulator(source)
    simulator.run()
    for solver in ("solve_modes", "solve_together"):
        monkeypatch.delattr(truncation, solver)
    np.testing.assert_array_equal(simulator.run(moved).scatter_ratio, expected)
    changed = simulator.run(along_km=1700, density=moved["density"])
    np.testing.assert_array_equal(changed.scatter_ratio, expected)
    with pytest.raises(trimpi.ScenarioError, match="did you mean along_km"):
        simulator.run(along=3)


# Both sums are in single precision. The march divides among nearly parallel damped modes, which
# magnifies its rounding.
@pytest.mark.parametrize(("method", "peak", "rtol"), [("born", 0.1, 2e-5), ("coupled", 15, 2e-4)])
@pytest.mark.parametrize("name", _native.usable_instruction_sets())
def test_every_instruction_set_gives_the_same_result_to_rounding(name, method, peak, rtol):
    source = BUSY | {"model": {"method": method}, "patch": [cases.patch(peak)]}
    code = f"import json, trimpi; print(json.dumps(trimpi.run({source}).to_dict()))"
    rows = json.loads(python(code, TRIMPI_SIMD=name))["results"]
    np.testing.assert_allclose(
        [complex(*row["scatter_ratio"]) for row in rows],
        trimpi.run(source).scatter_ratio.ravel(),
        rtol=rtol,
    )
    assert f"set: {name} " in python(
        "from trimpi.cli import main; main(['info'])", TRIMPI_SIMD=name
    )


def test_a_new_strength_at_the_same_heights_integrates_no_field_again(monkeypatch):
    source = cases.scenario(patch=[cases.patch(0.1)], model={"method": "born"})
    simulator = trimpi.Simulator(source)
    first = simulator.run().scatter_ratio
    monkeypatch.setattr("trimpi.waveguide.modes.kernels", None)
    np.testing.assert_allclose(simulator.run(cases.patch(0.2)).scatter_ratio, 2 * first, rtol=1e-6)
    with pytest.raises(AttributeError, match="NoneType"):
        trimpi.Simulator(source).run()


@pytest.mark.parametrize("tables", [{}, {"ground": {"conductivity_s_per_m": 1e-5}}])
def test_frequencies_on_threads_give_what_each_gives_alone(tables):
    # The highest have more modes than the kernel first has room for.
    source = cases.scenario(transmitter={"frequency_khz": np.linspace(2, 100, 15)}, **tables)
    alone, together = (trimpi.field(source, [250, 3000], workers=n).to_dict() for n in (1, 2))
    assert together == alone


def test_the_portable_build_runs_without_numpys_private_table(monkeypatch):
    monkeypatch.delattr("numpy._core._multiarray_umath.__cpu_features__")
    assert _native.usable_instruction_sets() == ["portable"]
