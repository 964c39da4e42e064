"""What a solar flare's X-rays do to h' and β."""

import math
from datetime import datetime
from functools import lru_cache

import numpy as np

from trimpi.constants import Reals
from trimpi.medium.disturbances.times import time_notes
from trimpi.medium.profiles import Sky, WaitProfiles
from trimpi.quadrature import fade
from trimpi.scenario.medium import BETA_PER_KM
from trimpi.scenario.rows import XrayRows

#: A line through 212 flares seen at Belgrade (Srećković and others, in their package flarED): h'
#: and β at a flux of 1e-5 W/m², and what a factor of ten in the flux adds to each.
_FLUX_W_PER_M2 = 1e-5
_HPRIME_KM, _HPRIME_DROP_KM = 67.7, 5.2
_BETA_PER_KM, _BETA_RISE_PER_KM = 0.422, 0.095
#: The mean cosine of the zenith angle at the middle of their paths.
_THEIR_SLANT = 0.52
#: At grazing incidence, the air is 38 times as thick as it is overhead.
_GRAZING_SLANT = 1 / 38
#: X-rays that graze the lower air are lost in it.
_SHADOW_DEG = (86.0, 95.0)


def with_a_flare(flux: XrayRows | float, quiet: WaitProfiles, sky: Sky) -> WaitProfiles:
    """The flare's ionisation is added to the quiet day's, and goes as the slant of the sun."""
    if isinstance(flux, XrayRows):
        quiet = quiet.noting(*time_notes("xray_table", flux.time_s, sky.time))
        assert sky.time
        flux = _flux_at(flux, sky.time)
    zenith_deg = sky.zenith_deg
    cosine = np.cos(np.radians(zenith_deg))
    slant = (cosine + np.hypot(cosine, 2 * _GRAZING_SLANT)) / 2 / _THEIR_SLANT
    over_quiet = 10 ** ((quiet.hprime_km - _HPRIME_KM) / _HPRIME_DROP_KM)
    added = over_quiet * slant * flux / _FLUX_W_PER_M2
    lit = fade(zenith_deg, *_SHADOW_DEG)
    hprime_km = quiet.hprime_km - lit * _HPRIME_DROP_KM * np.log10(1 + added)
    own_beta = _BETA_PER_KM + _BETA_RISE_PER_KM * (_HPRIME_KM - hprime_km) / _HPRIME_DROP_KM
    own_beta = np.maximum(own_beta, BETA_PER_KM[0])
    beta_per_km = quiet.beta_per_km + lit * added / (1 + added) * (own_beta - quiet.beta_per_km)
    return WaitProfiles.of(hprime_km, beta_per_km, quiet.notes)


def _flux_at(rows: XrayRows, time: datetime) -> float:
    """Straight between logarithms, and level beyond both ends."""
    time_s, logarithm = _curve(rows)
    return math.exp(np.interp(time.timestamp(), time_s, logarithm))


@lru_cache(4)
def _curve(rows: XrayRows) -> tuple[Reals, Reals]:
    return np.array(rows.time_s), np.log(rows.w_per_m2)
