"""Read the graph objects of R's packages igraph and network (statnet), from their inner lists."""

from collections.abc import Sequence

from clumpcli.reading.arcs.graphs import Graph, graph_rows
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.r_frames import cell_texts
from clumpcli.reading.formats.r_objects import RValue
from clumpcli.wording import counted

IGRAPH_EXPORT = "in R, run write.csv(igraph::as_data_frame(x), 'edges.csv')"
NETWORK_EXPORT = "in R, run write.csv(as.data.frame(x), 'edges.csv')"
# The places of things in an igraph object, and in its list of attributes.
SIZE, IS_DIRECTED, SOURCES, TARGETS, ATTRIBUTES = 0, 1, 2, 3, 8
OF_VERTICES, OF_EDGES = 2, 3


def _items(value: RValue) -> list[RValue]:
    return [member for _, member in value.members()]


def _single(value: RValue | None) -> str:
    """Return the text of a single value, or "" for anything else."""
    texts = [] if value is None else cell_texts(value)
    return texts[0] if len(texts) == 1 else ""


def _graph(size: int, names: Sequence[str], context: Context) -> Graph:
    """Return a graph without edges. Its nodes count from 1, as in R."""
    context.origin.require_room_for_nodes(size)
    labels = names or [""] * size
    return Graph({str(place): label for place, label in enumerate(labels, 1)})


def _igraph(value: RValue, context: Context) -> Graph:
    items = _items(value)
    attributes = _items(items[ATTRIBUTES])
    names = dict(attributes[OF_VERTICES].members()).get("name")
    graph = _graph(int(items[SIZE].numbers()[0]), names.labels() if names else [], context)
    is_directed = bool(items[IS_DIRECTED].numbers()[0])
    ends = zip(items[SOURCES].numbers().tolist(), items[TARGETS].numbers().tolist(), strict=True)
    for edge, (source, target) in enumerate(ends, 1):
        graph.add_edge(edge, str(int(source) + 1), str(int(target) + 1), is_directed)
    for name, column in attributes[OF_EDGES].members():
        texts = list(map(_single, _items(column))) if column.is_list else cell_texts(column)
        if len(texts) == len(graph.edges):
            graph.attributes[name] = dict(enumerate(texts))
    return graph


def _network(value: RValue, context: Context) -> Graph:
    fields = dict(value.members())
    stated = {name: _single(member) for name, member in fields["gal"].members()}
    if stated.get("hyper") == "1":
        raise context.error("this network has hyperedges; give a network of pairs")
    vertices = (dict(vertex.members()) for vertex in _items(fields["val"]))
    names = [_single(vertex.get("vertex.names")) for vertex in vertices]
    graph, unobserved = _graph(len(names), names, context), 0
    for place, edge in enumerate(_items(fields["mel"]), 1):
        if not (parts := dict(edge.members())):  # a deleted edge leaves NULL
            continue
        attributes = {name: _single(member) for name, member in parts["atl"].members()}
        if attributes.pop("na", "") == "1":
            unobserved += 1
            continue
        ends = _single(parts["outl"]), _single(parts["inl"])
        graph.add_edge(place, *ends, stated["directed"] == "1", attributes.items())
    if unobserved:
        text = f"read {counted(unobserved, 'edge')} marked as missing as no arc"
        context.notes.add("missing-edges", text)
    return graph


def is_graph(value: RValue) -> bool:
    return bool({"igraph", "network"} & set(value.classes)) and value.is_list


def read_graph(value: RValue, context: Context) -> Rows:
    context.seems_network, context.origin.row_word = True, "edge"
    if "networkDynamic" in value.classes:
        raise context.error(f"a networkDynamic object is not read; {NETWORK_EXPORT}")
    is_igraph = "igraph" in value.classes
    try:
        graph = (_igraph if is_igraph else _network)(value, context)
        if any(end not in graph.nodes for edge in graph.edges for end in edge[1:3]):
            raise IndexError("an edge ends at no vertex")
    except (LookupError, OverflowError):
        kind, export = ("igraph", IGRAPH_EXPORT) if is_igraph else ("network", NETWORK_EXPORT)
        raise context.error(f"the layout of this {kind} object is unknown; {export}") from None
    return graph_rows(graph, context)
