"""Read a patch that is given on a grid in three dimensions: from a table, netCDF or xarray."""

import math
import re
from pathlib import Path
from typing import Any

import numpy as np

from trimpi.constants import Reals, reals
from trimpi.errors import ScenarioError
from trimpi.formats.columns import Arrays, Source, Wanted, folded, read_columns
from trimpi.formats.file import File, opened_netcdf
from trimpi.formats.profile_table import DENSITY_UNITS, HEADINGS, LENGTH_UNITS
from trimpi.scenario.rows import MOST_NODES, PatchRows

_FORMS = {
    "along": r"along\b.*",
    "across": r"across\b.*",
    "lat": r"lat(itude)?\b.*",
    "lon": r"lon(g|gitude)?\b.*",
    "ratio": r"(collisions?( frequency)?|nu|ν) ratio",
    # Heating that is given in another way must not pass unnoticed.
    "collisions": r"(collisions?|nu|ν|heating)\b.*",
    "height": r"(height|altitude|alt|z|h)\b.*",
    "electrons": f"({HEADINGS['electrons']}).*",
}
_UNITS = dict.fromkeys(("along", "across", "height"), LENGTH_UNITS) | {"electrons": DENSITY_UNITS}
_RANGES = {
    "along": (-20_000, 30_000),
    "across": (-10_000, 10_000),
    "lat": (-90, 90),
    "lon": (-360, 360),
    "height": (0, 2000),
    "electrons": (0, 1e7),
    "ratio": (0.1, 1000),
}
_VALUES = ("electrons", "ratio")


def _axes_of(names: Any) -> tuple[str, ...]:
    """Those of height, y and x, or nothing if the names do not make a grid."""
    kinds = (("height", "across", "along"), ("height", "lat", "lon"))
    whole = (axes for axes in kinds if {*axes} <= {*names} and {*_VALUES} & {*names})
    return next(whole, ())


_WANTED = Wanted(
    _FORMS,
    lambda names: bool(_axes_of(names)),
    "ne_per_cm3 or nu_ratio against height_km, and either along_km and across_km or lat_deg and"
    " lon_deg",
    remedy="",
    most_rows=MOST_NODES,
    largest_bytes=500_000_000,
)


def read_patch_grid(given: Any, key: str) -> PatchRows:
    """From a file's path, a mapping of headings to columns, or an xarray object."""
    if isinstance(given, dict):
        if not all(
            isinstance(each, list) and {*map(type, each)} <= {int, float} for each in given.values()
        ):
            raise ScenarioError(f"{key}: each of its columns must be a list of numbers")
        return _of_table(Arrays(key, given))
    if not isinstance(given, Path):
        return _of_xarray(given, key)
    if not File(given).is_netcdf:
        return _of_table(given)
    with opened_netcdf(given, "a patch's grid", decode_times=False) as dataset:
        return _of_xarray(dataset, key)


def _of_table(source: Source) -> PatchRows:
    columns = read_columns(source, _WANTED)
    names, where = _axes_of(columns.cells), f"{source}, line {columns.header_line}"

    _refuse_collisions(where, columns.headings.get("collisions"))

    def column(name: str) -> Reals:
        return columns.numbers(name, *_RANGES[name], _scale(where, name, columns.headings[name]))

    axes, places = zip(
        *(np.unique(column(n).round(6), return_inverse=True) for n in names), strict=True
    )
    shape = tuple(map(len, axes))
    nodes, firsts = np.unique(np.ravel_multi_index(places, shape), return_index=True)
    if len(nodes) < len(columns.lines):
        repeat = int(np.setdiff1d(np.arange(len(columns.lines)), firsts)[0])
        raise columns.error(repeat, "height", "repeats the place and the height of an earlier row")
    if len(nodes) < math.prod(shape):
        gap = np.unravel_index(np.count_nonzero(nodes == np.arange(len(nodes))), shape)
        said = (f"{name} {axis[i]:g}" for name, axis, i in zip(names, axes, gap, strict=True))
        raise ScenarioError(
            f"{source}: is not a whole grid: it has {len(nodes):,} rows for {math.prod(shape):,}"
            f" nodes, and none for {', '.join(said)}"
        )
    values = {
        name: column(name)[firsts].reshape(shape) for name in _VALUES if name in columns.cells
    }
    return _rows(str(source), dict(zip(names, axes, strict=True)), values)


def _of_xarray(data: Any, key: str) -> PatchRows:
    if not hasattr(data, "data_vars"):
        data = data.to_dataset(name=data.name or "ne_per_cm3")
    found: dict[str, Any] = {}
    for heading, name in zip(
        data.variables, _WANTED.names([*map(str, data.variables)]), strict=True
    ):
        if name and found.setdefault(name, data[heading]).name != heading:
            raise ScenarioError(f"{key}: {found[name].name} and {heading} name the same quantity")
    _refuse_collisions(key, found["collisions"].name if "collisions" in found else None)
    # Of two kinds of place, those that label the grid's own axes count.
    names = _axes_of([name for name, each in found.items() if each.ndim == 1 or name in _VALUES])
    if not names:
        raise ScenarioError(f"{key}: needs {_WANTED.described}, each on an axis of its own")
    dims, arrays = [found[name].dims[0] for name in names], {}
    if (count := math.prod(data.sizes[each] for each in dims)) > MOST_NODES:
        raise ScenarioError(f"{key}: has {count:,} nodes, and the limit is {MOST_NODES:,}")
    for name in (*names, *(each for each in _VALUES if each in found)):
        array, (low, high) = found[name], _RANGES[name]
        if name in _VALUES:
            array = array.squeeze([d for d in array.dims if d not in dims and array.sizes[d] == 1])
            if sorted(map(str, array.dims)) != sorted(map(str, dims)):
                raise ScenarioError(
                    f"{key}: {array.name} must have just the axes {', '.join(dims)}"
                )
            array = array.transpose(*dims)
        if array.dtype.kind not in "fiu":
            raise ScenarioError(f"{key}: {array.name} must hold real numbers")
        scale = _scale(key, name, str(array.name), str(array.attrs.get("units", "")))
        values = arrays[name] = scale * reals(array.values)
        for wrong in values[~((values >= low) & (values <= high))][:1] / scale:
            raise ScenarioError(
                f"{key}: {array.name} = {wrong:g}: must be from {low / scale:g} to {high / scale:g}"
            )
    return _rows(key, {name: arrays.pop(name) for name in names}, arrays)


def _refuse_collisions(where: str, heading: str | None) -> None:
    if heading:
        raise ScenarioError(
            f"{where}: {heading!r} is not understood; give heating as nu_ratio, which is the"
            " collision frequency over its undisturbed value"
        )


def _scale(where: str, name: str, *labels: str) -> float:
    """The factor for the unit that a heading or an attribute gives."""
    if name not in _UNITS:
        return 1.0
    words = [*map(folded, labels)]
    scales = {
        scale for form, scale in _UNITS[name].items() for each in words if re.search(form, each)
    }
    if len(scales) != 1 or re.search(r"log|\bln\b|10|\b1e", " ".join(words)):
        allowed = "per_cm3 or per_m3" if name == "electrons" else "km or m"
        raise ScenarioError(
            f"{where}: {' in '.join(filter(None, labels))!r} must have one plain unit: {allowed}"
        )
    return scales.pop()


def _rows(where: str, axes: dict[str, Reals], values: dict[str, Reals]) -> PatchRows:
    if "lon" in axes:
        # The grid begins after its widest gap in longitude, so it may cross any meridian.
        rising = np.sort(axes["lon"] % 360)
        west = rising[(np.diff(rising, append=rising[0] + 360).argmax() + 1) % len(rising)]
        axes["lon"] = (axes["lon"] % 360 - west) % 360 + (west + 180) % 360 - 180
    orders = [axis.argsort() for axis in axes.values()]
    for (name, axis), order in zip(axes.items(), orders, strict=True):
        if len(axis) < 2 or np.diff(axis[order]).min() < 1e-6:
            raise ScenarioError(f"{where}: needs two or more values of {name}, with none repeated")
    z, y, x = (
        tuple(axis[order].tolist()) for axis, order in zip(axes.values(), orders, strict=True)
    )
    flat = {name: tuple(each[np.ix_(*orders)].ravel().tolist()) for name, each in values.items()}
    return PatchRows(
        electrons_per_cm3=flat.get("electrons") or (0.0,) * len(flat["ratio"]),
        collision_ratio=flat.get("ratio"),
        height_km=z,
        y=y,
        x=x,
        is_on_the_map="lon" in axes,
    )
