"""The solvers for strong patches. Each is imported when first needed, which most runs never do."""

from functools import cached_property
from typing import TYPE_CHECKING

from trimpi.scattering.single.samples import Samples

if TYPE_CHECKING:
    from trimpi.scattering.coupled.solver import CoupledSolver
    from trimpi.scattering.rings.solver import RingSolver


class Solvers:
    """One of each, with all that it keeps."""

    def __init__(self, refinement: float, samples: Samples) -> None:
        self._refinement, self._samples = refinement, samples

    @cached_property
    def coupled(self) -> "CoupledSolver":
        from trimpi.scattering.coupled.solver import CoupledSolver

        return CoupledSolver(self._refinement, self._samples)

    @cached_property
    def rings(self) -> "RingSolver":
        from trimpi.scattering.rings import medium, solver

        return solver.RingSolver(self._refinement, medium.USUAL_SHIELDING)

    @cached_property
    def other_rings(self) -> "RingSolver":
        """With its approximation varied, to measure what that costs."""
        from trimpi.scattering.rings import medium, solver

        return solver.RingSolver(self._refinement, medium.OTHER_SHIELDING)
