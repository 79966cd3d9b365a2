"""Read the graph objects of R's packages igraph and network (statnet), from their inner lists."""

from collections.abc import Sequence

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.formats.r_frames import cell_texts
from clumpcli.reading.opening.formats.r_objects import RValue
from clumpcli.reading.opening.graphs import Graph, graph_table
from clumpcli.reading.refusals import ReadError, require_room_for_nodes, within_a_network
from clumpcli.reading.table import Table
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


def _graph(size: int, names: Sequence[str]) -> Graph:
    """Return a graph without edges. Its nodes count from 1, as in R."""
    require_room_for_nodes(size)
    labels = names or [""] * size
    return Graph({str(place): label for place, label in enumerate(labels, 1)}, row_word="edge")


def _igraph(value: RValue) -> Graph:
    items = _items(value)
    attributes = _items(items[ATTRIBUTES])
    names = dict(attributes[OF_VERTICES].members()).get("name")
    graph = _graph(int(items[SIZE].numbers()[0]), names.labels() if names else [])
    is_directed = bool(items[IS_DIRECTED].numbers()[0])
    ends = zip(items[SOURCES].numbers().tolist(), items[TARGETS].numbers().tolist(), strict=True)
    for edge, (source, target) in enumerate(ends, 1):
        graph.add_edge(edge, str(int(source) + 1), str(int(target) + 1), is_directed)
    for name, column in attributes[OF_EDGES].members():
        texts = list(map(_single, _items(column))) if column.is_list else cell_texts(column)
        if len(texts) == graph.edge_count:
            graph.attributes[name] = dict(enumerate(texts))
    return graph


def _network(value: RValue) -> tuple[Graph, Notes]:
    fields = dict(value.members())
    stated = {name: _single(member) for name, member in fields["gal"].members()}
    if stated.get("hyper") == "1":
        raise ReadError("this network has hyperedges", "give a network of pairs")
    vertices = (dict(vertex.members()) for vertex in _items(fields["val"]))
    names = [_single(vertex.get("vertex.names")) for vertex in vertices]
    graph, unobserved = _graph(len(names), names), 0
    for place, edge in enumerate(_items(fields["mel"]), 1):
        if not (parts := dict(edge.members())):  # a deleted edge leaves NULL
            continue
        attributes = {name: _single(member) for name, member in parts["atl"].members()}
        if attributes.pop("na", "") == "1":
            unobserved += 1
            continue
        ends = _single(parts["outl"]), _single(parts["inl"])
        graph.add_edge(place, *ends, stated["directed"] == "1", attributes.items())
    notes = Notes()
    if unobserved:
        text = f"read {counted(unobserved, 'edge')} marked as missing as no arc"
        notes.add("missing-edges", text)
    return graph, notes


def is_graph(value: RValue) -> bool:
    """Return whether the value is a graph of either package."""
    return bool({"igraph", "network"} & set(value.classes)) and value.is_list


@within_a_network()
def read_graph(value: RValue, options: ReadOptions) -> Table:
    """Read a value for which `is_graph` holds."""
    if "networkDynamic" in value.classes:
        raise ReadError("a networkDynamic object is not read", NETWORK_EXPORT)
    is_igraph = "igraph" in value.classes
    try:
        graph, notes = (_igraph(value), Notes()) if is_igraph else _network(value)
        if not graph.nodes.keys() >= {*graph.sources, *graph.targets}:
            raise IndexError("an edge ends at no vertex")
    except (LookupError, OverflowError):
        kind, export = ("igraph", IGRAPH_EXPORT) if is_igraph else ("network", NETWORK_EXPORT)
        raise ReadError(f"the layout of this {kind} object is unknown", export) from None
    return graph_table(graph, options, notes=notes)
