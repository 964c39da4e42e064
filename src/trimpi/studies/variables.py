"""A result's arrays with their axes and units, and the forms that follow from them."""

from collections.abc import Sequence
from typing import Any, NamedTuple, TypeAlias

import numpy as np

_UNITS = {
    "lat_deg": "degrees_north",
    "lon_deg": "degrees_east",
    "_db_per_1000km": "dB/Mm",
    "_uv_per_m": "uV/m",
    "_s_per_m": "S/m",
    "_mw_per_m2": "mW/m2",
    "_per_cm3": "cm-3",
    "_per_km": "km-1",
    "_khz": "kHz",
    "_km": "km",
    "_deg": "degree",
    "_db": "dB",
    "_ut": "uT",
    "_s": "s",
}
#: UDUNITS has no decibel, no product of one with another unit, and no fractional power. So a file
#: gives these units as follows, and a variable's `long_name` keeps the usual spelling.
_IN_UDUNITS = {
    "dB": "0.1 lg(re 1)",
    "dB(µV/m)": "0.05 lg(re 1 uV/m)",
    "dB(pT)": "0.05 lg(re 1 pT)",
    "dB/Mm": "Mm-1",
    "dB/km": "km-1",
    "dB km": "km",
    "km-2.5": None,
    "km-1.5": None,
}
#: The CF conventions know a coordinate by these units and names.
_STANDARD_NAMES = {"degrees_north": "latitude", "degrees_east": "longitude"}


class Variable(NamedTuple):
    """An array, the names of its axes, and its unit if its own name does not end in it.

    `values` is a tuple of arrays if their shapes differ along the first axis.
    """

    axes: tuple[str, ...]
    values: Any
    unit: str = ""


Variables: TypeAlias = dict[str, Variable]


def along(axes: str, **arrays: Any) -> Variables:
    """Arrays that share some axes, whose names are given with spaces between them."""
    return {name: Variable(tuple(axes.split()), values) for name, values in arrays.items()}


def scales(**arrays: Any) -> Variables:
    """Arrays that each label the axis of their own name."""
    return {name: Variable((name,), values) for name, values in arrays.items()}


def records(rows: Sequence[dict[str, Any]]) -> Variables:
    """Rows of numbers with the same keys, as arrays along one axis."""
    return along("row", **{key: np.array([row[key] for row in rows]) for key in rows[0]})


def as_rows(variables: Variables, axes: tuple[str, ...]) -> list[dict[str, Any]]:
    """JSON: one object for each place along some axes, in which the other axes make lists."""
    sizes = {a: n for v in variables.values() for a, n in zip(v.axes, _shape(v), strict=False)}
    columns = [
        (name, as_json(each.values), [axes.index(axis) for axis in each.axes if axis in axes])
        for name, each in variables.items()
    ]

    def picked(nested: Any, index: tuple[int, ...], places: list[int]) -> Any:
        for place in places:
            nested = nested[index[place]]
        return nested

    return [
        {name: picked(nested, index, places) for name, nested, places in columns}
        for index in np.ndindex(*(sizes[axis] for axis in axes))
    ]


def as_json(values: Any) -> Any:
    """Nested lists. A complex number is [real, imaginary], NaN is None, and a time is text."""
    if isinstance(values, tuple):
        return [as_json(each) for each in values]
    array = np.asarray(values)
    if array.dtype.kind == "M":
        is_whole = (array == array.astype("datetime64[s]")).all()
        array = np.datetime_as_string(array, "s" if is_whole else "us", "UTC")
    if array.dtype.kind == "c":
        array = np.stack([array.real, array.imag], axis=-1)
    if array.dtype.kind == "f" and np.isnan(array).any():
        array = np.where(np.isnan(array), np.array(None), array)
    return array.tolist()


def as_real_arrays(variables: Variables) -> Variables:
    """What every file format can hold: whole arrays with units, and a complex one as two."""
    real: Variables = {}
    for name, (axes, values, unit) in variables.items():
        array = _padded(values) if isinstance(values, tuple) else np.asarray(values)
        unit = unit or next((u for ending, u in _UNITS.items() if name.endswith(ending)), "1")
        parts = (
            {"_real": array.real, "_imag": array.imag} if np.iscomplexobj(array) else {"": array}
        )
        real |= {name + ending: Variable(axes, part, unit) for ending, part in parts.items()}
    return real


def as_columns(variables: Variables, axes: tuple[str, ...]) -> dict[str, np.ndarray]:
    """A table: one row for each place along some axes, without the arrays that have others."""
    within = {name: each for name, each in variables.items() if {*each.axes} <= {*axes}}
    spread = {
        name: values[tuple(slice(None) if axis in own else None for axis in axes)]
        for name, (own, values, _) in as_real_arrays(within).items()
    }
    columns = np.broadcast_arrays(*spread.values())
    return {name: column.ravel() for name, column in zip(spread, columns, strict=True)}


def as_dataset_parts(variables: Variables) -> tuple[dict[str, Any], dict[str, Any]]:
    """The data and the coordinates of an xarray dataset, by the CF conventions."""
    data: dict[str, Any] = {}
    coordinates: dict[str, Any] = {}
    for name, (axes, values, unit) in as_real_arrays(variables).items():
        if standard_name := _STANDARD_NAMES.get(unit):
            coordinates[name] = axes, values, {"units": unit, "standard_name": standard_name}
            continue
        about = {"long_name": name}
        if values.dtype.kind in "fiu":
            about["long_name"] += f", in {unit}" * (unit in _IN_UDUNITS)
            if readable := _IN_UDUNITS.get(unit, unit):
                about["units"] = readable
        # The values that label an axis may not be missing, so they have no mark for that.
        data[name] = axes, values, about, {"_FillValue": None} if name in axes else {}
    return data, coordinates


def _shape(variable: Variable) -> tuple[int, ...]:
    values = variable.values
    return (len(values),) if isinstance(values, tuple) else np.shape(values)


def _padded(arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    shape = np.max([array.shape for array in arrays], axis=0)
    whole = np.nan * np.ones((len(arrays), *shape), arrays[0].dtype)
    for place, array in zip(whole, arrays, strict=True):
        place[tuple(map(slice, array.shape))] = array
    return whole
