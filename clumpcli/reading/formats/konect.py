"""Read KONECT: an edge list whose first comment gives its direction and its kind of weights."""

import re

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats import delimited
from clumpcli.reading.text.document import Document

# In these kinds a pair may have several edges, listed either way round.
MULTIGRAPHS = ("positive", "multisigned", "multiposweighted", "multiweighted")


def read(document: Document, context: Context) -> Rows:
    direction, kind = [*re.findall(r"\w+", document.top.partition("\n")[0]), ""][:2]
    context.seems_network = True
    if direction == "bip":
        raise context.error(
            "a bipartite KONECT file numbers its two sides alike, and has no triangles; give "
            "a one-mode projection of it",
            1,
        )
    if kind == "dynamic":
        raise context.error(
            "a dynamic KONECT file adds (+1) and removes (-1) edges, which are not weights; "
            "export the edges that exist at the time that you want",
            1,
        )
    context.direction.is_undirected, context.direction.is_stated = direction == "sym", True
    context.direction.has_parallel_edges, context.row_format.optional_weights = (
        kind in MULTIGRAPHS,
        True,
    )
    context.row_format.usual_orders = {
        width: ("source", "target", "weight", "time")[:width] for width in (2, 3, 4)
    }
    return delimited.read(document, context)
