"""A costly function of an index, from its values at as few indices as a tolerance allows."""

from collections.abc import Callable, Iterable, Mapping

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals, complexes, reals

#: A cubic errs by less than this share of its gap from a straight line, for a wave that turns by
#: up to 2.5 radians from node to node.
_CUBIC_SHARE = 0.3

Known = Mapping[int, Complexes]


def sampled(
    count: int, known: Known, solve: Callable[[list[int]], Iterable[Complexes]], tolerance: float
) -> Complexes:
    """The function at every index under `count`, as (index, value).

    Args:
        count: the number of indices.
        known: for each node, its values; or, as (index, value), what it predicts at every index.
            The nodes must be near enough to each other to show every feature.
        solve: gives the same for more nodes.
        tolerance: the error to allow.
    """
    known, every = dict(known), np.arange(count)
    while True:
        nodes = np.array(sorted(known))
        held = every.clip(nodes[0], nodes[-1])
        smooth, straight = (_blend(known, _weights(nodes, *fit)) for fit in ((held, 3), (every, 1)))
        # Beyond the nodes the outermost one is held, which errs by the whole of the trend.
        error = np.where(held == every, _CUBIC_SHARE, 1) * abs(smooth - straight).max(axis=1)
        # A line and a cubic agree in the middle of an edge, however wrong they both are.
        twist = abs(_blend(known, _twist_weights(nodes, held))).max(axis=1)
        error = np.maximum(error, _CUBIC_SHARE * twist)
        gaps = np.split(every, nodes)
        wanted = [int(g[error[g].argmax()]) for g in gaps if error[g].max(initial=0) > tolerance]
        if not wanted:
            return smooth
        known.update(zip(wanted, solve(wanted), strict=True))


def _weights(nodes: np.ndarray, at: np.ndarray, degree: int, derivative: int = 0) -> Reals:
    """Those of a spline through the nodes, or of one of its derivatives, as (node, place)."""
    if len(nodes) == 1:
        return np.full((1, len(at)), 0.0 if derivative else 1.0)
    spline = scipy.interpolate.make_interp_spline(
        nodes, np.eye(len(nodes)), min(degree, len(nodes) - 1)
    )
    return spline(at, derivative).T


def _twist_weights(nodes: np.ndarray, at: np.ndarray) -> Reals:
    """Those of the cubic's gap from a parabola through three evenly spaced nodes."""
    if len(nodes) < 4:
        return np.zeros((len(nodes), len(at)))
    after = np.searchsorted(nodes, at).clip(min=1)
    left, right = at - nodes[after - 1], nodes[after] - at
    third = _weights(nodes, at, 3, derivative=3)
    return reals(third / 6 * left * right * (left + right + np.minimum(left, right)))


def _blend(known: Known, weights: Reals) -> Complexes:
    values = np.array([known[node] for node in sorted(known)])
    return complexes(np.einsum("ni,nv->iv" if values.ndim == 2 else "ni,niv->iv", weights, values))
