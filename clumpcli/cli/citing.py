"""`clump cite`."""

from typing import Any

from clumpcli.cli.console import Console
from clumpcli.cli.flags import given_flags
from clumpcli.cli.paths import gather_paths, sources_for
from clumpcli.options import ReadOptions
from clumpcli.reading.arcs.label_files import load_names
from clumpcli.reading.inputs import read_network
from clumpcli.reporting.methods import Methods, study_without_measuring
from clumpcli.request import Request
from clumpcli.writing.destination import check_outputs, opened


def write_citation(
    files: list[str],
    selection: dict[str, Any],
    reading: ReadOptions,
    path: str | None,
    console: Console,
) -> int:
    request = Request(**given_flags(selection))
    label_files = reading.node_labels, reading.layer_labels
    paths = gather_paths(files, None, *label_files) if files else []
    path = None if path == "-" else path
    check_outputs(filter(None, [path]), filter(None, [*paths, *label_files]))
    names, sources = load_names(reading), sources_for(paths, reading.stack) if paths else []
    networks = (read_network(source, reading, names) for source in sources)
    methods = Methods(study_without_measuring(networks, request, reading))
    console.notes(methods.doubts())
    with opened(path) as stream:
        stream.write((methods.bibtex if path and path.endswith(".bib") else str(methods)).encode())
    return 0
