"""A different model in each band across the path."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import datetime

from trimpi.earth.route import Route
from trimpi.earth.transect import Transect
from trimpi.medium.sheets import IonosphereModel, Sheet
from trimpi.scenario.medium import Ionosphere
from trimpi.stepwise import Steps, spliced


@dataclass(frozen=True)
class Banded:
    """An `IonosphereModel` with a model for what each of a route's zones gives."""

    route: Route
    models: Mapping[Ionosphere | None, IonosphereModel]

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        bands = [(start, zone.ionosphere) for start, zone in self.route.zones_on(transect)]
        return spliced(bands, lambda given: self.models[given].along(transect, time, frequency_khz))
