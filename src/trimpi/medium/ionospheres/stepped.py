"""LWPC's `chi` profiles: steps in the sun's zenith angle, and lower ones in the polar caps."""

from bisect import bisect_right
from dataclasses import dataclass
from datetime import datetime

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.earth.sun import sunlight
from trimpi.earth.transect import Transect
from trimpi.medium.sheets import Sheet
from trimpi.scenario.medium import Ionosphere, Step
from trimpi.stepwise import Steps, crossings, merged, overlay


@dataclass(frozen=True)
class Stepped:
    """The model `lwpc`, with `by_zenith`."""

    by_zenith: tuple[Step, ...]
    by_dip: tuple[Step, ...] = ()
    zenith_deg: float | None = None

    def along(
        self, transect: Transect, time: datetime | None, frequency_khz: float
    ) -> Steps[Sheet]:
        x, zenith = transect.distance_km, self._zenith_deg(transect, time)
        levels = [step.from_deg for step in self.by_zenith]
        layers = overlay(
            crossings(x, _evening(transect, zenith), [0]),
            crossings(x, -zenith, levels),
            crossings(x, zenith, levels),
            crossings(x, transect.dip_deg, [step.from_deg for step in self.by_dip]),
        )
        return merged(
            (start, self._chosen(by_sun[is_evening], by_dip))
            for start, (is_evening, *by_sun, by_dip) in layers
        )

    def at_start(self, transect: Transect, time: datetime | None, dip_deg: float) -> Ionosphere:
        """The profile at a transect's first place, under a field of any dip."""
        zenith = self._zenith_deg(transect, time)
        signed = zenith[0] if _evening(transect, zenith)[0] >= 0 else -zenith[0]
        return self._chosen(
            bisect_right(self.by_zenith, signed, key=lambda step: step.from_deg),
            bisect_right(self.by_dip, abs(dip_deg), key=lambda step: step.from_deg),
        )

    def _zenith_deg(self, transect: Transect, time: datetime | None) -> Reals:
        return sunlight(transect.places, time, self.zenith_deg).zenith_deg

    def _chosen(self, passed_by_sun: int, passed_by_dip: int) -> Ionosphere:
        """As in LWPC, an angle under the first step takes the last."""
        steps = [*self.by_dip[:passed_by_dip][-1:], self.by_zenith[passed_by_sun - 1]]
        profile = min(steps, key=lambda step: step.hprime_km or 0).profile
        assert profile
        return profile


def _evening(transect: Transect, zenith_deg: Reals) -> Reals:
    """LWPC takes it to be evening wherever the sun sinks as the path goes east."""
    eastwards = 1 if transect.circle.axes[2, 2] > -1e-12 else -1
    return reals(eastwards * np.gradient(zenith_deg))
