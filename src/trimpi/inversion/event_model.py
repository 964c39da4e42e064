"""A round Gaussian patch and its recovery on several paths, as a function of unknowns from 0 to 1.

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
from trimpi.inversion.causes import Cause, Prior
from trimpi.inversion.event_data import TIMES_S
from trimpi.inversion.response import ONE_ELECTRON, Gaussians, Response
from trimpi.plasma.disturbance import Disturbance, TabulatedLayer
from trimpi.runtime.runner import Runner
from trimpi.scattering.patch.history import HEIGHTS_KM, air_places
from trimpi.scenario.schema import Patch
from trimpi.scenario.validation import converted
from trimpi.studies.propagation import Propagation

_RADII_KM, _CLEAR_KM = (50.0, 600.0), 200.0
#: The chemistry is worked out above this many places on the first path.
_PLACES = 12
_NIGHT_EDGES = np.exp(-nights.PENALTIES / 2).cumsum() / np.exp(-nights.PENALTIES / 2).sum()


class Evaluated(NamedTuple):
    """Each has samples on its first axis. `values` are by their keys in a scenario.

    `drive` goes as the phase that a wave gains in crossing the patch, and so as Born's error.
    """

    values: dict[str, Reals]
    night: Integers
    logarithm: Complexes
    drive: Reals


class EventModel:
    """Places are along and across the first path. `size` is roughly the Trimpis' joint |Θ|."""

    def __init__(
        self, paths: Sequence[Propagation], kind: type[Cause], size: float, runner: Runner
    ) -> None:
        self.paths, self.kind, self.route = paths, kind, paths[0].route
        length_km = self.route.length_km
        clear_km = min(_CLEAR_KM, length_km / 4)
        least_km = min(
            [_RADII_KM[0], *(max(p.semi_minor_km / 2, 2) for p in paths[0].scenario.patch[:1])]
        )
        self.priors = {
            "along_km": Prior(clear_km, length_km - clear_km),
            "across_km": Prior(-600, 600),
            "semi_major_km": Prior(least_km, _RADII_KM[1], is_logarithmic=True),
        } | kind.PRIORS
        self.strength, self._size = next(iter(kind.PRIORS)), Prior(size / 8, size * 8, True)
        #: The unknowns are these, then the night, and then the size.
        self.free = [name for name in self.priors if name != self.strength]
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

    def evaluated(self, x: Reals) -> Evaluated:
        """By single scattering, in which ln(1 + Θ) is Θ."""
        values = {name: self.priors[name].value(x[:, i]) for i, name in enumerate(self.free)}
        night = np.minimum(_NIGHT_EDGES.searchsorted(x[:, -2]), len(_NIGHT_EDGES) - 1)
        kernels = self._kernels(values, night)
        place = np.minimum((_PLACES * x[:, 0]).astype(int), _PLACES - 1)
        strength = values[self.strength] = np.empty(len(x))
        logarithm = np.empty((len(x), len(self.paths), len(TIMES_S)), complex)
        drive = np.empty(len(x))
        for index in np.unique(place):
            cause, own = self._causes[index], place == index
            shape = cause.shape({name: each[own] for name, each in values.items()})
            first = np.einsum("npz,nz->np", kernels[own], shape * cause.first_shares)
            strength[own] = self._size.value(x[own, -1]) / (np.linalg.norm(first, axis=1) + 1e-20)
            drive[own] = strength[own] * values["semi_major_km"][own] * (shape @ self._felt)
            added = cause.added_per_cm3(strength[own, None] * shape)
            logarithm[own] = kernels[own].real @ added + 1j * (kernels[own].imag @ added)
        return Evaluated(values, night, logarithm, drive)

    def allows(self, evaluated: Evaluated) -> np.ndarray:
        """Whether each strength is within its prior."""
        return abs(self.priors[self.strength].share(evaluated.values[self.strength]) - 0.5) <= 0.5

    def on_the_map(self, values: dict[str, Reals]) -> dict[str, Reals]:
        """The latitudes and longitudes, if there are any."""
        lat, lon = lat_lon(self.route.circle.place(values["along_km"], values["across_km"]))
        return {"lat_deg": lat, "lon_deg": lon} if self.route.on_the_map else {}

    def patch(self, values: dict[str, float]) -> dict[str, Any]:
        """As a scenario takes it."""
        place = ("lat_deg", "lon_deg") if "lat_deg" in values else ("along_km", "across_km")
        axes = dict.fromkeys(("semi_major_km", "semi_minor_km"), values["semi_major_km"])
        return (
            {key: values[key] for key in place}
            | axes
            | {"shape": "gaussian"}
            | self.kind.keys(values)
        )

    def by_auto(
        self, index: int, patch: dict[str, Any], night: int, time_s: Reals
    ) -> tuple[Complexes, str, list[Note]]:
        """ln(1 + Θ) on one path as `signature` gives it, with the first method and the warnings."""
        path = self.paths[index]
        placements = path.placed([converted(patch, Patch)], name="the best patch")
        link = path.link_for(path.frequencies_khz[0], placements).shifted(*nights.SHIFTS[night])
        outcomes = [
            path.scatterer.scatter(
                link, placements, "auto", [Disturbance(TabulatedLayer.trimmed(HEIGHTS_KM, added))]
            )
            for added in path.scatterer.history(link, placements[0], time_s)
        ]
        logarithm = np.log([1 + outcome.ratio for outcome in outcomes])
        return logarithm, outcomes[0].method, [note for each in outcomes for note in each.notes]

    def _kernels(self, values: dict[str, Reals], night: Integers) -> np.ndarray:
        """Θ for one electron per cm³ in each layer, as (sample, path, height)."""
        places = self.route.circle.place(values["along_km"], values["across_km"])
        radius = values["semi_major_km"]
        kernels = np.empty((len(night), len(self.paths), self._strips[0].shape[2]), np.complex64)
        for index, (path, strips) in enumerate(zip(self.paths, self._strips, strict=True)):
            along, across = path.route.circle.coordinates(places, path.route.length_km / 2)
            shares = self._responses[index].shares(
                Gaussians(along, across, radius, radius, 0 * radius)
            )
            for each in np.unique(night):
                kernels[night == each, index] = shares[night == each] @ strips[each]
        return kernels
