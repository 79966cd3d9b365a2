"""Read LGL: a line `# node`, and then a line for each neighbour, with an optional weight."""

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.opening.formats.adjacency_signs import filled_lines, lgl_verdict
from clumpcli.reading.opening.graphs import Graph, graph_table
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Table
from clumpcli.wording import quoted


def read(document: Document, options: ReadOptions) -> Table:
    if not document.name.lower().endswith(".lgl") and lgl_verdict(document) == "unsure":
        raise ReadError(
            "this may be LGL, where a line such as '# 1' names a node, or an edge list with "
            "comments",
            "end its name in .lgl, or pass --read-as edges",
        )
    graph, node = Graph(states_direction=False, declares_ids=False), None
    for number, text in filled_lines(document.lines()):
        fields = text.removeprefix("#").split()
        if text.startswith("#"):
            if len(fields) != 1:
                cause = f"{quoted(text)} does not name one node, as a # line of LGL must"
                raise ReadError(cause, "correct it", number)
            node = fields[0]
            graph.nodes[node] = None
        elif node is None or len(fields) > 2:
            cause = f"{quoted(text)} is not a neighbour and its weight, below a line '# node'"
            graph.problems.append(Problem(number, cause, "correct it"))
        else:
            graph.nodes[fields[0]] = None
            graph.add_edge(number, node, fields[0], True, [("weight", x) for x in fields[1:]])
    return graph_table(graph, options)
