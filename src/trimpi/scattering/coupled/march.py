"""March the transmitter's field through a fan, step by step."""

import math
from collections.abc import Iterator

import numpy as np

from trimpi._native import kernels
from trimpi.constants import Complexes, Integers, Reals, complexes
from trimpi.scattering.coupled.fan import Fan
from trimpi.scattering.coupled.local_guides import Basis

#: The scattered field changes slowly, so its size is taken only every few steps.
_MEASURE_EVERY = 3
#: A mode that is more damped dies before it spreads, and a steeper one carries next to nothing.
_SPREADING_DB_PER_1000KM, _LEAST_SINE = 60.0, 0.5


class March:
    """The steps of one or more waves, and a measure of what the modes have failed to hold.

    Args:
        fan: the rays and the steps.
        basis: the modes of each guide.
        guides: the guide of each ray in each step, and in a last column the ambient guide.
    """

    def __init__(self, fan: Fan, basis: Basis, guides: Integers) -> None:
        self._fan, self._basis, self._guides = fan, basis, guides
        self._lost, self._scattered = np.zeros((2, len(fan.bearings)))
        self._around: tuple[Complexes, Complexes, Complexes, Complexes]

    @property
    def loss(self) -> float:
        """What the first wave has lost at changes of guide, as a share of what it has scattered."""
        return float(self._lost.sum() / (self._scattered.sum() or math.inf))

    def gained(self) -> Complexes:
        """What the last step has added to the ambient modes of the first wave, as (ray, mode)."""
        before, after, analysis, half_step = self._around
        return after @ analysis / half_step - before @ analysis * half_step

    def steps(
        self, start: Complexes, undisturbed: Complexes, parts: Reals
    ) -> Iterator[tuple[Complexes, Complexes]]:
        """The amplitudes of the local modes in the middle of each step.

        They are (wave, ray, mode), and then (wave, part, mode) for the field with no patch.

        Args:
            start: the field on the rays at the fan's inner edge, as (wave, ray, function).
            undisturbed: the field with no patch, as (wave, part, function).
            parts: how much of each of those parts a ray has, as (ray, part).
        """
        fan, basis, guides = self._fan, self._basis, self._guides
        fields, rays = np.concatenate([start, undisturbed], axis=1), len(fan.bearings)
        columns = np.tile(np.minimum(np.arange(fields.shape[1]), rays), len(fields))
        counts = np.array([len(modes) for modes in basis.modes], np.int32)
        matrices = basis.analysis.view(float).T, basis.synthesis.view(float).T
        every = fields.reshape(len(columns), -1).T
        halved_km, half_step = 0.0, basis.wavenumbers_per_km
        guide_of = guides[0, columns] + 1
        for step, length_km in enumerate(np.diff(fan.edges_km).tolist()):
            if abs(length_km - halved_km) > 1e-9:
                halved_km = length_km
                half_step = np.exp(-0.5j * length_km * basis.wavenumbers_per_km)
            size = np.linalg.norm(fields[0, rays:]) or math.inf
            if step:
                plain = parts @ fields[:, rays:]
                scattered = fields[:, :rays] - plain
                if step % _MEASURE_EVERY == 0:
                    sizes = np.linalg.norm(scattered[0], axis=1) / size
                    np.maximum(self._scattered, sizes, out=self._scattered)
                np.add(plain, self._diffracted(scattered, step), out=fields[:, :rays])
            guide_before, guide_of = guide_of, guides[step, columns] + 1
            # Only the first wave's loss is wanted.
            guide_before[fields.shape[1] :] = guide_of[fields.shape[1] :]
            before, ambient = fields[0, :rays].copy(), guides[step, -1]
            local, lost = kernels.march(
                guide_of, guide_before, counts, *matrices, half_step.T, every
            )
            self._around = before, fields[0, :rays], basis.analysis[ambient], half_step[ambient]
            # What a boundary of the path takes from the undisturbed field is not the patch's loss.
            self._lost += abs(lost[:rays] - abs(parts) @ lost[rays : fields.shape[1]]) / size
            local = local.T.reshape(*fields.shape[:2], -1)
            yield local[:, :rays], local[:, rays:]

    def mended(self, amplitudes: Complexes, step: int, source_km: float) -> Complexes:
        """Ambient modes in a step, as (wave, ray, mode), had each spread at its own wavenumber.

        The march gives up that exactness for stability. The waves are taken to start at one range.
        """
        fan, modes = self._fan, self._basis.modes[self._guides[step, -1]]
        sines = np.maximum(modes.s.real, _LEAST_SINE)
        marched = np.where(modes.attenuation_db_per_1000km < _SPREADING_DB_PER_1000KM, sines, 1)
        k, end_km = modes.guide.wavenumber_per_km, fan.middles_km[step]
        span = (source_km + end_km) / 2, end_km - source_km
        true, taken = (
            fan.diffraction(k, sines, *span, truly=True),
            fan.diffraction(k, marched, *span),
        )
        harmonics = np.fft.fft(amplitudes[..., : len(modes)], axis=1)
        return complexes(np.fft.ifft(harmonics * true * np.exp(-1j * np.angle(taken)), axis=1))

    def _diffracted(self, scattered: Complexes, step: int) -> Complexes:
        """The scattered field after it has spread sideways, from the middle of the step before.

        Each ambient mode spreads at its own wavenumber, and all else at that of free space.
        """
        fan, basis, guide = self._fan, self._basis, self._guides[step, -1]
        modes, between_km = (
            basis.modes[guide],
            (fan.edges_km[step + 1] - fan.edges_km[step - 1]) / 2,
        )
        own = np.flatnonzero(modes.attenuation_db_per_1000km < _SPREADING_DB_PER_1000KM)
        sines = np.append(1, np.maximum(modes.s[own].real, _LEAST_SINE))
        factors = fan.diffraction(
            modes.guide.wavenumber_per_km, sines, fan.edges_km[step], between_km
        )
        harmonics = np.fft.fft(scattered, axis=1)
        amplitudes = harmonics @ basis.analysis[guide][:, own] * (factors[:, 1:] - factors[:, :1])
        harmonics = harmonics * factors[:, :1] + amplitudes @ basis.synthesis[guide, own]
        kept = np.exp(-between_km * fan.absorption)[:, None]
        return complexes(kept * np.fft.ifft(harmonics, axis=1))
