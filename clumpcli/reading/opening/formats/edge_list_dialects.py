"""Read the edge lists that a collection or a library writes in a way of its own."""

import ast
import re
import warnings

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Problem
from clumpcli.reading.opening.graph_tables import graph_table
from clumpcli.reading.opening.graphs import Graph, attribute_text
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import DeclaredCount, Stated, Table
from clumpcli.wording import quoted

# In these kinds a pair may have several edges, listed either way round.
KONECT_MULTIGRAPHS = ("positive", "multisigned", "multiposweighted", "multiweighted")
KONECT_COLUMNS = ("source", "target", "weight", "time")
# The optional second line counts the rows, the sources and the targets.
KONECT_COUNTS = re.compile(r".*\n%[ \t]*([0-9]{1,18})(?:[ \t]+[0-9]+){2}[ \t]*$", re.MULTILINE)

SNAP_DIRECTION = re.compile(r"(?im)^#\s*(un)?directed graph")
SNAP_COUNTS = re.compile(r"(?im)^#[ \t]*nodes:[ \t]*[0-9]+[ \t,]+edges:[ \t]*([0-9]{1,18})[ \t]*$")

NUMPY_SCALAR = re.compile(r"\bnp\.\w+\(([^()]*)\)")
ONLY_WEIGHT = re.compile(r"\{'weight': ([-+.0-9e]+)\}")
LONGEST_DICT = 10_000


def read_konect(document: Document, options: ReadOptions) -> Table:
    """Read KONECT, whose first comment gives its direction and its kind of weights."""
    direction, kind = [*re.findall(r"\w+", document.top.partition("\n")[0]), ""][:2]
    if direction == "bip":
        raise ReadError(
            "a bipartite KONECT file numbers its two sides alike, and has no triangles",
            "give a one-mode projection of it",
            1,
            in_network=True,
        )
    if kind == "dynamic":
        raise ReadError(
            "a dynamic KONECT file adds (+1) and removes (-1) edges, which are not weights",
            "export the edges that exist at the time that you want",
            1,
            in_network=True,
        )
    counts = KONECT_COUNTS.match(document.top)
    stated = Stated(
        is_network=True,
        optional_weights=True,
        usual_orders={width: KONECT_COLUMNS[:width] for width in (2, 3, 4)},
        count=DeclaredCount(int(counts[1])) if counts else None,
        has_direction=True,
        is_undirected=direction == "sym",
        has_parallel_edges=kind in KONECT_MULTIGRAPHS,
    )
    return Table(document.text, stated)


def read_snap(document: Document, options: ReadOptions) -> Table:
    """Read SNAP, whose comments give its direction and its number of edges."""
    prefixes, counts = SNAP_DIRECTION.findall(document.top), SNAP_COUNTS.search(document.top)
    stated = Stated(
        has_direction=True,
        is_undirected=bool(prefixes[0]),
        count=DeclaredCount(int(counts[1])) if counts else None,
    )
    return Table(document.text, stated)


def read_multiplex_edges(document: Document, options: ReadOptions) -> Table:
    """Read De Domenico's `_multiplex.edges`, which has the layer first."""
    usual_orders = {3: (), 4: ("layer", "source", "target", "weight")}
    return Table(document.text, Stated(usual_orders=usual_orders))


def parse_attributes(text: str) -> list[tuple[str, str]] | None:
    """Return the names and values in a dict's text, or None if it is not a dict of literals."""
    text = NUMPY_SCALAR.sub(r"\1", text)
    if match := ONLY_WEIGHT.fullmatch(text):
        return [("weight", match[1])]
    try:
        with warnings.catch_warnings(action="ignore"):
            values = ast.literal_eval(text) if len(text) < LONGEST_DICT else None
        if not isinstance(values, dict):
            return None
        return [(str(name), attribute_text(value)) for name, value in values.items()]
    except (MemoryError, OverflowError, RecursionError, SyntaxError, TypeError, ValueError):
        return None


def read_attribute_dicts(document: Document, options: ReadOptions) -> Table:
    """Read networkx's `write_edgelist`: two nodes and a Python dict per line. No code is run."""
    graph = Graph(states_direction=False)
    for number, line in document.lines():
        if not line.strip() or line.startswith("#"):
            continue
        before, brace, rest = line.partition("{")
        mark = before[-1:] if before[-1:] in tuple(",;|\t") else None
        ends = before[:-1].split(mark)
        attributes = parse_attributes((brace + rest).strip())
        if len(ends) == 2 and attributes is not None:
            graph.add_edge(number, ends[0], ends[1], True, attributes)
        else:
            cause = f"{quoted(line)} is not two nodes and a dict of plain values"
            graph.problems.append(Problem(number, cause, "save it with write_graphml"))
    return graph_table(graph, options)
