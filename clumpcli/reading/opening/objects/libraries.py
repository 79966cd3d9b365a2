"""Reading networkx, igraph and pymnet networks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.opening.graphs import (
    Graph,
    attribute_text,
    blank_variants,
    blank_variants_note,
    graph_table,
)
from clumpcli.reading.opening.objects.originals import labels_for
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Stated, Table
from clumpcli.wording import quoted

Edge = tuple[Any, Any, Mapping[Any, Any]]
PAIR_ORDERS = {
    ("node", "layer"): 1,
    ("layer", "node"): -1,
    NATIVE[:4]: 1,
    ("source_layer", "source", "target_layer", "target"): -1,
}


def _pair_order(options: ReadOptions) -> tuple[int, ReadOptions]:
    """Return 1 if `columns` says that nodes are (node, layer), -1 for (layer, node), or else 0.

    Also return the options without that order, which leaves only the role=name items of `columns`.
    """
    items = [item.strip() for item in (options.columns or "").split(",")]
    positions = tuple(item for item in items if "=" not in item and item != "weight")
    if positions not in PAIR_ORDERS:
        return 0, options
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


def _table(
    nodes: Sequence[Any],
    edges: Iterable[Edge],
    directed: bool,
    order: int,
    options: ReadOptions,
    weighted: bool | None = None,
) -> Table:
    """Return the table of a library's graph. `order` is as `_pair_order` gives it."""
    node_objects, layer_objects = dict[str, object](), dict[str, object]()
    bare_nodes, layer_of = nodes, dict[Any, str]()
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
    for number, (source, target, attributes) in enumerate(edges, 1):
        graph.add_edge(number, label_of[source], label_of[target], directed)
        for name, value in attributes.items():
            graph.set_on_edge(str(name), text := attribute_text(value))
            may_name_layer = not isinstance(value, float) or value.is_integer()
            if may_name_layer and not order:
                graph.attribute_objects.setdefault(str(name), {})[text] = value
        if order:
            graph.set_on_edge("source_layer", layer_of[source])
            graph.set_on_edge("target_layer", layer_of[target])
    stated = Stated(weighted=weighted, node_objects=node_objects, layer_objects=layer_objects)
    return replace(graph_table(graph, options, stated, notes), options_left=options)


def read_networkx(graph: Any, options: ReadOptions) -> Table:
    """Read a networkx graph of any of its four classes."""
    order, options = _pair_order(options)
    return _table(list(graph), graph.edges(data=True), graph.is_directed(), order, options)


def read_igraph(graph: Any, options: ReadOptions) -> Table:
    """Read an igraph graph. Label vertices by name if the names are unique, or else by index."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    nodes = names if len(set(names) - {None}) == graph.vcount() else list(range(graph.vcount()))
    edges = ((nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in graph.es)
    order, options = _pair_order(options)
    return _table(nodes, edges, graph.is_directed(), order, options)


def read_pymnet(network: Any, options: ReadOptions) -> Table:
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
    if edges:
        any_layer = edges[0][0][1] if network.aspects else None
        nodes |= {(node, any_layer) if network.aspects else node: None for node in network}
    return _table(list(nodes), edges, network.directed, int(network.aspects > 0), options, weighted)
