"""LWPC's .prf files: species, and tables of density and of collision frequency."""

import math
import re
from collections.abc import Iterator, Sequence
from pathlib import Path
from typing import Self

import numpy as np

from trimpi.constants import ATOMIC_MASS_KG, ELECTRON_MASS_KG, Reals
from trimpi.errors import ScenarioError
from trimpi.formats.foreign.lines import Line, read_lines
from trimpi.formats.profile_table import profile_rows
from trimpi.plasma.profiles import IonTable
from trimpi.scenario.rows import ProfileRows

_COLLISION_LAW = ("coe", "e")
_WORDS = (
    "species, charge, mass-ratio, coefficient-nu, exponent-nu, model-prf,"
    " collision-frequency-table or density-table"
)


class _Settings:
    """What the files so far have said, by the start of each word. The last has the say."""

    def __init__(self) -> None:
        self.values = {
            "s": [1.0],
            "ch": [-1.0, 1, -1],
            "ma": [1.0, 58_000, 58_000],
            "coe": [1.816e11, 4.54e9, 4.54e9],
            "e": [-0.15] * 3,
        }
        self.tables: dict[str, Reals] = {}

    def read(self, path: Path, ignored: tuple[str, ...] = ()) -> Self:
        lines = read_lines(path)
        # The first line is a title whatever it says, unless rows of numbers show that it is none.
        has_title = not (len(lines) > 1 and re.match(r"\s*[\d.]", lines[1].text))
        rest = iter(line for line in lines if line.number > has_title)
        for line in rest:
            word = line.fields[0].lower()
            if line.text[0].isspace():
                continue
            if key := next((key for key in ("col", "d") if word.startswith(key)), None):
                self.tables[key] = _table(line, rest)
            elif key := next((key for key in self.values if word.startswith(key)), None):
                first, second, third = line.numbers(1, 3, least=1)
                if key not in ignored:
                    self.values[key] = [
                        first,
                        second,
                        third or (-second if key == "ch" else second),
                    ]
            elif not (word.startswith("mo") and line.data.lower().startswith("f")):
                raise line.error(f"is not supported; a line must be {_WORDS}")
        return self

    def profile(self, path: Path) -> ProfileRows:
        if "d" not in self.tables:
            raise ScenarioError(f"{path}: has no Density-Table")
        return _profile(path, self.values, self.tables["d"], self.tables.get("col"))


def read_prf(paths: Sequence[Path]) -> ProfileRows:
    """The profile that these files give, each overriding those before it."""
    settings = _Settings()
    for path in paths:
        settings.read(path)
    return settings.profile(paths[-1])


def read_prfs(base: Path | None, paths: Sequence[Path]) -> list[ProfileRows | None]:
    """The profiles of a path as LWPC reads them, or None for each that `read_prf` gives as well.

    What one file sets stays for the next. The collision law is fixed by the base file, for the
    species that it has.
    """
    settings = _Settings().read(base) if base else _Settings()
    with_collisions, found = settings.values["s"][0], []
    for path in paths:
        rows = settings.read(path, _COLLISION_LAW).profile(path)
        if settings.values["s"][0] > with_collisions and "col" not in settings.tables:
            raise ScenarioError(
                f"{path}: LWPC would give its ions no collisions; add a Collision-Frequency-Table,"
                " or put the Species line in the file whose name ends in 000.prf"
            )
        found.append(None if rows == read_prf([*filter(None, [base]), path]) else rows)
    return found


def ignored_by_lwpc(path: Path, base: Path | None) -> bool:
    """Whether a file has a collision law of its own, which LWPC reads but does not use."""
    settings = _Settings().read(base) if base else _Settings()
    return settings.read(path, _COLLISION_LAW).profile(path) != read_prf(
        [*filter(None, [base]), path]
    )


def _table(heading: Line, lines: Iterator[Line]) -> Reals:
    """Rows of a height and three values, by rising height. A negative height ends them."""
    rows = []
    for line in lines:
        if (row := line.numbers(0, 4, least=1))[0] < 0:
            break
        if row[0] > 2000 or min(row) < 0 or max(row) > 1e13 or len(line.fields) < 2:
            raise line.error("must be a height in km, and values that are not negative")
        rows.append(row)
    table = np.array(sorted(rows)).reshape(-1, 4)
    if len(table) < 2 or np.diff(table[:, 0]).min() < 1e-6:
        raise heading.error("must have two or more rows, at different heights")
    return table


def _profile(
    path: Path, settings: dict[str, list[float]], density: Reals, collisions: Reals | None
) -> ProfileRows:
    species = settings["s"][0]
    if species not in (1, 2, 3) or (settings["ch"][0], settings["ma"][0]) != (-1, 1):
        raise ScenarioError(
            f"{path}: must have 1, 2 or 3 species, of which the first is the electrons"
        )
    z = density[:, 0] if collisions is None else np.union1d(density[:, 0], collisions[:, 0])
    z = z[(z >= density[0, 0]) & (z <= density[-1, 0])]
    if collisions is None:
        rates = [
            c * np.exp(np.clip(e * z, -200, 10))
            for c, e in zip(settings["coe"], settings["e"], strict=True)
        ]
    else:
        negative = np.where(collisions[:, 3] > 0, collisions[:, 3], collisions[:, 2])
        rates = [
            _resampled(collisions[:, 0], values, z)
            for values in (collisions[:, 1], collisions[:, 2], negative)
        ]
    given = (density[:, 1], density[:, 2], density[:, 2] - density[:, 1])
    densities = [_resampled(density[:, 0], values, z) for values in given]
    ions = []
    for index in range(1, int(species)):
        mass_amu = settings["ma"][index] * ELECTRON_MASS_KG / ATOMIC_MASS_KG
        charge = settings["ch"][index]
        if not (1e-4 < mass_amu < 1e9 and abs(charge) in (1, 2, 3) and rates[index].min() > 1e-9):
            raise ScenarioError(
                f"{path}: species {index + 1} needs a mass ratio, a charge and collisions"
            )
        ions.append(IonTable(int(charge), densities[index], rates[index], mass_amu))
    if not 1e-9 < rates[0].min() <= rates[0].max() < math.inf or densities[0].max() > 1e8:
        raise ScenarioError(
            f"{path}: the electrons need collisions above 0 per s, and at most 1e8 per cm³"
        )
    return profile_rows(z, densities[0], rates[0], ions)


def _resampled(height_km: Reals, values: Reals, z: Reals) -> Reals:
    """Log-linear, and straight on beyond both ends."""
    logarithm = np.log(np.maximum(values, 1e-20))
    layer = np.clip(height_km.searchsorted(z) - 1, 0, len(height_km) - 2)
    slope = (np.diff(logarithm) / np.diff(height_km))[layer]
    return np.exp(np.clip(logarithm[layer] + slope * (z - height_km[layer]), -50, 50))
