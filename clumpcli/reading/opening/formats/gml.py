"""Read GML: nested `key value` and `key [ ... ]`. A graph is undirected without `directed 1`.

An edge's own `directed` overrides the graph's.
networkx refuses parallel edges without `multigraph 1`, and repeated labels; real files have both.
"""

import html
import re
from collections.abc import Iterator

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.node_numbers import plain_number
from clumpcli.reading.opening.graphs import Graph, stated_truth, table_or_parts, undeclared_end
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Parts, Table
from clumpcli.wording import quoted

TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
DEEPEST_LIST = 100
ID_KEYS = ("id", "source", "target")


def _tokens(document: Document) -> Iterator[tuple[int, str]]:
    text = b"".join(block.data for block in document.text.blocks).decode()
    line, done = 1, 0
    for match in TOKEN.finditer(text):
        line += text.count("\n", done, match.start())
        done = match.start()
        if match[0][0] != "#":
            yield line, match[0]


def _value(token: str) -> str:
    if "&" not in token:
        return token.strip('"')
    # Unescape only complete references such as &amp;, so that R&D stays as it is.
    return re.sub(r"&#?\w{1,8};", lambda match: html.unescape(match[0]), token.strip('"'))


class _GraphBuilder:
    """Collects one graph. Its direction is settled last, as the key may follow the edges."""

    def __init__(self) -> None:
        self.graph = Graph()
        self.own_directions: dict[int, bool] = {}  # by edge

    def add_node(self, values: dict[str, str], line: int) -> None:
        node, label = values.get("id", ""), values.get("label", values.get("name"))
        if self.graph.nodes.setdefault(node, label) != label and node:
            cause = f"two nodes have the id {quoted(node)}"
            raise ReadError(cause, "give each its own", line)

    def add_edge(self, values: dict[str, str], line: int) -> None:
        if "directed" in values and (is_directed := stated_truth(values["directed"])) is not None:
            self.own_directions[self.graph.edge_count] = is_directed
            del values["directed"]
        source, target = values.pop("source", ""), values.pop("target", "")
        self.graph.add_edge(line, source, target, False, values.items())

    def finish(self, values: dict[str, str]) -> tuple[str, Graph]:
        """Return the graph's name and the graph, given its own keys."""
        graph, stated = self.graph, values.get("directed", "0")
        if (is_directed := stated_truth(stated)) is None:
            raise ReadError(f"directed {quoted(stated)} is unknown", "write 1 or 0")
        graph.is_directed = [
            self.own_directions.get(edge, is_directed) for edge in range(graph.edge_count)
        ]
        if undeclared := undeclared_end(graph):
            line, end = undeclared
            cause = f"no node has the id {quoted(end)}"
            raise ReadError(cause, "correct the edge, or add the node", line)
        return values.get("name", values.get("label", "")), graph


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the table of the file's graph, or a part for each if it has several."""
    graphs: list[tuple[str, Graph]] = []
    builder = _GraphBuilder()
    path: list[str] = []  # the keys of the open lists
    lists: list[dict[str, str]] = [{}]  # the values of the file itself, and of each open list
    key = None  # the key that awaits its value
    line = opened = 1  # `opened` is the line on which the current node or edge began
    for line, token in _tokens(document):
        if key is None and token == "]" and path:
            kind, values = path.pop(), lists.pop()
            if path == ["graph"] and kind == "node":
                builder.add_node(values, opened)
                if options.node_attribute is not None:
                    builder.graph.set_on_node(values.pop("id", ""), values.items())
            elif path == ["graph"] and kind == "edge":
                builder.add_edge(values, opened)
            elif not path and kind == "graph":
                graphs.append(builder.finish(values))
                builder = _GraphBuilder()
        elif key is None and token[0] not in '[]"':
            key = "directed" if token.lower() == "directed" else token
        elif key is None or token == "]":
            raise ReadError(
                f"{quoted(token)} stands where GML has a {'value' if key else 'key'}",
                "correct it",
                line,
            )
        elif token == "[":
            if len(path) == DEEPEST_LIST:
                raise ReadError(
                    f"it is nested more than {DEEPEST_LIST} deep, which is past the limit",
                    "flatten it",
                    line,
                )
            path.append(key.lower())
            lists.append({})
            key = None
            if len(path) == 2:
                opened = line
        elif key in ID_KEYS and token[0] != '"':
            lists[-1][key] = plain_number(token)
            key = None
        else:
            lists[-1][key] = _value(token)
            key = None
    if path or key:
        raise ReadError(
            "the GML ends before its last ]", "it may be cut short, so fetch or save it again", line
        )
    return table_or_parts(graphs, options)
