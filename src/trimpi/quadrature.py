"""Gauss-Legendre rules over a run of panels, and a smooth end for an integral."""

from functools import cache

import numpy as np

from trimpi.constants import Reals


def gauss_panels(edges: Reals, points: int) -> tuple[Reals, Reals]:
    """Rising nodes and their weights, with `points` of them between each pair of edges."""
    nodes, weights = _unit_rule(points)
    widths = (edges[1:] - edges[:-1])[:, None]
    return (edges[:-1, None] + widths * nodes).ravel(), (widths * weights).ravel()


def subdivided(edges: Reals, longest: Reals | float) -> Reals:
    """The edges, with each gap cut evenly into pieces no longer than `longest`."""
    pieces = np.ceil((edges[1:] - edges[:-1]) / longest)
    places = np.concatenate(([0], pieces.cumsum()))
    return np.interp(np.arange(places[-1] + 1), places, edges)


def fade(value: Reals, first: float, last: float) -> Reals:
    """1 below `first`, 0 above `last`, and smooth between."""
    t = np.clip((value - first) / (last - first), 0, 1)
    return (1 - t) ** 3 * (1 + 3 * t + 6 * t * t)


def falling(value: float, ends: tuple[float, float]) -> float:
    """`fade` for one number."""
    return float(fade(np.array(value), *ends))


@cache
def _unit_rule(points: int) -> tuple[Reals, Reals]:
    nodes, weights = np.polynomial.legendre.leggauss(points)
    return (nodes + 1) / 2, weights / 2
