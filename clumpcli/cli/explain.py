"""`clump explain`."""

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Subcommand
from clumpcli.cli.output import Output
from clumpcli.commands.explaining import EXPLAIN
from clumpcli.errors import InputError
from clumpcli.options.declaration import Given
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS


def _run(given: Given, console: Console) -> int:
    from clumpcli.cli.paths import gather_paths, sources_for
    from clumpcli.measures.explanation import explain_node
    from clumpcli.reading import read_network

    reading, output, request = ReadOptions.parse(given), Output.parse(given), EXPLAIN.request(given)
    paths = gather_paths(given["files"])
    source, *others = sources_for(paths, reading.stack)
    if others:
        raise InputError("explain takes one network; give one FILE, or --stack them as layers")
    output.check([*paths, *reading.label_files])
    network = read_network(source, reading)
    console.notes(network.typed_notes)
    explanation = explain_node(network, given["node"], given["layer"], request)
    console.notes(explanation.notes)
    if output.format != "table":
        output.write([explanation.triangles], console)
        return 0
    from clumpcli.writing.pages import show_explanation

    with output.page(console) as page:
        show_explanation(page, explanation, output.style(all_rows=request.order.top is not None))
    return 0


OPTIONS = *EXPLAIN.options, *ReadOptions.options(), *Output.options(), JOBS
EXPLAIN_NODE = Subcommand(EXPLAIN.name, EXPLAIN.help, OPTIONS, _run, "One network; - is stdin.")
