"""Reading any input into a `Network`. Code outside the reader imports only from this module.

An input is opened as a `Table`, whose `Layout` is guessed and then applied, to give `Arcs`. These
are checked and linked. Each step imports only the steps before it.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clumpcli.reading.cells.labels import clean as clean
    from clumpcli.reading.cells.number_marks import plain_number as plain_number
    from clumpcli.reading.cells.roles import Columns as Columns
    from clumpcli.reading.inputs import read_network as read_network
    from clumpcli.reading.inputs import read_networks as read_networks
    from clumpcli.reading.linking.label_files import LabelNames as LabelNames
    from clumpcli.reading.linking.label_files import load_names as load_names
    from clumpcli.reading.opening.objects.originals import labels_for as labels_for
    from clumpcli.reading.opening.text.source import Source as Source
    from clumpcli.reading.saved_results import read_saved as read_saved
    from clumpcli.reading.side_columns import SideColumn as SideColumn
    from clumpcli.reading.side_columns import spelling_warnings as spelling_warnings
    from clumpcli.reading.side_tables import Attributes as Attributes
    from clumpcli.reading.side_tables import SideTable as SideTable
    from clumpcli.reading.side_tables import read_side_table as read_side_table

_MODULE_OF = {
    "clean": "cells.labels",
    "plain_number": "cells.number_marks",
    "Columns": "cells.roles",
    "read_network": "inputs",
    "read_networks": "inputs",
    "LabelNames": "linking.label_files",
    "load_names": "linking.label_files",
    "labels_for": "opening.objects.originals",
    "Source": "opening.text.source",
    "read_saved": "saved_results",
    "SideColumn": "side_columns",
    "spelling_warnings": "side_columns",
    "Attributes": "side_tables",
    "SideTable": "side_tables",
    "read_side_table": "side_tables",
}

if not TYPE_CHECKING:  # so that a type checker still reports a misspelt name

    def __getattr__(name):
        """Import a name's module on first use, as most runs need only a part of the reader."""
        if name not in _MODULE_OF:
            raise AttributeError(f"module {__name__!r} has no attribute {name!r}")
        return getattr(import_module(f"{__name__}.{_MODULE_OF[name]}"), name)
