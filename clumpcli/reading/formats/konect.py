"""KONECT: an edge list whose first comment says `sym`, `asym` or `bip`."""

import re
from collections.abc import Iterator

from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.context import Context
from clumpcli.reading.formats import delimited
from clumpcli.reading.text.document import Document

COLUMNS = ("source", "target", "weight", "_")


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    kind = re.findall(r"\w+", document.top[:200])[0]
    if kind == "bip":
        raise context.error(
            1,
            "a bipartite KONECT file numbers its two sides alike, and has no triangles; give "
            "a one-mode projection of it",
        )
    context.says_undirected = kind == "sym"
    context.usual_orders = {width: COLUMNS[:width] for width in (2, 3, 4)}
    return delimited.read(document, context)
