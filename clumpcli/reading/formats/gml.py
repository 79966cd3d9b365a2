"""Read GML: nested `key value` and `key [ ... ]`. A graph is undirected without `directed 1`.

networkx refuses parallel edges without `multigraph 1`, and repeated labels; real files have both.
"""

import html
import re
from collections.abc import Iterator

from clumpcli.reading.arcs.graphs import Graph, rows_or_parts
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import Document
from clumpcli.wording import quoted

TOKEN = re.compile(r'"[^"]*"?|#.*|[\[\]]|[^\s\[\]"]+')
DEEPEST_LIST = 100


def _tokens(document: Document) -> Iterator[tuple[int, str]]:
    text = b"".join(block.data for block in document.text[1]).decode()
    line, done = 1, 0
    for match in TOKEN.finditer(text):
        line, done = line + text.count("\n", done, match.start()), match.start()
        if match[0][0] != "#":
            yield line, match[0]


def _value(token: str) -> str:
    # Unescape only complete references such as &amp;, so that R&D stays as it is.
    return re.sub(r"&#?\w{1,8};", lambda match: html.unescape(match[0]), token.strip('"'))


def read(document: Document, context: Context) -> Rows | Parts:
    graphs, graph = list[tuple[str, Graph]](), Graph()
    path, lists = list[str](), [dict[str, str]()]
    key, line, opened = None, 1, 1
    for line, token in _tokens(document):
        if key is None and token == "]" and path:
            kind, values = path.pop(), lists.pop()
            if path == ["graph"] and kind == "node":
                graph.nodes[values.get("id", "")] = values.get("label", values.get("name"))
            elif path == ["graph"] and kind == "edge":
                graph.add_edge(
                    opened,
                    values.pop("source", ""),
                    values.pop("target", ""),
                    False,
                    values.items(),
                )
            elif not path and kind == "graph":
                is_directed = values.get("directed") == "1"
                graph.edges = [(*edge[:3], is_directed) for edge in graph.edges]
                graphs.append((values.get("name", values.get("label", "")), graph))
                graph = Graph()
        elif key is None and token[0] not in '[]"':
            key = token
        elif key is None or token == "]":
            raise context.error(
                f"{quoted(token)} stands where GML has a {'value' if key else 'key'}; correct it",
                line,
            )
        elif token == "[":
            if len(path) == DEEPEST_LIST:
                raise context.error(
                    f"it is nested more than {DEEPEST_LIST} deep, which is past the limit; "
                    "flatten it",
                    line,
                )
            path.append(key.lower())
            lists.append({})
            key, opened = None, line if len(path) == 2 else opened
        else:
            lists[-1][key], key = _value(token), None
    if path or key:
        raise context.error(
            "the GML ends before its last ]; it may be cut short, so fetch or save it again", line
        )
    return rows_or_parts(graphs, context)
