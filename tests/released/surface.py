"""Everything that a program can rely on, as one line for each name, argument, flag and key.

Of the names in Python, only those that the user's manual shows are released. To record them at a
release, run `python tests/released/surface.py > tests/released/surface.txt`.
"""

import dataclasses
import inspect
import json
import re
import tempfile
import warnings
from pathlib import Path

import trimpi
import trimpi.cli
import trimpi.plasma
import trimpi.waveguide

SCENARIO = {
    "date": "2020-01-01T05:00:00Z",
    "transmitter": {"lat_deg": 40, "lon_deg": -70, "frequency_khz": 21.4},
    "receiver": {"lat_deg": 40, "lon_deg": -90},
    "ionosphere": {"hprime_km": 85, "beta_per_km": 0.5},
    "ground": {"conductivity_s_per_m": 4, "permittivity": 81},
    "magnetic_field": {"strength_ut": 45, "dip_deg": 55, "azimuth_deg": 120},
    "patch": [
        {
            "along_km": 800,
            "semi_major_km": 120,
            "semi_minor_km": 80,
            "density": {"peak_per_cm3": 0.2, "height_km": 78, "sigma_km": 3},
        }
    ],
    "model": {"method": "born"},
}
NO_WARNINGS = {"warnings": [], "warning_codes": []}
LMP_INPUT = {
    "name": "one",
    "segment_ranges": [0],
    "hprimes": [75],
    "betas": [0.35],
    "b_mags": [5e-5],
    "b_dips": [1.2],
    "b_azs": [0],
    "ground_sigmas": [4],
    "ground_epsrs": [81],
    "frequency": 24000,
    "output_ranges": [5e5, 1e6],
}


def results(folder):
    """A small result of every kind."""
    loaded = trimpi.load(SCENARIO)
    paths = [trimpi.Observation(loaded.transmitter, loaded.receiver, 0.01, 0.1)]
    (folder / "lmp.json").write_text(json.dumps(LMP_INPUT))
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", trimpi.ValidityWarning)
        return {
            "run": trimpi.run(SCENARIO),
            "field": trimpi.field(SCENARIO, step_km=400),
            "fields": trimpi.fields(folder / "lmp.json"),
            "modes": trimpi.modes(SCENARIO),
            "segments": trimpi.segments(SCENARIO),
            "pattern": trimpi.pattern(SCENARIO, [-5, 0, 5]),
            "coupling": trimpi.coupling(SCENARIO),
            "signature": trimpi.signature(SCENARIO, [0, 10]),
            "map": trimpi.sensitivity_map(SCENARIO, step_km=400, half_width_km=400),
            "events": trimpi.events(SCENARIO, 3, 7),
            "locate": trimpi.locate(paths, SCENARIO, step_km=200),
            "coverage": trimpi.coverage(paths, SCENARIO, step_km=200),
            "series": trimpi.series(SCENARIO, step_min=720),
            "area": trimpi.area(SCENARIO, 400, step_deg=120, step_km=100),
            "derivatives": trimpi.derivatives(SCENARIO),
            "recording": trimpi.read_recording("synthetic-night"),
            "detect": trimpi.detect("synthetic-night"),
            "fit-event": trimpi.fit_event("synthetic-night", "2016-09-24T02:05:00"),
            "fit-ionosphere": trimpi.fit_ionosphere(SCENARIO, change_db=0.5, change_deg=10),
        }


def python_lines():
    for module in (trimpi, trimpi.plasma, trimpi.waveguide):
        for name in module.__all__:
            thing, name = getattr(module, name), f"{module.__name__}.{name}"
            yield name
            if inspect.isclass(thing):
                yield from _class_lines(name, thing)
            elif callable(thing):
                yield from _argument_lines(name, thing)


def _class_lines(name, kind):
    fields = (
        [field.name for field in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    for member in sorted({*dir(kind), *fields} - {*dir(BaseException), *dir(tuple)}):
        if not member.startswith("_"):
            yield f"{name}.{member}"
            if inspect.isroutine(method := getattr(kind, member, None)) and callable(method):
                yield from _argument_lines(f"{name}.{member}", method)
    # Results are made by their studies, and never by a caller.
    if not issubclass(kind, BaseException | trimpi.Result | trimpi.waveguide.Modes):
        yield from _argument_lines(name, kind)


def _argument_lines(name, function):
    for place, argument in enumerate(inspect.signature(function).parameters.values()):
        yield f"{name}({argument.name})"
        if argument.kind == argument.POSITIONAL_OR_KEYWORD:
            yield f"{name}({argument.name}) is argument {place}"
        if argument.default is not argument.empty:
            yield f"{name}({argument.name}) is optional"


def command_lines():
    for name, command in trimpi.cli.trimpi.commands.items():
        yield f"command {name}"
        yield from (f"command {name} {flag}" for each in command.params for flag in each.opts)


def output_lines(results, folder):
    for name, result in results.items():
        trimpi.save(result, folder / "out.json")
        saved = json.loads((folder / "out.json").read_text(encoding="utf-8"))
        yield from _key_lines(f"saved {name}", saved | NO_WARNINGS)
        yield from _key_lines(f"json {name}", result.to_dict() | NO_WARNINGS)
        trimpi.save(result, folder / "out.csv")
        lines = (folder / "out.csv").read_text(encoding="utf-8").splitlines()
        header = next(line for line in lines if not line.startswith("#")).split(",")
        yield from (f"csv {name} column {place} {key}" for place, key in enumerate(header))
        for key, variable in result.to_xarray().variables.items():
            yield f"xarray {name} {key}[{', '.join(variable.dims)}]"


def _key_lines(place, value):
    if isinstance(value, dict):
        for key, item in value.items():
            yield from _key_lines(f"{place}.{key}", item)
    elif isinstance(value, list) and value:
        yield from _key_lines(f"{place}[]", value[0])
    else:
        yield f"{place}: {'text' if isinstance(value, str) else 'value'}"


def is_shown(line, words):
    """Whether the manual has every name on a line. It shows a table's class by the table's name."""
    return {*line.partition("(")[0].replace("_", "").lower().split(".")} <= words


def words_of_the_manual():
    """Those that its pages and the gallery set as code, in lower case and with no underscore."""
    pages = {Path("README.md"), *Path("docs").glob("*.md")} - {Path("docs/architecture.md")}
    code = [path.read_text("utf-8") for path in Path("gallery").glob("*.py")]
    for page in pages:
        code += re.findall(r"(?s)```.*?```|`.*?`", page.read_text("utf-8"))
    return {*re.findall(r"\w+", " ".join(code).replace("_", "").lower())}


if __name__ == "__main__":
    manual = words_of_the_manual()
    names = [line for line in python_lines() if is_shown(line, manual)]
    with tempfile.TemporaryDirectory() as scratch:
        print(
            *names, *command_lines(), *output_lines(results(Path(scratch)), Path(scratch)), sep="\n"
        )
