"""`clump cite`."""

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Subcommand
from clumpcli.commands.compute import COMPUTE
from clumpcli.options.declaration import Given
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import OutputOptions

HELP = """A methods paragraph and BibTeX, for the flags of a run.

Give the run's FILEs too, and it also states their size, direction and largest weight.

Examples:
  clump cite -w barrat --null 999 --seed 1
  clump cite years/*.csv --stack --jumps free -o methods.txt
"""
DESTINATION = OutputOptions.options("path")[0]._replace(help="Write here; .bib gets only BibTeX.")


def _run(given: Given, console: Console) -> int:
    from clumpcli.cli.paths import gather_paths, sources_for
    from clumpcli.reading.arcs.label_files import load_names
    from clumpcli.reading.inputs import read_network
    from clumpcli.reporting.methods import Methods, facts_without_measuring
    from clumpcli.writing.destination import check_outputs, opened

    reading, request = ReadOptions.parse(given), COMPUTE.request(given)
    paths = gather_paths(given["files"], None, *reading.label_files) if given["files"] else []
    path = OutputOptions.parse(given).path
    check_outputs(filter(None, [path]), filter(None, [*paths, *reading.label_files]))
    names, sources = load_names(reading), sources_for(paths, reading.stack) if paths else []
    networks = (read_network(source, reading, names) for source in sources)
    methods = Methods(facts_without_measuring(networks, request, reading))
    console.notes(methods.assumptions())
    with opened(path) as stream:
        stream.write((methods.bibtex if path and path.endswith(".bib") else str(methods)).encode())
    return 0


CITE = Subcommand("cite", HELP, [*COMPUTE.options, *ReadOptions.options(), DESTINATION], _run)
