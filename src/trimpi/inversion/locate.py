"""Find a patch from the Trimpis that it caused: a search of a whole grid, and then refinement."""

import math
from collections.abc import Iterator, Sequence

import numpy as np
from msgspec.structs import replace

from trimpi.constants import DB_PER_NEPER, Flags, Reals
from trimpi.earth.sphere import lat_lon, separation_km
from trimpi.errors import Note, ScenarioError
from trimpi.formats.loading import ScenarioLike
from trimpi.inversion import nights
from trimpi.inversion.grid_search import GridSearch, Variant
from trimpi.inversion.location import Candidate, LocateResult
from trimpi.inversion.measured import Measured
from trimpi.runtime.blas import one_blas_thread
from trimpi.runtime.runner import Progress, Runner
from trimpi.scattering import validity
from trimpi.scattering.patch.placement import Placement
from trimpi.scattering.single.strength import Strength
from trimpi.scenario.observation import Observation
from trimpi.scenario.schema import Method, Patch, Receiver, Transmitter
from trimpi.scenario.validation import as_plain
from trimpi.studies.network import Network, Observations, observations_of, scenario_of
from trimpi.studies.repeating import repeatable
from trimpi.studies.result import announced
from trimpi.waveguide.link import Link

#: The model's own error on each path, as a share of Θ: the height profile is never known well.
MODEL_ERROR = 0.1
_CANDIDATES, _CANDIDATES_APART_KM = 3, 100.0
#: The data fix a place if 80% of the probability lies within this distance of it.
LOCATED_WITHIN_KM = 250.0
#: Below this, Born's error is mostly one factor, which the fitted strength takes up.
_STRONG = 0.4


class Locator:
    """A network's responses, kept ready to locate one event after another.

    Args:
        paths: a table's name, or a list of `Observation`. Their Trimpis are not used.
        scenario: as for `locate`.
        fit_size: as for `locate`.
        step_km: as for `locate`.
        workers: as for `locate`.
        progress: as for `locate`.

    Example:
        >>> seen = Observation(Transmitter(name="NML"), Receiver(name="Boulder"), 0.001, 0.01)
        >>> Locator([seen], "north-america", step_km=100).locate([seen]).located
        False
    """

    def __init__(
        self,
        paths: Observations,
        scenario: ScenarioLike,
        *,
        fit_size: bool = False,
        step_km: float = 10.0,
        workers: int | None = None,
        progress: Progress | None = None,
    ) -> None:
        self._paths = observations_of(paths, measured=False)
        self._network = Network(self._paths, scenario, step_km, Runner(workers, progress=progress))
        self._options = {"fit_size": bool(fit_size), "step_km": float(step_km)}
        self._search = GridSearch(self._network, fit_size)

    @one_blas_thread()
    def locate(self, observed: Observations) -> LocateResult:
        """Locate one event. Its rows must be the locator's paths, in the same order."""
        rows, network = observations_of(observed, measured=True), self._network
        if _ends(rows) != _ends(self._paths):
            raise ScenarioError("observed must have the locator's own paths, in the same order")
        data, notes = Measured.of(rows, MODEL_ERROR), network.notes()
        probability = self._search.probability(data)
        strength = self._strength(*self._peaks(data, probability)[0])
        if strong := strength.born_error > _STRONG:
            text = "the patch is strong: candidates are checked with coupled, and the region"
            notes.append(Note("strong-patch-located", f"{text}, which is Born's, is widened"))
            probability = self._search.probability(Measured.of(rows, 1.5 * MODEL_ERROR))
        else:
            notes += validity.strength_notes("born", strength, "the fitted strength takes it up")
        candidates = network.runner.on_threads(
            lambda peak: self._candidate(data, *peak, "coupled" if strong else "born"),
            self._peaks(data, probability),
        )
        # Frequencies and antennas on one path count as one.
        seen = len({line[[0, -1]].round(4).tobytes() for line in network.lines[data.seen]})
        if not (located := seen > 1 and self._is_compact(probability)):
            text = f"the data cannot fix a place, with a Trimpi on {seen} of the paths"
            notes.append(Note("not-located", f"{text}; use the region, not a candidate"))
        if min(candidate.misfit for candidate in candidates) > 3 * len(rows) + 15:
            text = "no place fits well; check the patch's size, the ionosphere and the sigmas"
            notes.append(Note("poor-fit", text))
        region = _likeliest_cells(probability, 0.9)
        return LocateResult(
            scenario=network.scenario,
            options=self._options | {"observed": [as_plain(vars(row)) for row in rows]},
            notes=announced([*notes, *self._night_notes()]),
            east_km=network.east_km,
            north_km=network.north_km,
            frame=network.frame,
            path_lines=network.lines,
            path_ends=tuple(_ends(rows)),
            candidates=tuple(candidates),
            located=located,
            probability=probability,
            region=region,
            region_area_km2=float(network.areas_km2[region].sum()),
        )

    def _peaks(self, data: Measured, probability: Reals) -> list[tuple[Reals, Variant]]:
        """The mean places of the likeliest neighbourhoods, and what fits best at each."""
        places, left = self._network.places.reshape(-1, 3), probability.flatten()
        found: list[tuple[float, Reals]] = []
        while len(found) < _CANDIDATES and left.max() > 1e-3 * probability.max():
            gaps_km = separation_km(places, places[left.argmax()])
            mean = left[near := gaps_km < _CANDIDATES_APART_KM] @ places[near]
            found.append((left[near].sum(), mean / np.linalg.norm(mean)))
            left[gaps_km < 1.5 * _CANDIDATES_APART_KM] = 0
        found.sort(key=lambda each: -each[0])
        return [(at, self._search.variant(data, int((places @ at).argmax()))) for _, at in found]

    def _candidate(self, data: Measured, place: Reals, best: Variant, method: Method) -> Candidate:
        """With its own outline, and the scattering method in full on the paths that it touches."""
        ratios, patch = best.ratios.copy(), self._network.patch
        for index in np.flatnonzero(abs(ratios) > 0.5 * data.sigma.min(axis=0)).tolist():
            link, placement = self._on_path(index, place, best)
            scatterer = self._network.propagations[index].scatterer
            ratios[index] = scatterer.scatter(link, [placement], method).ratio
        model = (data.weights * ratios).real.ravel()
        factor = float(np.clip(model @ data.target.ravel() / (model @ model + 1e-12), 0.5, 2))
        residual = np.log((1 + data.ratio) / (1 + factor * ratios))
        db, deg = np.where(np.isinf(data.sigma), np.nan, [residual.real, residual.imag])
        lat, lon = lat_lon(place)
        return Candidate(
            float(lat),
            float(lon),
            float(np.square(data.target.ravel() - factor * model).sum()),
            factor * best.strength,
            best.size * patch.semi_major_km,
            best.size * patch.semi_minor_km,
            method,
            tuple((DB_PER_NEPER * db).tolist()),
            tuple((math.degrees(1) * deg).tolist()),
            *nights.SHIFTS[best.night].round(6).tolist(),
        )

    def _on_path(self, index: int, place: Reals, best: Variant) -> tuple[Link, Placement]:
        network, path = self._network, self._network.propagations[index]
        (placement,) = path.placed([network.placed(path, _varied(network.patch, best), place)])
        link = path.link_for(path.frequencies_khz[0], [placement])
        return link.shifted(*nights.SHIFTS[best.night]), placement

    def _strength(self, place: Reals, best: Variant) -> Strength:
        index = int(abs(best.ratios).argmax())
        return self._network.propagations[index].scatterer.strength(
            *self._on_path(index, place, best)
        )

    def _is_compact(self, probability: Reals) -> bool:
        places = self._network.places
        gaps_km = separation_km(places, places.reshape(-1, 3)[probability.argmax()])
        return bool(probability[gaps_km < LOCATED_WITHIN_KM].sum() >= 0.8)

    def _night_notes(self) -> Iterator[Note]:
        if (given := self._network.scenario.ionosphere) and given.is_tabulated:
            text = (
                "a tabulated ionosphere is taken as exact, so the region is too small if it is not"
            )
            yield Note("night-taken-as-known", text)


@repeatable("locate")
def locate(
    observed: Observations,
    scenario: ScenarioLike | None = None,
    *,
    event: int | None = None,
    fit_size: bool = False,
    step_km: float = 10.0,
    workers: int | None = None,
    progress: Progress | None = None,
) -> LocateResult:
    """Find the place, strength and size of a patch, on a night that is known only roughly.

    The scenario gives the date or the medium, and in its first patch the shape and a first guess.

    Args:
        observed: a table's name, a list of `Observation`, or a saved result.
        scenario: as for `run`. A saved result needs none.
        event: which of a table's events, if `detect` wrote several.
        fit_size: whether the size may be off by a factor of two, and not only of 1.5.
        step_km: between the cells that are searched.
        workers: as for `run`.
        progress: as for `signature`.

    Returns:
        A `LocateResult`: candidates, best first, and grids as (east, north).

    Example:
        >>> seen = Observation(Transmitter(name="NML"), Receiver(name="Boulder"), 0.001, 0.01)
        >>> locate([seen], "north-america", step_km=100).located
        False
    """
    rows = observations_of(observed, measured=True, event=event)
    scenario = scenario_of(observed, scenario)
    locator = Locator(
        rows, scenario, fit_size=fit_size, step_km=step_km, workers=workers, progress=progress
    )
    return locator.locate(rows)


def _ends(rows: Sequence[Observation]) -> list[tuple[Transmitter, Receiver]]:
    return [(row.transmitter, row.receiver) for row in rows]


def _likeliest_cells(probability: Reals, share: float) -> Flags:
    """The fewest cells that hold a share of the probability."""
    order = np.argsort(-probability, axis=None)
    region = np.zeros(probability.shape, bool)
    region.flat[order[: probability.flat[order].cumsum().searchsorted(share) + 1]] = True
    return region


def _varied(patch: Patch, by: Variant) -> Patch:
    """The patch with its strength and size multiplied, and its layer raised."""
    layer, burst, heating, strength = patch.density, patch.precipitation, patch.heating, by.strength
    if layer:
        height_km = layer.height_km and layer.height_km + by.shift_km
        layer = replace(layer, scale=strength * layer.scale, height_km=height_km)
    return replace(
        patch,
        semi_major_km=by.size * patch.semi_major_km,
        semi_minor_km=by.size * patch.semi_minor_km,
        density=layer,
        precipitation=burst and replace(burst, flux_mw_per_m2=strength * burst.flux_mw_per_m2),
        heating=heating and replace(heating, peak_ratio=1 + strength * (heating.peak_ratio - 1)),
    )
