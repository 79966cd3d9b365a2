"""What the columns of a file without a header are, and when to stop and ask."""

import re
from collections.abc import Sequence

from clumpcli.errors import Caution, counted, quoted
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import NATIVE, Roles, complete
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import Record

READINGS = {
    3: {
        "layer,source,target": "layer first",
        "source,target,layer": "layer last",
        "source,target,weight": "one weighted layer",
        "source,target,_": "ignore the third",
    },
    4: {
        "layer,source,target,weight": "De Domenico's multiplex",
        "source,target,weight,layer": "Netzschleuder",
        "source,target,layer,weight": "multinet",
        "source,source_layer,target,target_layer": "native, no weights",
        "source_layer,source,target_layer,target": "Infomap, no weights",
        "source,target,source_layer,target_layer": "nodes first, no weights",
        "source,target,weight,_": "one layer, with time stamps",
    },
}


def _is_plainly_native(columns: Sequence[set[str]]) -> bool:
    """Columns 1 and 3 share one vocabulary, and 2 and 4 a smaller one that is not numbers alike."""
    source, source_layer, target, target_layer = columns
    nodes, layers = source | target, source_layer | target_layer
    is_paired = bool(source & target and source_layer & target_layer) and nodes.isdisjoint(layers)
    return is_paired and len(layers) < len(nodes) and not all(map(is_number, nodes | layers))


def _counts_up(rows: Sequence[Record], index: int) -> bool:
    """From 0, 1 or 2, as row numbers do, and both ends of a path."""
    numbers = [row.fields[index].strip() for row in rows]
    runs = ([str(start + step) for step in range(len(rows))] for start in range(3))
    return len(rows) >= 10 and numbers[0] in "012" and numbers in runs


def guess_roles(rows: Sequence[Record], width: int, line: int, context: Context) -> Roles:
    def numeric(index: int) -> bool:
        return 2 * sum(is_number(row.fields[index]) for row in rows) >= len(rows)

    if width < 2:
        cause = "the rows have fewer than two fields, or broken quotes"
        raise context.error(line, f"{cause}; give an edge list, or check --delimiter")
    if rows and re.search(r" \{('.*)?\}$", rows[0].text):
        cause = f"{quoted(rows[0].text)} ends in a networkx attribute dictionary"
        raise context.error(line, f"{cause}; save with write_weighted_edgelist, or data=False")
    order: Sequence[str] = ()
    if width in context.usual_orders:
        order = context.usual_orders[width]
    elif width == 5 and numeric(4):
        order = NATIVE
    elif width == 4:
        if _is_plainly_native([{row.fields[i].strip() for row in rows} for i in range(4)]):
            order = NATIVE[:4]
    elif width == 2 or (width == 3 and numeric(2)):
        order = ["source", "target", "weight"][:width]
    if not order:
        readings = READINGS.get(width, {",".join([*NATIVE, *"_" * width][:width]): "for example"})
        raise context.error(
            line,
            f"{counted(width, 'column')} without a header can be read in several ways"
            + (f", as in {quoted(rows[0].text)}" if rows else "")
            + "; add a header, or say which is meant:"
            + "".join(f"\n  --columns {order:40} {source}" for order, source in readings.items()),
        )
    if width in (3, 4) and width not in context.usual_orders:
        context.notes.append(f"no header; read as --columns {','.join(order)}")
    roles = complete({role: index for index, role in enumerate(order)}, context.name)
    if width > 2 and _counts_up(rows, 0) and not _counts_up(rows[:-1], roles["target"]):
        remedy = "if it holds row numbers, start --columns with _"
        context.notes.append(
            Caution(f"the first column counts up, and is read as {order[0]}; {remedy}")
        )
    return roles
