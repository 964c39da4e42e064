"""Where `rings` holds and is needed, for `auto`. Each limit is gradual, so that Θ has no step."""

import math

import numpy as np

from trimpi.medium.patches.footprint import Columns, Footprint
from trimpi.quadrature import fade
from trimpi.scattering.placement import Placement
from trimpi.scattering.single.strength import Strength
from trimpi.waveguide.link import Link

#: `coupled` takes over between these radii and these widths of an edge, in wavelengths, if the
#: receiver lies within the first of these angles of straight ahead.
_RADII, _EDGES, _ANGLES_DEG = (1.0, 1.5), (0.15, 0.25), (15.0, 25.0)
#: In an oblique magnetic field `rings` approximates, so it gives way sooner.
_OBLIQUE_RADII = (0.7, 1.1)
#: Under these radians in radius, and this strength, that approximation costs next to nothing.
THIN_RAD, _FAINT = 0.4, 0.2
#: Beyond these radians of a wave from the centre to the rim, `rings` is too slow.
_REACH_RAD = (50.0, 65.0)
#: The size of a smooth patch is taken to where this much of it is left.
_RIM = 1e-3
#: Beyond these shares of a smooth patch's bandwidth, it scatters nothing that is worth the work.
_BANDWIDTHS = (0.8, 1.1)


def can_solve(footprint: Footprint, k: float) -> float:
    """From 0 for a patch that is not round or is too large, to 1."""
    if (columns := footprint.as_columns()) is None:
        return 0.0
    return _falling(k * columns.radius_km * columns.shape.radius_at(_RIM), _REACH_RAD)


def columns_of(placement: Placement) -> Columns:
    """Those of a patch that `can_solve` has taken."""
    columns = placement.footprint.as_columns()
    assert columns
    return columns


def ring_share(placement: Placement, link: Link) -> float:
    """How much of a patch's Θ comes from `rings`, if it is not weak."""
    footprint, k = placement.footprint, link.wavenumber_per_km
    if not (share := can_solve(footprint, k)) or footprint.is_sparse:
        return share
    shape, radius_km, _ = columns_of(placement)
    radius = radius_km * k / (2 * math.pi)
    rays_in, rays_out = placement.sphere.central_rays()
    turn = abs(np.angle(rays_out.heading / rays_in.heading)).item()
    aside = 1 - _falling(math.degrees(turn), _ANGLES_DEG)
    aside *= _falling(4 * math.pi * radius * math.sin(turn / 2) / shape.bandwidth(1), _BANDWIDTHS)
    sharp = 1.0 if shape.is_sharp else _falling(radius * shape.edge, _EDGES)
    return share * max(
        _falling(radius, _OBLIQUE_RADII if _is_oblique(link) else _RADII), sharp, aside
    )


def is_in_doubt(placement: Placement, link: Link, strength: Strength) -> bool:
    """Whether it is worth measuring what the mean over azimuth costs."""
    is_thick = link.wavenumber_per_km * columns_of(placement).radius_km > THIN_RAD
    return is_thick and _is_oblique(link) and strength.error > _FAINT


def _is_oblique(link: Link) -> bool:
    fields = (stretch.magnetic_field for stretch in link.stretches(0))
    return any(field.strength_ut and abs(field.dip_deg) < 90 for field in fields)


def _falling(value: float, ends: tuple[float, float]) -> float:
    return float(fade(np.array(value), *ends))
