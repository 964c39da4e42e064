"""A costly function of an index, from its values at as few indices as a tolerance allows."""

from collections.abc import Callable

import numpy as np
import scipy

from trimpi.constants import Complexes, complexes

#: A cubic errs by less than this share of its gap from a straight line, for a wave that turns by
#: up to 2.5 radians from node to node.
_CUBIC_SHARE = 0.3


def sampled(
    first: list[int], solve: Callable[[list[int]], Complexes], tolerance: float
) -> Complexes:
    """A cubic spline as (index, value), with nodes added wherever it may miss the `tolerance`.

    Args:
        first: rising indices from 0 to the last, near enough to each other to show every feature.
        solve: gives the values at some indices, as (index, value).
        tolerance: the error to allow.
    """
    known, every = dict[int, Complexes](), np.arange(first[-1] + 1)
    wanted = first
    while wanted:
        known.update(zip(wanted, solve(wanted), strict=True))
        nodes = np.array(sorted(known))
        values = np.array([known[node] for node in nodes])
        if len(nodes) == len(every):
            return values
        cubic, line = (
            scipy.interpolate.make_interp_spline(nodes, values, min(degree, len(nodes) - 1))
            for degree in (3, 1)
        )
        # A line and a cubic agree in the middle of a step, however wrong they both are. So the
        # cubic is also compared with a parabola through three evenly spaced nodes.
        after = np.searchsorted(nodes, every).clip(min=1)
        left, right = every - nodes[after - 1], nodes[after] - every
        spans = left * right * (left + right + np.minimum(left, right)) / 6
        from_a_parabola = abs(cubic(every, 3)).max(axis=1) * spans
        from_a_line = abs(cubic(every) - line(every)).max(axis=1) * (spans > 0)
        error = _CUBIC_SHARE * np.maximum(from_a_line, from_a_parabola)
        gaps = np.split(every, nodes)
        wanted = [int(g[error[g].argmax()]) for g in gaps if error[g].max(initial=0) > tolerance]
    return complexes(cubic(every))
