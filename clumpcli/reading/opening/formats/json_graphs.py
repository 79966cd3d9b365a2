"""Read a graph in JSON: the node-link form of networkx and D3, and Cytoscape's two forms.

Links may name nodes by an id, a name or a position. Nothing in the file says which, so the way that
explains most of their ends is taken.
"""

from collections import Counter
from collections.abc import Collection, Iterator, Sequence
from dataclasses import replace
from itertools import chain, compress
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.cells.roles import Columns, role_of
from clumpcli.reading.opening.formats.json_tables import (
    WRAPPERS,
    is_list_of,
    rows_of_columns,
    unwrapped,
    value_column,
    value_text,
    value_texts,
)
from clumpcli.reading.opening.graph_tables import graph_table
from clumpcli.reading.opening.graphs import ENDS, Graph, PackedEdges
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Table
from clumpcli.support.arrays import Mask, ascii_list, call, select
from clumpcli.wording import listed, quoted

NODE_LISTS, LINK_LISTS = ("nodes", "vertices"), ("links", "edges", "arcs")
DIRECTION_KEYS = ("directed", "undirected")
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

ID_KEYS = ("id", "key", "_id", "Id", "ID")
LABEL_KEYS = ("label", "name", "Label", "Name")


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


def _are_elements(items: list[Any]) -> bool:
    """Return whether these are Cytoscape's elements, each of which keeps its id or ends in data."""
    return bool(items) and _is_element(items[0]) and bool({"id", "source"} & set(items[0]["data"]))


def _by_row(items: Any) -> Any:
    """Turn an object of columns, as R writes a data frame, into a list of rows."""
    keys = items if isinstance(items, dict) else ()
    names_columns = any(role_of(key) or key in ID_KEYS + LABEL_KEYS for key in keys)
    rows = rows_of_columns(items) if names_columns else None
    return items if rows is None else rows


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


def _key_counts(links: Sequence[Item]) -> Counter[str]:
    return Counter(chain.from_iterable(links))


def _links(graph: Item) -> tuple[list[Item], Counter[str]]:
    """Return the links, and how many of them have each key."""
    keys = _link_keys(graph)
    if len(keys) > 1:
        raise ReadError(f"each of {listed(keys)} could hold the links", "keep only one of them")
    items = graph[keys[0]]
    items = list(items.values()) if isinstance(items, dict) else items
    if set(map(type, items)) == {dict} and (counts := _key_counts(items)).keys().isdisjoint(
        WRAPPERS
    ):
        return items, counts
    links = list(map(_link, items))
    return links, _key_counts(links)


def _end_keys(names: list[str], options: ReadOptions) -> tuple[list[str], ReadOptions]:
    """Return the keys of a link's source and target, and the options without those two columns."""
    columns = Columns.parse(options.columns)
    given, keys = dict(columns.headers), []
    for end in ENDS:
        if end in given:
            fitting = [name for name in names if name.lower() == given[end].strip().lower()]
        elif set(ENDS) <= set(names):
            fitting = [end]
        else:
            fitting = [name for name in names if role_of(name) == end]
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


class _Ends(NamedTuple):
    """The ends of all the links, as text."""

    sources: pa.Array
    targets: pa.Array
    distinct: set[str]
    numbers: set[str]  # those that are somewhere written without quotes


def _ends(links: Sequence[Item], keys: Sequence[str]) -> _Ends:
    values = [link.get(key) for key in keys for link in links]
    kinds = set(map(type, values))
    if dict in kinds:
        values = list(map(_end, values))
        kinds = set(map(type, values))
    texts = value_column(values)
    numbers = distinct = set(ascii_list(call("unique", texts)))
    if str in kinds:
        numbers = {value_text(value) for value in values if not isinstance(value, str)}
    return _Ends(texts[: len(links)], texts[len(links) :], distinct, numbers)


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


class Naming(NamedTuple):
    """One way in which links may name nodes."""

    description: str
    ids: list[str]  # of each node in turn
    key: str | None = None  # None for positions

    def explains(self, ends: set[str], numbers: set[str]) -> int:
        """Count the distinct ends that it knows. Only those in `numbers` can be positions."""
        return len((ends if self.key else numbers).intersection(self.ids))


def _texts(nodes: Sequence[Item], key: str) -> list[str]:
    return value_texts([node.get(key) for node in nodes])


def _is_unique(texts: Sequence[str]) -> bool:
    return len(set(texts) - {""}) == len(texts)


def _by_position(count: int, first: int) -> Naming:
    ids = [str(position) for position in range(first, first + count)]
    return Naming(f"position, counted from {first}", ids)


def _namings(nodes: Sequence[Item]) -> Iterator[Naming]:
    """Yield the possible namings, the most usual first."""

    def by_key(key: str) -> Naming:
        return Naming(quoted(key), _texts(nodes, key), key)

    yield from (by_key(key) for key in ID_KEYS if key in nodes[0])
    yield _by_position(len(nodes), 0)
    yield from (by_key(key) for key in LABEL_KEYS if key in nodes[0])
    others = (by_key(key) for key in nodes[0] if key not in ID_KEYS + LABEL_KEYS)
    yield from (naming for naming in others if _is_unique(naming.ids))
    yield _by_position(len(nodes), 1)


def _require_distinct_ids(nodes: Sequence[Item], naming: Naming) -> None:
    """Labels are text, so the ids 1 and "1" would become one node."""
    if not naming.key:
        return
    is_text: dict[str, bool] = {}
    for node, text in zip(nodes, naming.ids, strict=True):
        quotes = isinstance(node.get(naming.key), str)
        if text and is_text.setdefault(text, quotes) != quotes:
            cause = f"two nodes have the id {quoted(text)}, one as a number and one as text"
            raise ReadError(cause, "rename one of them")


def _is_rival(naming: Naming, chosen: Naming, explained: int, ends: int) -> bool:
    """Return whether another naming, which explains so many of the ends, may be the true one."""
    if naming.ids == chosen.ids:
        return False
    is_by_id = naming.key in ID_KEYS
    if is_by_id and not chosen.key:
        return explained > 0
    are_both_positions = naming.key is None and chosen.key is None
    is_usual = is_by_id or naming.ids[0] == "0" or are_both_positions
    return is_usual and explained >= ends


def _choose_naming(
    nodes: Sequence[Item], ends: _Ends, may_be_positions: bool
) -> tuple[Naming, Notes]:
    """Return the naming that explains most of the links' ends, with a note if it is in doubt."""
    namings = [each for each in _namings(nodes) if each.key or may_be_positions]
    texts, numbers = ends.distinct, ends.numbers
    scores = [naming.explains(texts, numbers) for naming in namings]
    if not any(scores):
        # Positions are sometimes written as text, but that is the last thing to assume.
        scores = [naming.explains(texts, texts) for naming in namings]
    chosen = namings[scores.index(max(scores))] if namings else _by_position(len(nodes), 0)
    _require_distinct_ids(nodes, chosen)
    # Every naming gives the same arcs, so a wrong choice would only misname the nodes.
    rivals = [
        naming
        for naming, score in zip(namings, scores, strict=True)
        if _is_rival(naming, chosen, score, len(texts))
    ]
    notes = Notes()
    text = f"took the links to name nodes by {chosen.description}"
    if rivals:
        remedy = f"if they go by {rivals[0].description}, the nodes' names are mixed up"
        notes.add("rival-link-ends", text, remedy)
    elif chosen.key is None and chosen.ids[0] == "1":
        notes.add("link-ends", text)
    return chosen, notes


def _node_labels(nodes: Sequence[Item], naming: Naming) -> dict[str, str | None]:
    """Return each node's label by its id, from the first key that tells all the nodes apart."""
    keys = LABEL_KEYS if naming.key else LABEL_KEYS + ID_KEYS
    choices = list(filter(any, (_texts(nodes, key) for key in keys)))
    labels = next(filter(_is_unique, choices), choices[0] if choices else [""] * len(nodes))
    return {key: label for key, label in zip(naming.ids, labels, strict=True) if key}


def _stranger_problems(ends: _Ends, known: Collection[str], node_count: int) -> Iterator[Problem]:
    """Yield a problem for each link that has both its ends, one of which is not a known node."""
    if not ends.distinct.difference(known):
        return
    pairs = zip(ascii_list(ends.sources), ascii_list(ends.targets), strict=True)
    for number, (source, target) in enumerate(pairs, 1):
        if source and target and not (source in known and target in known):
            stranger = target if source in known else source
            cause = f"its end {quoted(stranger)} is not among the {node_count:,} nodes"
            yield Problem(number, cause, "correct it, or add that node")


def _add_edges(
    graph: Graph, links: Sequence[Item], ends: Sequence[pa.Array], counts: dict[str, int]
) -> None:
    """Fill in the ends and the attributes. `counts` has how many links have each attribute."""
    graph.sources, graph.targets = [""] * len(links), [""] * len(links)
    graph.attributes = {name: {} for name in counts}
    common = [name for name, count in counts.items() if count == len(links)]
    packed = PackedEdges(range(len(links)), dict(enumerate(ends)))
    for name in common:
        packed.columns[name] = value_column([link[name] for link in links])
    graph.packed.append(packed)
    if rare := counts.keys() - common:
        for edge, link in enumerate(links):
            for name in rare.intersection(link):
                graph.attributes[name][edge] = value_text(link[name])


@within_a_network()
def read_graph(content: Item, options: ReadOptions) -> Table:
    """Read a graph in the form that `as_graph` gives."""
    links, counts = _links(content)
    if not links:
        return graph_table(Graph(row_word="link"), options)
    keys, options = _end_keys(list(counts), options)
    ends = _ends(links, keys)
    default = _graph_direction(content)
    directions: list[bool | None] = [None] * len(links)
    if not counts.keys().isdisjoint(DIRECTION_KEYS):
        directions = list(map(_is_directed, links))
    states_direction = default is not None or set(directions) != {None}
    graph = Graph(row_word="link", states_direction=states_direction)
    notes = Notes()
    if nodes := _nodes(content):
        # networkx wrote positions before version 2, and "edges" only long after.
        may_be_positions = not {"multigraph", "edges"} <= content.keys()
        naming, notes = _choose_naming(nodes, ends, may_be_positions)
        graph.nodes = _node_labels(nodes, naming)
        if options.node_attribute is not None:
            for key, node in zip(naming.ids, nodes, strict=True):
                graph.set_on_node(key, ((name, value_text(value)) for name, value in node.items()))
        graph.problems = list(_stranger_problems(ends, graph.nodes, len(nodes)))

    usual = default is not False
    is_kept: Mask = np.ones(len(links), np.bool_)
    is_kept[[problem.line - 1 for problem in graph.problems]] = False
    if graph.problems:
        links, directions = list(compress(links, is_kept)), list(compress(directions, is_kept))
        counts = _key_counts(links)
    graph.lines.frombytes((np.flatnonzero(is_kept) + 1).astype(np.int64).tobytes())
    graph.is_directed = [usual if stated is None else stated for stated in directions]
    kept_ends = [select(ends.sources, is_kept), select(ends.targets, is_kept)]
    names = [name for name in counts if name not in (*keys, *DIRECTION_KEYS)]
    _add_edges(graph, links, kept_ends, {name: counts[name] for name in names})
    return replace(graph_table(graph, options, notes=notes), options_left=options)
