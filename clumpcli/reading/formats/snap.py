"""SNAP: an edge list whose comments say whether the graph is directed."""

import re
from collections.abc import Iterator

from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.context import Context
from clumpcli.reading.formats import delimited
from clumpcli.reading.text.document import Document


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    prefixes = re.findall(r"(?im)^#\s*(un)?directed graph", document.top)
    context.says_undirected = bool(prefixes[0])
    return delimited.read(document, context)
