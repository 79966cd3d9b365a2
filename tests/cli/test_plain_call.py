"""A plain call is parsed without Typer, and must give just what Typer gives."""

import random

import pytest
import typer

from clumpcli.cli.app import make_app
from clumpcli.cli.plain_call import parse_plain_call
from clumpcli.cli.subcommand import COMPUTE, Subcommand

FLAGS = [half for each in COMPUTE.all_options for flag in each.flags for half in flag.split("/")]
VALUES = ["1", " 2", "1_0", "-1", "0.5", "1e3", "nan", "node", "a,b", "b.csv", "", "info", "-q"]
ODDITIES = ["-h", "--help", "--version", "--", "-", "-qv", "--top=3", "--clas", "-j1", "\udcff"]


def random_call(draw):
    arguments = [draw.choice(["a.csv", "/data/a", "./info"])]
    few_flags = draw.sample(FLAGS, 3)  # so that some are repeated
    for flag in draw.choices(few_flags, k=draw.randrange(5)):
        arguments += [flag, *draw.sample(VALUES, draw.random() < 0.8)]
    if draw.random() < 0.3:
        arguments.insert(draw.randint(1, len(arguments)), draw.choice(ODDITIES))
    return arguments


def test_a_plain_call_is_parsed_as_typer_parses_it(monkeypatch):
    seen = []
    monkeypatch.setattr(Subcommand, "execute", lambda _, given: seen.append(given) or 0)
    command_line, draw = typer.main.get_command(make_app()), random.Random(1)
    for _ in range(800):
        arguments = random_call(draw)
        if given := parse_plain_call(arguments, COMPUTE.all_options):
            with pytest.raises(SystemExit, match="0"):
                command_line.main(list(arguments))
            assert repr(seen[-1]) == repr(given), arguments
    assert len(seen) > 300
