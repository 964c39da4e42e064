"""The Fortran kernels, in the widest instruction set that this processor runs."""

import importlib.util
import os
from types import ModuleType
from typing import NoReturn

from trimpi.errors import ScenarioError, SolverError

#: Each build, best first, with the features that it needs.
_BUILDS = {
    "avx512": ("AVX512F", "AVX512DQ", "AVX512VL", "FMA3"),
    "avx2": ("AVX2", "FMA3"),
    "portable": (),
}

FIT_FAILED = 3
#: By the status codes of `fortran/constants.f90`.
_FAILURES: dict[int, tuple[type[Exception], str]] = {
    1: (ScenarioError, "the ionosphere does not reflect below 400 km; its density must rise"),
    2: (ScenarioError, "the ionosphere is too dense or too jagged to integrate through"),
    FIT_FAILED: (
        SolverError,
        "the ionosphere's reflection varies too fast with angle to be fitted",
    ),
    4: (SolverError, "a mode lies on the edge of the search; change the attenuation limit"),
    5: (SolverError, "fewer modes were found than were counted"),
}


def usable_instruction_sets() -> list[str]:
    """The builds that are there and that this processor can run, best first."""
    features = _cpu_features()
    runs = (name for name, needs in _BUILDS.items() if features.issuperset(needs))
    return [name for name in runs if importlib.util.find_spec(f"{__name__}.{name}")]


def _cpu_features() -> set[str]:
    """From NumPy's private table. Should that go, the portable build still runs."""
    table = getattr(
        importlib.import_module("numpy._core._multiarray_umath"), "__cpu_features__", {}
    )
    return {name for name, present in table.items() if present}


def require(name: str) -> None:
    """Raise `ScenarioError` unless this processor runs that build."""
    if name not in (usable := usable_instruction_sets()):
        raise ScenarioError(f"TRIMPI_SIMD = {name!r}: this processor runs {' or '.join(usable)}")


def load(name: str) -> ModuleType:
    """The kernels built for one instruction set."""
    if name not in usable_instruction_sets():
        return _Unusable(name)
    bindings: ModuleType = importlib.import_module(f"{__name__}.{name}").bindings
    return bindings


def check(status: int, frequency_khz: float) -> None:
    """Raise the exception that a kernel's status stands for."""
    if status:
        kind, cause = _FAILURES[status]
        raise kind(f"at {frequency_khz:g} kHz, {cause}")


class _Unusable(ModuleType):
    """Stands for kernels that were asked for and cannot run, so that importing does not fail."""

    def __getattr__(self, name: str) -> NoReturn:
        if not name.startswith("__"):
            require(self.__name__)
        raise AttributeError(name)


instruction_set = os.environ.get("TRIMPI_SIMD", "").lower() or usable_instruction_sets()[0]
kernels = load(instruction_set)
