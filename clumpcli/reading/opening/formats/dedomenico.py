"""Read De Domenico's `_multiplex.edges`: an edge list with the layer first."""

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.table import Stated, Table


def read(document: Document, options: ReadOptions) -> Table:
    usual_orders = {3: (), 4: ("layer", "source", "target", "weight")}
    return Table(document.text, Stated(usual_orders=usual_orders))
