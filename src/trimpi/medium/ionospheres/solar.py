"""The default ionosphere on the map: smooth in the sun's zenith angle, and fitted to recordings."""

from dataclasses import dataclass
from datetime import datetime
from typing import NamedTuple

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.earth.sun import Sunlight, sunlight
from trimpi.earth.transect import Transect
from trimpi.errors import Note
from trimpi.medium.profiles import WaitProfiles
from trimpi.medium.sheets import Sheet
from trimpi.quadrature import fade
from trimpi.stepwise import Steps

#: Published: zenith angle, h' and β by day (McRae and Thomson 2000, as vlf4ions codes them).
_DAY = np.array([[0, 70.6, 0.395], [60, 73.8, 0.331], [80, 77.5, 0.234]]).T
#: Assumed: β stops falling at sunset, and the night sinks to LWPC's polar h' between these dips.
_SUNSET_BETA_PER_KM = 0.215
_POLAR_DIP_DEG, _POLAR_HPRIME_KM = (74.0, 80.0), 80.5
#: Dawn gives way to dusk while `Sunlight.setting` passes through about this much on each side of 0.
_TURNING = 0.2
#: The published values were measured from 10 to 41 kHz.
_FREQUENCY_KHZ = (8.0, 50.0)


class Fitted(NamedTuple):
    """The values that `tools/calibrate_solar.py` fits.

    Attributes:
        night_hprime_km, night_beta_per_km: at midnight, away from the equator.
        night_equator_km, night_equator_ratio: what the magnetic equator adds to h', and times β.
        night_rise_km: from sunset to sunrise on the equator, as the last electrons recombine.
        day_offset_km: added to the published h'.
        day_equator_ratio: times β at the magnetic equator, where few cosmic rays arrive.
        day_summer_km: added to h' at a pole in midsummer, and taken away in midwinter.
        dawn_deg, dusk_deg: the zenith angles that are halfway to night.
        dawn_width_deg, dusk_width_deg: over which three quarters of that change comes.
    """

    night_hprime_km: float = 84.4
    night_beta_per_km: float = 0.62
    night_equator_km: float = 1.57
    night_equator_ratio: float = 0.41
    night_rise_km: float = 0.66
    day_offset_km: float = 0.64
    day_equator_ratio: float = 1.23
    day_summer_km: float = 0.77
    dawn_deg: float = 96.68
    dawn_width_deg: float = 11.23
    dusk_deg: float = 95.74
    dusk_width_deg: float = 13.2


@dataclass(frozen=True)
class Solar:
    """The model `solar`."""

    zenith_deg: float | None = None

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        sun = sunlight(transect.places, time, self.zenith_deg)
        notes = []
        if not _FREQUENCY_KHZ[0] <= frequency_khz <= _FREQUENCY_KHZ[1]:
            text = f"the model solar rests on recordings at 10 to 41 kHz, not {frequency_khz:g}"
            notes.append(Note("solar-frequency", text))
        sheet = WaitProfiles.of(*hprime_and_beta(sun, transect.dip_deg, Fitted()), tuple(notes))
        return [(transect.first_km, sheet)]


def hprime_and_beta(sun: Sunlight, dip_deg: Reals, fitted: Fitted) -> tuple[Reals, Reals]:
    """Wait's two numbers, in km and per km."""
    equator = np.cos(np.radians(dip_deg)) ** 4
    slant = _slant(sun.zenith_deg)
    day_km, day_beta = (np.polyval(curve, slant) for curve in _DAY_CURVES)
    day_km += fitted.day_offset_km + fitted.day_summer_km * sun.summer
    day_beta = _softly_over(_SUNSET_BETA_PER_KM, day_beta, 0.02) * fitted.day_equator_ratio**equator

    night_km = fitted.night_hprime_km - fitted.night_rise_km * sun.setting / 2
    night_km += fitted.night_equator_km * equator
    night_km += (_POLAR_HPRIME_KM - night_km) * (1 - fade(dip_deg, *_POLAR_DIP_DEG))
    night_beta = fitted.night_beta_per_km * fitted.night_equator_ratio**equator

    evening = _rising(sun.setting / _TURNING)
    middle = fitted.dawn_deg + evening * (fitted.dusk_deg - fitted.dawn_deg)
    width = fitted.dawn_width_deg + evening * (fitted.dusk_width_deg - fitted.dawn_width_deg)
    night = _rising(2 * (sun.zenith_deg - middle) / width)
    return day_km + night * (night_km - day_km), day_beta + night * (night_beta - day_beta)


def _rising(x: Reals) -> Reals:
    return reals(1 + np.tanh(x)) / 2


def _softly_over(least: float, values: Reals, rounding: float) -> Reals:
    return reals(values + least + np.hypot(values - least, rounding)) / 2


def _slant(zenith_deg: Reals) -> Reals:
    return _softly_over(0, np.cos(np.radians(zenith_deg)), 0.1)


_DAY_CURVES = np.polyfit(_slant(_DAY[0]), _DAY[1:].T, 2).T
