"""Reading networkx, igraph and pymnet networks."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

from clumpcli.reading.arcs.graphs import Graph, attribute_text, graph_rows
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.columns.roles import NATIVE
from clumpcli.reading.context import Context
from clumpcli.reading.objects.originals import labels_for
from clumpcli.wording import quoted

Edge = tuple[Any, Any, Mapping[Any, Any]]
PAIR_ORDERS = {
    ("node", "layer"): 1,
    ("layer", "node"): -1,
    NATIVE[:4]: 1,
    ("source_layer", "source", "target_layer", "target"): -1,
}


def _take_pair_order(context: Context) -> int:
    """Return 1 if `columns` says that nodes are (node, layer), -1 for (layer, node), or else 0.

    If it states such an order, remove that from the option and keep only its role=name items.
    """
    items = [item.strip() for item in (context.options.columns or "").split(",")]
    order = PAIR_ORDERS.get(
        tuple(item for item in items if "=" not in item and item != "weight"), 0
    )
    if order:
        named = ",".join(item for item in items if "=" in item)
        context.options = replace(context.options, columns=named or None)
    return order


def _rows(
    nodes: Sequence[Any], edges: Iterable[Edge], directed: bool, order: int, context: Context
) -> Rows:
    context.origin.row_word, layers = "edge", dict[Any, str]()
    if order:
        if non_pairs := [node for node in nodes if not isinstance(node, tuple) or len(node) != 2]:
            raise context.error(
                f"the node {quoted(str(non_pairs[0]))} is not a pair of a node and a layer; "
                "correct it, or drop columns="
            )
        names = labels_for((node[::order][1] for node in nodes), context.declared.layer_objects)
        layers = dict(zip(nodes, names, strict=True))
    names = labels_for(
        (node[::order][0] if order else node for node in nodes), context.declared.node_objects
    )
    label = dict(zip(nodes, names, strict=True))
    # Layers that come from the nodes themselves stay with their ends, whatever the order.
    graph = Graph(dict.fromkeys(names), keeps_end_order=bool(order))
    values: dict[str, dict[str, object]] = {}
    for number, (source, target, attributes) in enumerate(edges, 1):
        graph.add_edge(number, label[source], label[target], directed)
        for name, value in attributes.items():
            graph.set_on_edge(str(name), text := attribute_text(value))
            if not isinstance(value, float) or value.is_integer():
                values.setdefault(str(name), {})[text] = value
        if order:
            graph.set_on_edge("source_layer", layers[source])
            graph.set_on_edge("target_layer", layers[target])
    yield from graph_rows(graph, context)
    for role in () if order else ("source_layer", "target_layer"):
        column = (context.found.columns or {}).get(role, {})
        context.declared.layer_objects |= values.get(column.get("name", ""), {})


def read_networkx(graph: Any, context: Context) -> Rows:
    order = _take_pair_order(context)
    return _rows(list(graph), graph.edges(data=True), graph.is_directed(), order, context)


def read_igraph(graph: Any, context: Context) -> Rows:
    """Read an igraph graph. Label vertices by name if the names are unique, or else by index."""
    names = graph.vs["name"] if "name" in graph.vs.attributes() else []
    nodes = names if len(set(names) - {None}) == graph.vcount() else list(range(graph.vcount()))
    edges = ((nodes[edge.source], nodes[edge.target], edge.attributes()) for edge in graph.es)
    return _rows(nodes, edges, graph.is_directed(), _take_pair_order(context), context)


def read_pymnet(network: Any, context: Context) -> Rows:
    """Read a pymnet network, with its couplings as arcs. Several aspects make a layer a tuple."""
    edges: list[Edge] = []
    for source, target, *layers, weight in network.edges:
        if layers:
            source_layer, target_layer = (
                tuple(layers[end::2]) if len(layers) > 2 else layers[end] for end in (0, 1)
            )
            source, target = (source, source_layer), (target, target_layer)
        edges.append((source, target, {"weight": weight}))
    context.row_format.weighted = any(attributes["weight"] != 1 for _, _, attributes in edges)
    nodes = dict.fromkeys(end for edge in edges for end in edge[:2])
    if edges:
        any_layer = edges[0][0][1] if network.aspects else None
        nodes |= {(node, any_layer) if network.aspects else node: None for node in network}
    return _rows(list(nodes), edges, network.directed, int(network.aspects > 0), context)
