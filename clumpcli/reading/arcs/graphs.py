"""The common form of graph files and graph objects: nodes, and edges with attributes."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from functools import partial

import numpy as np

from clumpcli.notes import Notes
from clumpcli.reading.arcs.rows import Parts, RowBatch, Rows, convert_table
from clumpcli.reading.arcs.typed import BATCH_ROWS
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.weights import unit_weight_note
from clumpcli.reading.columns.layout import layout_from_names
from clumpcli.reading.columns.roles import Columns, role_of
from clumpcli.reading.context import Context, Declarations
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import strings
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import listed


@dataclass
class Graph:
    """A graph that a reader fills in, with its ids and attributes as text."""

    nodes: dict[str, str | None] = field(default_factory=dict)  # by id, a label if it has one
    edges: list[tuple[int, str, str, bool]] = field(default_factory=list)  # line, ends, is directed
    attributes: dict[str, dict[int, str]] = field(default_factory=dict)  # by name, then by edge
    defaults: dict[str, str] = field(default_factory=dict)
    states_direction: bool = True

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


def graph_rows(graph: Graph, context: Context) -> Iterator[RowBatch]:
    """Yield the edges as rows. Attribute names get their roles as the names in a header do."""
    context.recognise("a graph")
    context.row_format.fixed_decimal = "."
    context.direction.has_parallel_edges = graph.states_direction
    context.direction.is_stated = graph.states_direction
    if Columns.parse(context.options.columns).positions:
        raise context.error(
            "a graph has no column order; pick edge attributes, as in --columns "
            f"weight=NAME,layer=NAME, among: {listed(graph.attributes) or 'there are none'}"
        )
    if not graph.edges:
        return
    _name_nodes(graph, context.notes, context.declared)
    names = [name for name in graph.attributes if role_of(name) not in ("source", "target")]

    def fields(edge: int) -> list[str]:
        values = (graph.attributes[name].get(edge, graph.defaults.get(name, "")) for name in names)
        return [*graph.edges[edge][1:3], *values]

    count = len(graph.edges)
    sample = [Record(0, "", fields(edge)) for edge in range(0, count, 1 + count // SAMPLE_LINES)]
    layout = layout_from_names(
        ["source", "target", *names], 2 + len(names), sample, graph.edges[0][0], context
    )
    context.found.header = None
    if graph.states_direction:
        layout.roles["direction"] = layout.width
    unweighted = 0
    for chunk in chunk_slices(count, BATCH_ROWS):
        edges, rows = graph.edges[chunk], range(chunk.start, chunk.stop)
        table = {0: strings(edge[1] for edge in edges), 1: strings(edge[2] for edge in edges)}
        table[layout.width] = strings(["" if edge[3] else "undirected" for edge in edges])
        for index in layout.used.keys() - table.keys():
            name = names[index - 2]
            values, default = graph.attributes[name], graph.defaults.get(name, "")
            texts = [values.get(edge, default) for edge in rows]
            if index == layout.roles.get("weight") and "weight" not in layout.several:
                unweighted += texts.count("")
                texts = [text or "1" for text in texts]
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
