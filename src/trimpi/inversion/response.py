"""A path's Trimpi for thousands of weak patches at once, under each of the `nights`.

The derivatives give what a strip across the path does, at each distance and height. Across the path
a Gaussian meets the Fresnel phase exp(-jky²/2R), where 1/R adds the curvatures of the two ends'
waves, and that integral has a closed form. This is single scattering at small angles.
"""

from typing import NamedTuple

import numpy as np

from trimpi.constants import EARTH_RADIUS_KM, Complexes, Reals
from trimpi.inversion import nights
from trimpi.plasma.disturbance import Disturbance, TabulatedLayer
from trimpi.quadrature import subdivided
from trimpi.waveguide.derivatives import derivatives_of
from trimpi.waveguide.link import Link

_LAYERS = slice(45, 105)
#: The middle of each layer, which is 1 km thick.
HEIGHTS_KM = np.arange(_LAYERS.start, _LAYERS.stop) + 0.5
ONE_ELECTRON = Disturbance(TabulatedLayer(np.array([_LAYERS.start, 130.0]), np.ones(2)))


class Gaussians(NamedTuple):
    """Patches that are shaded as exp(-(u/u_km)² - (v/v_km)²), beside a path."""

    along_km: Reals
    across_km: Reals
    u_km: Reals | float
    v_km: Reals | float
    orientation_deg: Reals | float


class Response:
    """One path, in cells of about `step_km`."""

    def __init__(self, link: Link, step_km: float) -> None:
        self.link = link
        self._edges_km = subdivided(np.array([0, link.route.length_km]), step_km)
        self._x_km = (self._edges_km[1:] + self._edges_km[:-1]) / 2
        angles = np.array([self._x_km, link.route.length_km - self._x_km]) / EARTH_RADIUS_KM
        self._fresnel = link.wavenumber_per_km / (2 * EARTH_RADIUS_KM) * (1 / np.tan(angles)).sum(0)

    def strips(self, change: Disturbance) -> Complexes:
        """Θ for a change in one cell, as (night, distance, `HEIGHTS_KM`)."""
        links = (self.link.shifted(*shift) for shift in nights.NODES)
        found = [(each.direct, derivatives_of(each, self._edges_km, change)) for each in links]
        direct = np.array([signal for signal, _ in found])
        scattered = np.array([signal * each.by_layer[:, _LAYERS] for signal, each in found])
        # Near a null Θ is not smooth in the night, but its two parts are, but for a common phase.
        rows = scattered.reshape(-1, len(nights.BETAS_PER_KM), scattered[0].size)
        turns = np.angle((rows[1:] * rows[:-1].conj()).sum(axis=2))
        common = np.pad(turns, [(1, 0), (0, 0)]).cumsum(axis=0).ravel()
        weights = nights.interpolation() * np.exp(-1j * common)
        ratios = np.tensordot(weights / (weights @ direct)[:, None], scattered, 1)
        return ratios.astype(np.complex64)

    def shares(self, patches: Gaussians) -> Complexes:
        """What each patch does in each cell, as a share of what a strip does: (patch, distance)."""
        along, across, major, minor, angle = np.array(np.broadcast_arrays(*patches), np.float32)[
            ..., None
        ]
        cosine, sine = np.cos(np.radians(angle)), np.sin(np.radians(angle))
        # Each cell's cut through a patch is a Gaussian, with this centre and 1/width².
        sharpness = (sine / major) ** 2 + (cosine / minor) ** 2
        offset = self._x_km.astype(np.float32) - along
        centre = across - cosine * sine * (major**-2 - minor**-2) / sharpness * offset
        q = self._fresnel.astype(np.float32) / sharpness
        exponent = sharpness * centre**2 * q / (1 + q * q)
        decay = offset**2 / (sharpness * (major * minor) ** 2) + q * exponent
        size = np.sqrt(abs(q) / np.sqrt(1 + q * q)) * np.exp(-np.minimum(decay, 30))
        phase = np.sign(q) * np.float32(np.pi / 4) - np.arctan(q) / 2 - exponent
        shares = np.empty(size.shape, np.complex64)
        shares.real, shares.imag = size * np.cos(phase), size * np.sin(phase)
        return shares
