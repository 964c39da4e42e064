"""The modes of the disturbed plasma, and the one basis in height that holds them all."""

import dataclasses
import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from trimpi.constants import Complexes, Flags, Reals, Singles, complexes
from trimpi.plasma.disturbance import Disturbance, disturbed_profile
from trimpi.runtime.memo import Memo
from trimpi.waveguide.conversion import CrossSection, Window, overlap_heights
from trimpi.waveguide.junctions import Junctions
from trimpi.waveguide.modes import Modes
from trimpi.waveguide.truncation import Truncation

#: A mode's share outside the basis. The march errs by about its square at each step.
_BASIS_TOLERANCE = 2e-3
#: A strong patch's underside is sharper than the ambient ionosphere's.
_HEIGHT_REFINEMENT = 1.6
#: An ordinary mode's overlap with its own adjoint is 1, and their sizes multiply to under 30.
_LEAST_OVERLAP, _LARGEST_SIZE = 0.2, 1000.0
#: The march is quickest when its matrices have a multiple of this many rows and columns.
BLOCK = 8


class Plasma(NamedTuple):
    """An ambient guide, and the shading of each disturbance in it."""

    ambient: Modes
    shadings: tuple[tuple[Disturbance, float], ...] = ()


class Layout(NamedTuple):
    """What sets the heights of a basis: the undisturbed guides, and whether the patch is weak."""

    ambients: tuple[Modes, ...]
    is_weak: bool


@dataclass(frozen=True, eq=False)
class Basis:
    """Functions of height, and for each guide the way to its modes and back.

    Attributes:
        functions: orthonormal columns, and that padding. Their rounding is far under the tolerance.
        analysis, synthesis: as (guide, function, mode) and (guide, mode, function), to multiply
            a row. Both are padded with zeros to whole blocks.
        wavenumbers_per_km: as (guide, mode).
    """

    modes: list[Modes]
    layout: Layout
    functions: Singles
    analysis: Singles
    synthesis: Singles
    wavenumbers_per_km: Complexes

    @classmethod
    def of(cls, sections: Sequence[CrossSection], layout: Layout, tolerance: float) -> Self:
        fields = [section.direct.astype(np.complex64) for section in sections]
        functions = _spanning(fields, tolerance)
        functions = np.pad(functions, [(0, 0), (0, -functions.shape[1] % BLOCK)])
        most = BLOCK * math.ceil(max(len(s.modes) for s in sections) / BLOCK)
        analysis = np.zeros((len(sections), functions.shape[1], most), np.complex64)
        synthesis = np.zeros((len(sections), most, functions.shape[1]), np.complex64)
        wavenumbers, conjugate = np.zeros((len(sections), most), complex), functions.conj().T
        for index, (section, field) in enumerate(zip(sections, fields, strict=True)):
            count, held = len(section.modes), complexes(conjugate @ field)
            tests = complexes(section.tests.T.astype(np.complex64) @ functions)
            # With this inverse, a ray whose plasma does not change loses nothing.
            analysis[index, :, :count] = np.linalg.solve(tests @ held, tests).T
            synthesis[index, :count] = held.T
            wavenumbers[index, :count] = section.modes.wavenumber_per_km
        return cls([s.modes for s in sections], layout, functions, analysis, synthesis, wavenumbers)


def _are_held(section: CrossSection) -> Flags:
    """Whether each mode lies within the window of heights, and so can be part of a basis.

    Near the magnetic equator, a family of damped modes clings to the resonance far overhead. They
    take no part in scattering. Their fields in the window are either minute, or huge and in error.
    """
    overlap = abs((section.tests * section.direct).sum(axis=0))
    size = np.linalg.norm(section.tests, axis=0) * np.linalg.norm(section.direct, axis=0)
    is_held: Flags = (overlap > _LEAST_OVERLAP) & (size < _LARGEST_SIZE)
    return is_held


def _spanning(fields: Sequence[Singles], tolerance: float) -> Singles:
    """Orthonormal columns that hold each column of the fields, but for this share of it."""
    functions = np.zeros((len(fields[0]), 0), np.complex64)
    conjugate = functions.T
    for field in fields:
        parts = field.view(np.float32)
        squares = np.einsum("rm,rm->m", parts, parts)
        rest = (field - functions @ (conjugate @ field)) * (squares[::2] + squares[1::2]) ** -0.5
        products = complexes(rest.conj().T @ rest)
        if np.linalg.norm(products) < tolerance**2:
            continue
        sizes, mixing = np.linalg.eigh(products)
        if (new := sizes > tolerance**2).any():
            added = (rest @ (mixing[:, new] / np.sqrt(sizes[new]))).astype(np.complex64)
            # That division magnifies what rounding has left of the old functions, and over a
            # hundred guides the error would compound.
            added -= functions @ (conjugate @ added)
            functions = np.hstack([functions, added])
            conjugate = functions.conj().T
    return functions


class LocalGuides:
    """Keeps the modes of each plasma, for the next sweep point or place."""

    def __init__(self, refinement: float) -> None:
        self.refinement = refinement
        self.junctions = Junctions(refinement)
        self._modes: Memo[tuple[Plasma, Truncation], Modes] = Memo(2048)
        self._parts: Memo[tuple[Modes, bytes], Modes] = Memo(256)
        self._sections: Memo[object, CrossSection] = Memo(256)
        self._windows: Memo[Modes, Window] = Memo(256)
        self._rules: Memo[Layout, tuple[Reals, Reals]] = Memo(64)
        self._bases: Memo[object, Basis] = Memo(4)

    def basis(self, plasmas: Sequence[Plasma], truncation: Truncation, is_weak: bool) -> Basis:
        """A basis for the modes of these plasmas."""
        layout = Layout(tuple(dict.fromkeys(plasma.ambient for plasma in plasmas)), is_weak)

        def section(plasma: Plasma) -> CrossSection:
            modes = self._solved(plasma, truncation)
            whole = self.section(modes, plasma.ambient, layout)
            if (is_held := _are_held(whole)).all():
                return whole
            held = self._parts.get((modes, is_held.tobytes()), lambda: modes.only(is_held))
            return self.section(held, plasma.ambient, layout)

        def build() -> Basis:
            sections = [section(plasma) for plasma in plasmas]
            return Basis.of(sections, layout, _BASIS_TOLERANCE / self.refinement)

        return self._bases.get((tuple(plasmas), truncation, is_weak), build)

    def section(self, modes: Modes, ambient: Modes, layout: Layout) -> CrossSection:
        """Modes in the window of their undisturbed guide, at the heights of a basis."""
        return self._sections.get(
            (modes, ambient, layout),
            lambda: CrossSection.of(modes, self._window(ambient), *self._rule(layout)),
        )

    def _window(self, ambient: Modes) -> Window:
        return self._windows.get(ambient, lambda: Window.of(ambient))

    def _rule(self, layout: Layout) -> tuple[Reals, Reals]:
        refinement = (1 if layout.is_weak else _HEIGHT_REFINEMENT) * self.refinement
        return self._rules.get(
            layout, lambda: overlap_heights([*map(self._window, layout.ambients)], refinement)
        )

    def _solved(self, plasma: Plasma, truncation: Truncation) -> Modes:
        def solve() -> Modes:
            guide = plasma.ambient.guide
            profile = disturbed_profile(guide.profile, plasma.shadings, self.refinement)
            return truncation.modes_of(dataclasses.replace(guide, profile=profile))

        return self._modes.get((plasma, truncation), solve)
