"""The probability of each place for a patch, over its unknown strength, size, height and night."""

import math
from typing import NamedTuple

import numpy as np

from trimpi.constants import Complexes, Integers, Reals, complexes
from trimpi.inversion import nights
from trimpi.inversion.measured import Measured
from trimpi.inversion.response import HEIGHTS_KM, ONE_ELECTRON, Gaussians, Response
from trimpi.plasma.disturbance import Disturbance
from trimpi.scattering.patch.shapes import shape_of
from trimpi.studies.network import Network, orientation_deg
from trimpi.studies.propagation import Propagation, moved

#: The priors' standard deviations: of ln strength, and of ln size when it is fitted and when not.
_STRENGTH_SIGMA, _SIZE_SIGMAS = math.log(10), {True: 0.5, False: 0.25}
#: Sizes in units of that deviation, and shifts of a layer, which are all equally likely.
_SIZE_STEPS, _HEIGHT_SHIFTS_KM = np.linspace(-1.6, 1.6, 5), np.linspace(-3.5, 3.5, 5)
#: Any shape is a sum of Gaussians exp(-sξ) with these s.
_SHARPNESSES = (0.8, 1.3, 2.0, 3.0)
#: Every so many cells are searched first, and then all round the best of those.
_COARSE_KM, _MOST_FINE_CELLS, _CELLS_AT_ONCE = 40.0, 2000, 500
#: A path feels nothing of a patch beyond this many semi-axes and this many km.
_REACH = (2.5, 350.0)


class Variant(NamedTuple):
    """The best way to vary the scenario's patch at one cell, and Θ on each path that it gives."""

    strength: float
    size: float
    shift_km: float
    night: int
    ratios: Complexes


class GridSearch:
    """Keeps each path's response from one event to the next."""

    def __init__(self, network: Network, fit_size: bool) -> None:
        self._network, patch = network, network.patch
        self._sizes = np.exp(_SIZE_SIGMAS[bool(fit_size)] * _SIZE_STEPS)
        has_height = patch.density and patch.density.height_km
        self._shifts_km = _HEIGHT_SHIFTS_KM if has_height else np.zeros(1)
        penalties = (
            _SIZE_STEPS[:, None, None] ** 2 + nights.PENALTIES + 0 * self._shifts_km[:, None]
        )
        self._penalties = penalties.astype(np.float32).ravel()
        self._places = network.places.reshape(-1, 3)
        self._paths = network.runner.on_threads(self._prepared, network.propagations)
        xi = np.linspace(0, 6, 300)
        shading, basis = shape_of(patch).shading(xi), np.exp(-np.outer(xi, _SHARPNESSES))
        terms = zip(_SHARPNESSES, np.linalg.lstsq(basis, shading)[0], strict=True)
        self._terms = [(1.0, 1.0)] if patch.shape == "gaussian" else [*terms]

    def probability(self, data: Measured) -> Reals:
        """As (east, north)."""
        network = self._network
        shape, stride = network.places.shape[:2], max(round(_COARSE_KM / network.step_km), 1)
        block = np.ix_(
            *(np.minimum(np.arange(n) // stride * stride + stride // 2, n - 1) for n in shape)
        )
        coarse, owner = np.unique(np.ravel_multi_index(block, shape), return_inverse=True)
        # No patch does better than to fit every path that it reaches.
        unreached = sum(
            ~self._near(path, coarse, self._sizes[-1])[0] * missed
            for path, missed in zip(network.propagations, (data.target**2).sum(axis=0), strict=True)
        )
        hopeful = np.flatnonzero(unreached <= np.min(unreached) + 150)
        costs = np.full(len(coarse), np.inf)
        costs[hopeful], least = self._costs(data, coarse[hopeful])
        fine = costs[owner.ravel()]
        best = fine.argsort(kind="stable")[:_MOST_FINE_CELLS]
        best = best[fine[best] < fine.min() + 60]
        if stride > 1:
            fine[best], least = self._costs(data, best)
        # Errors that are larger than stated widen the region.
        excess = max(1.0, least / max(np.isfinite(data.sigma).sum() - 3, 1))
        probability = np.exp((fine.min() - fine) / (2 * excess)).reshape(shape) * network.areas_km2
        normalised: Reals = probability / probability.sum()
        return normalised

    def variant(self, data: Measured, cell: int) -> Variant:
        """The likeliest at a cell."""
        cells = np.array([cell])
        ratios = np.zeros((len(self._paths), len(self._penalties)), complex)
        for index, own in enumerate(ratios):
            near, values = self._ratios(index, cells)
            own += values[0] if near[0] else 0
        costs, _, strengths = self._fits(data, cells)
        best = int(costs.argmin())
        size, shift, night = np.unravel_index(
            best, (len(self._sizes), len(self._shifts_km), len(nights.SHIFTS))
        )
        strength = float(strengths[0, best])
        return Variant(
            strength,
            float(self._sizes[size]),
            float(self._shifts_km[shift]),
            int(night),
            complexes(strength * ratios[:, best]),
        )

    def _costs(self, data: Measured, cells: Integers) -> tuple[Reals, float]:
        """Twice the negative log-probability of each cell, and the least χ²."""

        def some(part: Integers) -> tuple[Reals, float]:
            costs, misfits, _ = self._fits(data, part)
            least = costs.min(axis=1)
            summed = np.exp(np.maximum((least[:, None] - costs) / 2, -60)).sum(axis=1)
            return least - 2 * np.log(summed), float(misfits.min())

        parts = np.array_split(cells, math.ceil(len(cells) / _CELLS_AT_ONCE))
        costs, misfits = zip(*self._network.runner.on_threads(some, parts), strict=True)
        return np.concatenate(costs), min(misfits)

    def _fits(self, data: Measured, cells: Integers) -> tuple[Reals, Reals, Reals]:
        """The cost, χ² and best strength, as (cell, variant)."""
        power, overlap = np.zeros((2, len(cells), len(self._penalties)), np.float32)
        weights, target = data.weights.astype(np.complex64), data.target.astype(np.float32)
        for index in range(len(self._paths)):
            near, ratios = self._ratios(index, cells)
            first, second = ((ratios * weight).real for weight in weights[:, index])
            power[near] += first**2 + second**2
            overlap[near] += first * target[0, index] + second * target[1, index]
        strength = np.clip(overlap / (power + 1e-12), 1e-3, 1e3)
        misfit = (target**2).sum() - 2 * strength * overlap + strength**2 * power
        # The prior on strength, and the share of it that the data leave open.
        own = (np.log(strength) / _STRENGTH_SIGMA) ** 2 + np.log1p(
            power * (strength * _STRENGTH_SIGMA) ** 2
        )
        return misfit + own + self._penalties, misfit, strength

    def _ratios(self, index: int, cells: Integers) -> tuple[np.ndarray, np.ndarray]:
        """Which cells a path feels, and Θ for each of them as (cell, variant)."""
        path, patch = self._network.propagations[index], self._network.patch
        response, strips = self._paths[index]
        near, along, across = self._near(path, cells, self._sizes[-1])
        along, across, by_size = along[near], across[near], []
        angle = orientation_deg(path, patch, along, across) if near.any() else along
        major, minor = np.outer([patch.semi_major_km, patch.semi_minor_km], np.ones(len(along)))
        for size in self._sizes:
            shares = np.zeros((len(along), len(strips)), np.complex64)
            for sharpness, weight in self._terms:
                scale = size / math.sqrt(sharpness)
                shape = Gaussians(along, across, scale * major, scale * minor, angle)
                shares += float(weight) * response.shares(shape)
            by_size.append(shares @ strips)
        return near, np.hstack(by_size)

    def _near(
        self, path: Propagation, cells: Integers, size: float
    ) -> tuple[np.ndarray, Reals, Reals]:
        length_km = path.route.length_km
        along, across = path.route.circle.coordinates(self._places[cells], length_km / 2)
        gap = np.hypot(across, along - np.clip(along, 0, length_km))
        return gap < _REACH[0] * size * self._network.patch.semi_major_km + _REACH[1], along, across

    def _prepared(self, path: Propagation) -> tuple[Response, np.ndarray]:
        """A path's response, and its strips for the patch as (distance, height shift and night)."""
        patch, length_km = self._network.patch, path.route.length_km
        step_km = min(max(self._sizes[0] * patch.semi_minor_km / 2, 5), 40)
        response = Response(path.link(path.frequencies_khz[0], length_km), step_km)
        change = path.disturbance(moved(patch, length_km / 2, 0))
        strips = []
        if change.density:
            fine = HEIGHTS_KM[:, None, None] + np.linspace(-0.4, 0.4, 5) - self._shifts_km[:, None]
            strips.append(response.strips(ONE_ELECTRON) @ change.added_per_cm3(fine).mean(axis=2))
        if change.heating:
            heated = response.strips(Disturbance(heating=change.heating))
            strips.append(heated.sum(axis=2, keepdims=True) + 0 * self._shifts_km)
        summed = np.sum(strips, axis=0).astype(np.complex64).transpose(1, 2, 0)
        return response, summed.reshape(len(summed), -1)
