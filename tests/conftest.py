from typing import NamedTuple

import pytest
from released import surface

from trimpi.cli import main


class Outcome(NamedTuple):
    status: int
    out: str
    err: str


@pytest.fixture(scope="session")
def every_result(tmp_path_factory):
    """A small result of every kind, by the name of its study."""
    return surface.results(tmp_path_factory.mktemp("results"))


@pytest.fixture
def command(capsys, tmp_path, monkeypatch):
    """Run `trimpi` with some arguments, in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def run(*arguments):
        with pytest.raises(SystemExit) as stop:
            main([str(argument) for argument in arguments])
        return Outcome(stop.value.code, *capsys.readouterr())

    return run
