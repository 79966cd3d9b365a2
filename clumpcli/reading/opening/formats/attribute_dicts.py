"""Read networkx's `write_edgelist`: two nodes and a Python dict per line. No code is run."""

import ast
import re
import warnings

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.opening.graphs import Graph, attribute_text, graph_table
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.table import Table
from clumpcli.wording import quoted

NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
ONLY_WEIGHT = re.compile(r"\{'weight': ([-+.0-9e]+)\}")
LONGEST_DICT = 10_000


def parse_attributes(text: str) -> list[tuple[str, str]] | None:
    """Return the names and values in a dict's text, or None if it is not a dict of literals."""
    text = NUMPY_SCALAR.sub(r"\1", text)
    if match := ONLY_WEIGHT.fullmatch(text):
        return [("weight", match[1])]
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(text) if len(text) < LONGEST_DICT else None
        return (
            [(str(name), attribute_text(value)) for name, value in values.items()]
            if isinstance(values, dict)
            else None
        )
    except (MemoryError, OverflowError, RecursionError, SyntaxError, TypeError, ValueError):
        return None


def read(document: Document, options: ReadOptions) -> Table:
    graph = Graph(states_direction=False)
    for number, line in document.lines():
        if not line.strip() or line.startswith("#"):
            continue
        before, brace, rest = line.partition("{")
        mark = before[-1:] if before[-1:] in tuple(",;|\t") else None
        ends, attributes = before[:-1].split(mark), parse_attributes((brace + rest).strip())
        if len(ends) == 2 and attributes is not None:
            graph.add_edge(number, ends[0], ends[1], True, attributes)
        else:
            cause = f"{quoted(line)} is not two nodes and a dict of plain values"
            graph.problems.append(Problem(number, cause, "save it with write_graphml"))
    return graph_table(graph, options)
