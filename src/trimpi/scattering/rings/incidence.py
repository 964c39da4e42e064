"""What a set of true modes drives in one ring: the terms of T in `medium.py`.

Overlaps are (vertical or dot or cross product, angle and leaving mode, ...), in the axes of the ray
that leaves.
"""

from functools import cached_property

import numpy as np

from trimpi.constants import Complexes, complexes
from trimpi.scattering.rings.heights import Heights
from trimpi.scattering.rings.medium import RingPlasma, leanings
from trimpi.scattering.rings.modes import RingModes
from trimpi.scattering.single.turning import TO_CIRCULAR, currents, turned_overlaps
from trimpi.waveguide.modes import Modes

#: The true tensor turns with the scattered ray, which makes a series up to cos 2ψ in the angle.
ANGLES_RAD = 2 * np.pi / 5 * np.arange(5)
_TURNS = np.array(
    [
        [[c, -s, 0], [s, c, 0], [0, 0, 1]]
        for c, s in zip(np.cos(ANGLES_RAD), np.sin(ANGLES_RAD), strict=True)
    ]
)
#: From the arriving ray's axes to an adjoint for `turned_overlaps`, as (part, angle, 3).
_TURNED_BACK = (TO_CIRCULAR.conj() @ _TURNS.swapaxes(1, 2)).swapaxes(0, 1)


class Ring:
    """A ring's plasma and its own modes."""

    def __init__(self, plasma: RingPlasma, modes: RingModes) -> None:
        self.plasma, self.modes, heights = plasma, modes, plasma.heights
        every = np.arange(len(heights.z_km))
        level, upright = every[heights.level], every[heights.upright]
        # The upright points are one fewer, so they take a level one too, where they weigh nothing.
        self._points = np.array([np.append(upright, 0), level, level])
        self.inverse = np.linalg.inv(plasma.mean_response)

    @cached_property
    def own_currents(self) -> Complexes:
        return self.on_own_points(self.weighted(self.plasma.chi @ self.modes.waves.e))

    def weighted(self, polarisation: Complexes) -> Complexes:
        """From (point, x or y or z, wave) to a current for `turned_overlaps`."""
        weights = self.plasma.heights.weights_by_part[..., None] * np.eye(3)
        return currents(weights, polarisation.swapaxes(0, 1))

    def on_own_points(self, values: Complexes) -> Complexes:
        """Each part of a current or an adjoint at those points alone where it lies."""
        return complexes(values[np.arange(3)[:, None], self._points])


class Adjoint:
    """The true adjoint modes that leave, at each angle."""

    def __init__(self, modes: Modes, heights: Heights) -> None:
        self._field = modes.height_gains(heights.z_km).adjoint[:, :3].copy()

    def through(self, tensors: Complexes) -> Complexes:
        """For `turned_overlaps`, times a tensor at each point in the arriving ray's axes."""
        matrices = np.einsum(
            "cai,azij->zcaj", _TURNED_BACK, tensors @ _TURNS[:, None], optimize=True
        )
        points, _, modes = self._field.shape
        fields: Complexes = matrices.reshape(points, -1, 3) @ self._field
        return fields.reshape(points, 3, len(ANGLES_RAD) * modes).swapaxes(0, 1)


class Incident:
    """The true modes that arrive, with Dz/εzz in place of Ez.

    Attributes:
        backwards: what does the same to an adjoint field, in the axes of the ray that arrives.
    """

    def __init__(self, modes: Modes, heights: Heights) -> None:
        forwards, self.backwards = (np.eye(3) + k for k in leanings(modes.guide, heights))
        self.modes, self.field = modes, forwards @ modes.height_gains(heights.z_km).direct[:, :3]


class DrivenRing:
    """`driven` is the field that the true modes drive in a ring."""

    def __init__(self, ring: Ring, incident: Incident) -> None:
        plasma, arriving, direct = ring.plasma, incident.modes, incident.field
        response = plasma.response(arriving.guide)
        felt = ring.inverse @ response @ direct
        self.driven = ring.modes.driven(plasma.chi @ felt, arriving.wavenumber_per_km)
        self._ring, self._to_adjoint = (
            ring,
            (response @ ring.inverse).swapaxes(1, 2) @ incident.backwards,
        )
        # The true tensor's large elements cancel at each height, so its parts share their points.
        whole = plasma.heights.weights_km[:, None, None] / 2
        self._first = currents(whole * response, direct.swapaxes(0, 1))
        rest = plasma.chi @ (felt + self.driven.e) - plasma.mean_response @ felt
        self._rest = ring.on_own_points(ring.weighted(rest))

    def overlaps(self, adjoint: Adjoint, plain: Complexes) -> tuple[Complexes, Complexes]:
        """Those with the true modes and what they drive, and those with the ring's own modes.

        `plain` is the adjoint through `Incident.backwards`.
        """
        received = self._ring.on_own_points(adjoint.through(self._to_adjoint))
        with_drive = turned_overlaps(self._first, plain) + turned_overlaps(self._rest, received)
        with_modes = turned_overlaps(self._ring.own_currents, received)
        return with_drive.swapaxes(1, 2), with_modes.swapaxes(1, 2)
