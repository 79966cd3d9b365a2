"""`info`, `edges` and `explain`: the commands that show what lies behind the numbers."""

import json
from collections.abc import Iterable, Iterator, Sequence
from typing import TYPE_CHECKING, Any

from clumpcli.commands.measuring import CohesionCommand
from clumpcli.core.formulas import CLASSES, WEIGHTINGS
from clumpcli.errors import InputError, choose
from clumpcli.options.declaration import Given, Kind, Option
from clumpcli.options.measuring import (
    SELECTING,
    Arithmetic,
    Layering,
    Order,
    Selection,
    Significance,
    Thresholding,
)
from clumpcli.options.read_options import ReadOptions
from clumpcli.options.running import JOBS, MANY_INPUTS, BatchOptions, output_options
from clumpcli.request import Request
from clumpcli.result_columns import carried_names
from clumpcli.running.command import Command, Destination, Result

if TYPE_CHECKING:
    import pyarrow as pa

    from clumpcli.core.network import Network
    from clumpcli.measures.edge_list import MeasuredArcs
    from clumpcli.measures.measurement import SampleMap

INFO_FORMATS = ("table", "json", "jsonl", "csv", "tsv")
ANY_LABEL = Kind(str, "object")


class Info(Command):
    """Describes each network. The value of a result is the network after any cut."""

    name = "info"
    help = """How a file was read, and what is in it.

    Examples:
      clump info edges.csv
      clump info data/*.edges --format json
    """
    options = Thresholding.options()
    page_formats = ("table", "json", "jsonl")
    shows_details = True
    names_files = False  # a summary has a column `file` of its own

    def flags(self) -> list[Option]:
        output = output_options(INFO_FORMATS, "table")
        return [*ReadOptions.options(), *self.options, *output, *MANY_INPUTS, JOBS]

    def request(self, given: Given) -> Request:
        request = super().request(given)
        request.thresholding.single(self.name)
        return request

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        from clumpcli.models.thresholds import thresholded

        results = []
        for network in networks:
            cut = thresholded(network, request.thresholding)
            notes = cut.typed_notes[len(network.typed_notes) :]
            results.append(Result(lazy_tables=_summary_table(cut), value=cut, notes=notes))
        return results

    def default_format(self, path: str | None) -> str | None:
        return "table" if path is None else None

    def check_format(self, format_name: str) -> None:
        choose("--format", format_name, INFO_FORMATS)

    def write_page(self, results: Iterable[Result], destination: Destination) -> None:
        from clumpcli.measures.facts import summarise
        from clumpcli.writing.pages import show_summary
        from clumpcli.writing.terminal import Page

        if destination.format == "table":
            page = Page(destination.stream, destination.style.on_terminal)
            for result in results:
                show_summary(page, summarise(result.value), _carried(result))
            return
        entries = list(map(info_entry, results))
        if entries and destination.format == "json":
            lines = [json.dumps(entries, indent=2)]
        else:
            lines = list(map(json.dumps, entries))
        destination.stream.writelines(f"{line}\n".encode() for line in lines)


def _carried(result: Result) -> dict[str, str]:
    return {name: text for name, text in result.input_columns.items() if name != "file"}


def info_entry(result: Result) -> dict[str, Any]:
    """Return an entry of `clump info --format json`, with any columns of `--inputs`."""
    from clumpcli.measures.facts import summarise

    entry, carried = summarise(result.value).as_dict(), _carried(result)
    names = carried_names(list(carried), entry)
    return {"file": entry["file"]} | {names[name]: text for name, text in carried.items()} | entry


def _summary_table(network: "Network") -> Iterator["pa.Table"]:
    from clumpcli.measures.facts import summarise

    yield summarise(network).as_table()


class ReadEdges(Info):
    """`info` under the name of the Python function that returns the network itself."""

    name = "read_edges"


class Edges(CohesionCommand):
    """Lists each network's arcs. The value of a result is its `MeasuredArcs`."""

    name = "edges"
    help = """The network as it is measured, or its null samples, as an edge list.

    Weights are raw, and an undirected edge is two rows. Use it to check how a file was read, to
    convert it, or to test another statistic against the samples that `compute` would measure.

    Examples:
      clump edges matrix.xlsx --density 0.2 -o edges.csv
      clump edges edges.csv --null 99 --null-model matched --seed 1 -o samples.parquet
    """
    options = (
        *Thresholding.options(),
        *Layering.options("jumps", "couple", "coupling_weight"),
        Significance.options("null")[0]._replace(help="Write this many random networks instead."),
        *Significance.options("null_model", "seed"),
    )
    batch_options = (*BatchOptions.options("with_filename"), *MANY_INPUTS)

    def request(self, given: Given) -> Request:
        request = super().request(given)
        request.thresholding.single("edges")
        return request

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        from clumpcli.measures.edge_list import MeasuredArcs

        listings = [MeasuredArcs(network, request) for network in networks]
        return [
            Result(lazy_tables=_arc_tables(arcs), value=arcs, notes=arcs.notes) for arcs in listings
        ]


def _arc_tables(arcs: "MeasuredArcs") -> Iterator["pa.Table"]:
    from clumpcli.support.progress import track

    yield from track("Sampling", arcs.tables(), arcs.sample_count or 1)


def _only_one(declared: Option, choices: Iterable[str]) -> Option:
    """Narrow an option that takes a list to one name. An empty name leaves the default."""
    kind = declared.kind._replace(
        flag_type=str,
        python_type="str",
        check=lambda flag, name: declared.kind.check(flag, name or []),
        choices=tuple(choices),
    )
    return declared._replace(usage=declared.usage.removesuffix("S"), help="{choices}.", kind=kind)


class Explain(CohesionCommand):
    """Lists the triangles of one node. The value of its result is the `Explanation`."""

    name = "explain"
    help = """The triangles behind a node's numbers.

    A terminal shows each ratio and the heaviest triangles. Data formats have a row per directed
    triangle, and the contributions sum to `actual`.

    Examples:
      clump explain edges.csv --node A --layer email
      clump explain edges.csv --node A -w barrat -c out -o triangles.csv
    """
    files_help = "One network; - is stdin."
    options = (
        Option(
            "--node NODE", "The node to explain.", ANY_LABEL, is_required=True, section=SELECTING
        ),
        Option("--layer LAYER", "Its layer. Default: all of them.", ANY_LABEL, section=SELECTING),
        _only_one(Selection.options("weightings")[0], WEIGHTINGS),
        _only_one(Selection.options("classes")[0], CLASSES),
        *Arithmetic.options("max_weight"),
        Order.options("top")[0]._replace(help="Keep this many triangles, the heaviest."),
        *Thresholding.options(),
        *Layering.options("jumps", "spans", "couple", "coupling_weight"),
    )
    page_formats = ("table",)

    def __init__(self, node: object = None, layer: object = None) -> None:
        self.node = node
        self.layer = layer

    def configured(self, given: Given) -> Command:
        return Explain(given["node"], given["layer"])

    def request(self, given: Given) -> Request:
        request = super().request(given)
        request.thresholding.single("explain")
        if request.compared:
            raise InputError(
                "explain takes one --weighting, one --class and one --span; "
                "total covers every class"
            )
        if request.selection.has_only_patterns:
            pattern = request.selection.classes[0]
            cause = f"explain lists triangles by class, and {pattern} is a pattern"
            raise InputError(f"{cause}; choose from {', '.join(CLASSES)}")
        return request

    def network_paths(self, paths: list[str], other_paths: list[str], stack: bool) -> list[str]:
        if len(paths) > 1 and not stack:
            raise InputError("explain takes one network; give one FILE, or --stack them as layers")
        return paths

    def results(
        self, networks: Sequence["Network"], request: Request, sample_map: "SampleMap"
    ) -> list[Result]:
        from clumpcli.measures.explanation import explain_node

        (network,) = networks
        explanation = explain_node(network, self.node, self.layer, request)
        return [Result(explanation.triangles, value=explanation, notes=explanation.notes)]

    def write_page(self, results: Iterable[Result], destination: Destination) -> None:
        from clumpcli.writing.pages import show_explanation
        from clumpcli.writing.terminal import Page

        page = Page(destination.stream, destination.style.on_terminal)
        for result in results:
            show_explanation(page, result.value, destination.style)


INFO = Info()
READ_EDGES = ReadEdges()
EDGES = Edges()
EXPLAIN = Explain()
