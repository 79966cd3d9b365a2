"""Read a graph in JSON: the node-link form of networkx and D3, and Cytoscape's two forms."""

from collections.abc import Sequence
from dataclasses import replace
from typing import Any

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.cells.roles import Columns, role_of
from clumpcli.reading.opening.formats.json_nodes import (
    ID_KEYS,
    LABEL_KEYS,
    choose_naming,
    node_labels,
)
from clumpcli.reading.opening.formats.json_text import (
    is_list_of,
    rows_of_columns,
    unwrapped,
    value_text,
)
from clumpcli.reading.opening.graphs import ENDS, Graph, graph_table
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Table
from clumpcli.wording import listed, quoted

NODE_LISTS, LINK_LISTS = ("nodes", "vertices"), ("links", "edges", "arcs")
TRUTHS = {"true": True, "1": True, "false": False, "0": False}
# What Cytoscape keeps beside an element's data, in order to draw it.
DRAWING_KEYS = frozenset(
    [
        "group",
        "position",
        "renderedPosition",
        "classes",
        "style",
        "css",
        "scratch",
        "selected",
        "selectable",
        "locked",
        "grabbed",
        "grabbable",
        "pannable",
        "removed",
    ]
)
Item = dict[str, Any]


def _keys_among(graph: Item, names: Sequence[str]) -> list[str]:
    return [key for key in graph if key.lower() in names and isinstance(graph[key], list | dict)]


def _link_keys(graph: Item) -> list[str]:
    """Return the keys that hold links: by their names, or else as the other lists beside nodes."""
    if named := _keys_among(graph, LINK_LISTS):
        return [key for key in named if graph[key]] or named[:1]
    nodes = _keys_among(graph, NODE_LISTS)
    return [key for key in graph if nodes and key not in nodes and is_list_of(dict, graph[key])]


def _is_element(item: object) -> bool:
    return isinstance(item, dict) and isinstance(item.get("data"), dict)


def _attributes(item: Item, identifying_key: str) -> Item:
    """Return the attributes of a node or a link.

    It is one of Cytoscape's elements if `identifying_key` is only in its data, which then prevails.
    """
    if identifying_key not in item and _is_element(item) and identifying_key in item["data"]:
        beside_data = {key: value for key, value in item.items() if key not in DRAWING_KEYS}
        data = beside_data.pop("data")
        item = data | {key: value for key, value in beside_data.items() if key not in data}
    return unwrapped(item)


def _is_node(element: Any) -> bool:
    if not _is_element(element):
        return False
    if "group" in element:
        return bool(element["group"] == "nodes")
    return not any(role_of(key) == "target" for key in unwrapped(element))


def _from_elements(elements: list[Any]) -> Item:
    """Part Cytoscape's single list into nodes and edges."""
    graph: Item = {"nodes": [], "edges": []}
    for element in elements:
        graph["nodes" if _is_node(element) else "edges"].append(element)
    return graph


def as_graph(value: object) -> Item | None:
    """Return the value in node-link form, or None if it is not a graph."""
    if isinstance(value, list):
        return _from_elements(value) if _are_elements(value) else None
    if not isinstance(value, dict):
        return None
    elements = value.get("elements")
    if isinstance(elements, list) and _are_elements(elements):
        return value | _from_elements(elements)
    graph = value | elements if isinstance(elements, dict) else value
    if not _link_keys(graph):
        return None
    lists = _keys_among(graph, NODE_LISTS + LINK_LISTS)
    return graph | {key: _by_row(graph[key]) for key in lists}


def _by_row(items: Any) -> Any:
    """Turn an object of columns, as R writes a data frame, into a list of rows."""
    keys = items if isinstance(items, dict) else ()
    names_columns = any(role_of(key) or key in ID_KEYS + LABEL_KEYS for key in keys)
    rows = rows_of_columns(items) if names_columns else None
    return items if rows is None else rows


def _are_elements(items: list[Any]) -> bool:
    """Return whether these are Cytoscape's elements, each of which keeps its id or ends in data."""
    return bool(items) and _is_element(items[0]) and bool({"id", "source"} & set(items[0]["data"]))


def _nodes(graph: Item) -> list[Item]:
    nodes: Any = next((graph[key] for key in _keys_among(graph, NODE_LISTS)), [])
    if isinstance(nodes, dict):
        if not all(isinstance(node, dict) for node in nodes.values()):
            return []
        nodes = [{"id": key} | node for key, node in nodes.items()]
    return [_attributes(node, "id") if isinstance(node, dict) else {"id": node} for node in nodes]


def _link(item: object) -> Item:
    """Return a link's keys and values, of which there are none if it is not a link."""
    match item:
        case dict():
            return _attributes(item, "source")
        case [source, target]:
            return {"source": source, "target": target}
        case [source, target, dict() as attributes]:
            return attributes | {"source": source, "target": target}
        case [source, target, int() | float() as weight]:
            return {"source": source, "target": target, "weight": weight}
    return {}


def _links(graph: Item) -> list[Item]:
    keys = _link_keys(graph)
    if len(keys) > 1:
        raise ReadError(f"each of {listed(keys)} could hold the links", "keep only one of them")
    items = graph[keys[0]]
    return [_link(item) for item in (items.values() if isinstance(items, dict) else items)]


def _end_keys(links: Sequence[Item], options: ReadOptions) -> tuple[list[str], ReadOptions]:
    """Return the keys of a link's source and target, and the options without those two columns."""
    names = list(dict.fromkeys(key for link in links for key in link))
    columns = Columns.parse(options.columns)
    given, keys = dict(columns.headers), []
    for end in ENDS:
        if end in given:
            fitting = [name for name in names if name.lower() == given[end].strip().lower()]
        else:
            fitting = [name for name in names if role_of(name) == end]
            fitting = [end] if set(ENDS) <= set(names) else fitting
        if len(fitting) != 1:
            raise ReadError(
                f"no one key of its links is the {end}",
                "pick the ends with --columns source=NAME,target=NAME, among: "
                f"{listed(names) or 'there are none'}",
            )
        keys += fitting
    if columns.headers:
        others = ",".join(f"{role}={name}" for role, name in columns.headers if role not in ENDS)
        options = replace(options, columns=others or None)
    return keys, options


def _end(value: Any) -> Any:
    """Return what names a link's end. A D3 simulation puts the whole node in its place."""
    if isinstance(value, dict):
        keys = (*ID_KEYS, "index", *LABEL_KEYS)
        return next((value[key] for key in keys if key in value), value)
    return value


def _is_directed(item: object) -> bool | None:
    """Return what a graph or a link says of its direction, or None if it says nothing."""
    if not isinstance(item, dict):
        return None
    if "directed" in item:
        return TRUTHS.get(value_text(item["directed"]).lower())
    return False if item.get("undirected") is True else None


def _graph_direction(graph: Item) -> bool | None:
    options = graph.get("options")
    kind = value_text(options.get("type")) if isinstance(options, dict) else ""  # graphology's
    statements = [_is_directed(place) for place in (graph, graph.get("graph"), graph.get("data"))]
    statements.append({"directed": True, "undirected": False}.get(kind))
    return next((stated for stated in statements if stated is not None), None)


@within_a_network()
def read_graph(content: Item, options: ReadOptions) -> Table:
    """Read a graph in the form that `as_graph` gives."""
    if not (links := _links(content)):
        return graph_table(Graph(row_word="link"), options)
    keys, options = _end_keys(links, options)
    pairs = [[_end(link.get(key)) for key in keys] for link in links]
    default, directions = _graph_direction(content), [_is_directed(link) for link in links]
    states_direction = default is not None or set(directions) != {None}
    graph, notes = Graph(row_word="link", states_direction=states_direction), Notes()
    if nodes := _nodes(content):
        ends = [end for pair in pairs for end in pair]
        # networkx wrote positions before version 2, and "edges" only long after.
        may_be_positions = not {"multigraph", "edges"} <= content.keys()
        naming, notes = choose_naming(nodes, ends, may_be_positions)
        graph.nodes = node_labels(nodes, naming)
    for number, (link, pair, stated) in enumerate(zip(links, pairs, directions, strict=True), 1):
        source, target = map(value_text, pair)
        if nodes and source and target and not (source in graph.nodes and target in graph.nodes):
            stranger = target if source in graph.nodes else source
            cause = f"its end {quoted(stranger)} is not among the {len(nodes):,} nodes"
            graph.problems.append(Problem(number, cause, "correct it, or add that node"))
            continue
        attributes = (
            (name, value_text(value))
            for name, value in link.items()
            if name not in keys and name not in ("directed", "undirected")
        )
        is_directed = default is not False if stated is None else stated
        graph.add_edge(number, source, target, is_directed, attributes)
    return replace(graph_table(graph, options, notes=notes), options_left=options)
