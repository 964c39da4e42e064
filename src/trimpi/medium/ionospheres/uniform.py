"""One profile at every place and time."""

from dataclasses import dataclass
from datetime import datetime

from trimpi.earth.transect import Transect
from trimpi.medium.sheets import Sheet
from trimpi.scenario.medium import Ionosphere
from trimpi.stepwise import Steps


@dataclass(frozen=True)
class Uniform:
    """An `IonosphereModel` that a scenario gives."""

    profile: Ionosphere

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        return [(transect.first_km, self.profile)]
