"""A round Gaussian patch and its recovery on several paths.

The last unknown is the size of the Trimpi, and the patch's strength follows from it. The data fix
that size whatever the rest may be, so the samples move freely.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from trimpi.constants import Complexes, Integers, Reals
from trimpi.earth.sphere import lat_lon
from trimpi.errors import Note
from trimpi.inversion import nights
from trimpi.inversion.causes import Cause
from trimpi.inversion.event_data import TIMES_S
from trimpi.inversion.problem import Prior, Values
from trimpi.inversion.response import ONE_ELECTRON, Gaussians, Response
from trimpi.medium.patches.history import air_places, layer_of
from trimpi.medium.patches.variations import RADIUS_KEY, round_gaussian
from trimpi.runtime.runner import Runner
from trimpi.scattering.scatterer import Scatterer
from trimpi.scenario.schema import Patch
from trimpi.scenario.validation import converted

_RADII_KM, _CLEAR_KM = (50.0, 600.0), 200.0
#: The chemistry is worked out above this many places on the first path.
_PLACES = 12


class Evaluated(NamedTuple):
    """Each has samples on its first axis. `values` are by their keys in a scenario.

    `logarithm` is NaN for a strength outside its prior. `crossing_phase` is in proportion to the
    phase that a wave gains in crossing the patch, and so to the error of single scattering.
    """

    values: dict[str, Reals]
    night: Integers
    logarithm: Complexes
    crossing_phase: Reals


class EventModel:
    """Places are along and across the first path. `size` is roughly the Trimpis' joint |Θ|."""

    def __init__(
        self, paths: Sequence[Scatterer], kind: type[Cause], size: float, runner: Runner
    ) -> None:
        self.paths, self.kind, self.route = paths, kind, paths[0].route
        length_km = self.route.length_km
        clear_km = min(_CLEAR_KM, length_km / 4)
        widths_km = (paths[0].footprint(each).half_width_km for each in paths[0].scenario.patch[:1])
        least_km = min([_RADII_KM[0], *(max(each / 2, 2) for each in widths_km)])
        self.priors = {
            "along_km": Prior(clear_km, length_km - clear_km),
            "across_km": Prior(-600, 600),
            RADIUS_KEY: Prior(least_km, _RADII_KM[1], is_logarithmic=True),
        } | kind.PRIORS
        self.strength = next(iter(kind.PRIORS))
        self.unknowns = {
            name: prior for name, prior in self.priors.items() if name != self.strength
        }
        self.unknowns |= {"night": Prior(0, 1), "size": Prior(size / 8, size * 8, True)}
        links = [path.link(path.frequencies_khz[0], path.route.length_km) for path in paths]
        self._responses = [Response(link, max(least_km / 2, 2)) for link in links]
        self._strips = runner.on_threads(lambda each: each.strips(ONE_ELECTRON), self._responses)
        self._felt = abs(self._strips[0][nights.OWN]).mean(axis=0)
        middles = self.priors["along_km"].value((np.arange(_PLACES) + 0.5) / _PLACES)
        self._causes = [
            kind(links[0].modes_at(x).guide.profile, air, paths[0].scenario.chemistry)
            for x, air in zip(
                middles, air_places(self.route, self.route.circle.place(middles)), strict=True
            )
        ]

    def values(self, points: Reals) -> dict[str, Reals]:
        """Those of the `unknowns`."""
        pairs = zip(self.unknowns.items(), points.T, strict=True)
        return {name: prior.value(shares) for (name, prior), shares in pairs}

    def at(self, points: Reals) -> Evaluated:
        """`evaluated`, with latitudes and longitudes if there are any."""
        found = self.evaluated(self.values(points))
        if self.route.on_the_map:
            places = self.route.circle.place(found.values["along_km"], found.values["across_km"])
            found.values.update(zip(("lat_deg", "lon_deg"), lat_lon(places), strict=True))
        return found

    def evaluated(self, unknowns: Values) -> Evaluated:
        """By single scattering, in which ln(1 + Θ) is Θ."""
        values = {name: each for name, each in unknowns.items() if name in self.priors}
        night, count = nights.at_shares(unknowns["night"]), len(unknowns["night"])
        kernels = self._kernels(values, night)
        place = np.minimum(
            (_PLACES * self.priors["along_km"].share(values["along_km"])).astype(int), _PLACES - 1
        )
        strength = values[self.strength] = np.empty(count)
        logarithm = np.empty((count, len(self.paths), len(TIMES_S)), complex)
        crossing = np.empty(count)
        for index in np.unique(place):
            cause, own = self._causes[index], place == index
            shape = cause.shape({name: each[own] for name, each in values.items()})
            first = np.einsum("npz,nz->np", kernels[own], shape * cause.first_shares)
            strength[own] = unknowns["size"][own] / (np.linalg.norm(first, axis=1) + 1e-20)
            crossing[own] = strength[own] * values[RADIUS_KEY][own] * (shape @ self._felt)
            added = cause.added_per_cm3(strength[own, None] * shape)
            logarithm[own] = kernels[own].real @ added + 1j * (kernels[own].imag @ added)
        logarithm[abs(self.priors[self.strength].share(strength) - 0.5) > 0.5] = np.nan
        return Evaluated(values, night, logarithm, crossing)

    def patch(self, values: dict[str, float]) -> dict[str, Any]:
        """As a scenario takes it."""
        place = ("lat_deg", "lon_deg") if "lat_deg" in values else ("along_km", "across_km")
        keys = {key: values[key] for key in place} | round_gaussian(values[RADIUS_KEY])
        return keys | self.kind.keys(values)

    def in_full(
        self, index: int, patch: dict[str, Any], night: int, time_s: Reals
    ) -> tuple[Complexes, str, list[Note]]:
        """ln(1 + Θ) on one path as `signature` gives it, with the first method and the warnings."""
        path = self.paths[index]
        placements = path.placed([converted(patch, Patch)], name="the best patch")
        link = path.link_for(path.frequencies_khz[0], placements).shifted(*nights.SHIFTS[night])
        outcomes = [
            path.scatter(link, placements, [layer_of(added)], solver=path.best)
            for added in path.history(link, placements[0], time_s)[0]
        ]
        logarithm = np.log([1 + outcome.ratio for outcome in outcomes])
        return logarithm, outcomes[0].method, [note for each in outcomes for note in each.notes]

    def _kernels(self, values: dict[str, Reals], night: Integers) -> np.ndarray:
        """Θ for one electron per cm³ in each layer, as (sample, path, height)."""
        places = self.route.circle.place(values["along_km"], values["across_km"])
        radius = values[RADIUS_KEY]
        kernels = np.empty((len(night), len(self.paths), self._strips[0].shape[2]), np.complex64)
        for index, (path, strips) in enumerate(zip(self.paths, self._strips, strict=True)):
            along, across = path.route.circle.coordinates(places, path.route.length_km / 2)
            shares = self._responses[index].shares(Gaussians(along, across, radius, radius, 0))
            for each in np.unique(night):
                kernels[night == each, index] = shares[night == each] @ strips[each]
        return kernels
