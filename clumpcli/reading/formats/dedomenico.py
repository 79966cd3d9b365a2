"""Read De Domenico's `_multiplex.edges`: an edge list with the layer first."""

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats import delimited
from clumpcli.reading.text.document import Document


def read(document: Document, context: Context) -> Rows:
    context.row_format.usual_orders = {3: (), 4: ("layer", "source", "target", "weight")}
    return delimited.read(document, context)
