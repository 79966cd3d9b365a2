"""`clump reproduce`."""

import os
from typing import Any

from clumpcli.cli.console import COMPARISON_FAILED, Console
from clumpcli.cli.framework import DefaultGroup
from clumpcli.cli.output import Output
from clumpcli.cli.subcommand import Subcommand
from clumpcli.notes import Note
from clumpcli.options.declaration import PATH, Given, Option, whole_number
from clumpcli.options.running import FORMATS, OUTPUT, output_options

TABLES_HELP = """Recompute Tables 1-3 from the reconstructed example, and check all 128 numbers.

Examples:
  clump reproduce tables
  clump reproduce tables -o comparison.csv
"""
FIGURES_HELP = """Rerun the six simulation figures, and test the paper's claims about them.

Examples:
  clump reproduce figures -o figures
"""
FOLDER = Option("-o --output DIR", "Write them here.", PATH, "figures", section=OUTPUT)
SEED = Option("--seed S", "Seed the simulations.", whole_number(0), 1, section=OUTPUT)


class Results(DefaultGroup):
    """The group of `reproduce`, which refuses a word that is neither tables nor figures."""

    default = "tables"

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        is_word = bool(args) and not args[0].startswith("-") and not ctx.resilient_parsing
        if is_word and args[0] not in self.commands:
            ctx.fail(f"{args[0]!r} is unknown; choose from {', '.join(self.commands)}")
        return super().parse_args(ctx, args)


def _tables(given: Given, console: Console) -> int:
    from clumpcli.paper import tables as paper

    output = Output.parse(given).on_stdout_as("table")
    output.check()
    cells = paper.compare()
    try:
        if output.format == "table":
            with output.page(console) as page:
                paper.show(page, cells)
        else:
            console.notes(output.write([paper.as_table(cells)], console))
            console.notes(Note("comparison", line) for line in paper.findings(cells))
    except BrokenPipeError:
        pass  # the exit code must still report the comparison
    return COMPARISON_FAILED if any(cell.status == paper.DIFFERS for cell in cells) else 0


def _figures(given: Given, console: Console) -> int:
    from clumpcli.paper import figures
    from clumpcli.pictures.canvas import our_look, require_matplotlib, save_figure
    from clumpcli.support.progress import track
    from clumpcli.writing.destination import check_outputs, make_folder, opened

    folder, seed = FOLDER.read(given), SEED.read(given)
    require_matplotlib("reproduce figures")
    make_folder(folder)
    stems = {number: os.path.join(folder, f"figure{number}") for number in figures.FIGURES}
    claims_path = os.path.join(folder, "claims.csv")
    suffixes = ".png", ".svg", ".csv"
    check_outputs([claims_path, *(stem + end for stem in stems.values() for end in suffixes)], [])

    data = figures.simulate(seed)
    for number in track("Drawing", stems, len(stems)):
        with our_look():
            figure = figures.draw(number, data[number])
        save_figure(figure, f"{stems[number]}.png")
        save_figure(figure, f"{stems[number]}.svg")
        with opened(f"{stems[number]}.csv") as stream:
            data[number].to_csv(stream, index=False)
    verdicts = figures.judge(data, seed)
    with opened(claims_path) as stream:
        verdicts.to_csv(stream, index=False)
    console.notes(
        [Note("written", f"wrote six figures as PNG, SVG and CSV, and claims.csv, to {folder}")]
    )
    try:
        with Output().page(console) as page:
            figures.show(page, verdicts)
    except BrokenPipeError:
        pass  # the exit code must still report the comparison
    return COMPARISON_FAILED if (verdicts["verdict"] == figures.FAILS).any() else 0


TABLE_OUTPUT = output_options(tuple(FORMATS), "table, the paper's layout")
TABLES = Subcommand("tables", TABLES_HELP, TABLE_OUTPUT, _tables)
FIGURES_COMMAND = Subcommand("figures", FIGURES_HELP, [FOLDER, SEED], _figures)
