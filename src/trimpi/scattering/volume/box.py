"""A box of cells round some patches, and χ' in each cell."""

import math
from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple, Self

import numpy as np

from trimpi.constants import Complexes, Reals, reals
from trimpi.earth.sphere import GreatCircle, from_patch_axes, in_patch_axes
from trimpi.medium.patches.field import Layered
from trimpi.plasma.disturbance import LEAST_RISE
from trimpi.plasma.susceptibility import electrons_change, susceptibility_change
from trimpi.quadrature import fade
from trimpi.scattering.placement import Placement
from trimpi.scattering.volume.layers import PROBED_KM, Layers, ambient, fading
from trimpi.waveguide.modes import Modes

#: A patch ends where |χ'/ε| falls to this, or to this share of its largest value if that is less.
_FAINTEST = 6e-4
#: The detail of a term that is weaker than this, in the same sense, need not be resolved.
_UNRESOLVED = 0.05
#: A cell spans at most this many radians, and little more even on the coarsest grid. The grid holds
#: a wave, and this share of the spectrum of the patch.
_RADIANS, _LONGEST_RADIANS, _SPECTRUM_SHARE = 1.6, 2.0, 0.9
#: A sharp edge has no end to its spectrum. It gets cells of this many radians, and at least this
#: many from its middle to its edge, and each cell takes the mean over this many samples each way.
_SHARP_RADIANS, _SHARP_CELLS, _SAMPLES = 0.65, 10, 5


class Member(NamedTuple):
    """A patch's field in its place."""

    placement: Placement
    field: Layered


class Fineness(NamedTuple):
    """What divides the size of the cells, along the ground and in height."""

    level: float = 1.0
    upright: float = 1.0


_PLAIN = Fineness()


class Axis(NamedTuple):
    """The ends of the patches along one of the box's axes, and the step that they need."""

    low_km: float
    high_km: float
    step_km: float
    longest_km: float

    def places_km(self, fineness: float) -> Reals:
        step_km = min(self.step_km / fineness, self.longest_km / fineness**0.25)
        count = max(math.ceil((self.high_km - self.low_km) / step_km), 2)
        return reals(
            (self.low_km + self.high_km) / 2 + step_km * (np.arange(count) - (count - 1) / 2)
        )


class Region:
    """Where some patches lie, in the axes of the first. It is quick to find.

    Attributes:
        guide: the undisturbed one, with its magnetic field in those axes.
    """

    def __init__(self, members: Sequence[Member], modes: Modes, heading: complex) -> None:
        """`modes` are those of a wave that has this heading in the first patch's axes."""
        self.members, self.frame = members, members[0].placement.sphere.patch
        field = modes.guide.magnetic_field
        azimuth_deg = field.azimuth_deg + math.degrees(np.angle(heading))
        turned = type(field)(
            strength_ut=field.strength_ut, dip_deg=field.dip_deg, azimuth_deg=azimuth_deg
        )
        self.guide = guide = replace(modes.guide, magnetic_field=turned)
        self.kept, self.top_km = fading(guide, modes.reflection_height_km)
        wave, k = (turned, guide.frequency_khz, PROBED_KM), guide.wavenumber_per_km
        scale = self.kept(PROBED_KM)[:, None] / (1 + ambient(guide, PROBED_KM))
        terms = [(each.placement, *term) for each in members for term in each.field.terms]
        contrasts = np.array(
            [
                abs(susceptibility_change(guide.profile, own, *wave).principal * scale).max(axis=1)
                for *_, own in terms
            ]
        )
        self.contrast = contrasts.max(axis=0)
        # A weak patch may scatter most from low down, where its contrast is far under its largest.
        largest = min(self.contrast.max(), 1)
        self.faintest = _FAINTEST * largest * max(largest, 0.1) or 1.0
        rims, steps, self.is_sharp = [], [], False
        for (placement, footprint, _), strength in zip(terms, contrasts.max(axis=1), strict=True):
            own = placement.sphere.patch
            rim = footprint.extent(min(self.faintest / max(strength, 1e-30), 0.1))
            rims.append(in_patch_axes(self.frame, from_patch_axes(own, rim)))
            if strength < _UNRESOLVED * min(self.contrast.max(), 1):
                continue
            turn = abs(own.axes[1:] @ self.frame.axes[1:].T)
            widths = np.hypot(*(turn.T * footprint.saturated(strength).bandwidth_per_km()).T)
            smooth_km = math.pi / (k + _SPECTRUM_SHARE * widths)
            size_km = min(footprint.half_width_km, 2 * footprint.grain_km)
            sharp_km = min(_SHARP_RADIANS / k, size_km / _SHARP_CELLS)
            self.is_sharp |= smooth_km.min() < sharp_km / 2
            steps.append(np.clip(smooth_km, sharp_km, _RADIANS / k))
        rim = np.concatenate(rims)
        self.axes = [
            Axis(float(part.min()), float(part.max()), float(step), _LONGEST_RADIANS / k)
            for part, step in zip((rim.real, rim.imag), np.min(steps, axis=0), strict=True)
        ]

    def layers(self, fineness: Fineness) -> Layers:
        felt = self.contrast * (self.contrast > self.faintest / fineness.level)
        return Layers.of(self.guide, felt, self.top_km, fineness.upright)

    def cells(self, fineness: Fineness = _PLAIN) -> float:
        """The size of its box. A long one counts for more, since its transforms then dominate."""
        if not self.contrast.any():
            return 0.0
        x, y = (len(axis.places_km(fineness.level)) for axis in self.axes)
        return x * y * len(self.layers(fineness).z_km) * max((x + y) / 200, 1)


@dataclass(frozen=True, eq=False)
class Box:
    """Cells as (y, z, x).

    Attributes:
        change: the three principal values of χ', on a last axis.
    """

    frame: GreatCircle
    x_km: Reals
    y_km: Reals
    layers: Layers
    change: Complexes

    @classmethod
    def of(cls, region: Region, fineness: Fineness) -> Self:
        guide, faintest = region.guide, region.faintest / fineness.level
        layers = region.layers(fineness)
        x, y = (axis.places_km(fineness.level) for axis in region.axes)
        samples = _SAMPLES if region.is_sharp else 1
        shares = (np.arange(samples) + 0.5) / samples - 0.5
        fine_x, fine_y = (np.add.outer(each, (each[1] - each[0]) * shares) for each in (x, y))
        places = fine_x.ravel() + 1j * fine_y.reshape(-1, 1)
        fields = [
            each.field.at_height(_in_axes_of(each, region, places)) for each in region.members
        ]
        change = np.zeros((len(y), len(layers.z_km), len(x), 3), complex)
        # Two Gauss points in each cell's height.
        for side in (-1, 1):
            z = layers.z_km + side * layers.dz_km / math.sqrt(12)
            sections = (np.sum([field(each) for field in fields], axis=0) for each in z)
            added, rise = np.stack([_means(each, samples) for each in sections], axis=2)
            wave = guide.magnetic_field, guide.frequency_khz, z[:, None]
            chi = electrons_change(guide.profile, added, np.maximum(rise, LEAST_RISE), *wave)
            change += chi * region.kept(z)[:, None, None] / 2
        contrast = abs(change / (1 + ambient(guide, layers.z_km)[:, None])).max(axis=3)
        change *= 1 - fade(contrast, faintest, 3 * faintest)[..., None]
        return cls(region.frame, x, y, layers, change)

    @cached_property
    def places(self) -> Complexes:
        """As (y, x), in the frame's axes."""
        return self.x_km + 1j * self.y_km[:, None]

    @property
    def area_km2(self) -> float:
        return float((self.x_km[1] - self.x_km[0]) * (self.y_km[1] - self.y_km[0]))


def _means(total: Reals, samples: int) -> Reals:
    """The mean over each cell's samples, for values as (2, y, x)."""
    return reals(
        total.reshape(2, -1, samples, total.shape[2] // samples, samples).mean(axis=(2, 4))
    )


def _in_axes_of(member: Member, region: Region, places: Complexes) -> Complexes:
    own = member.placement.sphere.patch
    return (
        places if own is region.frame else in_patch_axes(own, from_patch_axes(region.frame, places))
    )
