"""Read LGL: a line `# node`, and then a line for each neighbour, with an optional weight."""

from collections.abc import Iterator

from clumpcli.reading.arcs.graphs import Graph, graph_rows
from clumpcli.reading.arcs.rows import NATIVE_ROWS, Problem, RowBatch, convert_fields
from clumpcli.reading.context import Context
from clumpcli.reading.formats.adjacency_signs import filled_lines, lgl_verdict
from clumpcli.reading.text.document import Document
from clumpcli.wording import quoted


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    skipped = context.options.skip_lines
    if not document.name.lower().endswith(".lgl") and lgl_verdict(document, skipped) == "unsure":
        raise context.error(
            "this may be LGL, where a line such as '# 1' names a node, or an edge list with "
            "comments; end its name in .lgl, or pass --read-as edges"
        )
    graph, problems, node = Graph(states_direction=False), [], None
    for number, text in filled_lines(document.lines(), skipped):
        fields = text.removeprefix("#").split()
        if text.startswith("#"):
            if len(fields) != 1:
                cause = f"{quoted(text)} does not name one node, as a # line of LGL must"
                raise context.error(f"{cause}; correct it", number)
            node = fields[0]
            graph.nodes[node] = None
        elif node is None or len(fields) > 2:
            cause = f"{quoted(text)} is not a neighbour and its weight, below a line '# node'"
            problems.append(Problem(number, cause, "correct it"))
        else:
            graph.nodes[fields[0]] = None
            graph.add_edge(number, node, fields[0], True, [("weight", x) for x in fields[1:]])
    yield from graph_rows(graph, context)
    yield from convert_fields([], NATIVE_ROWS, context, problems)
