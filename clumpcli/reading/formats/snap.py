"""Read SNAP: an edge list whose comments say whether the graph is directed."""

import re

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats import delimited
from clumpcli.reading.text.document import Document


def read(document: Document, context: Context) -> Rows:
    prefixes = re.findall(r"(?im)^#\s*(un)?directed graph", document.top)
    context.direction.is_undirected, context.direction.is_stated = bool(prefixes[0]), True
    return delimited.read(document, context)
