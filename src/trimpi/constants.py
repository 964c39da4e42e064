"""Physical constants (CODATA 2018), the conventions built on them, and the array types."""

import math
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Reals: TypeAlias = NDArray[np.float64]
Complexes: TypeAlias = NDArray[np.complex128]
Singles: TypeAlias = NDArray[np.complex64]
Integers: TypeAlias = NDArray[np.intp]
Flags: TypeAlias = NDArray[np.bool_]

LIGHT_KM_PER_S = 299_792.458
VACUUM_PERMITTIVITY = 8.8541878128e-12
ELEMENTARY_CHARGE = 1.602176634e-19
ELECTRON_MASS_KG = 9.1093837015e-31
ATOMIC_MASS_KG = 1.66053906660e-27
DB_PER_NEPER = 20 / math.log(10)

EARTH_RADIUS_KM = 6369.427
#: The refractive index at the ground of the flattened earth, whose index is 1 at 50 km.
GROUND_INDEX = math.sqrt(1 - 100 / EARTH_RADIUS_KM)


def reals(values: ArrayLike) -> Reals:
    """The values as an array of floats."""
    return np.asarray(values, dtype=np.float64)


def complexes(values: ArrayLike) -> Complexes:
    """The values as an array of complex numbers."""
    return np.asarray(values, dtype=np.complex128)


def angular_frequency(frequency_khz: float) -> float:
    """ω in radians per second."""
    return 2e3 * math.pi * frequency_khz


def wavenumber_per_km(frequency_khz: float) -> float:
    """The free-space wavenumber, ω/c."""
    return angular_frequency(frequency_khz) / LIGHT_KM_PER_S
