"""Read GEXF, https://gexf.net, as Gephi and networkx write it."""

from clumpcli.reading.arcs.graphs import Graph, graph_rows
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.markup import walk_xml
from clumpcli.wording import quoted

EDGE_FIELDS = ("weight", "kind", "label", "start", "timestamp")


def read(document: Document, context: Context) -> Rows:
    graph = Graph(defaults={"weight": "1"})  # Gephi leaves a weight of 1 out
    titles: dict[str, str] = {}
    changing: dict[str, int] = {}  # attributes that change over time, with the first such line
    default_type, declaring, title = "undirected", "", ""

    def opening(path: list[str], attributes: dict[str, str], line: int) -> None:
        nonlocal default_type, declaring, title
        tag = path[-1]
        if tag == "graph":
            default_type = attributes.get("defaultedgetype", default_type)
        elif tag == "attributes":
            declaring = attributes.get("class", "")
        elif tag == "attribute" and declaring == "edge":
            title = titles[attributes.get("id", "")] = attributes.get(
                "title", attributes.get("id", "")
            )
        elif tag == "node":
            graph.nodes[attributes.get("id", "")] = attributes.get("label")
        elif tag == "edge":
            own = [(name, attributes[name]) for name in EDGE_FIELDS if name in attributes]
            is_directed = attributes.get("type", default_type) == "directed"
            graph.add_edge(
                line, attributes.get("source", ""), attributes.get("target", ""), is_directed, own
            )
        elif tag == "attvalue" and "edge" in path:
            key = attributes.get("for", attributes.get("id", ""))
            name, value = titles.get(key, key), attributes.get("value", "")
            name = "weight" if name.lower() == "weight" else name
            is_timed = not attributes.keys().isdisjoint(("start", "end", "timestamp"))
            if is_timed and len(graph.edges) - 1 in graph.attributes.get(name, ()):
                changing.setdefault(name, line)
            graph.set_on_edge(name, value)

    def closing(path: list[str], text: str) -> None:
        if path[-1] == "default" and declaring == "edge":
            graph.defaults[title] = text.strip()
            graph.attributes.setdefault(title, {})

    walk_xml(document.data, opening, closing, context.origin, context.options)
    yield from graph_rows(graph, context)
    used = {
        name
        for column in (context.found.columns or {}).values()
        for name in column.get("together", [column["name"]])
    }
    for name in sorted(used & changing.keys()):
        cause = f"the {quoted(name)} of an edge changes over time"
        raise context.error(
            f"{cause}; export a row for each value, and use --window", changing[name]
        )
