"""The common form of graph files and graph objects: nodes, and edges with attributes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from clumpcli.notes import Count, Notes
from clumpcli.reading.arcs.rows import Parts, RowBatch, Rows, convert_table
from clumpcli.reading.arcs.typed import BATCH_ROWS
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import BLANK_CELLS, unit_weight_note
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import Columns, role_of
from clumpcli.reading.context import Context, Declarations
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import strings
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import listed, quoted

# How GraphML, GML, R and Python write a boolean.
BOOLEANS = {
    spelling: digit
    for word, digit in (("true", "1"), ("false", "0"))
    for spelling in (word, word.title(), word.upper())
}
IS_DIRECTED = {"directed": True, "undirected": False, "mutual": False}


@dataclass
class Graph:
    """A graph that a reader fills in, with its ids and attributes as text."""

    nodes: dict[str, str | None] = field(default_factory=dict)  # by id, a label if it has one
    edges: list[tuple[int, str, str, bool]] = field(default_factory=list)  # line, ends, is directed
    attributes: dict[str, dict[int, str]] = field(default_factory=dict)  # by name, then by edge
    defaults: dict[str, str] = field(default_factory=dict)
    states_direction: bool = True
    # Whether an undirected edge has its ends in the order that its attributes assume, if known.
    keeps_end_order: bool | None = None

    def add_edge(
        self,
        line: int,
        source: str,
        target: str,
        directed: bool,
        attributes: Iterable[tuple[str, str]] = (),
    ) -> None:
        self.edges.append((line, source, target, directed))
        for name, text in attributes:
            self.set_on_edge(name, text)

    def set_on_edge(self, name: str, text: str) -> None:
        """Set an attribute of the edge that was added last."""
        self.attributes.setdefault(name, {})[len(self.edges) - 1] = text

    def value(self, name: str, edge: int) -> str:
        return self.attributes[name].get(edge, self.defaults.get(name, ""))


def stated_truth(text: str) -> bool | None:
    """Read a boolean, such as `True` or `0`. Return None if the text is not one."""
    word = text.strip().lower().removesuffix(".0")
    return {"1": True, "0": False}.get(BOOLEANS.get(word, word))


def stated_direction(text: str) -> bool | None:
    """Return whether a word such as `Directed` means one way, or None if it is no direction."""
    return IS_DIRECTED.get(text.strip().lower())


def attribute_text(value: object) -> str:
    if value is None or (isinstance(value, float) and value != value):
        return ""
    return repr(float(value)).removesuffix(".0") if isinstance(value, float) else str(value)


def _name_nodes(graph: Graph, notes: Notes, declared: Declarations) -> None:
    labels = {
        clean(key): clean(label) for key, label in graph.nodes.items() if label and label.strip()
    }
    declared.nodes = strings(filter(None, map(clean, graph.nodes)))
    if len(set(labels.values())) == len(graph.nodes):
        declared.node_names = labels
    elif labels:
        notes.add("ids-as-labels", "some nodes share a label or have none, so all go by their ids")


def undeclared_end(graph: Graph) -> tuple[int, str] | None:
    """Return the line and id of the first end that is missing from a graph's list of nodes."""
    if not (nodes := graph.nodes):
        return None
    suspects = [edge for edge in graph.edges if edge[1] not in nodes or edge[2] not in nodes]
    known = {"", *map(clean, nodes)} if suspects else set()
    unknown = ((edge[0], end) for edge in suspects for end in edge[1:3] if clean(end) not in known)
    return next(unknown, None)


def _check_declared(graph: Graph, context: Context) -> None:
    if found := undeclared_end(graph):
        line, end = found
        context.notes.warn(
            "undeclared-nodes",
            f"made new nodes of ids that its list of nodes lacks, such as {quoted(end)} in "
            f"{context.origin.row_word} {line}",
            "check their spelling",
        )


def _check_direction_attribute(graph: Graph, name: str, notes: Notes) -> None:
    """Warn where an attribute such as Gephi's Type contradicts the graph, which prevails."""
    contradicted = sum(
        stated_direction(text) not in (None, graph.edges[edge][3])
        for edge, text in graph.attributes[name].items()
    )
    if contradicted:
        notes.warn(
            "contradicted-direction",
            f"kept the graph's own direction for {{}} whose {quoted(name)} says otherwise",
            "to go by that attribute, give the edges as a table",
            Count(contradicted, "edge"),
        )


def _check_layers_of_ends(graph: Graph, layout: Layout, context: Context) -> None:
    """Check for undirected edges between layers, whose attributes may be at the wrong ends."""
    if graph.keeps_end_order or layout.header is None or "source_layer" not in layout.roles:
        return
    columns = [
        [layout.header[at] for at in layout.several.get(role, [layout.roles[role]])]
        for role in ("source_layer", "target_layer")
    ]
    if columns[0] == columns[1] or not graph.attributes.keys() >= {*columns[0], *columns[1]}:
        return
    names = listed([*columns[0], *columns[1]])
    for edge, (line, source, target, is_directed) in enumerate(graph.edges):
        first, second = ([graph.value(name, edge) for name in end] for end in columns)
        if is_directed or source == target or first == second:
            continue
        if graph.keeps_end_order is False:
            raise context.error(
                f"an undirected graph forgets which end of an edge is its source, so {names} may "
                "be at the wrong ends; build it as a directed graph and pass --undirected, or "
                "make each node a pair of a node and a layer and pass --columns node,layer",
                line,
            )
        context.notes.warn(
            "layers-of-ends",
            f"matched {names} to the ends of undirected edges in the order of the file",
            "networkx and igraph may swap those ends, so from them export a directed graph, "
            "and pass --undirected",
        )
        return


def _weights_of_words(layout: Layout, missing: Sequence[str]) -> dict[str, str]:
    """Return the weight that each boolean stands for, and that of an edge without one."""
    weights = {word: "0" if word in missing else digit for word, digit in BOOLEANS.items()}
    if "weight" not in layout.several:
        # Libraries write NA as no attribute at all, so --missing NA names those edges too.
        is_missing = any(mark.lower() in BLANK_CELLS for mark in missing)
        weights[""] = "0" if is_missing else "1"
    return weights


def edge_layout(graph: Graph, context: Context) -> Layout:
    """Give the attributes their roles, as the names in a header get theirs."""
    if Columns.parse(context.options.columns).positions:
        raise context.error(
            "a graph has no column order; pick edge attributes, as in --columns "
            f"weight=NAME,layer=NAME, among: {listed(graph.attributes) or 'there are none'}"
        )
    names = [name for name in graph.attributes if role_of(name) not in ("source", "target")]

    def fields(edge: int) -> list[str]:
        return [*graph.edges[edge][1:3], *(graph.value(name, edge) for name in names)]

    count = len(graph.edges)
    sample = [Record(0, "", fields(edge)) for edge in range(0, count, 1 + count // SAMPLE_LINES)]
    return layout_from_names(
        ["source", "target", *names], 2 + len(names), sample, graph.edges[0][0], context
    )


def graph_rows(graph: Graph, context: Context) -> Iterator[RowBatch]:
    """Yield the edges as rows."""
    context.recognise("a graph")
    context.row_format.fixed_decimal = "."
    context.direction.has_parallel_edges = graph.states_direction
    context.direction.is_stated = graph.states_direction
    if not graph.edges:
        return
    _name_nodes(graph, context.notes, context.declared)
    layout = edge_layout(graph, context)
    names, context.found.header = layout.header or [], None
    _check_declared(graph, context)
    _check_layers_of_ends(graph, layout, context)
    if graph.states_direction:
        if "direction" in layout.roles:
            _check_direction_attribute(graph, names[layout.roles["direction"]], context.notes)
        layout.roles["direction"] = layout.width
    numbers = _weights_of_words(layout, context.options.missing or ())
    unweighted = 0
    for chunk in chunk_slices(len(graph.edges), BATCH_ROWS):
        edges, rows = graph.edges[chunk], range(chunk.start, chunk.stop)
        table = {0: strings(edge[1] for edge in edges), 1: strings(edge[2] for edge in edges)}
        table[layout.width] = strings(["" if edge[3] else "undirected" for edge in edges])
        for index in layout.used.keys() - table.keys():
            name = names[index]
            values, default = graph.attributes[name], graph.defaults.get(name, "")
            texts = [values.get(edge, default) for edge in rows]
            if layout.used[index] == "weight" and not numbers.keys().isdisjoint(texts):
                unweighted += texts.count("") if numbers.get("") == "1" else 0
                texts = [numbers.get(text, text) for text in texts]
            table[index] = strings(texts)
        yield from convert_table(layout, table, np.array([edge[0] for edge in edges]), context)
    if unweighted:
        context.notes.append(unit_weight_note(unweighted))


def rows_or_parts(graphs: Sequence[tuple[str, Graph]], context: Context) -> Rows | Parts:
    """Return the rows of a file's only graph, or `Parts` if it has several."""
    if len(graphs) > 1:
        is_named = len({name for name, _ in graphs} - {""}) == len(graphs)
        named = {name if is_named else str(at): graph for at, (name, graph) in enumerate(graphs, 1)}
        return Parts("graph", {name: partial(graph_rows, graph) for name, graph in named.items()})
    return graph_rows(graphs[0][1] if graphs else Graph(), context)
