"""The scattered field under and behind a patch, which serves many other places too.

A march is the same on any bearing from the transmitter, and nearly the same at a somewhat different
distance. It is also linear in the wave that falls on it. So a few waves are marched through the
patch in one place, and the receiver is then moved about in their wake.

Places are r exp(jγ), for the distance r and the bearing γ from the transmitter.
"""

import math
from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np

from trimpi.constants import Complexes, Flags, Reals, complexes
from trimpi.earth.sphere import in_patch_axes
from trimpi.quadrature import fade
from trimpi.scattering.coupled.fan import radian_km
from trimpi.scattering.coupled.march import March
from trimpi.scattering.coupled.radiation import Radiation
from trimpi.scattering.patch.geometry import Rays
from trimpi.waveguide.waves import cylindrical_factor, spreading

if TYPE_CHECKING:
    from scipy.interpolate import CubicSpline

#: A fan goes on this far behind the patch. Beyond that, Kirchhoff's integral takes over.
CLEAR_KM = 100.0
#: Waves are faded out between these radians from one ray to the next, where they would alias.
_RESOLVED_RAD = (2.4, 3.6)
#: The rays are put so close that this fade begins this many Fresnel zones out.
_FRESNEL_ZONES = 5
#: The waves that are marched make up the one that falls on each place, but for this share.
_LEFT_OUT = 0.008


class Wake:
    """One march, for a patch at places that are given as (row, cell).

    The patch keeps its angle to the ray from the transmitter, and the guides that it lies in.

    Args:
        radiation: for the patch on the path, with a fan that is `CLEAR_KM` too long.
        places: where it is wanted. Those in a row are at about the same distance.
        worth: from 0 to 1, how much each of them matters.
        most_waves: to march no more than so many.
    """

    def __init__(
        self, radiation: Radiation, places: Complexes, worth: Reals, most_waves: int | None = None
    ) -> None:
        self._radiation, fan = radiation, radiation.fan
        self._k = radiation.basis.modes[0].guide.wavenumber_per_km
        geometry = radiation.geometry
        own_km, self._length_km = (
            float(abs(in_patch_axes(fan.path, each.axes[0])))
            for each in (geometry.patch, geometry.receiver)
        )
        self._further_km, self._turns = abs(places) - own_km, np.angle(places)
        #: The patch keeps its width, so the fan's angles are multiplied by this.
        self._narrowing = radian_km(own_km) / radian_km(own_km + self._further_km)
        self._exit = int(fan.middles_km.searchsorted(fan.edges_km[-1] - CLEAR_KM))
        self._shares, waves = self._incident(worth, most_waves)
        self._heard, self._behind, self.loss = self._marched(waves, own_km)

    def signals(self) -> Complexes:
        """The scattered signal for each place."""
        is_near = self._length_km - self._further_km < self._radiation.fan.middles_km[-1]
        signals = np.zeros(is_near.shape, complex)
        for row, near in enumerate(is_near):
            for cells, way in ((near, self._within), (~near, self._beyond)):
                if cells.any():
                    signals[row, cells] = way((row, cells))
        return signals

    @property
    def _slopes(self) -> Reals:
        """For each ray, 1 and its bearing from the middle of the fan: (ray, 2)."""
        bearings = self._radiation.fan.bearings
        return np.vander(bearings - bearings.mean(), 2, increasing=True)

    def _incident(self, worth: Reals, most: int | None) -> tuple[Complexes, Complexes]:
        """Each place's share of a few waves, and those as (wave, part of `_slopes`, mode)."""
        fan, leg = self._radiation.fan, self._radiation.incident
        wave, half = leg.wave_at(fan.middles_km[0]), np.ptp(fan.bearings) / 4
        middles = self._turns.ravel() + fan.bearings.mean()
        left, right = (
            leg.antenna.weights(np.exp(1j * (middles + side * half * self._narrowing.ravel()))).T
            for side in (1, -1)
        )
        travel = np.exp(-1j * self._further_km.reshape(-1, 1, 1) * wave.modes.wavenumber_per_km)
        parts = np.stack([left + right, left - right], axis=1) / 2
        falling = (parts @ wave.amplitudes_at(fan.edges_km[0]) * travel).reshape(len(parts), -1)
        sizes = np.linalg.norm(falling, axis=1).reshape(worth.shape).max(axis=1, keepdims=True)
        weighted = falling * (worth / sizes).reshape(-1, 1)
        powers, waves = np.linalg.eigh(weighted.conj().T @ weighted)
        waves = waves[:, powers.cumsum() > _LEFT_OUT**2 * powers.sum()][:, ::-1][:, :most]
        shares = (falling @ waves).reshape(*worth.shape, -1)
        return shares, waves.T.conj().reshape(waves.shape[1], 2, -1) / [[1], [half]]

    def _marched(self, waves: Complexes, own_km: float) -> tuple[Complexes, Complexes, float]:
        """What a receiver would pick up of the scattered field, and its modes behind the patch.

        They are (step, wave, ray, part of the antenna) and (wave, ray, mode). Then comes the loss.
        """
        radiation, slopes = self._radiation, self._slopes
        antenna = radiation.scattered.antenna
        basis, guides = radiation.basis, radiation.cells.guides
        gains = np.zeros((*basis.wavenumbers_per_km.shape, len(antenna.along_the_path)), complex)
        for own, modes in zip(gains, basis.modes, strict=True):
            own[: len(modes)] = antenna.gains(modes, adjoint=False).T
        undisturbed = radiation.in_functions(waves)
        march, heard = March(radiation.fan, basis, guides), []
        marching = march.steps(slopes @ undisturbed, undisturbed, slopes)
        for step, (local, quiet, _) in enumerate(marching):
            whole = np.einsum("wrm,rmp->wrp", local, gains[guides[step, :-1]])
            heard.append(whole - slopes @ (quiet @ gains[guides[step, -1]]))
            if step == self._exit:
                behind = march.mended(local - slopes @ quiet, step, own_km)
        return np.array(heard), behind, march.loss

    @cached_property
    def _harmonics(self) -> tuple[Reals, "CubicSpline"]:
        """Orders across the rays, and against range the signal's (wave, order) over exp(-jkr)."""
        from scipy.interpolate import CubicSpline

        fan, antenna = self._radiation.fan, self._radiation.scattered.antenna
        orders = 2 * math.pi * np.fft.fftfreq(len(fan.bearings), fan.bearings[1] - fan.bearings[0])
        sines = np.clip(-orders / (self._k * radian_km(fan.middles_km[self._exit])), -1, 1)
        harmonics = np.fft.fft(self._heard, axis=2, norm="forward")
        harmonics = (harmonics * antenna.weights(np.exp(1j * np.arcsin(sines))).T).sum(axis=3)
        carrier = np.exp(1j * self._k * fan.middles_km)[:, None, None]
        return orders, CubicSpline(fan.middles_km, harmonics * carrier)

    def _within(self, chosen: tuple[int, Flags]) -> Complexes:
        """For a receiver that is short of the fan's end, the marched field at its place."""
        fan, (orders, spline) = self._radiation.fan, self._harmonics
        radius_km = self._length_km - self._further_km[chosen]
        bearing = -self._turns[chosen] / self._narrowing[chosen]
        across = np.exp(1j * np.outer(bearing - fan.bearings[0], orders))
        signals = np.einsum("cw,cwo,co->c", self._shares[chosen], spline(radius_km), across)
        is_inside = (fan.bearings[0] < bearing) & (bearing < fan.bearings[-1])
        signals *= is_inside * (radius_km > fan.edges_km[0]) * np.exp(-1j * self._k * radius_km)
        return complexes(signals * spreading(np.array([self._length_km])))

    def _beyond(self, chosen: tuple[int, Flags]) -> Complexes:
        """For a receiver past the fan's end, Kirchhoff's integral over an arc behind the patch."""
        radiation, fan, geometry = self._radiation, self._radiation.fan, self._radiation.geometry
        arc_km = fan.middles_km[self._exit] + self._further_km[chosen]
        narrowing, turns = self._narrowing[chosen], self._turns[chosen]
        bearings, behind = self._resolved(float(arc_km.min()), float(narrowing.max()))
        places = fan.places(arc_km[:, None], np.outer(narrowing, bearings) + turns[:, None])
        rays_in, rays_out, _ = geometry.rays(in_patch_axes(geometry.patch, places.reshape(-1, 3)))
        steps = narrowing.repeat(len(bearings)) * (bearings[1] - bearings[0])
        weights = _weights(rays_in, rays_out, self._k, steps)
        if not len(seen := np.flatnonzero(weights)):
            return np.zeros(len(arc_km), complex)
        wave = radiation.scattered.wave_at(self._length_km - float(arc_km.min()))
        kept, received = radiation.received(wave, rays_out.subset(seen))
        conversion = radiation.conversion(radiation.cells.guides[self._exit, -1], wave)[kept]
        leaving = behind @ conversion.T
        sent = np.tensordot(self._shares[chosen], leaving, 1).reshape(len(weights), -1)
        terms = np.zeros(len(weights), complex)
        terms[seen] = weights[seen] * (received[0] * sent[seen]).sum(axis=1)
        return complexes(cylindrical_factor(self._k) * terms.reshape(len(arc_km), -1).sum(axis=1))

    def _resolved(self, arc_km: float, narrowing: float) -> tuple[Reals, Complexes]:
        """Bearings and amplitudes, with rays added between the march's if the receiver is near."""
        bearings, gap_km = self._radiation.fan.bearings, self._length_km - arc_km
        step = bearings[1] - bearings[0]
        widest_km = _RESOLVED_RAD[0] * math.sqrt(gap_km / (2 * math.pi * _FRESNEL_ZONES * self._k))
        if (parts := math.ceil(radian_km(arc_km) * narrowing * step / widest_km)) <= 1:
            return bearings, self._behind
        from scipy.signal import resample

        count = parts * len(bearings)
        return bearings[0] + step / parts * np.arange(count), resample(self._behind, count, axis=1)


def _weights(rays_in: Rays, rays_out: Rays, k: float, step_rad: Reals) -> Reals:
    """The width of each ray, with its obliquity and the spreading of both legs."""
    turn = rays_out.heading * rays_in.heading.conj()
    width_km = radian_km(rays_in.length_km) * step_rad
    weights = width_km * (1 + turn.real) / 2
    weights *= fade(k * width_km * abs(np.angle(turn)), *_RESOLVED_RAD)
    return weights * spreading(rays_in.length_km) * spreading(rays_out.length_km)
