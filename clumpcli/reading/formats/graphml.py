"""Read GraphML, http://graphml.graphdrawing.org, flattening nested graphs and refusing hyperedges.

networkx refuses mixed directions and resolves entities, so this reads the XML itself.
"""

from collections import defaultdict

from clumpcli.reading.arcs.graphs import Graph, rows_or_parts
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.markup import walk_xml

LABEL_KEYS = ("label", "name", "shared name")  # in order of preference


class _Collector:
    def __init__(self, context: Context) -> None:
        self.context = context
        self.graphs: list[tuple[str, Graph]] = []
        self.names: dict[str, str] = {}  # of keys, by id
        self.defaults: dict[str, str] = {}
        self.is_directed: list[bool] = []  # for each open graph
        self.nodes: list[str] = []  # the ids of the open node elements
        self.labels: dict[str, dict[str, str]] = defaultdict(dict)  # by node, then by key's name
        self.key, self.is_edge_key = "", False

    def opening(self, path: list[str], attributes: dict[str, str], line: int) -> None:
        tag = path[-1]
        if tag == "key":
            self.key = attributes.get("id", "")
            self.names[self.key] = attributes.get("attr.name", self.key)
            self.is_edge_key = attributes.get("for", "all") in ("edge", "all")
        elif tag == "data":
            self.key = attributes.get("key", "")
        elif "data" in path:
            return
        elif tag == "graph":
            if not self.is_directed:
                self.graphs.append((attributes.get("id", ""), Graph(defaults=self.defaults)))
                self.graphs[-1][1].attributes = {name: {} for name in self.defaults}
            self.is_directed.append(attributes.get("edgedefault") == "directed")
        elif tag == "hyperedge":
            raise self.context.error("a hyperedge is not an arc; replace it with edges", line)
        elif tag == "node":
            self.nodes.append(attributes.get("id", ""))
        elif tag == "edge" and self.is_directed:
            stated = attributes.get("directed")
            directed = self.is_directed[-1] if stated is None else stated in ("true", "1")
            self.graphs[-1][1].add_edge(
                line, attributes.get("source", ""), attributes.get("target", ""), directed
            )

    def closing(self, path: list[str], text: str) -> None:
        tag, name = path[-1], self.names.get(self.key, self.key)
        if tag == "default" and self.is_edge_key:
            self.defaults[name] = text.strip()
        elif not self.is_directed:
            return
        elif path[-2:] == ["edge", "data"] and "data" not in path[:-1]:
            self.graphs[-1][1].set_on_edge(name, text.strip())
        elif self.nodes and (
            path[-2:] == ["node", "data"] or tag == "NodeLabel"
        ):  # yEd writes NodeLabel
            self.labels[self.nodes[-1]].setdefault(
                "label" if tag == "NodeLabel" else name.lower(), text
            )
        elif "data" in path:
            return
        elif tag == "node" and self.nodes:
            found = self.labels.pop(node := self.nodes.pop(), {})
            self.graphs[-1][1].nodes[node] = next(
                (found[key] for key in LABEL_KEYS if key in found), None
            )
        elif tag == "graph":
            self.is_directed.pop()


def read(document: Document, context: Context) -> Rows | Parts:
    collector = _Collector(context)
    walk_xml(document.data, collector.opening, collector.closing, context.origin, context.options)
    return rows_or_parts(collector.graphs, context)
