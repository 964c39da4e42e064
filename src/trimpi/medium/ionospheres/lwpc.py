"""LWPC's day, night and polar caps, with straight ramps in place of its steps."""

from dataclasses import dataclass
from datetime import datetime

import numpy as np

from trimpi.earth.sun import sunlight
from trimpi.earth.transect import Transect
from trimpi.medium.profiles import WaitProfiles
from trimpi.medium.sheets import Sheet
from trimpi.stepwise import Steps

DAY_ZENITH_DEG, NIGHT_ZENITH_DEG = 90.0, 99.0
DAY_HPRIME_KM, NIGHT_HPRIME_KM = 74.0, 87.0
DAY_BETA_PER_KM = 0.3
#: LWPC's night loses a sixth at dips of 70°, 72° and 74°. This ramp halves each of those steps.
_CAP_DIP_DEG, _CAP_NIGHT = (69.0, 75.0), (1.0, 0.5)


@dataclass(frozen=True)
class DayAndNight:
    """The model `lwpc`. At night β rises from 0.3 at 10 kHz to 0.8 at 60 kHz, and then holds."""

    zenith_deg: float | None = None

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        sun = sunlight(transect.places, time, self.zenith_deg)
        night = np.minimum(
            np.interp(sun.zenith_deg, [DAY_ZENITH_DEG, NIGHT_ZENITH_DEG], [0, 1]),
            np.interp(transect.dip_deg, _CAP_DIP_DEG, _CAP_NIGHT),
        )
        night_beta = min(max(0.3 + (frequency_khz - 10) / 100, 0.3), 0.8)
        hprime_km = DAY_HPRIME_KM + night * (NIGHT_HPRIME_KM - DAY_HPRIME_KM)
        beta_per_km = DAY_BETA_PER_KM + night * (night_beta - DAY_BETA_PER_KM)
        return [(transect.first_km, WaitProfiles.of(hprime_km, beta_per_km))]
