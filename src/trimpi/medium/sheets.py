"""What the rest of the package needs to know of an ionosphere."""

from datetime import datetime
from typing import Protocol, TypeAlias

from trimpi.earth.transect import Transect
from trimpi.medium.profiles import Profiles
from trimpi.scenario.medium import Ionosphere
from trimpi.stepwise import Steps

#: A part of the ionosphere that has no jump in it: one profile, or profiles that vary smoothly.
Sheet: TypeAlias = Ionosphere | Profiles


class IonosphereModel(Protocol):
    """Gives a profile at any place and time."""

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        """Each sheet, from the distance at which it begins. A model may suit a frequency."""
