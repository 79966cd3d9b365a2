import csv
import io
from typing import NamedTuple

import pytest
import typer.main
from hypothesis import HealthCheck, settings

from clumpcli.cli.app import make_app
from clumpcli.support.jit import Kernel

settings.register_profile(
    "seeded",
    derandomize=True,
    deadline=None,
    database=None,
    suppress_health_check=list(HealthCheck),
)
settings.load_profile("seeded")
COMMAND_LINE = typer.main.get_command(make_app())


class Ran(NamedTuple):
    code: int
    out: str
    err: str

    @property
    def rows(self):
        assert self.code == 0, self.err
        return list(csv.DictReader(io.StringIO(self.out, newline="")))


@pytest.fixture(autouse=True)
def in_empty_folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    monkeypatch.setenv("CLUMP_TRACEBACK", "1")


@pytest.fixture(autouse=True)
def as_in_a_new_process(monkeypatch):
    """Earlier tests must not push this one into compiling."""
    monkeypatch.setattr(Kernel, "seconds_lost", 0.0)


@pytest.fixture
def clump(capfd):
    """The command line, in this process."""

    def run(*arguments):
        capfd.readouterr()
        with pytest.raises(SystemExit) as stop:
            COMMAND_LINE(list(map(str, arguments)), prog_name="clump")
        return Ran(stop.value.code, *capfd.readouterr())

    return run
