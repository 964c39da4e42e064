"""Overlaps of a current with an adjoint field that is turned about the vertical by any angle ψ.

Ẽ turned by ψ is (0, 0, Ẽz) + (Ẽx, Ẽy, 0) cos ψ + (-Ẽy, Ẽx, 0) sin ψ, which are its three parts.
Their overlaps take fewest products if each vector is held as its z, x + jy and x - jy. Fields and
currents are (..., component, height, mode).
"""

import numpy as np

from trimpi.constants import Complexes, Reals, complexes
from trimpi.waveguide.modes import Modes, electric_field

TO_CIRCULAR = np.array([[0, 0, 1], [1, 1j, 0], [1, -1j, 0]])
_TO_PARTS = np.array([[1, 0, 0], [0, 0.5, 0.5], [0, -0.5j, 0.5j]])


def currents(tensors: Complexes, field: Complexes) -> Complexes:
    """χ · E for `turned_overlaps`, from χ as (..., height, 3, 3) and an `electric_field`."""
    return complexes(TO_CIRCULAR @ tensors @ field.swapaxes(0, 1)).swapaxes(-3, -2)


def adjoint_field(modes: Modes, height_km: Reals) -> Complexes:
    """Ẽ for `turned_overlaps`."""
    return _mixed(TO_CIRCULAR.conj(), electric_field(modes, height_km, adjoint=True))


def turned_overlaps(current: Complexes, adjoint: Complexes) -> Complexes:
    """Σ J · Ẽ over height, as (..., part of Ẽ, mode of J, mode of Ẽ)."""
    return _mixed(_TO_PARTS, current.swapaxes(-1, -2) @ adjoint)


def own_overlaps(current: Complexes, adjoint: Complexes) -> Complexes:
    """J · Ẽ at each height, for each mode's own adjoint, unturned. It is (..., height, mode)."""
    return complexes(np.einsum("c,...czm,czm->...zm", _TO_PARTS[:2].sum(axis=0), current, adjoint))


def _mixed(matrix: Complexes, values: Complexes) -> Complexes:
    """A matrix applied to the last axis but two."""
    return (matrix @ values.reshape(*values.shape[:-2], -1)).reshape(values.shape)
