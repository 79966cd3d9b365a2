"""`clump info`."""

import json
from collections.abc import Iterator
from dataclasses import replace
from typing import Annotated, Any

from clumpcli.cli import flags
from clumpcli.cli.flags import OUTPUT, Text, flag
from clumpcli.cli.output import Output
from clumpcli.errors import choose, describe
from clumpcli.request import Request

INFO_FORMATS = ("table", "json", "jsonl", "csv", "tsv")


def info(
    files: flags.Files = None,
    *,
    reading: flags.Reading,
    threshold: flags.Threshold = None,
    density: flags.Density = None,
    path: Annotated[Text, flag(OUTPUT, "-o --output PATH", "Write here.")] = None,
    format_name: Annotated[
        Text, flag(OUTPUT, "--format NAME", "{}. Default: table.", INFO_FORMATS)
    ] = None,
    jobs: flags.Jobs = None,
    console: flags.Stderr,
) -> int:
    """How a file was read, and what is in it.

    Examples:
      clump info edges.csv
      clump info data/*.edges --format json
    """
    from clumpcli.cli.paths import gather_paths, sources_for
    from clumpcli.measures.summary import summarise, summary_table
    from clumpcli.models.cuts import cut_once, require_one_cut
    from clumpcli.reading.arcs.label_files import load_names
    from clumpcli.reading.inputs import read_network
    from clumpcli.support.threads import using_threads
    from clumpcli.writing.destination import opened
    from clumpcli.writing.pages import show_summary

    levels: dict[str, Any] = {"threshold": threshold, "density": density}
    require_one_cut(request := Request(**levels), "info")
    label_files = reading.node_labels, reading.layer_labels
    paths = gather_paths(files or [], None, *label_files)
    output = Output(path, format_name)
    if output.path is None and format_name is None:
        output = replace(output, given_format="table")
    output.check([*paths, *label_files])
    chosen, names = choose("--format", output.format, INFO_FORMATS), load_names(reading)

    sources = sources_for(paths, reading.stack)

    def summaries() -> Iterator[dict[str, Any]]:
        for file in sources:
            try:
                with using_threads(jobs):
                    network = cut_once(read_network(file, reading, names), request)
            except Exception as error:  # one file must not take the others down
                console.error(describe(error, file.name))
                continue
            console.notes(network.notes, network.name if len(sources) > 1 else None)
            console.clear_bar()
            yield summarise(network)

    if chosen == "table":
        with output.page(console) as page:
            for summary in summaries():
                show_summary(page, summary)
    elif chosen in ("csv", "tsv"):
        output.write(map(summary_table, summaries()), console)
    elif found := list(summaries()):
        lines = [json.dumps(found, indent=2)] if chosen == "json" else map(json.dumps, found)
        with opened(output.path) as stream:
            stream.write("".join(f"{line}\n" for line in lines).encode())
    return 0
