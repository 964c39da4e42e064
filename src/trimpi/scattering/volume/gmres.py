"""The generalised minimal residual method of Saad and Schultz (1986), in single precision.

SciPy's orthogonalises one vector at a time, which here would take longer than the operator.
"""

from collections.abc import Callable

import numpy as np

from trimpi.constants import Singles

#: The vectors that are held at once take no more bytes than this.
_MOST_BYTES = 600e6


def gmres(
    operator: Callable[[Singles], Singles], target: Singles, tolerance: float, most_steps: int
) -> tuple[Singles, float]:
    """The x that the operator turns into the target, and the share of that which it misses by."""
    size = max(min(int(_MOST_BYTES / target.nbytes), most_steps), 20)
    basis = np.empty((size + 1, len(target)), np.complex64)
    x, residual, whole = np.zeros_like(target), target, float(np.linalg.norm(target))
    for first in range(0, most_steps, size):
        residual = target - operator(x) if first else target
        missed = start = float(np.linalg.norm(residual))
        basis[0], hessenberg = residual / start, np.zeros((size + 1, size), complex)
        # The residual's size follows from the one vector that the Hessenberg matrix annuls.
        null = np.ones(size + 1, complex)
        for step in range(1, size + 1):
            new = operator(basis[step - 1])
            shares = (basis[:step] @ new.conj()).conj()
            new -= shares @ basis[:step]
            length = float(np.linalg.norm(new)) or 1e-30
            hessenberg[:step, step - 1], hessenberg[step, step - 1] = shares, length
            basis[step], null[step] = new / length, -(null[:step] @ shares) / length
            if (missed := start / float(np.linalg.norm(null[: step + 1]))) < tolerance * whole:
                break
        wanted = -null[: step + 1].conj() * missed**2 / start
        wanted[0] += start
        weights = np.linalg.solve(hessenberg[:step, :step], wanted[:-1])
        x += weights.astype(np.complex64) @ basis[:step]
        if missed < tolerance * whole:
            break
    return x, missed / whole
