"""Disturbances that set h' and β directly."""

from collections.abc import Callable
from typing import Any

import numpy as np

from trimpi.constants import reals
from trimpi.errors import Note, ScenarioError
from trimpi.medium.profiles import Sky, WaitProfiles
from trimpi.scenario.medium import BETA_PER_KM, HPRIME_KM


def shifted(hprime_km: float, beta_per_km: float, quiet: WaitProfiles, _: Sky) -> WaitProfiles:
    """With the same added to h' and to β everywhere."""
    return WaitProfiles.of(
        quiet.hprime_km + hprime_km, quiet.beta_per_km + beta_per_km, quiet.notes
    )


def by_function(function: Callable[..., Any], quiet: WaitProfiles, sky: Sky) -> WaitProfiles:
    """With the h' and β that a user's function gives."""
    answer = function(sky.lat_deg, sky.lon_deg, sky.time, *quiet.parameters.copy())
    try:
        hprime_km, beta_per_km = (np.broadcast_to(reals(each), len(sky.places)) for each in answer)
        is_sound = bool(np.isfinite(hprime_km - beta_per_km).all() and all(hprime_km > beta_per_km))
    except (TypeError, ValueError):
        is_sound = False
    if not is_sound:
        raise ScenarioError(
            "ionosphere.function must return h' in km and then β per km, each a finite number or"
            " an array like lat_deg"
        )
    return WaitProfiles.of(hprime_km, beta_per_km, quiet.notes)


def within_limits(given: WaitProfiles, _: Sky) -> WaitProfiles:
    """With h' and β held within the range that a scenario allows."""
    held = WaitProfiles.of(
        given.hprime_km.clip(*HPRIME_KM), given.beta_per_km.clip(*BETA_PER_KM), given.notes
    )
    if np.allclose(held.parameters, given.parameters):
        return held
    text = (
        "in places the disturbed ionosphere is held at the limits of h' ({:g} to {:g} km) or of β"
        " ({:g} to {:g} per km)"
    )
    return held.noting(Note("ionosphere-clipped", text.format(*HPRIME_KM, *BETA_PER_KM)))
