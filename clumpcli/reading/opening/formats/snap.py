"""Read SNAP: an edge list whose comments give its direction and its number of edges."""

import re

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.table import DeclaredCount, Stated, Table

DIRECTION = re.compile(r"(?im)^#\s*(un)?directed graph")
COUNTS = re.compile(r"(?im)^#[ \t]*nodes:[ \t]*[0-9]+[ \t,]+edges:[ \t]*([0-9]{1,18})[ \t]*$")


def read(document: Document, options: ReadOptions) -> Table:
    prefixes, counts = DIRECTION.findall(document.top), COUNTS.search(document.top)
    stated = Stated(
        has_direction=True,
        is_undirected=bool(prefixes[0]),
        count=DeclaredCount(int(counts[1])) if counts else None,
    )
    return Table(document.text, stated)
