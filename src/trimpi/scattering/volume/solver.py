"""The polarisation that a field drives in a box, and the scatter from one box into the next."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from trimpi.constants import Complexes, Singles, complexes
from trimpi.earth.sphere import EQUATOR, in_patch_axes
from trimpi.errors import SolverError
from trimpi.plasma.susceptibility import principal_axes
from trimpi.scattering.geometry import FlatGeometry, Rays
from trimpi.scattering.solver import Mapped
from trimpi.scattering.volume.box import Box
from trimpi.scattering.volume.fields import Sources, incident_field
from trimpi.scattering.volume.gmres import gmres
from trimpi.scattering.volume.green import Green
from trimpi.scattering.volume.layers import ambient
from trimpi.waveguide.antenna import Antenna
from trimpi.waveguide.link import Leg
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.waves import Wave, spreading

#: The unknown is (1 + cχ'/ε) E. A real c of a half is the contraction form of geophysics. For a
#: lossy patch, this nearly imaginary c takes under half as many steps.
_PRECONDITIONER = 0.25 + 0.6j
_MOST_STEPS = 1500


class Solution(NamedTuple):
    """`polarisation` is P = χ'E as (y, z, 3, x), and `green` turns it into the scattered field."""

    box: Box
    green: Green
    polarisation: Complexes

    @property
    def sources(self) -> Sources:
        return Sources(self.box, by_place(self.polarisation))


def solved(box: Box, incident: Complexes, tolerance: float, mapped: Mapped = map) -> Solution:
    """Solve E = E_incident + G χ' E, for an incident field as (place, height, 3)."""
    green, guide = Green(box.layers, box.x_km, box.y_km, mapped), box.layers.guide
    rows, layers, columns, _ = box.change.shape
    whole = np.zeros((rows, layers, 3, columns), np.complex64)
    # The unknowns lie only where the patch is, and along the principal axes, where χ' is diagonal.
    y, z, x = (each[:, None] for each in np.nonzero(box.change.any(axis=3)))
    index, axes = np.ravel_multi_index((y, z, np.arange(3), x), whole.shape), _axes(box)
    change = box.change[y, z, x, np.arange(3)]
    around = 1 + ambient(guide, box.layers.z_km)[z[:, 0]]
    to_field = (1 / (1 + _PRECONDITIONER * change / around)).astype(np.complex64)
    to_polarisation = (change * to_field).astype(np.complex64)

    def polarised(unknowns: Singles) -> Singles:
        whole.ravel()[index] = (to_polarisation * unknowns.reshape(-1, 3)) @ axes.T
        return whole

    def operator(unknowns: Singles) -> Singles:
        scattered = green(polarised(unknowns)).ravel()[index] @ axes.conj()
        return to_field.ravel() * unknowns - scattered.ravel()

    target = (incident[y * columns + x, z, np.arange(3)] @ axes.conj()).ravel()
    if not (unit := abs(target).max(initial=0)):
        return Solution(box, green, complexes(whole))
    unknowns, missed = gmres(operator, (target / unit).astype(np.complex64), tolerance, _MOST_STEPS)
    if not missed < tolerance:
        raise SolverError(
            f"at {guide.frequency_khz:g} kHz, volume has not found the field in so dense a patch"
            f" after {_MOST_STEPS} steps"
        )
    return Solution(box, green, unit * complexes(polarised(unknowns)))


def born_sources(box: Box, incident: Complexes) -> Sources:
    """χ' times the incident field."""
    axes, change = _axes(box), by_place(box.change.swapaxes(2, 3))
    return Sources(box, (change * (incident @ axes.conj())) @ axes.T)


def passed_on(earlier: Sequence[tuple[Sources, Modes]], box: Box) -> Complexes | float:
    """What boxes that are nearer to the transmitter send into this one, each in its own modes."""
    total: Complexes | float = 0.0
    for sources, modes in earlier:
        there = complex(in_patch_axes(sources.box.frame, box.frame.axes[0]))
        unit = Leg([Wave(modes, np.sqrt(modes.s)[None])], Antenna(), EQUATOR)
        (arriving,) = sources.by_mode(unit, _rays(0, there, sources.box)[1])
        # From so far, that is a wave from one point.
        apart_km = abs(there)
        wave = Wave(modes, arriving[None] / spreading(np.array(apart_km)), apart_km)
        back = complex(in_patch_axes(box.frame, sources.box.frame.axes[0]))
        total += incident_field(box, Leg([wave], Antenna(), EQUATOR), _rays(back, 0, box)[0])
    return total


def by_place(field: np.ndarray) -> Complexes:
    """From (y, z, 3, x) to (place, z, 3)."""
    return field.transpose(0, 3, 1, 2).reshape(-1, field.shape[1], 3)


def _rays(source: complex, target: complex, box: Box) -> tuple[Rays, Rays, object]:
    return FlatGeometry(source, target, 1).rays(box.places.ravel())


def _axes(box: Box) -> Singles:
    return principal_axes(box.layers.guide.magnetic_field).astype(np.complex64)
