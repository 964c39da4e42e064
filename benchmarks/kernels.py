"""Each kernel's rate of arithmetic, against the core's peak."""

from collections.abc import Callable, Iterator
from functools import partial

import numpy as np

import trimpi
from benchmarks.peak import PEAK_OPERATIONS, peak_loop
from benchmarks.propagation import NIGHT
from benchmarks.timing import Row, alternately
from trimpi._native import instruction_set, kernels
from trimpi.constants import GROUND_INDEX

#: Floating-point operations in one lane, counted from the Fortran.
RUNGE_KUTTA_STEP, MULTIPLY_ADD = 570, 8
#: The core's peak in single precision is this many times that in double.
SINGLE = 2


def rows() -> Iterator[Row]:
    """Every row of this suite."""
    random = np.random.default_rng(0)
    modes = trimpi.modes(NIGHT).modes[0]
    s, amplitudes = np.resize(modes.s * GROUND_INDEX, 48), np.ones((48, 2, 2), complex, "F")
    sweep = partial(kernels.gains, modes.guide.packed, 1.0, s, amplitudes, [105.0], [True, True])
    yield _rate("Runge-Kutta, with its set-up", sweep, 4 * 48 * sweep()[2] * RUNGE_KUTTA_STEP)

    # As in the paper's patch: half of the rays pass it by, and the rest share 16 levels.
    guides = np.maximum(np.rint(17.4 - abs(np.arange(72) - 35.5) * 0.9), 1).astype(np.int32)
    functions = np.linalg.qr(random.normal(size=(17, 112, 32)))[0].astype(np.complex64)
    matrices = (np.ascontiguousarray(m).T for m in (functions, functions.swapaxes(1, 2)))
    half_step = np.ones((32, 17), np.complex64, "F")
    rays = np.ones((112, len(guides)), np.complex64, "F")
    step = partial(kernels.march, guides, guides, *matrices, half_step, rays)
    yield _rate("march, in single precision", step, rays.size * 2 * 32 * MULTIPLY_ADD / SINGLE)

    # One group of wavenumbers, for a box of 30 layers. Each cell takes 28 complex products.
    s, eps, kh = (
        np.linspace(-3, 3, 56) + 0.1j,
        np.dstack([np.eye(3) * (1 - 1j)] * 30),
        np.full(30, 0.4),
    )
    factors = kernels.green_factors(s, s[:12], kh, eps, 1, 30, 81 - 1e5j)
    field, s = np.zeros((56, 3, 30, 12), np.complex64, "F"), s.astype(np.complex64)
    medium = kh.astype(np.float32), np.asfortranarray(eps, np.complex64)
    sweep = partial(kernels.green_response, s, s[:12], *medium, factors, field)
    yield _rate(
        "Green function, in single precision", sweep, field.size / 3 * 28 * MULTIPLY_ADD / SINGLE
    )


def _rate(name: str, kernel: Callable[[], object], operations: float) -> Row:
    ours, best = alternately(lambda: [kernel() for _ in range(10)], peak_loop(), rounds=21)
    rate, peak = 10 * operations / ours / 1e9, PEAK_OPERATIONS / best / 1e9
    work = f"Kernel: {name} ({instruction_set})"
    return Row(
        work,
        "multiply-adds in registers",
        f"{rate:.1f} GFLOP/s",
        f"{peak:.1f} GFLOP/s",
        f"{rate / peak:.0%} of peak",
    )
