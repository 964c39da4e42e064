import numpy as np
import pytest

import cases
import trimpi
from trimpi.scattering.volume import method, solver
from trimpi.scattering.volume.gmres import gmres
from trimpi.scattering.volume.green import Green, contour
from trimpi.scattering.volume.layers import PROBED_KM, Layers
from validation import any_form
from validation.checks import as_complex, cases as reference

KNOWN = {case["name"]: case for case in (*reference("volume"), *reference("round"))}


def small(peak=1000, major=10, minor=6, **keys):
    layer = {"peak_per_cm3": peak, "height_km": 72, "sigma_km": 4}
    axes = {"semi_major_km": major, "semi_minor_km": minor}
    return cases.patch(shape="gaussian", density=layer, **axes) | keys


def ratio(*patches, name="volume", **tables):
    return cases.ratio(cases.scenario(patch=[*patches], model={"method": name}, **tables)).item()


@pytest.mark.parametrize("name", [n for n in KNOWN if n.endswith(("1200,0", "1600,380"))])
def test_auto_gives_the_exact_scatter_of_small_strong_patches_with_no_warning(name):
    result, (theirs,) = (
        trimpi.run(KNOWN[name]["scenario"]),
        as_complex(KNOWN[name]["scatter_ratio"]),
    )
    assert result.method.item() == "volume"
    allowed = 0.04 * abs(theirs) + KNOWN[name]["uncertainty"]
    assert result.scatter_ratio.item() == pytest.approx(theirs, abs=allowed)


def test_a_dense_disc_is_what_complete_sets_of_modes_give():
    case = KNOWN["disc-3km-1000-at-1200,300"]
    ours = cases.ratio(case["scenario"] | {"model": {"method": "volume"}})
    assert ours == pytest.approx(as_complex(case["scatter_ratio"]), rel=0.015)


@pytest.mark.parametrize("place", [(1200, 0), (2700, 300)])
def test_the_grid_alone_gives_borns_scatter_of_a_weak_patch(place, monkeypatch):
    monkeypatch.setattr(method, "_NEARLY_LINEAR", (-2, -1))
    monkeypatch.setattr(method, "_UNSEEN", 0)
    heating = {"peak_ratio": 1.002, "height_km": 80, "sigma_km": 3}
    weak = small(0.01, 6, 4, along_km=place[0], across_km=place[1], heating=heating)
    assert ratio(weak) == pytest.approx(ratio(weak, name="born"), rel=0.03)


@pytest.mark.parametrize("seed", [0, 4, 11, 15, 16, 34])
def test_swapping_the_ends_and_reversing_the_field_changes_nothing(seed):
    there = any_form.patch(seed)
    assert cases.ratio(any_form.swapped(there)) == pytest.approx(cases.ratio(there), rel=0.025)


def test_a_wide_patch_is_what_the_march_gives():
    wide = small(40, 45, 40)
    assert ratio(wide) == pytest.approx(ratio(wide, name="coupled"), rel=0.02)


@pytest.mark.parametrize("radii_km", [np.geomspace(0.25, 0.8, 7), np.linspace(19, 30, 7)])
def test_auto_has_no_step_where_it_changes_method(radii_km):
    runs = [trimpi.run(cases.scenario(patch=[small(300, r, r)])) for r in radii_km]
    assert runs[0].method.item() != runs[-1].method.item()
    logarithms = np.log([each.scatter_ratio.item() / runs[0].scatter_ratio.item() for each in runs])
    assert abs(np.diff(logarithms, 3)).max() < 0.03


@pytest.mark.parametrize("radius_km", [0.3, 8])
def test_a_circle_that_becomes_an_ellipse_keeps_its_scatter(radius_km):
    aside = {"along_km": 2700, "across_km": 300, "shape": "disc"}
    circle, oval = (small(300, radius_km, share * radius_km, **aside) for share in (1, 0.998))
    assert ratio(oval, name="auto") == pytest.approx(ratio(circle, name="auto"), rel=0.03)


def test_overlapping_patches_are_one_patch():
    assert ratio(small(500), small(500)) == pytest.approx(ratio(small(1000)), rel=0.005)


def test_a_patch_in_a_box_of_its_own_lies_in_the_shadow_of_one_before_it(monkeypatch):
    pair = small(along_km=1200), small(along_km=1450)
    together, alone = ratio(*pair), sum(map(ratio, pair))
    monkeypatch.setattr(method, "_CHEAP_CELLS", (1, 2))
    assert abs(ratio(*pair) - together) < 0.3 * abs(alone - together)


def test_a_small_patch_under_a_wide_one_stands_in_its_guide():
    wide = small(20, 60, 60, density={"peak_per_cm3": 20, "height_km": 78, "sigma_km": 3})
    both, halo = (ratio(*own, name="auto") for own in ([small(1000, 1.5, 1), wide], [wide]))
    assert halo != pytest.approx(both, abs=0.5 * abs(ratio(small(1000, 1.5, 1))))
    assert halo == pytest.approx(both, abs=2 * abs(ratio(small(1000, 1.5, 1))))


def test_a_wide_strong_patch_to_the_side_has_a_small_scatter_that_is_not_zero():
    result = cases.quietly(trimpi.run, any_form.patch(29))
    assert result.method.item() == "coupled"
    assert 0 < abs(result.scatter_ratio.item()) < 1e-4


def test_what_no_method_can_vouch_for_is_an_error(monkeypatch):
    with pytest.raises(trimpi.SolverError, match="no method can solve patch"):
        ratio(small(1e4, 900, 2), name="auto")
    with pytest.raises(trimpi.SolverError, match="too large for volume"):
        ratio(small(100, 900, 700))
    monkeypatch.setattr(solver, "_MOST_STEPS", 3)
    with pytest.raises(trimpi.SolverError, match="after 3 steps"):
        ratio(small(1e4))


def test_it_warns_if_its_finest_grid_has_not_settled(monkeypatch):
    monkeypatch.setattr(method, "MOST_CELLS", 15_000)
    source = KNOWN["disc-10km-1000-at-1800,0"]["scenario"] | {"model": {"method": "volume"}}
    with pytest.warns(trimpi.ValidityWarning, match="volume has not converged"):
        trimpi.run(source)


def test_the_pattern_is_the_scatter_at_each_angle_and_no_result_depends_on_the_cores():
    source = cases.scenario(patch=[small()])
    one, two = (trimpi.run(source, workers=count) for count in (1, 2))
    assert one.scatter_ratio == two.scatter_ratio
    ahead = trimpi.pattern(source, [0]).total_uv_per_m.item()
    direct = 10 ** (one.amplitude_db.item() / 20)
    assert abs(ahead) / direct == pytest.approx(abs(one.scatter_ratio.item()), rel=0.02)


def test_the_contour_gives_the_outgoing_wave_of_a_line():
    x = 0.3 * np.arange(5, 100)
    s, weights = contour(0.3, 30)
    ours = np.exp(-1j * np.outer(x, s)) @ (weights / (s * s - 1)) / (2 * np.pi)
    assert ours == pytest.approx(np.exp(-1j * x) / 2j, abs=0.01)


@pytest.mark.parametrize("seed", range(4))
def test_no_polarisation_draws_power_from_the_guide(seed):
    guide, random = cases.random_guide(seed, 8, 40), np.random.default_rng(seed)
    layers = Layers.of(guide, 1.0 * (abs(PROBED_KM - 68) < 8), 95, 1)
    x = np.arange(10) / guide.wavenumber_per_km
    green = Green(layers, x, x)
    wave = np.exp(-1j * guide.wavenumber_per_km * random.uniform(0, 1) * x)
    dipoles = random.normal(size=(3, 2)) @ [1, 1j]
    p = (np.ones((10, len(layers.z_km), 1, 1)) * dipoles[:, None] * wave).astype(np.complex64)
    assert np.vdot(p * layers.dz_km[:, None, None], green(p)).imag < 0


@pytest.mark.parametrize("seed", range(3))
def test_gmres_solves_a_system_and_says_what_is_left(seed):
    random = np.random.default_rng(seed)
    matrix = (np.eye(80) + random.normal(size=(80, 80, 2)) @ [0.05, 0.05j]).astype(np.complex64)
    target = (random.normal(size=(80, 2)) @ [1, 1j]).astype(np.complex64)
    x, missed = gmres(matrix.dot, target, 1e-3, 100)
    assert np.linalg.norm(matrix @ x - target) / np.linalg.norm(target) == pytest.approx(
        missed, rel=0.01
    )
    assert missed < 1e-3
