"""The `trimpi` command: argument handling, and nothing else."""

import io
import os
import sys
import warnings
from typing import NoReturn

import click

from trimpi import _native
from trimpi.cli import bundled, converting, long_studies, recordings, reporting, studies
from trimpi.errors import ScenarioError, SolverError, ValidityWarning
from trimpi.version import __version__


@click.group(
    commands=[
        *studies.COMMANDS,
        *long_studies.COMMANDS,
        *recordings.COMMANDS,
        *reporting.COMMANDS,
        *converting.COMMANDS,
        *bundled.COMMANDS,
    ],
    context_settings={"help_option_names": ["-h", "--help"]},
)
@click.version_option(__version__, prog_name="trimpi")
def trimpi() -> None:
    """VLF propagation under the ionosphere, and its scattering by disturbed patches.

    SCENARIO is a TOML file or the name of an example. Try: trimpi run npm-palmer
    """
    _native.require(_native.instruction_set)


def main(arguments: list[str] | None = None) -> NoReturn:
    """Run a command. Bad input exits with 2, a solver's failure with 1, and Ctrl-C with 130."""
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors="replace")
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("always", ValidityWarning)
            warnings.showwarning = lambda message, *_, **__: _say(f"warning: {message}")
            trimpi.main(arguments, "trimpi", standalone_mode=False)
    except click.exceptions.NoArgsIsHelpError as request:
        request.show()
        sys.exit(2)
    except click.ClickException as error:
        _fail(error.format_message(), error.exit_code)
    except ScenarioError as error:
        _fail(str(error), 2)
    except SolverError as error:
        _fail(str(error), 1)
    except MemoryError:
        _fail("out of memory; use fewer workers, frequencies or points", 1)
    except click.Abort:
        _say("interrupted")
        # A normal exit would wait for threads that are still computing.
        os._exit(130)
    sys.exit(0)


def _fail(message: str, code: int) -> NoReturn:
    _say(f"error: {message}")
    sys.exit(code)


def _say(line: str) -> None:
    """One line on standard error, in place of any bar that is there."""
    erase = "\r\x1b[K" if sys.stderr.isatty() else ""
    click.echo(erase + " ".join(line.splitlines()), err=True)
