"""The command that turns another program's input into scenario files."""

import os
import warnings
from pathlib import Path
from typing import Any

import click
import tomli_w

from trimpi.cli.options import FILE
from trimpi.errors import ValidityWarning
from trimpi.formats.loading import load_all
from trimpi.report.files import replacing
from trimpi.scenario.ends import as_data
from trimpi.scenario.medium import FILE_KEYS

_PATCH = """
# To scatter from a patch, fill this in and use `trimpi run`.
# [[patch]]
# along_km = 1000
# semi_major_km = 300
# semi_minor_km = 100
# density = { peak_per_cm3 = 2, height_km = 80, sigma_km = 4 }
"""


@click.command()
@click.argument("source")
@click.option(
    "-o", "--output", type=FILE, help="The scenario to write.  [default: standard output]"
)
def convert(source: str, output: Path | None) -> None:
    """Turn an input of LWPC or LongwaveModePropagator.jl into a scenario.

    An input with several paths gives OUTPUT-1.toml, OUTPUT-2.toml and so on.
    """
    scenarios, notes = load_all(source)
    for note in dict.fromkeys(notes):
        warnings.warn(ValidityWarning(note.text, note.code), stacklevel=1)
    if output is None and len(scenarios) == 1:
        click.echo(tomli_w.dumps(_naming_tables(as_data(scenarios[0]), None)) + _PATCH, nl=False)
        return
    if output is None:
        raise click.UsageError(
            f"{source} has {len(scenarios)} paths; give -o, to write a file for each"
        )
    numbered = [output.with_stem(f"{output.stem}-{n}") for n in range(1, len(scenarios) + 1)]
    targets = [output] if len(scenarios) == 1 else numbered
    for target in filter(Path.exists, targets):
        raise click.UsageError(f"{target} exists already; remove it, or name another with -o")
    for target, scenario in zip(targets, scenarios, strict=True):
        with replacing(target) as scratch:
            data = _naming_tables(as_data(scenario), target.absolute().parent.resolve())
            scratch.write_text(tomli_w.dumps(data) + _PATCH, encoding="utf-8")
        click.echo(f"wrote {target}", err=True)


def _naming_tables(value: Any, folder: Path | None) -> Any:
    """The same data with the names of its files, given from a folder, in place of their rows."""
    if isinstance(value, list):
        return [_naming_tables(item, folder) for item in value]
    if not isinstance(value, dict):
        return value
    files = [key for key in FILE_KEYS if key in value and Path(value[key]).is_file()]
    return {
        key: os.path.relpath(item, folder)
        if folder and key in files
        else _naming_tables(item, folder)
        for key, item in value.items()
        if key not in (FILE_KEYS[name] for name in files if name != "base_table")
    }


COMMANDS = [convert]
