"""The field that a polarisation in a box drives there, through the guide's Green function.

The guide's modes are poles beside the real axis of the horizontal wavenumber. So the Fourier
integral follows a contour that is bent away from them, on which a plain sum converges quickly. The
box then has no periodic images, and needs no absorbing walls.
"""

import math

import numpy as np

from trimpi._native import kernels
from trimpi.constants import GROUND_INDEX, Complexes, Reals, Singles
from trimpi.scattering.solver import Mapped
from trimpi.scattering.volume.layers import Layers

#: The contour lies this many inverse widths of the box off the real axis. A narrow box counts as
#: this many radians wide, since a contour that lay farther off could cross other poles.
_OFFSET, _LEAST_WIDTH_RAD = 3.0, 20.0
#: Its spacing is that of a period of this many widths: near the poles, and far from them.
_NEAR_PERIOD, _FAR_PERIOD = 2.5, 1.5
#: The wavenumbers in y are shared out in groups of about this many values of the field.
_GROUP = 60_000


class Green:
    """For cells whose middles lie at these evenly spaced places. Fields are (y, z, 3, x)."""

    def __init__(self, layers: Layers, x_km: Reals, y_km: Reals, mapped: Mapped = map) -> None:
        k, inside = layers.guide.wavenumber_per_km, layers.inside
        # On the flattened earth, lengths along the ground are those at 50 km.
        (sx, to_sx, from_sx), (sy, self._to_sy, self._from_sy) = (
            _transforms(k / GROUND_INDEX * (each - each.mean())) for each in (x_km, y_km)
        )
        self._to_sx, self._from_sx, self._mapped = to_sx.T.copy(), from_sx.T.copy(), mapped
        kh, eps = layers.cells()
        groups = math.ceil(3 * len(sx) * len(sy) * len(layers.z_km) / _GROUP)
        self._rows = [
            slice(r[0], r[-1] + 1) for r in np.array_split(range(len(sy)), min(groups, len(sy)))
        ]
        medium = kh, eps.transpose(1, 2, 0), inside.start + 1, inside.stop
        ground = layers.guide.ground_permittivity
        self._factors = [
            *mapped(lambda rows: kernels.green_factors(sx, sy[rows], *medium, ground), self._rows)
        ]
        self._sx, self._sy = sx.astype(np.complex64), sy.astype(np.complex64)
        self._medium = (
            kh[inside].astype(np.float32),
            np.asfortranarray(eps[inside].transpose(1, 2, 0), np.complex64),
        )

    def __call__(self, polarisation: Singles) -> Singles:
        shape = polarisation.shape
        by_sy = self._to_sy @ polarisation.reshape(shape[0], -1)

        def respond(group: int) -> None:
            own = by_sy[rows := self._rows[group]].reshape(-1, shape[-1])
            spectrum = (own @ self._to_sx).reshape(-1, *shape[1:3], len(self._sx))
            factors = self._factors[group]
            kernels.green_response(self._sx, self._sy[rows], *self._medium, factors, spectrum.T)
            np.matmul(spectrum.reshape(len(own), -1), self._from_sx, out=own)

        for _ in self._mapped(respond, range(len(self._rows))):
            pass
        field: Singles = self._from_sy @ by_sy
        return field.reshape(shape)


def contour(step_rad: float, width_rad: float) -> tuple[Complexes, Complexes]:
    """Sines s and their weights, for an integral over all that a grid of this step can hold."""
    most, wide = math.pi / step_rad, max(width_rad, _LEAST_WIDTH_RAD)
    t = most * np.sinh(np.linspace(-5, 5, 2001)) / np.sinh(5)
    near = 1 / (1 + (t / 1.5) ** 8)
    far_rad = _FAR_PERIOD * width_rad
    density = (far_rad + (_NEAR_PERIOD * wide - far_rad) * near) / (2 * math.pi)
    density = np.maximum(density, 4 / np.hypot(t, 1))
    count = np.append(0, np.cumsum((density[1:] + density[:-1]) / 2 * np.diff(t)))
    offset, points = _OFFSET / wide, 8 * math.ceil(count[-1] / 8 - 0.25)
    s = t + 1j * offset * np.tanh(t / (1.5 * offset)) * near * (1 - (t / most) ** 8)
    nodes = (np.arange(points) + 0.5) * count[-1] / points
    slopes = np.gradient(s, count) * count[-1] / points
    return np.interp(nodes, count, s), np.interp(nodes, count, slopes)


def _transforms(place_rad: Reals) -> tuple[Complexes, Singles, Singles]:
    """The sines, and the matrices that go from the places to them and back."""
    step_rad = place_rad[1] - place_rad[0]
    s, weights = contour(step_rad, step_rad * len(place_rad))
    forwards = np.exp(1j * np.outer(s, place_rad))
    backwards = (weights * step_rad / (2 * math.pi)) / forwards.T
    return s, forwards.astype(np.complex64), backwards.astype(np.complex64)
