"""Read a user's grid of ground conductivity."""

import re

import numpy as np

from trimpi.errors import ScenarioError
from trimpi.formats.columns import Source, Wanted, folded, read_columns
from trimpi.scenario.rows import GroundRows

MOST_CELLS = 10_000_000

_WANTED = Wanted(
    {
        "lat": r"lat(itude)?\b.*",
        "lon": r"lon(g|gitude)?\b.*",
        "conductivity": r"(conductivity|sigma|σ)\b.*",
        "permittivity": r"(relative )?(permittivity|eps|epsilon|ε).*",
    },
    lambda names: {"lat", "lon", "conductivity"} <= {*names},
    "the columns lat_deg, lon_deg and conductivity_s_per_m",
)
_UNITS = {r"\bs (per m|m-1)$": 1.0, r"\bms (per m|m-1)$": 1e-3}


def read_ground_table(path: Source) -> GroundRows:
    """Read one row for each cell. Permittivity defaults to what is usual for the conductivity."""
    columns = read_columns(path, _WANTED)
    heading = folded(columns.headings["conductivity"])
    scale = next((scale for form, scale in _UNITS.items() if re.search(form, heading)), None)
    if scale is None:
        raise ScenarioError(
            f"{path}, line {columns.header_line}: the heading {columns.headings['conductivity']!r}"
            " must end in a unit: s_per_m or ms_per_m"
        )
    conductivity = columns.numbers("conductivity", 1e-6, 1e8, scale)
    permittivity = (
        columns.numbers("permittivity", 1, 100)
        if "permittivity" in columns.cells
        else np.array([5.0, 10, 15, 81])[np.searchsorted([5e-5, 5e-4, 0.5], conductivity)]
    )
    lat, row = np.unique(columns.numbers("lat", -90, 90), return_inverse=True)
    lon, column = np.unique(columns.numbers("lon", -360, 360), return_inverse=True)
    if min(len(lat), len(lon)) < 2 or len(lat) * len(lon) > MOST_CELLS:
        raise ScenarioError(
            f"{path}: has {len(lat)} latitudes and {len(lon)} longitudes; a grid needs at least"
            f" two of each, and at most {MOST_CELLS:,} cells"
        )
    cell = row * len(lon) + column
    if len(firsts := np.unique(cell, return_index=True)[1]) < len(cell):
        repeat = int(np.setdiff1d(np.arange(len(cell)), firsts)[0])
        raise columns.error(repeat, "lat", "repeats the place of an earlier row")
    table = np.array([lat[row], lon[column], conductivity, permittivity])[:, firsts]
    lats, lons, sigmas, epsilons = map(tuple, table.tolist())
    return GroundRows(
        lat_deg=lats, lon_deg=lons, conductivity_s_per_m=sigmas, permittivity=epsilons
    )
