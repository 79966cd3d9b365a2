"""`clump edges`."""

from collections.abc import Iterator
from typing import TYPE_CHECKING

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Subcommand
from clumpcli.cli.output import Output
from clumpcli.commands.edge_listing import EDGES
from clumpcli.errors import describe
from clumpcli.notes import BatchNotes, Note
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import draw_seed
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, BatchOptions
from clumpcli.request import Request

if TYPE_CHECKING:
    import pyarrow as pa


def _tables(
    paths: list[str], reading: ReadOptions, request: Request, names_files: bool, console: Console
) -> Iterator["pa.Table"]:
    import numpy as np

    from clumpcli.cli.paths import sources_for
    from clumpcli.measures.edge_list import MeasuredArcs
    from clumpcli.reading import load_names, read_network
    from clumpcli.support.arrays import labelled, strings
    from clumpcli.support.progress import track

    names, sources = load_names(reading), sources_for(paths, reading.stack)
    notes = BatchNotes(len(sources), console.verbose, console.notes)
    for source in sources:
        try:
            network = read_network(source, reading, names)
            arcs = MeasuredArcs(network, request)
        except Exception as error:  # one file must not take the others down
            console.error(describe(error, source.name))
            continue
        notes.add([*network.typed_notes, *arcs.notes], network.name)
        for table in track("Sampling", arcs.tables(), arcs.sample_count or 1):
            if names_files or len(sources) > 1:
                file = labelled(np.zeros(table.num_rows, np.int32), strings([network.name]))
                table = table.add_column(0, "file", file)
            yield table
    notes.finish()


def _run(given: Given, console: Console) -> int:
    from clumpcli.cli.paths import gather_paths

    reading, output, request = ReadOptions.parse(given), Output.parse(given), EDGES.request(given)
    paths = gather_paths(given["files"], None, *reading.label_files)
    output.check([*paths, *reading.label_files])
    if request.significance.null and request.significance.seed is None:
        request = request.changed(seed=draw_seed(notes := list[Note]()))
        console.notes(notes)
    output.write(_tables(paths, reading, request, bool(given["with_filename"]), console), console)
    return 0


OPTIONS = *EDGES.options, *ReadOptions.options(), *Output.options()
LIST_EDGES = Subcommand(
    EDGES.name, EDGES.help, [*OPTIONS, *BatchOptions.options("with_filename"), JOBS], _run
)
