"""The command that writes a web page."""

from pathlib import Path
from typing import Any

import click

from trimpi.cli.options import FILE, workers_option
from trimpi.cli.progress import progress_bar
from trimpi.cli.recordings import given_options
from trimpi.report.files import check_writable, replacing

#: A file with one of these endings is no scenario.
_RECORDINGS = (".mat", ".txt", ".csv", ".fits", ".nc")


@click.command()
@click.argument("scenario", required=False)
@click.option("-o", "--output", type=FILE, help="The page to write.  [default: SCENARIO.html]")
@click.option("--recording", metavar="FILE", multiple=True, help="Report on this instead.")
@click.option(
    "--fits", type=click.IntRange(0), default=2, show_default=True, help="Its events to fit."
)
@given_options
@workers_option
def report(
    scenario: str | None,
    output: Path | None,
    recording: tuple[str, ...],
    fits: int,
    workers: int | None,
    **given: Any,
) -> None:
    """Write a web page about a SCENARIO, or about a recording that stands in its place."""
    from trimpi.report.page import recording_page, scenario_page

    if scenario and not recording and Path(scenario).suffix.lower() in _RECORDINGS:
        recording, scenario = (str(scenario),), None
    if not (source := recording[0] if recording else scenario):
        raise click.UsageError("Missing argument 'SCENARIO', or option '--recording'.")
    for key in () if recording else (key for key, value in given.items() if value is not None):
        raise click.UsageError(f"--{key.replace('_', '-')} needs a recording")
    output = output or Path(f"{Path(source).stem}.html")
    if output.suffix.lower() not in (".html", ".htm"):
        raise click.BadParameter(f"{output} must end in .html", param_hint="--output")
    check_writable(output)
    with progress_bar() as progress:
        if recording:
            page = recording_page(
                recording, scenario, fits=fits, workers=workers, progress=progress, **given
            )
        else:
            page = scenario_page(source, workers=workers, progress=progress)
    with replacing(output) as scratch:
        scratch.write_text(page.html, encoding="utf-8")
    click.echo(f"wrote {output}", err=True)
    click.echo(page.answer)


COMMANDS = [report]
