"""A patch as a field in three dimensions, and as a sum of footprints that each have a profile."""

import math
from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import Annotated

import numpy as np
import scipy
from msgspec import Meta
from numpy.typing import ArrayLike

from trimpi.constants import Complexes, Reals, reals
from trimpi.errors import ScenarioError
from trimpi.medium.patches.footprint import AROUND, FAINTEST, Footprint
from trimpi.plasma.disturbance import Disturbance, TabulatedLayer, summed
from trimpi.scenario.schema import SemiAxis
from trimpi.scenario.validation import converted

_HEIGHTS_KM = np.arange(20.0, 130.1, 0.5)
#: So many steps from the centre to the edge make 14 million samples.
_MOST_STEPS = 128
#: The terms make up the field at each height to this share. A height at which the field is under
#: the second share of its largest value counts for less.
_TOLERANCE, _FAINT_HEIGHT = 0.01, 1e-3
#: The field is refused if it has this share of its peak at its edge, or of its spectrum's peak at
#: the shortest wavelength that its steps resolve.
_NEGLIGIBLE = 0.01
_MOST_TERMS = 40


class PatchField:
    """A patch of any form. Subclass it, and give an instance as a patch's `field`.

    Override one or both of its functions. Their arguments broadcast together. x and y are in km
    from the patch's centre, and x lies along the path unless the patch has an `orientation_deg`.

    Attributes:
        radius_km: the patch has faded to nothing at this distance from its centre.
        step_km: the spacing of a horizontal grid that shows all of its features.

    Example:
        >>> class Ring(PatchField):
        ...     radius_km, step_km = 250, 10
        ...
        ...     def electrons_per_cm3(self, x_km, y_km, height_km):
        ...         across = (np.hypot(x_km, y_km) - 120) / 40
        ...         return np.exp(-(across**2) - ((height_km - 78) / 5) ** 2)
        >>> Simulator("npm-palmer").run({"along_km": 9600, "field": Ring()}).trimpi_db.shape
        (1, 13)
    """

    radius_km: float
    step_km: float

    def electrons_per_cm3(self, x_km: Reals, y_km: Reals, height_km: Reals) -> ArrayLike:
        """The electrons that the patch adds."""
        return 0.0

    def collision_ratio(self, x_km: Reals, y_km: Reals, height_km: Reals) -> ArrayLike:
        """What the patch multiplies the electrons' collision frequency by."""
        return 1.0


@dataclass(frozen=True, eq=False)
class Layered(PatchField):
    """A sum of terms that are each a footprint times a profile, which is what the solvers take."""

    terms: tuple[tuple[Footprint, Disturbance], ...]

    def electrons_per_cm3(self, x_km: Reals, y_km: Reals, height_km: Reals) -> Reals:
        return self._summed(x_km + 1j * y_km, height_km)[0]

    def collision_ratio(self, x_km: Reals, y_km: Reals, height_km: Reals) -> Reals:
        return 1 + self._summed(x_km + 1j * y_km, height_km)[1]

    def _summed(self, place: Complexes, height_km: Reals) -> tuple[Reals, Reals]:
        return summed([(own, each.shading(place)) for each, own in self.terms], height_km)


def layered(field: PatchField) -> Layered:
    """Any field as such a sum.

    The footprints are the field's own cross-sections at a few heights. They are added one by one,
    until the cross-section at every height is a mixture of them with no negative share.
    """
    radius_km = converted(getattr(field, "radius_km", None), SemiAxis, "patch.field.radius_km")
    steps = Annotated[float, Meta(ge=radius_km / _MOST_STEPS, le=radius_km / 2)]
    step_km = converted(getattr(field, "step_km", None), steps, "patch.field.step_km")
    axis = step_km * np.arange(-(count := math.ceil(radius_km / step_km)), count + 1)
    grid = np.add.outer(axis, 1j * axis)
    sections = [
        partial(_cross_section, field, radius_km, part, height_km)
        for part in range(3)
        for height_km in _HEIGHTS_KM
    ]
    peaks = np.array([each(grid).max() for each in sections]).reshape(3, -1)
    largest = peaks.max(axis=1, keepdims=True)
    if not len(used := np.flatnonzero(peaks > FAINTEST * largest)):
        raise ScenarioError("patch.field changes nothing between 20 and 130 km")
    scales = (peaks + _FAINT_HEIGHT * largest).ravel()[used]
    samples = np.array([sections[each](grid) for each in used]) / scales[:, None, None]
    edge = np.array([sections[each](0.999 * radius_km * AROUND) for each in used]) / scales[:, None]
    _check_sampling(samples, edge)
    chosen, shares = _mixtures(samples.reshape(len(used), -1))
    profiles = np.zeros((len(chosen), peaks.size))
    profiles[:, used] = shares * scales * samples[chosen].max(axis=(1, 2))[:, None]
    body = grid[
        (samples * (scales / largest.repeat(peaks.shape[1])[used])[:, None, None]).max(axis=0) > 0.2
    ]
    outline = body[(body / AROUND[:, None]).real.argmax(axis=1)] + step_km / 2 * AROUND
    return Layered(
        tuple(
            (
                _CrossSection(sections[each], peaks.flat[each], outline, radius_km, step_km),
                Disturbance(_layer(added), _layer(heating - cooling)),
            )
            for each, (added, heating, cooling) in zip(
                used[chosen], profiles.reshape(len(chosen), 3, -1), strict=True
            )
        )
    )


class _CrossSection(Footprint):
    """A field at one height, as a share of its largest sample there."""

    #: Between its samples, a field may rise a little above the largest of them.
    peak = 1.1

    def __init__(
        self,
        section: Callable[[Complexes], Reals],
        largest: float,
        outline: Complexes,
        radius_km: float,
        step_km: float,
    ) -> None:
        self._section, self._largest, self.outline = section, largest, outline
        self._radius_km, self._step_km = radius_km, step_km

    def shading(self, place: Complexes) -> Reals:
        return self._section(place) / self._largest

    def extent(self, faintest: float = FAINTEST) -> Complexes:
        return self._radius_km * AROUND

    def bandwidth_per_km(self) -> tuple[float, float]:
        return math.pi / self._step_km, math.pi / self._step_km

    @property
    def edge_km(self) -> float:
        return 2 * self._step_km


def _cross_section(
    field: PatchField, radius_km: float, part: int, height_km: float, place: Complexes
) -> Reals:
    """The added electrons, the heating or the cooling, for part 0, 1 or 2. None is negative."""
    function = field.collision_ratio if part else field.electrons_per_cm3
    values = reals(function(place.real, place.imag, reals(height_km)))
    if not (np.isfinite(values) & (values > 0 if part else values >= 0)).all():
        rule = "collision_ratio must be above 0" if part else "electrons_per_cm3 must be 0 or more"
        raise ScenarioError(f"patch.field: {rule} and finite, and is not at {height_km:g} km")
    return reals(np.maximum((values, values - 1, 1 - values)[part], 0) * (abs(place) <= radius_km))


def _check_sampling(samples: Reals, edge: Reals) -> None:
    if edge.max() > _NEGLIGIBLE:
        raise ScenarioError("patch.field has not faded out at its radius_km; make that larger")
    spectra, middle = abs(np.fft.rfft2(samples)), samples.shape[1] // 2
    if max(spectra[:, middle].max(), spectra[..., middle].max()) > _NEGLIGIBLE * spectra.max():
        raise ScenarioError("patch.field has features that are finer than its step_km")


def _mixtures(rows: Reals) -> tuple[list[int], Reals]:
    """A few of the rows, and the share of each in every row, as (chosen, row)."""
    columns = reals(np.linalg.qr(rows.T, mode="r"))
    chosen: list[int] = []
    gaps, sizes = np.linalg.norm(columns, axis=0), rows.sum(axis=1)
    allowed = _TOLERANCE * (gaps / rows.max(axis=1))
    while (gaps > allowed).any():
        if len(chosen) == _MOST_TERMS:
            raise ScenarioError("patch.field changes its form too much from height to height")
        # The row that lies farthest from the others, for its size, is no mixture of them.
        chosen.append(int(((gaps > allowed) * gaps / sizes).argmax()))
        shares, misses = zip(
            *(scipy.optimize.nnls(columns[:, chosen], each) for each in columns.T), strict=True
        )
        gaps = np.array(misses)
    return chosen, np.transpose(shares)


def _layer(values: Reals) -> TabulatedLayer | None:
    return TabulatedLayer.trimmed(_HEIGHTS_KM, values, is_linear=True) if values.any() else None
