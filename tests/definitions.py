"""The physics written as plainly as NumPy allows, to check the tuned code against."""

from itertools import pairwise

import numpy as np
from scipy import constants

from trimpi.constants import EARTH_RADIUS_KM, GROUND_INDEX
from trimpi.waveguide.conversion import CrossSection, Window, overlap_heights


def susceptibility(density_per_cm3, collisions_per_s, field, frequency_khz):
    """Nunn (1997), eqs. 37 and 40-43, by inverting Q."""
    omega = 2e3 * np.pi * frequency_khz
    dip, azimuth = np.radians([field.dip_deg, field.azimuth_deg])
    unit = np.array([np.cos(dip) * np.cos(azimuth), np.cos(dip) * np.sin(azimuth), -np.sin(dip)])
    x, y, z = constants.e * 1e-6 * field.strength_ut / constants.m_e * unit
    xi = (1 + np.asarray(collisions_per_s) / (1j * omega))[..., None, None]
    q = np.eye(3) + 1j / (omega * xi) * np.array([[0, -z, y], [z, 0, -x], [-y, x, 0]])
    plasma = (
        1e6 * np.asarray(density_per_cm3) * constants.e**2 / (constants.epsilon_0 * constants.m_e)
    )
    return -plasma[..., None, None] / (omega**2 * xi) * np.linalg.inv(q)


def triple_sum(modes, scenario, points=40, margin=1.6):
    """Θ by eqs. 48, 51 and 54, on a grid of points³, for one Butterworth patch."""
    guide, patch, d = modes.guide, scenario.patch[0], scenario.receiver.distance_km
    k, top = guide.wavenumber_per_km, scenario.model.top_km
    cells = (np.arange(points) + 0.5) / points
    u = margin * patch.semi_major_km * (2 * cells - 1)[:, None, None]
    v = margin * patch.semi_minor_km * (2 * cells - 1)[:, None]
    z = top - 24 * cells
    volume = 4 * margin**2 * patch.semi_major_km * patch.semi_minor_km * 24 / points**3

    xi = (u / patch.semi_major_km) ** 2 + (v / patch.semi_minor_km) ** 2
    shading = 1 / (1 + xi**patch.order)
    density, collisions = guide.profile.density_per_cm3(z), guide.profile.collisions_per_s(z)
    wave = (guide.magnetic_field, guide.frequency_khz)
    chi0 = susceptibility(density, collisions, *wave)
    if added := patch.density:
        density = density + added.peak_per_cm3 * shading * _gaussian(z, added)
    if heating := patch.heating:
        collisions = collisions * (1 + (heating.peak_ratio - 1) * shading * _gaussian(z, heating))
    chi = susceptibility(density, collisions, *wave)
    inner = np.linalg.inv(np.eye(3) + 2 / 3 * chi + 1 / 3 * chi0)
    sigma33 = 1j * k * ((chi - chi0) @ inner @ (np.eye(3) + chi0))[..., 2, 2]  # times Z₀

    turn = np.exp(1j * np.radians(patch.orientation_deg))
    place = patch.along_km + 1j * patch.across_km + (u + 1j * v) * turn
    c = -np.exp(0.25j * np.pi) * k / np.sqrt(2 * np.pi * k)  # c̃h/Z₀
    excitation = modes.excitation_per_km[:, 2, 2]

    def leg(r):
        r = np.asarray(r)[..., None]
        focusing = np.sqrt(r / EARTH_RADIUS_KM / np.sin(r / EARTH_RADIUS_KM))
        return c * excitation * np.exp(-1j * k * modes.s * r) * focusing / np.sqrt(r)

    gain = modes.vertical_gain(z)
    incident = (leg(abs(place)) * gain).sum(axis=-1)
    scattered = (leg(abs(d - place)) * gain).sum(axis=-1)
    return (incident * sigma33 * scattered).sum() * volume / GROUND_INDEX / leg(d).sum()


def _gaussian(z, layer):
    return np.exp(-0.5 * ((z - layer.height_km) / layer.sigma_km) ** 2)


def wave_matrix(guide, s, z):
    """T in f' = -jk T f, for f = (Ex, Ey, Hx, Hy), with one matrix for each S at 50 km."""
    profile = guide.profile
    plasma = (profile.density_per_cm3(z), profile.collisions_per_s(z))
    eps = susceptibility(*plasma, guide.magnetic_field, guide.frequency_khz)
    eps = eps + np.eye(3) * (1 + 2 * (z - 50) / EARTH_RADIUS_KM)
    s = np.asarray(s)[:, None]
    ex, ey, hx, hy = np.eye(4)
    ez = -(s * hy + eps[2, 0] * ex + eps[2, 1] * ey) / eps[2, 2]
    dx, dy = (eps[i, 0] * ex + eps[i, 1] * ey + eps[i, 2] * ez for i in (0, 1))
    return np.stack([hy + s * ez, -hx + 0 * s, s**2 * ey - dy, dx], axis=1)


def modal_phase(guide, s, top_km, step_km):
    """The phase of the ground determinant, by plain shooting from a top where waves have died."""
    k = guide.wavenumber_per_km
    pair = np.broadcast_to(np.array([[1, 0], [0, 1], [0, -1], [1, 0]], complex), (len(s), 4, 2))
    phase = np.zeros(len(s))
    heights = np.linspace(top_km, 0, round(top_km / step_km) + 1)
    h = -1j * k * (heights[1] - heights[0])
    for z, lower in pairwise(heights):
        first, middle, last = (h * wave_matrix(guide, s, at) for at in (z, (z + lower) / 2, lower))
        k1 = first @ pair
        k2 = middle @ (pair + k1 / 2)
        k3 = middle @ (pair + k2 / 2)
        pair, scale = np.linalg.qr(pair + (k1 + 2 * k2 + 2 * k3 + last @ (pair + k3)) / 6)
        phase += np.angle(np.linalg.det(scale))
    ground = guide.ground_permittivity
    q = np.sqrt(ground - s**2)[:, None]
    ex, ey, hx, hy = pair.transpose(1, 0, 2)
    return phase + np.angle(np.linalg.det(np.stack([ex + q * hy / ground, hx - q * ey], axis=1)))


def plain_conversion(pair, refinement):
    """By one rule of heights for both guides, with no closed form and no longer steps."""
    windows = [*map(Window.of, pair)]
    rule = overlap_heights(windows, refinement)
    before, after = (CrossSection.of(m, w, *rule) for m, w in zip(pair, windows, strict=True))

    def overlap(other):
        # The last four rows are in the ground, where fields go as exp(jkqz).
        own, theirs = (
            np.sqrt(m.guide.ground_permittivity - (GROUND_INDEX * m.s) ** 2)
            for m in (after.modes, other.modes)
        )
        below = (
            after.tests[-4:].T @ other.direct[-4:] * (2 * own[:, None] / (own[:, None] + theirs))
        )
        return after.tests[:-4].T @ other.direct[:-4] + below

    return np.linalg.solve(overlap(after), overlap(before))
