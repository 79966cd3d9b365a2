"""What the columns of a file without a header are, and when to stop and ask."""

import re
from collections.abc import Sequence

import numpy as np

from clumpcli.errors import Caution, counted, quoted
from clumpcli.reading.arcs.rows import Arcs, Context
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import NATIVE, Roles, complete
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import Ints, take, to_numpy
from clumpcli.support.arrow import call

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
# Other orders are tested on about this many rows, spread over the file.
SAMPLE_ROWS = 10_000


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
    convention = context.facts.get("format")
    if convention == "konect" and 2 <= width <= 4:
        order = ["source", "target", "weight", "_"][:width]
    elif width == 5 and numeric(4):
        order = NATIVE
    elif width == 4 and convention == "multiplex.edges":
        order = ["layer", "source", "target", "weight"]
    elif width == 4:
        if _is_plainly_native([{row.fields[i].strip() for row in rows} for i in range(4)]):
            order = NATIVE[:4]
    elif width == 2 or (width == 3 and numeric(2) and convention != "multiplex.edges"):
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
    if width in (3, 4) and convention not in ("konect", "multiplex.edges"):
        context.notes.append(f"no header; read as --columns {','.join(order)}")
    roles = complete({role: index for index, role in enumerate(order)}, context.name)
    if width > 2 and _counts_up(rows, 0) and not _counts_up(rows[:-1], roles["target"]):
        remedy = "if it holds row numbers, start --columns with _"
        context.notes.append(
            Caution(f"the first column counts up, and is read as {order[0]}; {remedy}")
        )
    return roles


def doubt_native_order(arcs: Arcs, context: Context) -> None:
    """Warn where five unnamed columns make far more sense in another order.

    In the right order, most arcs stay within a layer, or at least layers are fewer than nodes.
    """
    rows = slice(None, None, max(1, len(arcs.source) // SAMPLE_ROWS))

    def share_equal(layer: Ints, node: Ints) -> float:
        same = call("equal", take(arcs.layers, layer[rows]), take(arcs.nodes, node[rows]))
        return float(to_numpy(same).mean())

    within_layer = np.mean(arcs.source_layer[rows] == arcs.target_layer[rows])
    within_node = np.mean(arcs.source[rows] == arcs.target[rows])
    nodes, layers = len(arcs.nodes), len(arcs.layers)
    if within_layer >= 0.5:
        return
    if share_equal(arcs.target_layer, arcs.target) > 0.5 + within_layer:
        order = "source,target,source_layer,target_layer,weight"
    elif share_equal(arcs.source_layer, arcs.source) > 0.5 + within_layer:
        order = "source_layer,target_layer,source,target,weight"
    elif (layers >= nodes and within_node > 0.25 + within_layer) or layers >= 3 * nodes:
        order = "source_layer,source,target_layer,target,weight"
    else:
        return
    context.notes.append(
        Caution(
            f"read in the native order, this has {counted(nodes, 'node')} in "
            f"{counted(layers, 'layer')} and {within_layer:.0%} of its arcs within a layer; "
            f"--columns {order} looks more plausible (--columns {','.join(NATIVE)} confirms ours)"
        )
    )
