"""March the transmitter's field through a fan, step by step."""

import math
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Integers, Reals, Singles
from trimpi.scattering.coupled.fan import Fan
from trimpi.scattering.coupled.local_guides import Basis

#: A mode that is more damped dies before it spreads, and a steeper one carries next to nothing.
_SPREADING_DB_PER_1000KM, _LEAST_SINE = 60.0, 0.5


class _Spreading(NamedTuple):
    """A sine of 1, and then those of the modes that spread with their own, with their matrices."""

    sines: Reals
    analysis: Singles
    synthesis: Singles


class March:
    """The steps of a wave, and a measure of what the modes have failed to hold.

    Args:
        fan: the rays and the steps.
        basis: the modes of each guide.
        guides: the guide of each ray in each step, and in a last column the ambient guide.
    """

    def __init__(self, fan: Fan, basis: Basis, guides: Integers) -> None:
        self._fan, self._basis, self._guides = fan, basis, guides
        self._lost, self._scattered = np.zeros((2, len(fan.bearings)))
        self._spreading = {guide: _spreading(basis, guide) for guide in {*guides[:, -1].tolist()}}

    @property
    def loss(self) -> float:
        """What the wave has lost at changes of guide, as a share of what it has scattered."""
        return float(self._lost.sum() / (self._scattered.sum() or math.inf))

    def steps(
        self, start: Complexes, undisturbed: Complexes, parts: Reals, *, with_gains: bool = False
    ) -> Iterator[tuple[Complexes, Complexes]]:
        """For each step, the local modes in its middle and what it adds to the ambient modes.

        Both are amplitudes as (ray, mode). The second is empty unless it is asked for.

        Args:
            start: the field on the rays at the fan's inner edge, as (ray, function).
            undisturbed: the field with no patch, as (part of the antenna, function).
            parts: how much of each of those parts a ray has, as (ray, part).
            with_gains: whether to work out what each step adds.
        """
        fan, basis, guides = self._fan, self._basis, self._guides
        # The caller's units are put back on each result, since they may be too small for singles.
        unit = np.float64(np.linalg.norm(undisturbed) or 1)
        fields = (np.concatenate([start, undisturbed]) / unit).astype(np.complex64)
        rays, parts = len(fan.bearings), parts.astype(np.float32)
        columns = np.minimum(np.arange(len(fields)), rays)
        matrices = basis.analysis.T, basis.synthesis.T
        halved_km, half_step = 0.0, basis.wavenumbers_per_km
        guide_of = guides[0, columns] + 1
        gained: Complexes = np.empty(0, complex)
        for step, length_km in enumerate(np.diff(fan.edges_km).tolist()):
            if abs(length_km - halved_km) > 1e-9:
                halved_km = length_km
                half_step = np.exp(-0.5j * length_km * basis.wavenumbers_per_km, dtype=np.complex64)
            size = float(np.linalg.norm(fields[rays:])) or 1.0
            if step:
                plain = parts @ fields[rays:]
                scattered = fields[:rays] - plain
                sizes = np.linalg.norm(scattered.view(np.float32), axis=1) / size
                np.maximum(self._scattered, sizes, out=self._scattered)
                np.add(plain, self._diffracted(scattered, step), out=fields[:rays])
            guide_before, guide_of = guide_of, guides[step, columns] + 1
            if with_gains:
                analysis, phases = basis.analysis[guides[step, -1]], half_step[guides[step, -1]]
                before = fields[:rays] @ analysis * phases
            local, lost = kernels.march(guide_of, guide_before, *matrices, half_step.T, fields.T)
            if with_gains:
                gained = (fields[:rays] @ analysis / phases - before) * unit
            # What a boundary of the path takes from the undisturbed field is not the patch's loss.
            self._lost += abs(lost[:rays] - abs(parts) @ lost[rays:]) / size
            yield local.T[:rays] * unit, gained

    def _diffracted(self, scattered: Singles, step: int) -> Singles:
        """The scattered field after it has spread sideways, from the middle of the step before.

        Each ambient mode spreads at its own wavenumber, and all else at that of free space.
        """
        fan, guide = self._fan, self._guides[step, -1]
        sines, analysis, synthesis = self._spreading[guide]
        k, edges_km = self._basis.modes[guide].guide.wavenumber_per_km, fan.edges_km
        between_km = (edges_km[step + 1] - edges_km[step - 1]) / 2
        factors = fan.diffraction(k, sines, edges_km[step], between_km)
        # With its default scaling, NumPy would work in double precision.
        harmonics = np.fft.fft(scattered, axis=0, norm="ortho")
        own = harmonics @ analysis * (factors[:, 1:] - factors[:, :1])
        harmonics *= factors[:, :1]
        harmonics += own @ synthesis
        spread = np.fft.ifft(harmonics, axis=0, norm="ortho").astype(np.complex64, copy=False)
        spread *= np.exp(-between_km * fan.absorption, dtype=np.float32)[:, None]
        return spread


def _spreading(basis: Basis, guide: int) -> _Spreading:
    modes = basis.modes[guide]
    sines = np.maximum(modes.s.real, _LEAST_SINE)
    own = np.flatnonzero(modes.attenuation_db_per_1000km < _SPREADING_DB_PER_1000KM)
    return _Spreading(
        np.append(1, sines[own]), basis.analysis[guide][:, own], basis.synthesis[guide, own]
    )
