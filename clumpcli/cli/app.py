"""The commands, gathered."""

from typing import Annotated

import typer

from clumpcli.cli.framework import DefaultGroup, register
from clumpcli.cli.plain_call import starts_with_file
from clumpcli.cli.subcommand import COMPUTE, as_subcommand
from clumpcli.commands.measuring import TABLE_COMMANDS
from clumpcli.support.version import __version__

EXAMPLES = """\b
Examples:
  clump edges.csv
  clump edges.csv --weighting fagiolo --class out --scale node
  clump data/*.csv -s global -o summary.csv
  clump info edges.csv

`clump FILE...` is short for `clump compute FILE...`. `clump help COMMAND` explains a command."""


def _show_version(wanted: bool) -> None:
    if wanted:
        print(f"clumpcli {__version__}")
        raise typer.Exit


def clump(
    version: Annotated[
        bool,
        typer.Option("--version", callback=_show_version, is_eager=True, help="Show the version."),
    ] = False,
) -> None:
    """Clustering, closure and clumping in weighted, directed, multilayer networks.

    Reads rows of source, source_layer, target, target_layer, weight; layers and weights are
    optional.
    """


def _register_others(app: typer.Typer) -> None:
    from clumpcli.cli import generate, reproduce
    from clumpcli.commands.cite import CITE
    from clumpcli.commands.compare import COMPARE
    from clumpcli.commands.inspecting import EDGES, EXPLAIN, INFO

    for command in COMPARE, *TABLE_COMMANDS[1:], INFO, EDGES, EXPLAIN, CITE:
        register(app, as_subcommand(command))
    generators = typer.Typer(
        no_args_is_help=True, help="The paper's random networks, as an edge list."
    )
    register(generators, generate.ER)
    register(generators, generate.SW)
    app.add_typer(generators, name="generate")
    results = typer.Typer(
        cls=reproduce.Results, help="The paper's tables (the default) or figures."
    )
    register(results, reproduce.TABLES)
    register(results, reproduce.FIGURES_COMMAND)
    app.add_typer(results, name="reproduce")


def make_app(*arguments: str) -> typer.Typer:
    """Typer builds every command's flags at each start, so a run on a file gets no others."""
    app = typer.Typer(
        cls=DefaultGroup,
        epilog=EXAMPLES,
        no_args_is_help=True,
        rich_markup_mode=None,
        pretty_exceptions_enable=False,
        context_settings={"help_option_names": ["-h", "--help"], "max_content_width": 100},
    )
    app.callback()(clump)
    register(app, COMPUTE)
    if not starts_with_file(arguments):
        _register_others(app)
    return app
