"""Read GraphML, http://graphml.graphdrawing.org, flattening nested graphs and refusing hyperedges.

networkx refuses mixed directions and resolves entities, so this reads the XML itself.
"""

import re
from collections import defaultdict
from contextlib import suppress

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.graph_tables import table_or_parts
from clumpcli.reading.opening.graphs import Graph, attribute_text, stated_direction, stated_truth
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.markup import CONTENT, RunRules, walk_xml
from clumpcli.reading.opening.text.runs import Run
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Parts, Table
from clumpcli.support.arrays import ascii_list, strings, text_bytes
from clumpcli.wording import quoted

LABEL_KEYS = ("label", "name", "shared name")  # in order of preference
# graph-tool writes floats as C's %a does, so that no digit is lost.
HEXADECIMAL_FLOAT = re.compile(r"(?i)[+-]?0x[0-9a-f]+(\.[0-9a-f]*)?p[+-]?[0-9]+")
VARYING = {b"node": [b"id"], b"edge": [b"id", b"source", b"target"], b"data": [CONTENT]}
FIXED = [(b"data", b"key"), (b"edge", b"directed")]


def _in_decimal(text: str) -> str:
    """Rewrite a hexadecimal float. Any other text, or one that no float64 holds, stays as it is."""
    if HEXADECIMAL_FLOAT.fullmatch(text):
        with suppress(OverflowError, ValueError):
            has_digits = text.lower().partition("p")[0].strip("+-0x.")
            if (value := float.fromhex(text)) or not has_digits:
                return attribute_text(value)
    return text


class _Collector:
    """Builds the graphs as the elements open and close."""

    def __init__(self, keeps_node_attributes: bool) -> None:
        self.keeps_node_attributes = keeps_node_attributes
        self.node_defaults: dict[str, str] = {}
        self.node_values: dict[str, dict[str, str]] = defaultdict(dict)  # by node, then by name
        self.graphs: list[tuple[str, Graph]] = []
        self.names: dict[str, str] = {}  # of keys, by id
        self.text_keys: set[str] = set()  # the ids of the keys that are declared as strings
        self.defaults: dict[str, str] = {}
        self.is_directed: list[bool] = []  # for each open graph
        self.nodes: list[str] = []  # the ids of the open node elements
        self.labels: dict[str, dict[str, str]] = defaultdict(dict)  # by node, then by key's name
        self.key = ""  # the id of the last key that was declared or used
        self.key_owner = ""  # "node", "edge", "graph" or "all", for the last declared key
        self.last_node = ""  # the id of the last one that closed
        self.edge_keys: dict[str, str] = {}  # by name, the id of the key that an edge last used

    def direction(self, name: str, text: str, line: int) -> bool:
        """Return whether the XML attribute `edgedefault` or `directed` says one way."""
        is_default = name == "edgedefault"
        is_directed = stated_direction(text) if is_default else stated_truth(text)
        if is_directed is None:
            choices = "directed or undirected" if is_default else "true or false"
            raise ReadError(f"{name}={quoted(text)} is unknown", f"write {choices}", line)
        return is_directed

    def value(self, text: str, key: str) -> str:
        text = text.strip()
        may_be_hexadecimal = ("x" in text or "X" in text) and key not in self.text_keys
        return _in_decimal(text) if may_be_hexadecimal else text

    def accepts_run(self, path: list[str], tag: str) -> bool:
        return path == ["graphml", "graph"] and (tag == "edge" or not self.keeps_node_attributes)

    def repeat(self, tag: str, run: Run) -> None:
        graph = self.graphs[-1][1]
        if tag == "node":
            graph.repeat_node(self.last_node, run)
            return
        columns = graph.repeat_edge(run)
        for name, key in self.edge_keys.items():
            letters = text_bytes(columns[name]).tobytes() if name in columns else b""
            if b" " in letters or b"x" in letters or b"X" in letters:
                columns[name] = strings(self.value(text, key) for text in ascii_list(columns[name]))

    def opening(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag = path[-1]
        if tag == "key":
            self.key = attributes.get("id", "")
            self.names[self.key] = attributes.get("attr.name", self.key)
            self.key_owner = attributes.get("for", "all")
            if attributes.get("attr.type") == "string":
                self.text_keys.add(self.key)
        elif tag == "data":
            self.key = attributes.get("key", "")
        elif "data" in path:
            return
        elif tag == "graph":
            if not self.is_directed:
                self.graphs.append((attributes.get("id", ""), Graph(defaults=self.defaults)))
                self.graphs[-1][1].attributes = {name: {} for name in self.defaults}
            # A nested graph that states no direction has that of the graph around it.
            directed = bool(self.is_directed) and self.is_directed[-1]
            if stated := attributes.get("edgedefault"):
                directed = self.direction("edgedefault", stated, line)
            self.is_directed.append(directed)
        elif tag == "hyperedge":
            raise ReadError("a hyperedge is not an arc", "replace it with edges", line)
        elif tag == "node":
            self.nodes.append(attributes.get("id", ""))
        elif tag == "edge" and self.is_directed:
            directed = self.is_directed[-1]
            if stated := attributes.get("directed"):
                directed = self.direction("directed", stated, line)
            self.graphs[-1][1].add_edge(
                line, attributes.get("source", ""), attributes.get("target", ""), directed
            )

    def closing(self, path: list[str], text: str) -> None:
        tag, name = path[-1], self.names.get(self.key, self.key)
        if tag == "default":
            if self.key_owner in ("edge", "all"):
                self.defaults[name] = self.value(text, self.key)
            if self.key_owner in ("node", "all"):
                self.node_defaults[name] = self.value(text, self.key)
        elif not self.is_directed:
            return
        elif path[-2:] == ["edge", "data"] and "data" not in path[:-1]:
            self.graphs[-1][1].set_on_edge(name, self.value(text, self.key))
            self.edge_keys[name] = self.key
        elif self.nodes and tag == "NodeLabel":  # as yEd writes it
            self.labels[self.nodes[-1]].setdefault("label", text)
        elif self.nodes and path[-2:] == ["node", "data"]:
            self.labels[self.nodes[-1]].setdefault(name.lower(), text)
            if self.keeps_node_attributes:
                self.node_values[self.nodes[-1]][name] = self.value(text, self.key)
        elif "data" in path:
            return
        elif tag == "node" and self.nodes:
            node = self.last_node = self.nodes.pop()
            labels = self.labels.pop(node, {})
            self.graphs[-1][1].nodes[node] = next(
                (labels[key] for key in LABEL_KEYS if key in labels), None
            )
            if self.keeps_node_attributes:
                values = self.node_defaults | self.node_values.pop(node, {})
                self.graphs[-1][1].set_on_node(node, values.items())
        elif tag == "graph":
            self.is_directed.pop()


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the table of the file's graph, or a part for each if it has several."""
    collector = _Collector(keeps_node_attributes=options.node_attribute is not None)
    runs = RunRules(VARYING, FIXED, collector.accepts_run, collector.repeat)
    walk_xml(document.data, collector.opening, collector.closing, options.encoding, runs)
    return table_or_parts(collector.graphs, options)
