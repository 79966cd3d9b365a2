"""Read GEXF, https://gexf.net, as Gephi and networkx write it, with its times if it is dynamic."""

import re
from functools import partial

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.dynamic_graphs import DynamicGraph, Spell, dynamic_table
from clumpcli.reading.opening.graphs import Graph, stated_direction
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.markup import RunRules, walk_xml
from clumpcli.reading.opening.text.runs import Run
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Parts, Table
from clumpcli.wording import quoted

EDGE_FIELDS = ("weight", "kind", "label")
TIME_FIELDS = frozenset(
    ["start", "startopen", "end", "endopen", "timestamp", "timestamps", "intervals"]
)
# GEXF 1.3 writes timestamps as <[1, 2]> and intervals as <[1, 2]; [4, 5]>.
LISTED_TIME = re.compile(r"[^\s<>\[\](),;\"'][^<>\[\](),;\"']*")
UNBOUNDED = re.compile(r"(?i)[+-]?inf(inity)?")
VARYING = {
    b"node": [b"id", b"label"],
    b"edge": [b"id", b"source", b"target", *map(str.encode, EDGE_FIELDS)],
    b"attvalues": [],
    b"attvalue": [b"value"],
    b"viz:color": [b"r", b"g", b"b", b"a", b"hex"],
    b"viz:position": [b"x", b"y", b"z"],
    b"viz:size": [b"value"],
    b"viz:thickness": [b"value"],
}
FIXED = [(b"edge", b"type"), (b"attvalue", b"for"), (b"attvalue", b"id")]


def _bound(text: str) -> str:
    return "" if UNBOUNDED.fullmatch(text := text.strip()) else text


def _spells(attributes: dict[str, str]) -> list[Spell]:
    """Return the spells that an element states, in any of GEXF's ways."""
    instants = LISTED_TIME.findall(attributes.get("timestamps", ""))
    if attributes.get("timestamp"):
        instants.append(attributes["timestamp"])
    spells = [Spell(instant.strip(), instant.strip()) for instant in instants]
    for interval in attributes.get("intervals", "").split(";"):
        if bounds := LISTED_TIME.findall(interval):
            spells.append(Spell(_bound(bounds[0]), _bound(bounds[-1])))
    start, end = (
        _bound(attributes.get(name) or attributes.get(f"{name}open", ""))
        for name in ("start", "end")
    )
    if not spells and (start or end):
        return [Spell(start, end)]
    return spells


def _new_graph() -> DynamicGraph:
    return DynamicGraph(Graph(defaults={"weight": "1"}))  # Gephi leaves a weight of 1 out


def _attribute_name(title: str) -> str:
    return "weight" if title.lower() == "weight" else title


class _GexfCollector:
    """Builds the graphs as the elements open and close."""

    def __init__(self) -> None:
        self.graphs = [_new_graph()]
        self.graph = self.graphs[-1].graph
        self.names: dict[str, str] = {}  # of edge attributes, by id
        self.default_type = "undirected"
        self.declaring = ""  # whose attributes are being declared: "node" or "edge"
        self.declared_name = ""
        self.slice_spells: list[Spell] = []  # when the graph exists, if it is one slice of time
        self.has_spell_elements = False  # whether the current edge has had one
        self.last_node = ""  # the id of the last one that opened

    def accepts_run(self, path: list[str], tag: str) -> bool:
        return path == ["gexf", "graph", f"{tag}s"] and not self.slice_spells

    def repeat(self, tag: str, run: Run) -> None:
        if tag == "node":
            self.graph.repeat_node(self.last_node, run)
        else:
            self.graph.repeat_edge(run)

    def spells(self, attributes: dict[str, str]) -> list[Spell]:
        if TIME_FIELDS.isdisjoint(attributes):
            return []
        if "timestamp" in attributes or "timestamps" in attributes:
            self.graphs[-1].time_name = "timestamp"
        return _spells(attributes)

    def open_graph(self, attributes: dict[str, str]) -> None:
        """Start a graph. The slices of one network are kept together, and others apart."""
        is_slice = attributes.get("mode", "").lower() == "slice" or "timestamp" in attributes
        if self.graph.edge_count and not (is_slice and self.slice_spells):
            self.graphs.append(_new_graph())
            self.graph = self.graphs[-1].graph
        self.default_type = attributes.get("defaultedgetype") or self.default_type
        self.slice_spells = self.spells(attributes) if is_slice else []

    def open_edge(self, attributes: dict[str, str], line: int) -> None:
        own = [(name, attributes[name]) for name in EDGE_FIELDS if name in attributes]
        edge_type = attributes.get("type", "")
        if (is_directed := stated_direction(edge_type)) is None:
            # networkx writes any attribute named type here, such as type="email".
            if edge_type:
                own.append(("type", edge_type))
            is_directed = stated_direction(self.default_type)
        if is_directed is None:
            cause = f"defaultedgetype={quoted(self.default_type)} gives this edge no direction"
            raise ReadError(cause, "write directed or undirected", line)
        if spells := self.spells(attributes) or self.slice_spells:
            self.graphs[-1].spells[self.graph.edge_count] = spells
        source, target = attributes.get("source", ""), attributes.get("target", "")
        self.graph.add_edge(line, source, target, is_directed, own)
        self.has_spell_elements = False

    def add_spell(self, attributes: dict[str, str]) -> None:
        """Add a spell to the current edge. Its own start and end then only enclose its spells."""
        if spells := self.spells(attributes):
            edge, by_edge = self.graph.edge_count - 1, self.graphs[-1].spells
            if not self.has_spell_elements:
                by_edge[edge] = []
                self.has_spell_elements = True
            by_edge[edge] += spells

    def add_value(self, attributes: dict[str, str]) -> None:
        key = attributes.get("for", attributes.get("id", ""))
        name, value = self.names.get(key) or _attribute_name(key), attributes.get("value", "")
        self.graph.set_on_edge(name, value)
        for spell in self.spells(attributes):
            by_edge = self.graphs[-1].histories.setdefault(name, {})
            by_edge.setdefault(self.graph.edge_count - 1, []).append((spell, value))

    def opening(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag = path[-1]
        if tag == "edge":
            self.open_edge(attributes, line)
        elif tag == "attvalue" and "edge" in path:
            self.add_value(attributes)
        elif tag in ("spell", "slice") and "edge" in path:  # GEXF 1.1 calls a spell a slice
            self.add_spell(attributes)
        elif tag == "node":
            self.last_node = attributes.get("id", "")
            self.graph.nodes[self.last_node] = attributes.get("label")
        elif tag == "graph" and "edge" not in path:
            self.open_graph(attributes)
        elif tag == "attributes":
            self.declaring = attributes.get("class", "").lower()
        elif tag == "attribute" and self.declaring == "edge":
            key = attributes.get("id", "")
            self.declared_name = self.names[key] = _attribute_name(attributes.get("title", key))

    def closing(self, path: list[str], text: str) -> None:
        if path[-1] == "default" and self.declaring == "edge" and text.strip():
            self.graph.defaults[self.declared_name] = text.strip()
            self.graph.attributes.setdefault(self.declared_name, {})


class _NodeAttributeCollector(_GexfCollector):
    """Also collects the attributes of the nodes, which may be nested in each other."""

    def __init__(self) -> None:
        super().__init__()
        self.node_names: dict[str, str] = {}  # of node attributes, by id
        self.node_defaults: dict[str, str] = {}
        self.open_nodes: list[tuple[str, list[tuple[str, str]]]] = []  # each id, with its values

    def accepts_run(self, path: list[str], tag: str) -> bool:
        return tag == "edge" and super().accepts_run(path, tag)

    def opening(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        super().opening(path, attributes, line)
        tag, key = path[-1], attributes.get("for", attributes.get("id", ""))
        if tag == "node":
            self.open_nodes.append((key, []))
        elif tag == "attvalue" and self.open_nodes and "edge" not in path:
            _, values = self.open_nodes[-1]
            values.append((self.node_names.get(key, key), attributes.get("value", "")))
        elif tag == "attribute" and self.declaring == "node":
            self.declared_name = self.node_names[key] = attributes.get("title", key)

    def closing(self, path: list[str], text: str) -> None:
        super().closing(path, text)
        if path[-1] == "default" and self.declaring == "node":
            self.node_defaults[self.declared_name] = text
        elif path[-1] == "node":
            node, values = self.open_nodes.pop()
            given = dict(values)
            defaults = [pair for pair in self.node_defaults.items() if pair[0] not in given]
            self.graph.set_on_node(node, [*values, *defaults])


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the table of the file's graph, or a part for each if it has several."""
    collector = _GexfCollector() if options.node_attribute is None else _NodeAttributeCollector()
    runs = RunRules(VARYING, FIXED, collector.accepts_run, collector.repeat)
    walk_xml(document.data, collector.opening, collector.closing, options.encoding, runs)
    if len(graphs := collector.graphs) == 1:
        return dynamic_table(graphs[0], options)
    openers = {
        str(at): partial(dynamic_table, graph, options) for at, graph in enumerate(graphs, 1)
    }
    return Parts("graph", openers)
