"""Making a `Table` of a `Graph`: its declared nodes, its edges as columns, and notes on both."""

import itertools
from collections import defaultdict
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property, partial
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import BATCH_ROWS, SAMPLE_LINES, Record
from clumpcli.reading.cells.roles import Columns, role_of
from clumpcli.reading.cells.weights import BLANK_CELLS
from clumpcli.reading.layout import NATIVE_ROWS, ListLayout
from clumpcli.reading.opening.graphs import (
    BOOLEANS,
    ENDS,
    ColumnKey,
    EdgeChooser,
    Graph,
    joined_texts,
    stated_direction,
)
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import ColumnCells, Parts, Piece, Rows, Stated, Table
from clumpcli.support.arrays import ascii_list, is_among, strings, text_bytes
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import listed, quoted

LAYER_ROLES = ("source_layer", "target_layer")


def _are_clean(labels: Iterable[str]) -> bool:
    """Return True if it is plain at a glance that cleaning would change none of the labels."""
    joined = "".join(labels)
    return joined.isascii() and joined.isprintable() and " " not in joined


def blank_variants(ids: Collection[str]) -> list[list[str]]:
    """Group the distinct ids that would be one label in a table, where labels are cleaned."""
    if _are_clean(ids):
        return []
    unclean = [node for node in ids if clean(node) != node]
    groups = defaultdict(list)
    for node in unclean:
        groups[clean(node)].append(node)
    groups.pop("", None)
    for label, group in groups.items():
        if label in ids:
            group.insert(0, label)
    return [group for group in groups.values() if len(group) > 1]


def blank_variants_note(variants: Sequence[Sequence[str]], are_merged: bool) -> Note:
    """Say what became of the groups that `blank_variants` found."""
    has_accents = any(len(set(map(str.strip, group))) > 1 for group in variants)
    difference = "blanks or in how their accents are encoded" if has_accents else "blanks"
    example = " and ".join(map(ascii if has_accents else repr, variants[0][:2]))
    what = f"{{}} of node ids that differ only in {difference}, such as {example}"
    count = Count(len(variants), "set")
    if are_merged:
        return Note("node-blanks-merged", f"merged {what}", count=count)
    return Note("node-blank-variants", f"kept apart {what}", "--ignore-case merges them", count)


def _stand_ins(graph: Graph, variants: Iterable[Sequence[str]]) -> dict[str, str]:
    """Return an unused id for each of the variants that cleaning would change."""
    graph.unpack()
    taken = set(map(clean, {*graph.nodes, *graph.sources, *graph.targets}))
    stand_ins: dict[str, str] = {}
    for group in variants:
        label = clean(group[0])
        numbered_labels = (f"{label} ({number})" for number in itertools.count(2))
        unused = (each for each in numbered_labels if each not in taken)
        stand_ins |= {node: next(unused) for node in group if node != label}
    return stand_ins


def _with_ids(graph: Graph, stand_ins: Mapping[str, str]) -> Graph:
    if not stand_ins:
        return graph
    return replace(
        graph,
        nodes={stand_ins.get(node, node): label for node, label in graph.nodes.items()},
        sources=[stand_ins.get(node, node) for node in graph.sources],
        targets=[stand_ins.get(node, node) for node in graph.targets],
    )


class _DeclaredNodes(NamedTuple):
    ids: pa.Array
    names: dict[str, str]  # by id
    stand_ins: dict[str, str]  # the ids that replace those which cleaning would merge
    notes: Notes


def _declared_nodes(graph: Graph, ignore_case: bool) -> _DeclaredNodes:
    """Name the nodes by their labels if those tell all of them apart, and else by their ids."""
    notes = Notes()
    stand_ins: dict[str, str] = {}
    if graph.declares_ids and (variants := blank_variants(graph.nodes)):
        notes.append(blank_variants_note(variants, are_merged=ignore_case))
        if not ignore_case:
            stand_ins = _stand_ins(graph, variants)
    graph = _with_ids(graph, stand_ins)

    ids = list(graph.nodes if _are_clean(graph.nodes) else map(clean, graph.nodes))
    labels = zip(ids, graph.nodes.values(), strict=True)
    names = {node: clean(label) for node, label in labels if label and label.strip()}
    if len(set(names.values())) != len(ids):
        if names:
            text = "some nodes share a label or have none, so all go by their ids"
            notes.add("ids-as-labels", text)
        names = {}
    if stand_ins and not names:
        every_id = {*ids, *map(clean, {*graph.sources, *graph.targets})}
        names = {node: node for node in every_id}
        names |= {stand_in: exact for exact, stand_in in stand_ins.items()}
    return _DeclaredNodes(strings(filter(None, ids)), names, stand_ins, notes)


def _node_attribute(
    graph: Graph, wanted: str, stand_ins: Mapping[str, str]
) -> list[tuple[str, str]]:
    """Return the ids of the nodes that have this attribute, with their values."""
    names = list(graph.node_attributes)
    in_any_case = [name for name in names if name.casefold() == wanted.casefold()]
    if wanted not in names and len(in_any_case) != 1:
        remedy = f"for --node-groups-column, choose from {listed(names)}"
        raise ReadError(
            f"its nodes have no attribute {quoted(wanted)}",
            remedy if names else "give their groups in a table, as --node-groups FILE",
            in_network=True,
        )
    pairs = graph.node_attributes[wanted if wanted in names else in_any_case[0]]
    return [(clean(stand_ins.get(node, node)), clean(text)) for node, text in pairs]


def _declares_every_end(graph: Graph) -> bool:
    ends = [graph.column(place, range(graph.edge_count)) for place in range(len(ENDS))]
    return bool(is_among(pa.concat_arrays(ends), strings(graph.nodes)).all())


def undeclared_end(graph: Graph) -> tuple[int, str] | None:
    """Return the line and id of the first end that is missing from a graph's list of nodes."""
    if not graph.nodes or (graph.packed and _declares_every_end(graph)):
        return None
    graph.unpack()
    if not (suspects := {*graph.sources, *graph.targets} - graph.nodes.keys()):
        return None
    known = {"", *map(clean, graph.nodes)}
    unknown = {end for end in suspects if clean(end) not in known}
    edges = zip(graph.lines, graph.sources, graph.targets, strict=True)
    return next(((line, end) for line, *ends in edges for end in ends if end in unknown), None)


def _undeclared_node_notes(graph: Graph) -> Iterator[Note]:
    if undeclared := undeclared_end(graph):
        line, end = undeclared
        yield Note(
            "undeclared-nodes",
            f"made new nodes of ids that its list of nodes lacks, such as {quoted(end)} in "
            f"{graph.row_word} {line}",
            "check their spelling",
        )


def attribute_at(layout: ListLayout, index: int) -> str:
    """Return the exact name of the attribute that is this column of a graph's table."""
    assert layout.header
    return layout.header[index]


def _direction_notes(graph: Graph, layout: ListLayout) -> Iterator[Note]:
    """Warn where an attribute such as Gephi's Type contradicts the graph, which prevails."""
    if not graph.states_direction or "direction" not in layout.roles:
        return
    name = attribute_at(layout, layout.roles["direction"])
    graph.unpack()
    contradicted = sum(
        stated_direction(text) not in (None, graph.is_directed[edge])
        for edge, text in graph.attributes[name].items()
    )
    if contradicted:
        yield Note(
            "contradicted-direction",
            f"kept the graph's own direction for {{}} whose {quoted(name)} says otherwise",
            "to go by that attribute, give the edges as a table",
            Count(contradicted, "edge"),
        )


def _layer_attributes(layout: ListLayout, role: str) -> list[str]:
    return [attribute_at(layout, index) for index in layout.columns_of(role)]


def _end_order_notes(graph: Graph, layout: ListLayout) -> Iterator[Note]:
    """Check for undirected edges between layers, whose attributes may be at the wrong ends."""
    of_source, of_target = (_layer_attributes(layout, role) for role in LAYER_ROLES)
    if graph.keeps_end_order or of_source == of_target:
        return
    if not graph.attributes.keys() >= {*of_source, *of_target}:
        return

    def layer(names: Sequence[str], edge: int) -> list[list[str]]:
        return [graph.texts(name, range(edge, edge + 1)) for name in names]

    graph.unpack()
    names = listed([*of_source, *of_target])
    for edge, is_directed in enumerate(graph.is_directed):
        if is_directed or graph.sources[edge] == graph.targets[edge]:
            continue
        if layer(of_source, edge) == layer(of_target, edge):
            continue
        if graph.keeps_end_order is False:
            raise ReadError(
                f"an undirected graph forgets which end of an edge is its source, so {names} "
                "may be at the wrong ends",
                "build it as a directed graph and pass --undirected, or make each node a pair "
                "of a node and a layer and pass --columns node,layer",
                graph.lines[edge],
            )
        yield Note(
            "layers-of-ends",
            f"matched {names} to the ends of undirected edges in the order of the file",
            "networkx and igraph may swap those ends, so from them export a directed graph, "
            "and pass --undirected",
        )
        return


def _pieces(graph: Graph, layout: ListLayout, missing: Sequence[str]) -> Iterator[Piece]:
    weight_of_word = {word: "0" if word in missing else digit for word, digit in BOOLEANS.items()}

    def column(index: int, chunk: slice) -> pa.Array:
        key = index if index < len(ENDS) else attribute_at(layout, index)
        texts = graph.column(key, range(chunk.start, chunk.stop))
        is_weight = index >= len(ENDS) and layout.used[index] == "weight"
        has_letters = is_weight and text_bytes(texts).max(initial=0) > ord("9")
        if has_letters and is_among(texts, strings(weight_of_word)).any():
            return strings(weight_of_word.get(text, text) for text in ascii_list(texts))
        return texts

    for chunk in chunk_slices(graph.edge_count, BATCH_ROWS):
        yield Piece(
            {index: column(index, chunk) for index in layout.used},
            np.array(graph.lines[chunk]),
            graph.problems if chunk.start == 0 else (),
            ~np.array(graph.is_directed[chunk], np.bool_) if graph.states_direction else None,
        )


def _edge_rows(graph: Graph, layout: ListLayout, stated: Stated, options: ReadOptions) -> Rows:
    """Return the edges as rows, now that the attributes have their roles."""
    missing = options.missing or ()
    # Libraries write NA as no attribute at all, so --missing NA names those edges too.
    absent_is_missing = any(mark.lower() in BLANK_CELLS for mark in missing)
    layer_objects = dict(stated.layer_objects)
    for role in LAYER_ROLES:
        if role in layout.roles:
            name = attribute_at(layout, layout.roles[role])
            layer_objects |= graph.attribute_objects.get(name, {})
    stated = replace(
        stated,
        optional_weights=not absent_is_missing and "weight" not in layout.several,
        layer_objects=layer_objects,
    )
    notes = [
        *_undeclared_node_notes(graph),
        *_end_order_notes(graph, layout),
        *_direction_notes(graph, layout),
    ]
    return Rows(_pieces(graph, layout, missing), stated, notes)


class _Sample(Sequence[Record]):
    """Edges from all through a graph, since libraries often sort them by layer.

    The names of the attributes mostly settle the layout, so the rows are made only if asked for.
    """

    def __init__(self, graph: Graph, attributes: Sequence[str]) -> None:
        edges = range(0, graph.edge_count, 1 + graph.edge_count // SAMPLE_LINES)
        keys: list[ColumnKey] = [*range(len(ENDS)), *attributes]
        self._lines = graph.lines[:: edges.step]
        self._columns = [list(graph.parts(key, edges)) for key in keys]

    @cached_property
    def _first(self) -> Record:
        cells = [joined_texts([parts[0][:1]])[0] for parts in self._columns]
        return Record.of_cells(self._lines[0], cells)

    @cached_property
    def _records(self) -> list[Record]:
        rows = map(list, zip(*map(joined_texts, self._columns), strict=True))
        return list(map(Record.of_cells, self._lines, rows))

    def __len__(self) -> int:
        return len(self._lines)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    def __getitem__(self, index: Any) -> Any:
        return self._first if index == 0 else self._records[index]


def graph_table(
    graph: Graph,
    options: ReadOptions,
    stated: Stated | None = None,
    notes: Sequence[Note] = (),
    choose_edges: EdgeChooser | None = None,
) -> Table:
    """Return the edges as a table whose columns are the two ends and then the attributes.

    `stated` and `notes` are what the reader knows beyond the graph itself.
    """
    stated = replace(
        stated or Stated(),
        shape="a graph",
        decimal=".",
        has_direction=graph.states_direction,
        has_parallel_edges=graph.states_direction,
    )
    if not graph.edge_count:
        only_problems = Piece.of_rows([], NATIVE_ROWS, graph.problems)
        return Table.of_pieces([only_problems], NATIVE_ROWS, stated, notes, graph.row_word)
    if Columns.parse(options.columns).positions:
        raise ReadError(
            "a graph has no column order",
            "pick edge attributes, as in --columns weight=NAME,layer=NAME, among: "
            f"{listed(graph.attributes) or 'there are none'}",
            in_network=True,
        )
    nodes = _declared_nodes(graph, options.ignore_case)
    with_nodes = replace(stated, nodes=nodes.ids, node_names=nodes.names)
    if options.node_attribute is not None and graph.declares_ids and graph.nodes:
        values = _node_attribute(graph, options.node_attribute, nodes.stand_ins)
        with_nodes = replace(with_nodes, node_attribute=values)

    def rows_for(layout: ListLayout) -> Rows:
        chosen, notes_on_choice = choose_edges(layout) if choose_edges else (graph, ())
        rows = _edge_rows(_with_ids(chosen, nodes.stand_ins), layout, with_nodes, options)
        return rows._replace(notes=[*rows.notes, *notes_on_choice])

    attributes = [name for name in graph.attributes if role_of(name) not in ENDS]
    cells = ColumnCells(rows_for, [*ENDS, *attributes], _Sample(graph, attributes))
    return Table(cells, with_nodes, [*notes, *nodes.notes], graph.row_word)


def table_or_parts(graphs: Sequence[tuple[str, Graph]], options: ReadOptions) -> Table | Parts:
    """Return the table of a file's only graph, or `Parts` if it has several."""
    if len(graphs) < 2:
        return graph_table(graphs[0][1] if graphs else Graph(), options)
    are_named = len({name for name, _ in graphs} - {""}) == len(graphs)
    openers = {
        name if are_named else str(place): partial(graph_table, graph, options)
        for place, (name, graph) in enumerate(graphs, 1)
    }
    return Parts("graph", openers)
