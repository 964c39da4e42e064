"""How many modes a sum needs."""

import cmath
import math
from collections.abc import Collection, Sequence
from typing import Self

from msgspec import Struct

from trimpi.constants import DB_PER_NEPER, wavenumber_per_km
from trimpi.errors import ScenarioError
from trimpi.scenario.medium import Ground
from trimpi.scenario.schema import Model
from trimpi.waveguide.guide import Guide, complex_permittivity
from trimpi.waveguide.mode_search import solve_modes, solve_together
from trimpi.waveguide.modes import Modes

#: A mode that is left out has fallen this far behind the least damped at the shortest range.
_MARGIN_DB = 30.0
#: At the receiver it has fallen further, since the signal steps when a mode crosses the limit.
_RECEIVER_MARGIN_DB = 60.0
_LEAST_MARGIN_DB_PER_1000KM = 50.0
_MOST_MARGIN_DB_PER_1000KM = 300.0
_HIGHEST_LIMIT_DB_PER_1000KM = 1000.0
#: Ground is poor if it damps its surface wave by more than the first. The modes that are most
#: like that wave carry much of a signal across a short stretch, so the limit is the second or more.
_POOR_GROUND_DB_PER_1000KM, _POOR_LIMIT_DB_PER_1000KM = 20.0, 210.0
#: A coast of poor ground, or a sharp change in the ionosphere, is a source of damped modes. Those
#: that are enough for this range carry its effect, and reach the limit of poor ground.
SHARP_CHANGE_RANGE_KM = 150.0

#: Nearer to a source than this, steep and evanescent modes that are left out begin to matter.
SHORTEST_RANGE_KM = 200.0


class Truncation(Struct, frozen=True):
    """Keep modes that are damped at most `margin` more than the least, or all under `limit`.

    The margin grows until there are `fewest` modes, if the guide has so many under `highest`.
    """

    margin_db_per_1000km: float = _LEAST_MARGIN_DB_PER_1000KM
    limit_db_per_1000km: float | None = None
    refinement: float = 1.0
    fewest: int = 1
    highest_db_per_1000km: float = _HIGHEST_LIMIT_DB_PER_1000KM

    @classmethod
    def for_range(cls, shortest_km: float, model: Model, path_km: float = math.inf) -> Self:
        """Enough modes for waves that travel at least this far, on a path of this length."""
        shortest_km = min(shortest_km, path_km * _MARGIN_DB / _RECEIVER_MARGIN_DB)
        margin = _LEAST_MARGIN_DB_PER_1000KM
        # Doubling gives few distinct margins, so that nearby ranges share their modes.
        while margin * shortest_km < 1000 * _MARGIN_DB and margin < _MOST_MARGIN_DB_PER_1000KM:
            margin = min(2 * margin, _MOST_MARGIN_DB_PER_1000KM)
        limit = model.max_attenuation_db_per_1000km
        return cls(margin * model.refinement**0.5, limit, model.refinement)

    def modes_of(self, guide: Guide) -> Modes:
        """One or more modes of a guide."""
        return self.modes_of_many([guide])[0]

    def modes_of_many(self, guides: Sequence[Guide]) -> list[Modes]:
        """`modes_of` for each guide, in one call."""
        limits = [*map(self._first_limit, guides)]
        return [*map(self._completed, solve_together(guides, limits, self.refinement), limits)]

    def _first_limit(self, guide: Guide) -> float:
        usual = self.margin_db_per_1000km + 10
        surface = _surface_wave_attenuation(guide.ground, guide.frequency_khz)
        if surface > _POOR_GROUND_DB_PER_1000KM:
            least = max(surface + _LEAST_MARGIN_DB_PER_1000KM + 10, _POOR_LIMIT_DB_PER_1000KM)
            usual = max(usual, least * self.refinement**0.5)
        return self.limit_db_per_1000km or min(usual, self.highest_db_per_1000km)

    def _completed(self, modes: Modes, limit: float) -> Modes:
        """The modes under the first limit, or more if those are too few."""
        guide, margin = modes.guide, self.margin_db_per_1000km
        while not self.limit_db_per_1000km and limit < self.highest_db_per_1000km:
            if modes.cut_short_db_per_1000km < limit:
                break
            if len(modes.s) < self.fewest:
                wanted = 2 * limit
            elif (wanted := modes.attenuation_db_per_1000km.min() + margin + 1) <= limit + 1:
                break
            limit = min(wanted, self.highest_db_per_1000km)
            modes = solve_modes(guide, limit, self.refinement)
        if not len(modes):
            raise ScenarioError(
                f"at {guide.frequency_khz:g} kHz no mode is damped by less than {limit:g} dB per"
                " 1000 km; raise model.max_attenuation_db_per_1000km, or check the guide"
            )
        return modes


def range_from_coasts_km(grounds: Collection[Ground], frequency_khz: float) -> float:
    """The shortest range that a path's grounds ask for.

    A coast of poor ground acts as a source of damped modes, on its other side too.
    """
    worst = max(_surface_wave_attenuation(each, frequency_khz) for each in grounds)
    has_a_poor_coast = len(grounds) > 1 and worst > _POOR_GROUND_DB_PER_1000KM
    return SHARP_CHANGE_RANGE_KM if has_a_poor_coast else math.inf


def _surface_wave_attenuation(ground: Ground, frequency_khz: float) -> float:
    """In dB per 1000 km, for Zenneck's wave along the ground, which has S² = ng²/(ng² + 1)."""
    permittivity = complex_permittivity(ground, frequency_khz)
    sine = cmath.sqrt(permittivity / (permittivity + 1))
    return -1000 * DB_PER_NEPER * wavenumber_per_km(frequency_khz) * sine.imag
