"""A table of h' and β against place and time."""

from functools import lru_cache

import numpy as np
import scipy

from trimpi.constants import Reals
from trimpi.medium.disturbances.times import time_notes
from trimpi.medium.profiles import Sky, WaitProfiles
from trimpi.scenario.rows import GridRows


def with_a_grid(rows: GridRows, quiet: WaitProfiles, sky: Sky) -> WaitProfiles:
    """Straight between nodes. Beyond an edge it gives way to `quiet`, over one more cell."""
    (time_s, lat, lon), nodes = _nodes(rows)
    middle = (lon[0] + lon[-1]) / 2
    wanted = (
        np.full(len(sky.places), sky.time.timestamp() if sky.time else 0),
        sky.lat_deg,
        middle + (sky.lon_deg - middle + 180) % 360 - 180,
    )
    index = [
        np.interp(values, axis, np.arange(len(axis)))
        for values, axis in zip(wanted, (time_s, lat, lon), strict=True)
    ]
    hprime, beta, share = (
        scipy.ndimage.map_coordinates(each, index, order=1, mode="nearest") for each in nodes
    )
    parameters = np.array([hprime, beta]) + (1 - share) * quiet.parameters
    return WaitProfiles(parameters, (*quiet.notes, *time_notes("grid", rows.time_s, sky.time)))


@lru_cache(4)
def _nodes(rows: GridRows) -> tuple[list[Reals], Reals]:
    """The axes, and h', β and a share of 1 as (3, time, latitude, longitude), ringed by zeros."""
    columns = (rows.time_s or np.zeros(len(rows.lat_deg)), rows.lat_deg, rows.lon_deg)
    (time_s, i), (lat, j), (lon, k) = (np.unique(each, return_inverse=True) for each in columns)
    nodes = np.ones((3, len(time_s), len(lat), len(lon)))
    nodes[:2, i, j, k] = rows.hprime_km, rows.beta_per_km
    nodes = np.pad(nodes, [(0, 0), (0, 0), (1, 1), (1, 1)])
    lat, ringed = (np.pad(each, 1, "reflect", reflect_type="odd") for each in (lat, lon))
    if 0 < lon[0] + 360 - lon[-1] <= 1.001 * np.diff(lon).max():
        # It goes round the earth.
        ringed[[0, -1]], nodes[..., [0, -1]] = (lon[-1] - 360, lon[0] + 360), nodes[..., [-2, 1]]
    return [time_s, lat, ringed], nodes
