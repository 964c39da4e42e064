"""Read electron density against height, and perhaps collision frequency and ions."""

import re
from collections.abc import Sequence

import numpy as np

from trimpi.constants import Integers, Reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns import Columns, Source, Wanted, folded, read_columns
from trimpi.plasma.profiles import IonTable
from trimpi.scenario.rows import ProfileRows
from trimpi.scenario.validation import converted

HEADINGS = {
    "height": r"(height|altitude|alt|z|h)\b|km$",
    "ion collisions": r"ions? (collisions?|nu|ν)\b|(nu|ν) ?i(on)?\b",
    "negative ions": r"neg(ative)? ions?\b",
    "positive ions": r"(pos(itive)? )?ions?\b|n ?i\b",
    "collisions": r"(electron )?(collisions?|nu|ν)( ?e)?\b",
    "electrons": r"(added |delta |d|δ)?(n ?e|n|electrons?|density|dens)\b",
}
LENGTH_UNITS = {r"\b(km|kilomet\w+)\b": 1.0, r"\b(m|met(er|re)s?)\b": 1e-3}
DENSITY_UNITS = {r"\b(cm ?-?3|cc)\b": 1.0, r"\bm ?-?3\b": 1e-6}
_RATE_UNITS = {r"\b(per s|s ?-?1|hz)\b|^[^0-9]*(collisions?|frequency|nu|ν|e|i|ion)$": 1.0}
#: What IRI and its users write where a model has no value.
_FILL_VALUES = (-1.0, -999.0, -9999.0)
#: IRI also lists ions such as H+ and N+, and Ne as a share of its peak.
_OTHER = r"(h|n) (plus|ions?)\b|.*\b(percent|nmf2)\b"
_WANTED = Wanted(
    {name: f"(?!{_OTHER})({form}).*" for name, form in HEADINGS.items()},
    lambda names: {"height", "electrons"} <= {*names},
    "columns such as height_km and ne_per_cm3",
)


def profile_rows(
    height_km: Reals, electrons: Reals, collisions: Reals | None, ions: Sequence[IonTable]
) -> ProfileRows:
    """Arrays at rising heights, as a scenario holds them."""
    table = {"height_km": height_km, "electrons_per_cm3": electrons, "ions": [*map(vars, ions)]}
    rows: ProfileRows = converted(table | {"collisions_per_s": collisions}, ProfileRows)
    return rows


def read_profile_table(path: Source) -> ProfileRows:
    """Read a profile. Its header gives the units, and its heights may rise or fall."""
    columns = read_columns(path, _WANTED).without_fill("electrons", _FILL_VALUES)
    height_km = columns.numbers("height", 0, 2000, _scale(columns, "height", LENGTH_UNITS))
    order = _rising_order(columns, height_km)
    if height_km.max() < 20:
        raise columns.error(int(order[-1]), "height", "the top is below 20 km; check the unit")

    def column(name: str) -> Reals | None:
        if name not in columns.cells:
            return None
        if name.endswith("collisions"):
            return columns.numbers(name, 1e-3, 1e13, _scale(columns, name, _RATE_UNITS))[order]
        return columns.numbers(name, 0, 1e8, _scale(columns, name, DENSITY_UNITS))[order]

    electrons, positive, negative = map(column, ("electrons", "positive ions", "negative ions"))
    assert electrons is not None
    if positive is not None and negative is None and (short := positive < 0.99 * electrons).any():
        cause = "is below the electron density, so the plasma cannot be neutral"
        raise columns.error(int(order[short.argmax()]), "positive ions", cause)
    ions = neutralising_ions(electrons, positive, negative, column("ion collisions"))
    return profile_rows(height_km[order], electrons, column("collisions"), ions)


def neutralising_ions(
    electrons: Reals, positive: Reals | None, negative: Reals | None, collisions: Reals | None
) -> tuple[IonTable, ...]:
    """Both kinds of ion, if either is given. The other then makes the plasma neutral."""
    if positive is None:
        if negative is None:
            return ()
        positive = electrons + negative
    if negative is None:
        negative = np.maximum(positive - electrons, 0)
    return IonTable(1, positive, collisions), IonTable(-1, negative, collisions)


def _scale(columns: Columns, name: str, units: dict[str, float]) -> float:
    """The factor for the unit in a heading, which must hold no other factor or logarithm."""
    heading = folded(columns.headings[name])
    for form, scale in units.items():
        if re.search(form, heading) and not re.search(r"log|\bln\b|10|\b1e", heading):
            return scale
    allowed = (
        "km or m" if name == "height" else "per_s" if units is _RATE_UNITS else "per_cm3 or per_m3"
    )
    raise ScenarioError(
        f"{columns.path}, line {columns.header_line}: the heading {columns.headings[name]!r}"
        f" must end in a plain unit: {allowed}; or name the columns with the key columns"
    )


def _rising_order(columns: Columns, height_km: Reals) -> Integers:
    if len(height_km) < 2:
        raise columns.error(0, "height", "a profile needs at least two rows")
    order = np.argsort(height_km, kind="stable")
    repeats = np.flatnonzero(np.diff(height_km[order]) < 1e-6)
    if repeats.size:
        first, second = order[repeats[0]], order[repeats[0] + 1]
        raise columns.error(second, "height", f"repeats the height of line {columns.lines[first]}")
    return order
