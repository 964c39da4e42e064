"""The scatter of columns into each other, by Graf's addition theorem for the harmonic m = 0.

A thin column answers only to a few dozen patterns of the field along it, so those are the unknowns.
The matrix is factorised once, and then serves a wave from any direction.
"""

from collections.abc import Sequence

import numpy as np
import scipy

from trimpi.constants import Complexes, Reals, reals
from trimpi.scattering.rings.column import Column

#: A pattern is kept if a column answers to it by this share of its strongest answer. A finer
#: grid has short waves that swell that answer, so the share falls steeply with the refinement.
_WEAKEST = 2e-3
#: This many unknowns take 300 MB.
_MOST_UNKNOWNS = 6000
#: A mode that loses more than this between two columns is left out.
_NEPERS = 14.0


class Cluster:
    """Columns at places that are given as x + jy in km. Those that overlap ignore each other."""

    def __init__(self, columns: Sequence[Column], places_km: Complexes, refinement: float) -> None:
        self._columns, count = columns, len(columns)
        kappa = columns[0].edges[-1].outer.kappa
        radii = np.array([column.radii_km[-1] for column in columns])
        apart = reals(abs(places_km[:, None] - places_km))
        gaps = apart - radii[:, None] - radii
        gaps[gaps < 0] = np.inf
        # No mode crosses the least gap without this loss, which tells the patterns that matter.
        least_km = min(gaps.min(), 10.0)
        decay = np.exp(-abs(kappa.imag) * least_km / 2)
        factors = {
            each: np.linalg.svd(decay[:, None] * each.reflections * decay) for each in {*columns}
        }
        weakest = _WEAKEST / refinement**5
        rank = max(int((sizes > weakest * sizes[0]).sum()) for _, sizes, _ in factors.values())
        rank = min(rank, _MOST_UNKNOWNS // count)
        self._from_sent, self._to_arriving, leaving, arriving = {}, {}, {}, {}
        for column, (left, sizes, right) in factors.items():
            rim = column.edges[-1].outside
            left, right = left[:, :rank], right[:rank]
            self._from_sent[column] = left.conj().T * decay / sizes[:rank, None]
            self._to_arriving[column] = decay[:, None] * right.conj().T
            to_the_axis = np.exp(1j * kappa.real * column.radii_km[-1]) / rim.h[0]
            leaving[column] = left * sizes[:rank] * to_the_axis[:, None]
            arriving[column] = -right * rim.j[0]
        out, into = (
            np.array([each[column] for column in columns], np.complex64)
            for each in (leaving, arriving)
        )
        matrix = np.zeros((count, rank, count, rank), np.complex64)
        for i in range(count - 1):
            later = slice(i + 1, None)
            carried = _carried(kappa, apart[i, later], gaps[i, later] - least_km)[:, None]
            matrix[i, :, later] = (into[i] * carried @ out[later]).swapaxes(0, 1)
            matrix[later, :, i] = into[later] * carried @ out[i]
        square = matrix.reshape(count * rank, -1)
        square[np.diag_indices(len(square))] += 1
        self._factors = scipy.linalg.lu_factor(square.T, overwrite_a=True, check_finite=False)

    def arriving(self, sent: Complexes) -> Complexes:
        """The a that reaches each column from the others, for the a that each would send alone."""
        alone = np.array([self._from_sent[c] @ a for c, a in zip(self._columns, sent, strict=True)])
        scale = abs(alone).max() or 1.0
        whole = scipy.linalg.lu_solve(
            self._factors, (alone.ravel() / scale).astype(np.complex64), 1, check_finite=False
        )
        added = scale * whole.reshape(alone.shape) - alone
        return np.array(
            [self._to_arriving[c] @ x for c, x in zip(self._columns, added, strict=True)]
        )


def _carried(kappa: Complexes, apart_km: Reals, lossy_km: Reals) -> np.ndarray:
    """H⁽²⁾ between two axes, either way, as (pair, mode). It decays over `lossy_km` only."""
    nepers = lossy_km[:, None] * np.maximum(abs(kappa.imag), 1e-9)
    kept, carried = nepers < _NEPERS, np.zeros(nepers.shape, np.complex64)
    x = np.outer(apart_km, kappa)[kept]
    carried[kept] = scipy.special.hankel2e(0, x) * np.exp(-1j * x.real - nepers[kept])
    return carried
