"""Read a user's grid of h' and β."""

from trimpi.formats.columns import Source, Wanted, read_columns
from trimpi.formats.columns.headings import TIME_HEADINGS
from trimpi.formats.columns.times import times_of
from trimpi.scenario.medium import BETA_PER_KM, HPRIME_KM
from trimpi.scenario.rows import GridRows
from trimpi.scenario.rules import check_grid

_HEADINGS = {
    "lat_deg": r"lat(itude)?\b.*",
    "lon_deg": r"lon(g|gitude)?\b.*",
    "hprime_km": r"(h ?prime|hp?)\b.*",
    "beta_per_km": r"(beta|β)\b.*",
}
_RANGES = {
    "lat_deg": (-90, 90),
    "lon_deg": (-360, 360),
    "hprime_km": HPRIME_KM,
    "beta_per_km": BETA_PER_KM,
}
_WANTED = Wanted(
    _HEADINGS | TIME_HEADINGS,
    lambda names: {*names} >= _RANGES.keys(),
    "the columns lat_deg, lon_deg, hprime_km and beta_per_km, and perhaps time",
)


def read_grid_table(source: Source) -> GridRows:
    """Read one row for each node. The column of times is optional."""
    columns = read_columns(source, _WANTED)
    values = {name: columns.numbers(name, *ends) for name, ends in _RANGES.items()}
    if (time_s := times_of(columns)) is not None:
        values["time_s"] = time_s
    rows = GridRows(source="", **{name: tuple(each.tolist()) for name, each in values.items()})
    check_grid(str(source), rows)
    return rows
