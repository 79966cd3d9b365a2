"""Open a Python object: an array, a table, or a network of networkx, igraph or pymnet.

Objects are recognised by class name, so a library is never imported just to test for its types.
"""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pyarrow as pa
from numpy.typing import NDArray

from clumpcli.errors import InputError, one_line
from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import labels_for
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.layout import Sparse
from clumpcli.reading.opening.array_tables import array_table
from clumpcli.reading.opening.graph_tables import blank_variants, blank_variants_note, graph_table
from clumpcli.reading.opening.graphs import Graph, attribute_text
from clumpcli.reading.opening.typed_tables import table_of_batches
from clumpcli.reading.refusals import ReadError, require_room_for_nodes
from clumpcli.reading.table import ArrayCells, FileFacts, Stated, Table
from clumpcli.wording import quoted

NODE_FIRST, LAYER_FIRST, NO_PAIRS = 1, -1, 0  # the step that puts the node of a pair first
Edge = tuple[Any, Any, Mapping[Any, Any]]
PAIR_ORDERS = {
    ("node", "layer"): NODE_FIRST,
    ("layer", "node"): LAYER_FIRST,
    NATIVE[:4]: NODE_FIRST,
    ("source_layer", "source", "target_layer", "target"): LAYER_FIRST,
}

KINDS = {
    ("pandas", "DataFrame"): "DataFrame",
    ("polars", "DataFrame"): "Arrow table",
    ("networkx", "Graph"): "networkx graph",
    ("igraph", "Graph"): "igraph graph",
    ("pymnet", "MultilayerNetwork"): "pymnet network",
}


def _pair_order(options: ReadOptions) -> tuple[int, ReadOptions]:
    """Return whether `columns` says that nodes are (node, layer), (layer, node), or not pairs.

    Also return the options without that order, which leaves only the role=name items of `columns`.
    """
    items = [item.strip() for item in (options.columns or "").split(",")]
    positions = tuple(item for item in items if "=" not in item and item != "weight")
    if positions not in PAIR_ORDERS:
        return NO_PAIRS, options
    named = ",".join(item for item in items if "=" in item)
    return PAIR_ORDERS[positions], replace(options, columns=named or None)


def _require_pairs(nodes: Iterable[Any]) -> None:
    for node in nodes:
        if not isinstance(node, tuple) or len(node) != 2:
            raise ReadError(
                f"the node {quoted(str(node))} is not a pair of a node and a layer",
                "correct it, or drop columns=",
            )


def _settle_blank_variants(nodes: Sequence[Any], ignore_case: bool) -> tuple[Sequence[Any], Notes]:
    """Treat names that differ only in blanks as a graph file's ids are treated."""
    variants = blank_variants(dict.fromkeys(node for node in nodes if isinstance(node, str)))
    if not variants:
        return nodes, Notes()
    if ignore_case:
        first_of = {name: group[0] for group in variants for name in group}
        nodes = [first_of.get(node, node) for node in nodes]
    return nodes, Notes([blank_variants_note(variants, are_merged=ignore_case)])


def _library_table(
    nodes: Sequence[Any],
    edges: Iterable[Edge],
    directed: bool,
    order: int,
    options: ReadOptions,
    weighted: bool | None = None,
    node_attributes: Iterable[Mapping[Any, Any]] = (),
) -> Table:
    """Return the table of a library's graph. `order` is as `_pair_order` gives it.

    `node_attributes` has those of each node in turn, and is read only if the options ask for one.
    """
    node_objects, layer_objects = dict[str, object](), dict[str, object]()
    bare_nodes = nodes
    layer_of: dict[Any, str] = {}
    if order:
        _require_pairs(nodes)
        bare_nodes = [node[::order][0] for node in nodes]
        layers = labels_for((node[::order][1] for node in nodes), layer_objects)
        layer_of = dict(zip(nodes, layers, strict=True))
    bare_nodes, notes = _settle_blank_variants(bare_nodes, options.ignore_case)
    labels = labels_for(bare_nodes, node_objects)
    label_of = dict(zip(nodes, labels, strict=True))

    # Layers that come from the nodes themselves stay with their ends, whatever the order.
    graph = Graph(dict.fromkeys(labels), row_word="edge", keeps_end_order=bool(order))
    if options.node_attribute is not None:
        for label, own in zip(labels, node_attributes, strict=False):
            graph.set_on_node(label, ((str(key), attribute_text(own[key])) for key in own))
    for number, (source, target, attributes) in enumerate(edges, 1):
        graph.add_edge(number, label_of[source], label_of[target], directed)
        for name, value in attributes.items():
            text = attribute_text(value)
            graph.set_on_edge(str(name), text)
            may_name_layer = not isinstance(value, float) or value.is_integer()
            if may_name_layer and not order:
                graph.attribute_objects.setdefault(str(name), {})[text] = value
        if order:
            graph.set_on_edge("source_layer", layer_of[source])
            graph.set_on_edge("target_layer", layer_of[target])
    stated = Stated(weighted=weighted, node_objects=node_objects, layer_objects=layer_objects)
    return replace(graph_table(graph, options, stated, notes), options_left=options)


def _read_networkx(graph: Any, options: ReadOptions) -> Table:
    """Read a networkx graph of any of its four classes."""
    order, options = _pair_order(options)
    edges, is_directed = graph.edges(data=True), graph.is_directed()
    of_nodes = graph.nodes.values()
    return _library_table(list(graph), edges, is_directed, order, options, node_attributes=of_nodes)


def _read_igraph(graph: Any, options: ReadOptions) -> Table:
    """Read an igraph graph. Label vertices by name if the names are unique, or else by index."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    nodes = names if len(set(names) - {None}) == graph.vcount() else list(range(graph.vcount()))
    edges = ((nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in graph.es)
    order, options = _pair_order(options)
    of_nodes = (vertex.attributes() for vertex in graph.vs)
    return _library_table(
        nodes, edges, graph.is_directed(), order, options, node_attributes=of_nodes
    )


def _read_pymnet(network: Any, options: ReadOptions) -> Table:
    """Read a pymnet network, with its couplings as arcs. Several aspects make a layer a tuple."""
    edges: list[Edge] = []
    for source, target, *layers, weight in network.edges:
        if layers:
            source_layer, target_layer = (
                tuple(layers[end::2]) if len(layers) > 2 else layers[end] for end in (0, 1)
            )
            source, target = (source, source_layer), (target, target_layer)
        edges.append((source, target, {"weight": weight}))
    weighted = any(attributes["weight"] != 1 for _, _, attributes in edges)
    nodes = dict.fromkeys(end for edge in edges for end in edge[:2])
    if edges and network.aspects:
        _, any_layer = edges[0][0]
        nodes |= dict.fromkeys((node, any_layer) for node in network)
    elif edges:
        nodes |= dict.fromkeys(node for node in network)
    order = NODE_FIRST if network.aspects else NO_PAIRS
    return _library_table(list(nodes), edges, network.directed, order, options, weighted)


def _is_instance_by_name(data: object, package: str, name: str) -> bool:
    return any(
        kind.__module__.split(".")[0] == package and kind.__name__ == name
        for kind in type(data).__mro__
    )


def _open_array(array: NDArray[Any]) -> Table:
    filled = array.filled(0) if hasattr(array, "filled") else array
    cells = ArrayCells(np.asarray(filled), nan_is_blank=False)
    return array_table(cells, Stated(weighted=array.dtype != np.bool_))


def _open_sparse(matrix: Any) -> Table:
    require_room_for_nodes(max(matrix.shape))
    cells = ArrayCells(Sparse.of(matrix), nan_is_blank=False)
    return array_table(cells, Stated(weighted=matrix.dtype != np.bool_))


def _without_wide_integers(frame: Any) -> Any:
    """Turn polars' 128-bit integers, which Arrow lacks, into their digits."""
    wide = {name: str for name, kind in frame.schema.items() if str(kind) in ("Int128", "UInt128")}
    return frame.cast(wide) if wide else frame


def _open_stream(table: Any, options: ReadOptions) -> Table:
    if _is_instance_by_name(table, "polars", "DataFrame"):
        table = _without_wide_integers(table)
    try:
        batches = pa.RecordBatchReader.from_stream(table)
    except pa.ArrowException as error:
        cause = f"a column has a type that Arrow cannot take ({one_line(error)})"
        raise ReadError(cause, "convert it to text or numbers, or drop it") from None
    return table_of_batches(batches, options)


def kind_of(data: object) -> str:
    """Return what messages call this object, or refuse it if it cannot hold a network."""
    if isinstance(data, np.ndarray):
        return "array"
    if hasattr(data, "tocoo"):
        return "sparse matrix"
    for (package, name), kind in KINDS.items():
        if _is_instance_by_name(data, package, name):
            return kind
    if hasattr(data, "__arrow_c_stream__") and not hasattr(data, "dtype"):
        return "Arrow table"
    raise InputError(
        f"cannot read a {type(data).__name__}; give a path, a table of edges, a matrix, a graph, "
        "or a dict or list of those"
    )


def _open(data: Any, kind: str, options: ReadOptions, is_layer: bool) -> Table:
    if kind == "array":
        return _open_array(data)
    if kind == "sparse matrix":
        return _open_sparse(data)
    if kind == "Arrow table":
        return _open_stream(data, options)
    if kind == "DataFrame":
        from clumpcli.reading.opening.data_frames import open_frame

        return open_frame(data, options, is_layer)
    if kind == "networkx graph":
        return _read_networkx(data, options)
    if kind == "igraph graph":
        return _read_igraph(data, options)
    return _read_pymnet(data, options)


def open_object(data: object, options: ReadOptions, is_layer: bool = False) -> Table:
    """Open an array, a table or a graph. `is_layer` says that it is an item of a dict or list."""
    kind = kind_of(data)
    return replace(_open(data, kind, options, is_layer), file=FileFacts(format=kind))
