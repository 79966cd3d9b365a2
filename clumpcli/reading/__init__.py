"""Reading any input into a `Network`. Code outside the reader imports only from this module.

`inputs` is where reading starts. Each step imports only the steps before it:

1. `opening` makes a `Table` of a file or a Python object, and `narrowing` cuts it down.
2. `guessing` finds the table's `Layout`, where neither its format nor the flags state that.
3. `applying` turns its cells into `Arcs`, by the rules for labels, weights and times in `cells`.
4. `checking` looks for signs of a misreading, and gives notes and warnings.
5. `linking` applies the rules for names, self-loops, repeats and direction, and gives a `Network`.

To add a reading flag, declare it in `options/read_options.py`, which gives it to the commands and
to the Python functions, and use it in its step. One that drops rows is a `RowRule` in
`linking/networks.py`. To add a check on arcs, see `checking/checks.py`.
"""

from importlib import import_module
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from clumpcli.reading.cells.labels import clean as clean
    from clumpcli.reading.cells.labels import labels_for as labels_for
    from clumpcli.reading.cells.roles import Columns as Columns
    from clumpcli.reading.cells.weights import plain_number as plain_number
    from clumpcli.reading.inputs import load_names as load_names
    from clumpcli.reading.inputs import read_network as read_network
    from clumpcli.reading.inputs import read_networks as read_networks
    from clumpcli.reading.linking.naming import LabelNames as LabelNames
    from clumpcli.reading.opening.text.source import Source as Source
    from clumpcli.reading.printed.grid import Grid as Grid
    from clumpcli.reading.saved_results import read_saved as read_saved
    from clumpcli.reading.saved_results import split_table_name as split_table_name
    from clumpcli.reading.side_tables import Attributes as Attributes
    from clumpcli.reading.side_tables import SideColumn as SideColumn
    from clumpcli.reading.side_tables import SideTable as SideTable
    from clumpcli.reading.side_tables import read_side_table as read_side_table
    from clumpcli.reading.side_tables import spelling_warnings as spelling_warnings

_MODULE_OF = {
    "clean": "cells.labels",
    "plain_number": "cells.weights",
    "Columns": "cells.roles",
    "read_network": "inputs",
    "read_networks": "inputs",
    "LabelNames": "linking.naming",
    "load_names": "inputs",
    "labels_for": "cells.labels",
    "Source": "opening.text.source",
    "Grid": "printed.grid",
    "read_saved": "saved_results",
    "split_table_name": "saved_results",
    "SideColumn": "side_tables",
    "spelling_warnings": "side_tables",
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
