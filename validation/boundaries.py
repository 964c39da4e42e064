"""The conversions between segments, against finer heights and against many more modes."""

import dataclasses
from collections.abc import Iterator

import numpy as np

import trimpi
from tests.definitions import plain_conversion
from trimpi.plasma import wait_profile
from trimpi.waveguide import Guide, find_modes
from trimpi.waveguide.junctions import Junctions
from validation.checks import Check
from validation.random_guides import log_uniform

COUNT = 200
#: Each mode counts by what is left of it after this far, on each side of the boundary.
TRAVEL_KM = 300
#: An element of this size would move a signal by 0.02 dB.
TOLERANCE = 0.002


def checks() -> Iterator[Check]:
    """One row for each kind of boundary, and one for the modes that cross between two."""
    for kind in ("coasts", "steps of up to 1 km in h' and 3° in B", "steps of up to 12 km in h'"):
        gaps = np.array([_gap(*_pair(kind, seed)) for seed in range(COUNT)])
        ours = f"median {np.median(gaps):.0e}, worst {gaps.max():.0e}"
        name, holds = f"conversion at {COUNT} random {kind}", bool(gaps.max() < TOLERANCE)
        yield Check(name, "three times the heights", ours, f"{TOLERANCE:g}", holds)
    gaps = np.array([_strip_gap(seed) for seed in range(COUNT)])
    ours = f"median {np.median(gaps):.0e} dB, worst {gaps.max():.3f} dB"
    name, holds = f"field beyond {COUNT} random strips of poor ground", bool(gaps.max() < 0.05)
    yield Check(name, "modes up to 900 dB per 1000 km", ours, "0.05 dB", holds)


def _pair(kind: str, seed: int) -> tuple[Guide, Guide]:
    """The guides on either side of a boundary."""
    random = np.random.default_rng([4, seed])
    hprime_km, beta_per_km = random.uniform(68, 88), random.uniform(0.25, 0.7)
    angles = random.uniform([-85, 5], [85, 355])

    def field(dip_deg: float, azimuth_deg: float) -> trimpi.MagneticField:
        return trimpi.MagneticField(strength_ut=45, dip_deg=dip_deg, azimuth_deg=azimuth_deg)

    def ground() -> trimpi.Ground:
        return trimpi.Ground(conductivity_s_per_m=log_uniform(random, 1e-5, 5), permittivity=15)

    profile = wait_profile(hprime_km, beta_per_km)
    first = Guide(log_uniform(random, 8, 60), profile, ground(), field(*angles))
    if kind == "coasts":
        return first, dataclasses.replace(first, ground=ground())
    step_km = random.uniform(-1, 1) * (1 if "in B" in kind else 12)
    return first, dataclasses.replace(
        first,
        profile=wait_profile(hprime_km + step_km, beta_per_km * (1 + 0.02 * step_km)),
        magnetic_field=field(*angles + random.uniform(-3, 3, 2)),
    )


def _gap(*guides: Guide) -> float:
    """The largest error of an element of their conversion."""
    pair = [find_modes(guide, 150) for guide in guides]
    arrive, leave = (np.exp(TRAVEL_KM * modes.wavenumber_per_km.imag) for modes in pair)
    error = Junctions().along(pair)[0] - plain_conversion(pair, 2)
    return float(abs(leave[:, None] * error * arrive).max())


def _strip_gap(seed: int) -> float:
    """The mean error in dB from the default's modes, far beyond a strip of land or ice at sea."""
    random = np.random.default_rng([6, seed])
    start_km, width_km = random.uniform(500, 3000), log_uniform(random, 20, 1000)
    ground = {"conductivity_s_per_m": log_uniform(random, 1e-5, 3e-3), "permittivity": 5}
    hprime_km, beta_per_km, dip, azimuth = random.uniform([70, 0.3, 20, 0], [88, 0.6, 85, 360])
    path = {
        "transmitter": {"frequency_khz": log_uniform(random, 10, 60)},
        "receiver": {"distance_km": 7000},
        "ionosphere": {"hprime_km": hprime_km, "beta_per_km": beta_per_km},
        "ground": {"conductivity_s_per_m": 4, "permittivity": 81},
        "magnetic_field": {"strength_ut": 50, "dip_deg": dip, "azimuth_deg": azimuth},
        "segment": [{"start_km": start_km, "end_km": start_km + width_km, "ground": ground}],
    }
    distances = np.linspace(start_km + width_km + 1000, 7000, 40)
    usual, more = (
        trimpi.field(path | {"model": model}, distances).amplitude_db
        for model in ({}, {"max_attenuation_db_per_1000km": 900})
    )
    return float(abs(usual - more).mean())
