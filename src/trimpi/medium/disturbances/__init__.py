"""Changes of the ionosphere over a wide area.

Each takes profiles and gives others, so they compose. A flare, a grid, a shift and a user's
`function` work on h' and β, and so come first.
"""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from functools import partial
from typing import Any, TypeAlias

import numpy as np

from trimpi.earth.transect import Transect
from trimpi.errors import ScenarioError
from trimpi.medium.disturbances.flare import with_a_flare
from trimpi.medium.disturbances.grid import with_a_grid
from trimpi.medium.disturbances.wait import by_function, shifted, within_limits
from trimpi.medium.profiles import Profiles, Sky, WaitProfiles
from trimpi.medium.sheets import IonosphereModel, Sheet
from trimpi.scenario.medium import Ionosphere
from trimpi.stepwise import Steps

Disturb: TypeAlias = Callable[[Any, Sky], Profiles]


def disturbances_of(given: Ionosphere) -> Iterator[Disturb]:
    """Those that a scenario's keys ask for, in the order in which they apply."""
    if given.grid_rows:
        yield partial(with_a_grid, given.grid_rows)
    yield partial(shifted, given.hprime_shift_km or 0, given.beta_shift_per_km or 0)
    if flux := given.xray_rows or given.xray_w_per_m2:
        yield partial(with_a_flare, flux)
    if given.function:
        yield partial(by_function, given.function)
    yield within_limits
    yield from given.disturbances or ()


@dataclass(frozen=True)
class Disturbed:
    """An `IonosphereModel` that is another with some disturbances on top."""

    quiet: IonosphereModel
    disturbances: Sequence[Disturb]
    held_zenith_deg: float | None = None

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        sky = Sky(transect.places, time, self.held_zenith_deg)
        sheets = self.quiet.along(transect, time, frequency_khz)
        return [(start, self._changed(sheet, sky)) for start, sheet in sheets]

    def _changed(self, sheet: Sheet, sky: Sky) -> Profiles:
        if isinstance(sheet, Ionosphere):
            pair = np.array([[sheet.hprime_km], [sheet.beta_per_km]])
            sheet = WaitProfiles(pair.repeat(len(sky.places), axis=1))
        for disturb in self.disturbances:
            if not isinstance(sheet := disturb(sheet, sky), Profiles):
                raise ScenarioError(
                    "ionosphere.disturbances: each must return profiles, as profiles.changed does"
                )
        return sheet
