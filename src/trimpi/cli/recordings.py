"""The commands that begin with a receiver's files."""

from collections.abc import Callable
from typing import Any, TypeVar

import click

import trimpi
from trimpi.cli.options import scenario_argument, study, with_progress
from trimpi.studies.result import Findings

Command = TypeVar("Command", bound=Callable[..., Any])

_files_argument = click.argument("files", nargs=-1, required=True)
_amplitude_option = click.option("--amplitude-only", is_flag=True, help="Do without the phase.")
_GIVEN = (
    click.option("--columns", help="A table's columns, as in time,amplitude_db,phase_deg."),
    click.option("--start", metavar="TIME", help="From which a table's times count, in UTC."),
    click.option("--step-s", type=float, help="Between the rows of a table with no times."),
    click.option("--transmitter", help="A station's name, in place of the file's."),
    click.option("--frequency-khz", type=float, help="In place of the file's."),
    click.option("--receiver", help="A station's name, in place of the file's."),
    click.option("--lat-deg", type=float, help="The receiver's latitude."),
    click.option("--lon-deg", type=float, help="Its longitude, positive east."),
    click.option("--loop-azimuth-deg", type=float, help="Its loop's plane, clockwise from north."),
)


def given_options(command: Command) -> Command:
    """The options that supply what a recording lacks."""
    for option in reversed(_GIVEN):
        command = option(command)
    return command


@click.command()
@_files_argument
@click.option("--raw", is_flag=True, help="Leave the samples as they are.")
@click.option("--series", is_flag=True, help="Lay the predicted quiet signal over them.")
@click.option("--scenario", help="For that signal, in place of the default medium.")
@given_options
@study
def recording(**arguments: Any) -> Findings:
    """Read and clean a receiver's files; -o FILE.png plots them.

    FILES are those of AWESOME, SuperSID, SID or UltraMSK, or tables, or folders of them.
    """
    return trimpi.read_recording(**arguments)


@click.command()
@_files_argument
@_amplitude_option
@given_options
@study
@with_progress
def detect(**arguments: Any) -> Findings:
    """Find and measure the Trimpis in recordings."""
    return trimpi.detect(**arguments)


@click.command("fit-event")
@_files_argument
@click.option("--onset", metavar="TIME", help="The event's time, as detect gives it.")
@click.option("--scenario", help="The medium and the chemistry.  [default: the real earth]")
@click.option("--cause", type=click.Choice(["layer", "burst"]), help="[default: layer]")
@_amplitude_option
@given_options
@study
@with_progress
def fit_event(**arguments: Any) -> Findings:
    """Fit a patch to a recorded Trimpi and its recovery."""
    return trimpi.fit_event(**arguments)


@click.command("fit-ionosphere")
@scenario_argument
@click.option("--change-db", type=float, multiple=True, help="From the quiet amplitude.")
@click.option("--change-deg", type=float, multiple=True, help="From the quiet phase.")
@click.option("--sigma-db", default=0.1, show_default=True, help="The error of each change.")
@click.option("--sigma-deg", default=1.0, show_default=True, help="The same for the phase.")
@click.option("--recording", metavar="FILE", multiple=True, help="In place of the changes.")
@click.option("--quiet", metavar="TIME", help="When its five quiet minutes begin.")
@click.option("--stop", metavar="TIME", help="The last time to fit.")
@click.option("--step-min", default=1.0, show_default=True, help="Between times.")
@_amplitude_option
@given_options
@study
@with_progress
def fit_ionosphere(**arguments: Any) -> Findings:
    """Fit h' and β to a change from the quiet SCENARIO."""
    return trimpi.fit_ionosphere(**arguments)


COMMANDS = [recording, detect, fit_event, fit_ionosphere]
