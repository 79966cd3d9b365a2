"""`clump info`."""

import json
from collections.abc import Iterator
from typing import TYPE_CHECKING

from clumpcli.cli.console import Console
from clumpcli.cli.framework import Subcommand
from clumpcli.cli.output import Output
from clumpcli.errors import choose, describe
from clumpcli.notes import BatchNotes
from clumpcli.options.declaration import Given
from clumpcli.options.measuring import Thresholding
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, output_options

if TYPE_CHECKING:
    from clumpcli.measures.summary import Summary

HELP = """How a file was read, and what is in it.

Examples:
  clump info edges.csv
  clump info data/*.edges --format json
"""
INFO_FORMATS = ("table", "json", "jsonl", "csv", "tsv")


def _summaries(
    paths: list[str], reading: ReadOptions, thresholding: Thresholding, console: Console
) -> Iterator["Summary"]:
    """Summarise each network. Print one file's notes at once; merge several files' at the end."""
    from clumpcli.cli.paths import sources_for
    from clumpcli.measures.summary import summarise
    from clumpcli.models.thresholds import thresholded
    from clumpcli.reading import load_names, read_network

    names, sources = load_names(reading), sources_for(paths, reading.stack)
    notes = BatchNotes(len(sources), console.verbose, console.notes)
    for source in sources:
        try:
            network = thresholded(read_network(source, reading, names), thresholding)
        except Exception as error:  # report it, and go on to the other files
            console.error(describe(error, source.name))
            continue
        notes.add(network.typed_notes, network.name)
        console.clear_bar()
        yield summarise(network)
    notes.finish()


def _run(given: Given, console: Console) -> int:
    from clumpcli.cli.paths import gather_paths
    from clumpcli.writing.destination import opened
    from clumpcli.writing.pages import show_summary

    reading, thresholding = ReadOptions.parse(given), Thresholding.parse(given).single("info")
    paths = gather_paths(given["files"], None, *reading.label_files)
    output = Output.parse(given).on_stdout_as("table")
    output.check([*paths, *reading.label_files])
    format_name = choose("--format", output.format, INFO_FORMATS)
    summaries = _summaries(paths, reading, thresholding, console)
    if format_name == "table":
        with output.page(console) as page:
            for summary in summaries:
                show_summary(page, summary)
    elif format_name in ("csv", "tsv"):
        output.write((summary.as_table() for summary in summaries), console)
    elif entries := [summary.as_dict() for summary in summaries]:
        lines = (
            [json.dumps(entries, indent=2)] if format_name == "json" else map(json.dumps, entries)
        )
        with opened(output.path) as stream:
            stream.write("".join(f"{line}\n" for line in lines).encode())
    return 0


OPTIONS = *ReadOptions.options(), *Thresholding.options(), *output_options(INFO_FORMATS, "table")
INFO = Subcommand("info", HELP, [*OPTIONS, JOBS], _run)
