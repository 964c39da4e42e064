"""The commands that compute something for a scenario."""

from typing import Any

import click

import trimpi
from trimpi.cli.options import (
    patch_option,
    scenario_argument,
    study,
    with_method,
    with_progress,
)
from trimpi.formats.loading import is_foreign


@click.command()
@scenario_argument
@study
@with_method
@with_progress
def run(**arguments: Any) -> trimpi.Result:
    """The Trimpi at each frequency and sweep point."""
    return trimpi.run(**arguments)


@click.command()
@scenario_argument
@study
def modes(**arguments: Any) -> trimpi.Result:
    """The waveguide's modes at the transmitter."""
    return trimpi.modes(**arguments)


@click.command()
@scenario_argument
@click.option("--step-km", type=float, help="Between distances.  [default: 20]")
@study
def field(scenario: str, **arguments: Any) -> trimpi.Result:
    """The undisturbed field against distance.

    SCENARIO may also be an .inp of LWPC, or a .json of LongwaveModePropagator.jl.
    """
    if is_foreign(scenario):
        return trimpi.fields(scenario, **arguments)
    return trimpi.field(scenario, **arguments)


@click.command()
@scenario_argument
@study
def segments(**arguments: Any) -> trimpi.Result:
    """The uniform segments into which the path is cut."""
    return trimpi.segments(**arguments)


@click.command()
@scenario_argument
@click.option("--step-km", default=50.0, show_default=True, help="The length of a grid's cells.")
@study
def derivatives(**arguments: Any) -> trimpi.Result:
    """How the signal changes with h', β and the density."""
    return trimpi.derivatives(**arguments)


@click.command()
@scenario_argument
@patch_option
@study
def pattern(**arguments: Any) -> trimpi.Result:
    """A patch's radiation pattern, in all and by mode."""
    return trimpi.pattern(**arguments)


@click.command()
@scenario_argument
@patch_option
@study
def coupling(**arguments: Any) -> trimpi.Result:
    """The paper's matrix η, and the Trimpi by pair of modes."""
    return trimpi.coupling(**arguments)


COMMANDS = [run, modes, field, segments, derivatives, pattern, coupling]
