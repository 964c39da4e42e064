"""A patch that is given at the nodes of a grid, as a field at any place."""

import math
from functools import lru_cache

import numpy as np
import scipy

from trimpi.constants import Reals, reals
from trimpi.earth.sphere import GreatCircle, from_patch_axes, in_patch_axes, lat_lon, unit_vector
from trimpi.errors import ScenarioError
from trimpi.medium.patches.field import MOST_STEPS, Layered, PatchField, layered
from trimpi.runtime.memo import Memo
from trimpi.scenario.rows import PatchRows

_LARGEST_KM = 5000.0
#: Even a coarse grid is sampled at this many steps from its middle, so that its edge is in place.
_FEWEST_STEPS = 32
#: Splines are mirrored at the edges of the grid, after this many nodes that go straight on.
_PADDING = 4


class GriddedField(PatchField):
    """Cubic between the nodes, but never beyond their values. It is 0 outside the grid.

    x and y are from the grid's middle: along and across the path, or east and north.
    """

    def __init__(self, rows: PatchRows) -> None:
        self._rows, self._axes = rows, (reals(rows.y), reals(rows.x))
        shape = len(rows.height_km), len(rows.y), len(rows.x)
        parts = [reals(rows.electrons_per_cm3)]
        parts += [reals(rows.collision_ratio) - 1] if rows.collision_ratio else []
        with np.errstate(over="ignore", divide="ignore", invalid="ignore"):
            self._columns = [
                scipy.interpolate.PchipInterpolator(rows.height_km, each.reshape(shape))
                for each in parts
            ]
        self._sections: Memo[tuple[int, float], tuple[Reals, Reals, Reals] | tuple[()]] = Memo(64)
        (x, y), (y_axis, x_axis) = rows.middle, self._axes
        self._frame = GreatCircle.on_bearing(y, x, 90) if rows.is_on_the_map else None
        nodes = x_axis - x + 1j * (y_axis[:, None] - y)
        if self._frame:
            nodes = in_patch_axes(self._frame, unit_vector(y_axis[:, None], x_axis))
        is_used = np.any([each.reshape(shape).any(axis=0) for each in parts], axis=0)
        reach = abs(nodes[scipy.ndimage.maximum_filter(is_used, 3)])
        self.radius_km = 1.001 * float(reach.max(initial=0)) or 1.0
        if self.radius_km > _LARGEST_KM:
            raise ScenarioError(
                f"patch.grid reaches {self.radius_km:,.0f} km from its middle, and the limit is"
                f" {_LARGEST_KM:,.0f}"
            )
        finest_km = min(abs(np.diff(nodes, axis=axis)).min() for axis in (0, 1))
        self.step_km = float(
            np.clip(finest_km, self.radius_km / MOST_STEPS, self.radius_km / _FEWEST_STEPS)
        )

    def electrons_per_cm3(self, x_km: Reals, y_km: Reals, height_km: Reals) -> Reals:
        return self._values(0, x_km, y_km, height_km)

    def collision_ratio(self, x_km: Reals, y_km: Reals, height_km: Reals) -> Reals:
        return 1 + self._values(1, x_km, y_km, height_km)

    def _values(self, part: int, x_km: Reals, y_km: Reals, height_km: Reals) -> Reals:
        x, y, z = np.broadcast_arrays(x_km, y_km, height_km)
        values = np.zeros(z.shape)
        for each in np.unique(height_km).tolist():
            if section := self._sections.get((part, each), lambda z=each: self._section(part, z)):  # type: ignore[misc]
                spline, lowest, highest = section
                index = self._index(x[own := z == each], y[own])
                is_inside = np.isfinite(index).all(axis=0)
                index = np.nan_to_num(index)
                cubic = scipy.ndimage.map_coordinates(
                    spline, index + _PADDING, mode="mirror", prefilter=False
                )
                cell = tuple(np.minimum(index.astype(int), np.array(lowest.shape)[:, None] - 1))
                values[own] = is_inside * np.clip(cubic, lowest[cell], highest[cell])
        return values

    def _section(self, part: int, height_km: float) -> tuple[Reals, Reals, Reals] | tuple[()]:
        """A spline at one height, and the least and the largest corner of each cell."""
        heights = self._rows.height_km
        if part == len(self._columns) or not heights[0] <= height_km <= heights[-1]:
            return ()
        nodes = np.maximum(self._columns[part](height_km), -part)
        corners = np.lib.stride_tricks.sliding_window_view(nodes, (2, 2))
        spline = scipy.ndimage.spline_filter(np.pad(nodes, _PADDING, "reflect", reflect_type="odd"))
        return spline, corners.min(axis=(2, 3)), corners.max(axis=(2, 3))

    def _index(self, x_km: Reals, y_km: Reals) -> Reals:
        """Where places fall among the nodes, as (y or x, place). It is NaN outside the grid."""
        middle_x, middle_y = self._rows.middle
        y, x = y_km + middle_y, x_km + middle_x
        if self._frame:
            y, x = lat_lon(from_patch_axes(self._frame, x_km + 1j * y_km))
            x = (x - middle_x + 180) % 360 - 180 + middle_x
        pairs = zip((y, x), self._axes, strict=True)
        return np.array(
            [np.interp(at, axis, np.arange(len(axis)), math.nan, math.nan) for at, axis in pairs]
        )


@lru_cache(4)
def layered_grid(rows: PatchRows) -> Layered:
    """The grid as the solvers take it. It may end abruptly."""
    return layered(GriddedField(rows), "patch.grid", is_smooth=False)
