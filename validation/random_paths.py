"""Seeded paths on the real earth, and seeded patches of the kinds that once were solved wrongly."""

from datetime import UTC, datetime, timedelta

import numpy as np

from validation.random_guides import Scenario, log_uniform


def path(seed: int, khz: tuple[float, float] = (10, 60), longest_km: float = 10_000) -> Scenario:
    """From anywhere, on any bearing and at any time, with the default ionosphere and ground."""
    random = np.random.default_rng([24, seed])
    return {
        "date": datetime(2000, 1, 1, tzinfo=UTC) + timedelta(days=random.uniform(0, 9000)),
        "transmitter": {
            "lat_deg": np.degrees(np.arcsin(random.uniform(-0.95, 0.95))),
            "lon_deg": random.uniform(-180, 180),
            "frequency_khz": random.uniform(*khz),
        },
        "receiver": {
            "distance_km": random.uniform(1000, longest_km),
            "bearing_deg": random.uniform(0, 360),
        },
    }


def weak_patch(seed: int) -> Scenario:
    """A faint patch beside a real path, out to where it still scatters something."""
    random, scenario = np.random.default_rng([25, seed]), path(seed, (15, 40), 7000)
    length_km, minor_km = scenario["receiver"]["distance_km"], log_uniform(random, 40, 200)
    patch = {
        "along_km": random.uniform(0.2, 0.8) * length_km,
        "across_km": random.uniform(-1, 1) * (minor_km + 250),
        "semi_major_km": minor_km * random.uniform(1, 2),
        "semi_minor_km": minor_km,
        "orientation_deg": random.uniform(0, 180),
        "shape": "gaussian" if random.random() < 0.5 else "butterworth",
        "density": {"peak_per_cm3": 1, "height_km": random.uniform(68, 82), "sigma_km": 4},
    }
    return scenario | {"patch": [patch], "model": {"method": "born"}}


def equatorial_patch(seed: int) -> Scenario:
    """A patch of some strength in a soft night, under a magnetic field that is nearly level."""
    random = np.random.default_rng([26, seed])
    length_km, radius_km = random.uniform(2000, 6000), log_uniform(random, 60, 250)
    at_sea = random.random() < 0.5
    return {
        "transmitter": {"frequency_khz": random.uniform(15, 30)},
        "receiver": {"distance_km": length_km},
        "ionosphere": {
            "hprime_km": random.uniform(84, 88),
            "beta_per_km": random.uniform(0.24, 0.4),
        },
        "ground": {
            "conductivity_s_per_m": 4 if at_sea else 3e-3,
            "permittivity": 81 if at_sea else 15,
        },
        "magnetic_field": {
            "strength_ut": random.uniform(24, 42),
            "dip_deg": random.uniform(-20, 20),
            "azimuth_deg": random.uniform(0, 360),
        },
        "patch": [
            {
                "along_km": random.uniform(0.3, 0.7) * length_km,
                "across_km": random.uniform(-0.5, 0.5) * radius_km,
                "semi_major_km": radius_km,
                "semi_minor_km": radius_km,
                "shape": "gaussian",
                "density": {
                    "peak_per_cm3": log_uniform(random, 5, 500),
                    "height_km": random.uniform(72, 84),
                    "sigma_km": random.uniform(2, 5),
                },
            }
        ],
    }
