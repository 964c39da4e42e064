"""Bessel functions of complex arguments, for every order up to some highest."""

from functools import cached_property

import numpy as np
import scipy

from trimpi.constants import Complexes, complexes


class Bessels:
    """J and H⁽²⁾ of some arguments for every order, without their exponentials."""

    def __init__(self, x: Complexes, highest: int) -> None:
        orders = np.arange(highest + 2)[:, None]
        self.x, self.j, self.h = (
            x,
            complexes(scipy.special.jve(orders, x)),
            complexes(scipy.special.hankel2e(orders, x)),
        )

    def rate(self, values: Complexes, m: int) -> Complexes:
        """Z'/Z, for `j` or for `h`."""
        return complexes(abs(m) / self.x - values[abs(m) + 1] / values[abs(m)])

    def regular(self, m: int) -> tuple[Complexes, Complexes]:
        """J and J' in full, for the order |m|."""
        values, slopes = self._in_full
        return values[abs(m)], slopes[abs(m)]

    @cached_property
    def _in_full(self) -> tuple[Complexes, Complexes]:
        values, orders = self.j * np.exp(abs(self.x.imag)), np.arange(len(self.j) - 1)[:, None]
        return values, orders / self.x * values[:-1] - values[1:]
