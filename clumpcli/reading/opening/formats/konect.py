"""Read KONECT: an edge list whose first comment gives its direction and its kind of weights."""

import re

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import DeclaredCount, Stated, Table

# In these kinds a pair may have several edges, listed either way round.
MULTIGRAPHS = ("positive", "multisigned", "multiposweighted", "multiweighted")
COLUMNS = ("source", "target", "weight", "time")
# The optional second line counts the rows, the sources and the targets.
COUNTS = re.compile(r".*\n%[ \t]*([0-9]{1,18})(?:[ \t]+[0-9]+){2}[ \t]*$", re.MULTILINE)


def read(document: Document, options: ReadOptions) -> Table:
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
    counts = COUNTS.match(document.top)
    stated = Stated(
        is_network=True,
        optional_weights=True,
        usual_orders={width: COLUMNS[:width] for width in (2, 3, 4)},
        count=DeclaredCount(int(counts[1])) if counts else None,
        has_direction=True,
        is_undirected=direction == "sym",
        has_parallel_edges=kind in MULTIGRAPHS,
    )
    return Table(document.text, stated)
