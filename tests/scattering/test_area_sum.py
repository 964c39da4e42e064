import numpy as np
import pytest
from scipy.special import hankel2e

import cases
import trimpi
from trimpi.constants import GROUND_INDEX
from trimpi.earth.route import Site
from trimpi.earth.sphere import EQUATOR, in_patch_axes, separation_km
from trimpi.medium.patches.footprint import Footprint
from trimpi.plasma.disturbance import TabulatedLayer
from trimpi.quadrature import gauss_panels
from trimpi.scattering.geometry import SphereGeometry
from trimpi.scattering.scatterer import Scatterer
from trimpi.scattering.single import leg_fields
from trimpi.scattering.single.strength import strength_of
from trimpi.waveguide.waves import spreading


def plain_total(single, link, placement, grid):
    """Every pair of modes at every place, in double precision and with SciPy's Hankel functions."""
    geometry, *legs = placement.legs(link)
    *rays, area = geometry.rays(grid.place)
    cell_km2 = grid.area_km2
    lengths = [np.maximum(r.length_km, 0.32 * np.sqrt(cell_km2)) for r in rays]
    is_near = np.minimum(*lengths) * link.wavenumber_per_km < 60
    fields = []
    for leg, ray, length in zip(legs, rays, lengths, strict=True):
        wave = leg.waves[0]
        x = np.outer(length, wave.modes.wavenumber_per_km)
        far = leg.antenna.weights(ray.heading_at_end).T @ wave.amplitudes * np.exp(-1j * x)
        factors = (hankel2e(n, x) * np.sqrt(np.pi * x / 2j) / 1j**n for n in (0, 1, 1))
        fields.append([far * np.where(is_near[:, None], each, 1) for each in factors])
    modes = legs[0].waves[0].modes
    return leg_fields.scattering_factor(link.wavenumber_per_km) * np.einsum(
        "tiomn,ipm,opn,op,tp->",
        single.coupling.overlaps(modes, modes),
        fields[0][:2],
        fields[1],
        leg_fields.angle_parts(rays[0].heading, rays[1].heading),
        single.coupling.series(modes).weights(grid.shading)
        * (cell_km2 * area * spreading(lengths[0]) * spreading(lengths[1])),
        optimize=True,
    )


@pytest.mark.parametrize("along_km", [20, 1100, 2950])
@pytest.mark.parametrize("is_heated", [False, True])
def test_the_modes_that_are_kept_give_the_plain_sum(monkeypatch, along_km, is_heated):
    heating = {"peak_ratio": 2, "height_km": 78, "sigma_km": 4} if is_heated else None
    size = {"semi_major_km": 90, "semi_minor_km": 50, "shape": "gaussian"}
    scenario = cases.scenario(
        patch=[cases.patch(along_km=along_km, across_km=40, heating=heating, **size)],
        transmitter={"tilt_deg": 40, "tilt_azimuth_deg": 60, "height_km": 5},
        receiver={"component": "bx"},
        model={"small_angle_deg": 180, "max_attenuation_db_per_1000km": 60},
    )
    scatterer = Scatterer(trimpi.load(scenario))
    (placement,) = scatterer.placed(scatterer.scenario.patch)
    link = scatterer.link(scatterer.frequencies_khz[0], 0)
    grid = placement.footprint.grid((0.2, 0.2), (0, 0), 1)
    monkeypatch.setattr(Footprint, "grid", lambda *_: grid)
    single = scatterer.scene(link, [placement]).sums[0]
    assert single.total() == pytest.approx(plain_total(single, link, placement, grid), rel=1e-3)


def test_rays_have_their_true_lengths_all_over_the_sphere():
    random = np.random.default_rng(0)
    frame, receiver = EQUATOR.frame_at(3000, 500, 20), EQUATOR.frame_at(9000)
    places = EQUATOR.place(random.uniform(-2e4, 2e4, 500), random.uniform(-9e3, 9e3, 500))
    rays_in, rays_out, _ = SphereGeometry(EQUATOR, 9000, Site(3000, 500, 20)).rays(
        in_patch_axes(frame, places)
    )
    for rays, end in ((rays_in, EQUATOR), (rays_out, receiver)):
        np.testing.assert_allclose(rays.length_km, separation_km(places, end.axes[0]), atol=1e-4)
    np.testing.assert_allclose(rays_in.axial_km, EQUATOR.coordinates(places)[0], atol=1e-4)


@pytest.mark.parametrize(
    ("along_km", "across_km", "nearest_km", "turn_deg"),
    [
        (50, 0, 0, 0),
        (1000, 50, 901, 0),
        (0, 200, 100, 60),
        (0, -200, 100, -60),
        (-300, 0, 200, 161),
    ],
)
def test_a_circle_as_the_transmitter_sees_it(along_km, across_km, nearest_km, turn_deg):
    geometry = SphereGeometry(EQUATOR, 5000, Site(along_km, across_km, 0))
    view, _ = geometry.views(100 * np.exp(2j * np.pi * np.arange(360) / 360))
    assert view.nearest_km == pytest.approx(nearest_km, abs=0.5)
    assert view.farthest_km == pytest.approx(np.hypot(along_km, across_km) + 100, abs=0.5)
    turn = abs(view.least_turn_deg) if along_km < 0 else view.least_turn_deg
    assert turn == pytest.approx(turn_deg, abs=1)


def test_the_phase_across_a_patch_is_its_second_scatter_over_its_first():
    scenario = cases.scenario(patch=[cases.patch(orientation_deg=0, shape="gaussian")])
    scatterer = Scatterer(trimpi.load(scenario))
    (placement,) = scatterer.placed(scatterer.scenario.patch)
    link = scatterer.link(scatterer.frequencies_khz[0], 1000)
    single = scatterer.scene(link, [placement]).sums[0]
    wave, chord_km = single.centre_waves[0], np.sqrt(np.pi) * placement.patch.semi_major_km
    kappa, before_km = wave.modes.wavenumber_per_km, placement.site.along_km
    straight = single.coupling.overlaps(wave.modes, wave.modes)[0, :, :2].sum(axis=(0, 1))
    coherence = 1 / np.hypot(1, abs(kappa[:, None] - kappa) * chord_km / 2)
    crossing = abs(straight * coherence * link.wavenumber_per_km * chord_km / GROUND_INDEX) ** 2
    heard = wave.modes.ground_fields[0][2] * np.exp(kappa.imag * (link.route.length_km - before_km))
    once = abs(wave.amplitudes_at(before_km)[0]) ** 2 @ crossing
    expected = np.sqrt((once @ crossing @ abs(heard) ** 2) / (once @ abs(heard) ** 2))
    assert strength_of(single).phase_rad == pytest.approx(expected, rel=1e-6)


@pytest.mark.parametrize("seed", range(20))
def test_a_tables_panels_follow_its_bends_and_pass_over_its_smooth_rows(seed):
    random, z = np.random.default_rng(seed), np.arange(50, 100.1, 0.5)
    values = np.exp(-(((z - random.uniform(70, 80)) / random.uniform(6, 12)) ** 2))
    values[random.integers(35, 65, 3)] *= random.uniform(0.3, 3, 3)
    layer = TabulatedLayer(z, values)
    ours, every_row = (
        layer(z) @ dz for z, dz in (gauss_panels(each, 5) for each in (layer.panels_km, z))
    )
    assert len(layer.panels_km) < len(z) / 3
    assert ours == pytest.approx(every_row, rel=5e-4)
