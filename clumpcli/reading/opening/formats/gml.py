"""Read GML: nested `key value` and `key [ ... ]`. A graph is undirected without `directed 1`.

An edge's own `directed` overrides the graph's.
networkx refuses parallel edges without `multigraph 1`, and repeated labels; real files have both.
"""

import html
import re
from collections.abc import Iterator

import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.node_numbers import plain_number
from clumpcli.reading.opening.graph_tables import table_or_parts, undeclared_end
from clumpcli.reading.opening.graphs import ENDS, Graph, stated_truth
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.runs import Run, RunFinder, Values, printable_except
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Parts, Table
from clumpcli.support.arrays import as_integers, ascii_list, strings
from clumpcli.wording import quoted

TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
DEEPEST_LIST = 100
ID_KEYS = ("id", "source", "target")

# A node or an edge with no entity or comment, and at most one level of lists within it.
# A question mark is left out, since it stands for any character beyond ASCII.
BARE, QUOTED = printable_except(b' "#&?[]'), printable_except(b'"&?')
PAIR = rb'([A-Za-z]\w*+)[ \t]++(?:([%b]++)(?=[ \t\n\]])|"([%b]*+)")' % (
    re.escape(BARE),
    re.escape(QUOTED),
)
INNER_LIST = rb"[A-Za-z]\w*+[ \t\n]*+\[(?:[ \t\n]*+%b)*[ \t\n]*+\]" % PAIR
PLAIN_ELEMENT = re.compile(
    rb"[ \t\n]*+(?:node|edge)[ \t\n]*+\[(?:[ \t\n]*+(?:%b|%b))*[ \t\n]*+\]" % (PAIR, INNER_LIST)
)
PLAIN_PAIR = re.compile(PAIR)


def _values(element: re.Match[bytes]) -> Values:
    return [
        (*pair.span(2), BARE) if pair[2] else (*pair.span(3), QUOTED)
        for pair in PLAIN_PAIR.finditer(element.string, *element.span())
        if (pair[2] or pair[3]) and pair[1].lower() != b"directed"
    ]


class _Tokens:
    """The tokens with their lines. Those of a model stand for a whole run of nodes or edges."""

    def __init__(self, document: Document) -> None:
        data = b"".join(block.data for block in document.text.blocks)
        self._text = data.decode()
        one_byte_each = data if data.isascii() else self._text.encode("ascii", "replace")
        self._finder = RunFinder(one_byte_each, PLAIN_ELEMENT, _values)
        self.is_between_elements = False  # the parser sets it when a node or an edge has closed
        self.last_line = 1  # of the last token
        self.run: Run | None = None  # whose model is being given

    def __iter__(self) -> Iterator[tuple[int, str]]:
        text, finder = self._text, self._finder
        line, counted = 1, 0
        matches = TOKEN.finditer(text)
        while match := next(matches, None):
            line += text.count("\n", counted, match.start())
            counted = match.start()
            if match[0][0] != "#":
                self.last_line = line
                yield line, match[0]
            if not self.is_between_elements:
                continue
            end = match.end()
            while end >= finder.next_try and (run := finder.run_at(end)):
                self.run = run
                for offset, model_line in enumerate(run.skeleton.model.decode().split("\n")):
                    yield from ((line + offset, token) for token in TOKEN.findall(model_line))
                line += run.skeleton.line_count * run.count
                self.last_line = line
                end = counted = run.end
                matches = TOKEN.finditer(text, end)
            self.run, self.is_between_elements = None, False


def _is_bare(mark: str, run: Run) -> bool:
    slot = run.skeleton.slots.get(mark)
    return slot is not None and run.skeleton.alphabets[slot] == BARE


def _column(key: str, mark: str, run: Run) -> pa.Array:
    """Return the values of a key in a run, as the parser would have left them."""
    column = run.column(mark)
    if key in ID_KEYS and _is_bare(mark, run) and as_integers(column) is None:
        return strings(map(plain_number, ascii_list(column)))
    return column


def _value(token: str) -> str:
    if "&" not in token:
        return token.strip('"')
    # Unescape only complete references such as &amp;, so that R&D stays as it is.
    return re.sub(r"&#?\w{1,8};", lambda match: html.unescape(match[0]), token.strip('"'))


class _GraphBuilder:
    """Collects one graph. Its direction is settled last, as the key may follow the edges."""

    def __init__(self, keeps_node_attributes: bool) -> None:
        self.keeps_node_attributes = keeps_node_attributes
        self.graph = Graph()
        self.own_directions: dict[int, bool] = {}  # by edge

    def add_node(self, values: dict[str, str], line: int) -> None:
        node, label = values.get("id", ""), values.get("label", values.get("name"))
        if self.graph.nodes.setdefault(node, label) != label and node:
            cause = f"two nodes have the id {quoted(node)}"
            raise ReadError(cause, "give each its own", line)
        if self.keeps_node_attributes:
            self.graph.set_on_node(values.pop("id", ""), values.items())

    def add_nodes(self, model: dict[str, str], line: int, run: Run) -> None:
        columns = [ascii_list(_column(key, mark, run)) for key, mark in model.items()]
        for own_line, *values in zip(run.lines(line).tolist(), *columns, strict=True):
            self.add_node(dict(zip(model, values, strict=True)), own_line)

    def add_edges(self, model: dict[str, str], line: int, run: Run) -> None:
        first = self.graph.edge_count
        self.add_edge(model.copy(), line)
        columns = self.graph.repeat_edge(run)
        for key in model.keys() & ID_KEYS:
            columns[ENDS.index(key) if key in ENDS else key] = _column(key, model[key], run)
        if first in self.own_directions:
            edges = range(first, self.graph.edge_count)
            self.own_directions |= dict.fromkeys(edges, self.own_directions[first])

    def add_edge(self, values: dict[str, str], line: int) -> None:
        if "directed" in values and (is_directed := stated_truth(values["directed"])) is not None:
            self.own_directions[self.graph.edge_count] = is_directed
            del values["directed"]
        source, target = values.pop("source", ""), values.pop("target", "")
        self.graph.add_edge(line, source, target, False, values.items())

    def add(self, kind: str, values: dict[str, str], line: int, run: Run | None) -> None:
        """Add a node or an edge, or the whole run of which it is the model."""
        if run:
            (self.add_nodes if kind == "node" else self.add_edges)(values, line, run)
        else:
            (self.add_node if kind == "node" else self.add_edge)(values, line)

    def finish(self, values: dict[str, str]) -> tuple[str, Graph]:
        """Return the graph's name and the graph, given its own keys."""
        graph, stated = self.graph, values.get("directed", "0")
        if (is_directed := stated_truth(stated)) is None:
            raise ReadError(f"directed {quoted(stated)} is unknown", "write 1 or 0")
        graph.is_directed = [is_directed] * graph.edge_count
        for edge, own in self.own_directions.items():
            graph.is_directed[edge] = own
        if undeclared := undeclared_end(graph):
            line, end = undeclared
            cause = f"no node has the id {quoted(end)}"
            raise ReadError(cause, "correct the edge, or add the node", line)
        return values.get("name", values.get("label", "")), graph


def read(document: Document, options: ReadOptions) -> Table | Parts:
    """Return the table of the file's graph, or a part for each if it has several."""
    graphs: list[tuple[str, Graph]] = []
    builder = _GraphBuilder(options.node_attribute is not None)
    tokens = _Tokens(document)
    path: list[str] = []  # the keys of the open lists
    lists: list[dict[str, str]] = [{}]  # the values of the file itself, and of each open list
    key = None  # the key that awaits its value
    opened = 1  # the line on which the current node or edge began
    for line, token in tokens:
        if key is None and token == "]" and path:
            kind, values = path.pop(), lists.pop()
            if path == ["graph"] and kind in ("node", "edge"):
                builder.add(kind, values, opened, tokens.run)
                tokens.is_between_elements = True
            elif not path and kind == "graph":
                graphs.append(builder.finish(values))
                builder = _GraphBuilder(builder.keeps_node_attributes)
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
            "the GML ends before its last ]",
            "it may be cut short, so fetch or save it again",
            tokens.last_line,
        )
    return table_or_parts(graphs, options)
