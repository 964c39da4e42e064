"""Overlaps of a current with an adjoint field that is turned about the vertical by any angle ψ.

Ẽ turned by ψ is (0, 0, Ẽz) + (Ẽx, Ẽy, 0) cos ψ + (-Ẽy, Ẽx, 0) sin ψ, which are its three parts.
Their overlaps take fewest products if each vector is held as its z, x + jy and x - jy.
"""

import numpy as np

from trimpi.constants import Complexes

_TO_CIRCULAR = np.array([[0, 0, 1], [1, 1j, 0], [1, -1j, 0]])
_TO_PARTS = np.array([[1, 0, 0], [0, 0.5, 0.5], [0, -0.5j, 0.5j]])


def as_current(vectors: Complexes) -> Complexes:
    """From (..., height, x or y or z, mode) to what `turned_overlaps` takes, with heights last."""
    return _mixed(_TO_CIRCULAR, np.moveaxis(vectors, -3, -1))


def as_adjoint(fields: Complexes) -> Complexes:
    """From height gains to what `turned_overlaps` takes."""
    return _mixed(_TO_CIRCULAR.conj(), fields[:, :3].swapaxes(0, 1))


def turned_overlaps(current: Complexes, adjoint: Complexes) -> Complexes:
    """Σ J · Ẽ over height, as (..., part of Ẽ, mode of J, mode of Ẽ)."""
    return _mixed(_TO_PARTS, current @ adjoint)


def _mixed(matrix: Complexes, values: Complexes) -> Complexes:
    """A matrix applied to the last axis but two."""
    return (matrix @ values.reshape(*values.shape[:-2], -1)).reshape(values.shape)
