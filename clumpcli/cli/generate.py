"""`clump generate`."""

from clumpcli.cli.console import Console
from clumpcli.cli.output import Output
from clumpcli.cli.subcommand import Subcommand
from clumpcli.errors import choose
from clumpcli.notes import Note
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import ErdosRenyi, SmallWorld
from clumpcli.options.running import output_options

EDGE_FORMATS = ("csv", "tsv", "parquet", "xlsx")  # the formats that clump can read back
ER_HELP = """Erdos-Renyi: every arc between two node-layers with probability P.

Examples:
  clump generate er --nodes 50 --layers 2 --p 0.5 --seed 1 | clump - -s global
"""
SW_HELP = """Small world: a rewired ring of N x L node-layers, cut into layers.

Examples:
  clump generate sw --nodes 100 --layers 2 --degree 10 --rewire 0.1 -o sw.csv
"""


def _subcommand(name: str, help: str, model: type[ErdosRenyi | SmallWorld]) -> Subcommand:
    def run(given: Given, console: Console) -> int:
        from clumpcli.models.generators import random_edges

        output = Output.parse(given).on_stdout_as("csv")
        output.check()
        choose("as an edge list, the format", output.format, EDGE_FORMATS)
        notes: list[Note] = []
        tables = random_edges(model.parse(given).seeded(notes))
        console.notes(notes)
        console.notes(output.write(tables, console))
        return 0

    options = *model.options(), *output_options(EDGE_FORMATS, "by suffix, or csv")
    return Subcommand(name, help, options, run)


ER, SW = _subcommand("er", ER_HELP, ErdosRenyi), _subcommand("sw", SW_HELP, SmallWorld)
