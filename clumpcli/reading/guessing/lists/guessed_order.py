"""Guess the column roles of a file without a header, or ask the user if they are ambiguous."""

from collections.abc import Mapping, Sequence
from itertools import pairwise

from clumpcli.notes import Notes
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import NATIVE, Roles, complete
from clumpcli.reading.cells.table_shape import column_of
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.lists.contents import ColumnSample, is_numeric
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import counted, quoted

READINGS = {
    3: {
        "layer,source,target": "layer first",
        "source,target,layer": "layer last",
        "source,target,weight": "one weighted layer",
        "source,target,time": "events; add a --window",
        "time,source,target": "events; add a --window",
        "source,target,_": "ignore the third",
    },
    4: {
        "layer,source,target,weight": "De Domenico's multiplex",
        "source,target,weight,layer": "Netzschleuder",
        "source,target,layer,weight": "multinet",
        "source,source_layer,target,target_layer": "native, no weights",
        "source_layer,source,target_layer,target": "Infomap, no weights",
        "source,target,source_layer,target_layer": "nodes first, no weights",
        "source,target,weight,time": "KONECT, SNAP; --window makes layers of the times",
        "source,target,weight,_": "one layer; ignore the fourth",
    },
}


def _is_plainly_native(columns: Sequence[set[str]]) -> bool:
    """Return whether columns 1 and 3 are clearly nodes, and columns 2 and 4 layers.

    Each pair must overlap, with fewer layers than nodes, no label in both, and not only numbers.
    """
    source, source_layer, target, target_layer = columns
    nodes, layers = source | target, source_layer | target_layer
    is_paired = bool(source & target and source_layer & target_layer) and nodes.isdisjoint(layers)
    return is_paired and len(layers) < len(nodes) and not all(map(is_number, nodes | layers))


def _counts_up(rows: Sequence[Record], index: int) -> bool:
    """Return whether a column counts up from 0, 1 or 2, like row numbers or the nodes of a path."""
    numbers = [row.fields[index].strip() for row in rows]
    runs = ([str(start + step) for step in range(len(rows))] for start in range(3))
    return len(rows) >= 10 and numbers[0] in "012" and numbers in runs


def _is_supported(order: str, columns: Sequence[ColumnSample]) -> bool:
    """Return whether the columns' values could play the roles in `order`."""
    by_role = dict(zip(order.split(","), columns, strict=True))
    layers = [column for role, column in by_role.items() if "layer" in role]
    return (
        by_role["source"].has_numbers == by_role["target"].has_numbers
        and by_role["source"].may_share_nodes_with(by_role["target"])
        and all(layer.has_labels and (layer.has_categories or layer.has_ids) for layer in layers)
        and (len(layers) < 2 or not layers[0].distinct.isdisjoint(layers[1].distinct))
        and (
            "weight" not in by_role
            or (by_role["weight"].has_numbers and not by_role["weight"].has_times)
        )
        and ("time" not in by_role or by_role["time"].has_times)
    )


def _ambiguous_order_error(rows: Sequence[Record], width: int, line: int) -> ReadError:
    columns = [ColumnSample(rows, index) for index in range(width)] if width in READINGS else []
    readings = {
        order: description
        for order, description in READINGS.get(width, {}).items()
        if _is_supported(order, columns)
    }
    in_network = any(one.overlap(other) for one, other in pairwise(columns))
    cause = f"{counted(width, 'column')} without a header can be read in several ways"
    cause += f", as in {quoted(rows[0].text)}" if rows else ""
    if readings:
        choices = (f"\n  --columns {order:40} {meaning}" for order, meaning in readings.items())
        remedy = f"add a header, or say which is meant:{''.join(choices)}"
    else:
        roles = "source, target, layer, weight, time, or _ to skip it"
        remedy = f"add a header, or give --columns a role for each: {roles}"
    return ReadError(cause, remedy, line, in_network=in_network)


def _time_stamp_warnings(rows: Sequence[Record]) -> Notes:
    """Warn if the first or the last of three columns seems to hold times."""
    notes = Notes()
    for index, order, role in (
        (2, "source,target,time", "weights"),
        (0, "time,source,target", "nodes"),
    ):
        column = ColumnSample(rows, index)
        if column.has_times and not ColumnSample(rows, 1).has_times:
            notes.warn(
                f"times-as-{role}",
                f"column {index + 1} is read as {role} but looks like time stamps",
                f"if so, give it the role time: --columns {order} {column.window_advice}",
            )
    return notes


def _evident_order(rows: Sequence[Record], width: int) -> Sequence[str]:
    """Return the roles of the columns if only one order is likely, and otherwise none."""

    def is_weights(index: int) -> bool:
        is_half = 2 * sum(is_number(row.fields[index]) for row in rows) >= len(rows)
        return is_half or is_numeric(column_of(rows, index))

    if width == 2 or (width == 3 and is_weights(2)):
        return ("source", "target", "weight")[:width]
    if width == 4:
        columns = [{row.fields[index].strip() for row in rows} for index in range(4)]
        return NATIVE[:4] if _is_plainly_native(columns) else ()
    return NATIVE if width == 5 and is_weights(4) else ()


def guess_roles(
    rows: Sequence[Record], width: int, line: int, usual_orders: Mapping[int, Sequence[str]]
) -> tuple[Roles, Notes]:
    """Return the roles of unnamed columns: those that are usual in the format, or else a guess."""
    if width < 2:
        cause = "the rows have fewer than two fields, or broken quotes"
        raise ReadError(cause, "give an edge list, or check --delimiter", line)
    is_usual = width in usual_orders
    order = usual_orders[width] if is_usual else _evident_order(rows, width)
    if not order:
        raise _ambiguous_order_error(rows, width, line)
    roles = complete({role: index for index, role in enumerate(order)})

    notes = Notes()
    if width in (3, 4) and not is_usual:
        notes.add("no-header", f"no header; read as --columns {','.join(order)}")
    if width == 3 and not is_usual:
        notes += _time_stamp_warnings(rows)
    if width > 2 and _counts_up(rows, 0) and not _counts_up(rows[:-1], roles["target"]):
        text = f"the first column counts up, and is read as {order[0]}"
        notes.warn("row-numbers-as-nodes", text, "if it holds row numbers, start --columns with _")
    return roles, notes
