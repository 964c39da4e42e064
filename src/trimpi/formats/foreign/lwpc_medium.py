"""The segments of one path of an LWPC input, as its `lwp_preseg.for` makes them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from datetime import datetime
from typing import Any

import msgspec

from trimpi.earth import geomagnetic
from trimpi.earth.ground import GroundTable, ground_at
from trimpi.earth.route import UNDATED_YEAR
from trimpi.earth.sphere import GreatCircle
from trimpi.earth.transect import Transect
from trimpi.formats.foreign.lines import Line
from trimpi.formats.foreign.lwpc_ground import CLASSES
from trimpi.formats.foreign.lwpc_ionosphere import Profiles, wait
from trimpi.medium.ionospheres.stepped import Stepped
from trimpi.scenario.medium import Ionosphere, MagneticField
from trimpi.scenario.rows import GroundRows
from trimpi.scenario.validation import converted

#: Whether the sun is rising or setting along a path shows over this distance.
_LOOK_AHEAD_KM = 60.0

Segment = dict[str, Any]


def preseg_rows(lines: Iterator[Line]) -> list[tuple[Line, list[float]]]:
    """The rows up to one at 40000 km. An empty or missing field keeps the last row's value."""
    rows, values = [], [0.0] * 10
    for line in lines:
        if (values := line.numbers(0, 10, kept=values))[0] >= 40_000:
            break
        rows.append((line, values))
    return rows


@dataclass(frozen=True)
class Medium:
    """What an input says of the earth.

    Attributes:
        by_the_sun: an ionosphere of a scenario, in LWPC's own steps. Without it, `profiles` apply.
    """

    by_the_sun: dict[str, Any] | None
    profiles: Profiles
    date: datetime | None
    ground_map: GroundRows | None

    def presegmented(
        self, circle: GreatCircle, rows: Sequence[tuple[Line, list[float]]]
    ) -> list[Segment]:
        """Whatever a row leaves at zero is taken where its segment starts."""
        segments: list[Segment] = []
        year = geomagnetic.decimal_year(self.date) if self.date else UNDATED_YEAR
        for line, (start, azimuth, dip, gauss, kind, sigma, permittivity, *profile) in rows:
            if start and not segments:
                raise line.error("the first segment must start at 0")
            here = Transect(circle, start, start + _LOOK_AHEAD_KM, year)
            field = MagneticField(strength_ut=100 * gauss, dip_deg=dip, azimuth_deg=azimuth)
            if not (azimuth or dip or gauss):
                field = geomagnetic.as_angles(*here.earths_field_ut[:, 0].tolist())
            if not int(kind):
                table = GroundTable.of_rows(self.ground_map) if self.ground_map else None
                sigma, permittivity = ground_at(here.places[:1], table)[0].tolist()
            elif int(kind) in CLASSES and not (sigma or permittivity):
                sigma, permittivity = CLASSES[int(kind)]
            segments.append(
                {
                    "start_km": start,
                    "magnetic_field": msgspec.to_builtins(field),
                    "ground": {"conductivity_s_per_m": sigma, "permittivity": permittivity},
                    "ionosphere": self._of_row(line, here, field.dip_deg, *profile),
                }
            )
        return segments

    def _of_row(
        self, line: Line, here: Transect, dip_deg: float, *profile: float
    ) -> dict[str, Any]:
        index, beta, hprime = int(profile[0]), *profile[1:]
        if index and (beta or hprime):
            return wait(beta, hprime)
        if not (self.by_the_sun or index):
            return self.profiles[max(at for at in self.profiles if at <= max(here.first_km, 0))]
        given: Ionosphere = converted(self.by_the_sun or {}, Ionosphere, "ionosphere")
        steps = given.by_zenith or ()
        if not 0 <= index <= len(steps):
            raise line.error("a profile index without beta and h' must be 1 to 13, with lwpm")
        model = Stepped(steps, given.by_dip or (), given.zenith_deg)
        chosen = steps[index - 1].profile if index else model.at_start(here, self.date, dip_deg)
        plain: dict[str, Any] = msgspec.to_builtins(chosen)
        return plain
