"""Where `rings` holds. Each limit is gradual, so that Θ has no step."""

import numpy as np

from trimpi.earth.sphere import separation_km
from trimpi.medium.patches.footprint import Columns
from trimpi.quadrature import falling
from trimpi.scattering.placement import Placement
from trimpi.scattering.solver import Scene
from trimpi.waveguide.link import Link

#: Between these radii, in radians of a wave, a column stops being thin.
THIN_RAD = (0.45, 0.65)
#: An oblique magnetic field costs a dense column several per cent before that. So one that stands
#: alone, and needs only a small box, is handed over sooner.
_ALONE_RAD = (0.15, 0.3)
#: Between these, even an exact disc becomes too slow.
_LARGEST_RAD = (50.0, 65.0)


def ring_share(scene: Scene, is_one_of_several: bool = False) -> float:
    """1 for thin columns that do not overlap, and for one disc in a field that is not oblique.

    If `rings` `is_one_of_several` solvers, it leaves to the others what they do better.
    """
    every = [each.footprint.as_columns() for each in scene.placements]
    if not all(every):
        return 0.0
    columns = [*filter(None, every)]
    counts = [len(each.places) for each in columns]
    radii = np.repeat([each.radius_km * each.shape.radius_at(0.3) for each in columns], counts)
    if len(columns) > 1:
        pairs = zip(scene.placements, columns, strict=True)
        places = np.vstack([p.sphere.patch.place(c.places.real, c.places.imag) for p, c in pairs])
        gaps = separation_km(places[:, None], places) - 0.98 * (radii[:, None] + radii)
        if (gaps < 0).sum() > len(places):
            return 0.0
    limits = THIN_RAD
    if len(radii) == 1 and _is_oblique(scene.link):
        limits = _ALONE_RAD if is_one_of_several else THIN_RAD
    elif len(radii) == 1 and columns[0].shape.is_sharp:
        limits = _LARGEST_RAD
    return falling(scene.link.wavenumber_per_km * radii.max(), limits)


def columns_of(placement: Placement) -> Columns:
    """Those of a patch that `ring_share` has taken."""
    columns = placement.footprint.as_columns()
    assert columns
    return columns


def _is_oblique(link: Link) -> bool:
    fields = (stretch.magnetic_field for stretch in link.stretches(0))
    return any(field.strength_ut and abs(field.dip_deg) < 90 for field in fields)
