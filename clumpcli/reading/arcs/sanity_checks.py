"""Checks for signs of a misreading that show only once the whole input is read."""

import re

import numpy as np

from clumpcli.notes import Count, Notes
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.chosen_names import flag_with_names
from clumpcli.reading.cells.weights import BLANK_CELLS, missing_flag
from clumpcli.reading.columns.roles import NATIVE
from clumpcli.reading.context import Context
from clumpcli.support.arrays import (
    Ints,
    is_among,
    matches,
    select,
    strings,
    take,
    text_bytes,
    to_numpy,
)
from clumpcli.support.arrow import call
from clumpcli.wording import counted, listed, pasteable, quoted

# Other column orders are tested on about this many rows, spread over the file.
SAMPLE_ROWS = 10_000
MIN_COMPOUND_LABELS = 9
FEWEST_COUNTED_ROWS = 5
NOBODY = "(?i)^({}|-1|-9+)$".format("|".join(map(re.escape, sorted(BLANK_CELLS - {""}))))


def _check_native_order(arcs: Arcs, notes: Notes) -> None:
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
    notes.warn(
        "column-order",
        f"read in the native order, this has {counted(nodes, 'node')} in "
        f"{counted(layers, 'layer')} and {within_layer:.0%} of its arcs within a layer",
        f"--columns {order} looks more plausible (--columns {','.join(NATIVE)} confirms ours)",
    )


def _check_marks_for_nobody(arcs: Arcs, context: Context) -> None:
    """Warn of a target such as NA or -99 that is never a source, and so may stand for nobody."""
    options, is_roster = context.options, context.row_format.has_several_targets
    suspects = np.flatnonzero(matches(arcs.nodes, NOBODY + "|^0$" * is_roster)).tolist()
    if not suspects:
        return
    targets = arcs.target if arcs.weight is None else arcs.target[arcs.weight != 0]
    only_targets = [code for code in suspects if code in targets and code not in arcs.source]
    declared = [] if context.declared.nodes is None else context.declared.nodes.to_pylist()
    labels = {arcs.nodes[code].as_py() for code in only_targets}
    if marks := sorted(labels.difference(declared, options.drop_nodes or ())):
        if is_roster:
            flag = missing_flag([*(options.missing or ()), *marks])
        else:
            flag = flag_with_names("--drop-nodes", [*(options.drop_nodes or ()), *marks])
        text = f"read {listed(marks)} as a node"
        context.notes.warn("padding-as-node", text, f"if that means no neighbour, pass {flag}")


def _check_row_of_counts(arcs: Arcs, context: Context) -> None:
    """Warn if the first row, as in "34 78", may count the nodes and the rows below it."""
    rows = len(arcs.source) - 1
    source, target = int(arcs.source[0]), int(arcs.target[0])
    nodes, stated_rows = arcs.nodes[source].as_py(), arcs.nodes[target].as_py()
    if rows < FEWEST_COUNTED_ROWS or stated_rows != str(rows) or not nodes.isdecimal():
        return
    if int(nodes) >= len(arcs.nodes) - 2 and (rows > int(nodes) or target not in arcs.source):
        context.notes.warn(
            "counts-as-arc",
            f"read the first row as an arc, though it may count {nodes} nodes and {rows} arcs",
            f"if so, pass --skip-lines {arcs.line_of(0)}",
        )


def check_reading(arcs: Arcs, context: Context) -> None:
    found, notes = context.found, context.notes
    columns = found.columns or {}
    if "columns" in found.guessed and len({column["position"] for column in columns.values()}) == 5:
        _check_native_order(arcs, context.notes)
    if found.shape == "edge list" or context.row_format.has_several_targets:
        _check_marks_for_nobody(arcs, context)
    if found.shape == "edge list" and found.header is False and len(columns) == 2:
        _check_row_of_counts(arcs, context)
    if found.header and columns and not context.direction.has_parallel_edges:
        names = [columns[role]["name"] for role in ("source", "target")]
        nodes = select(arcs.nodes, is_among(arcs.nodes, strings(names))).to_pylist()
        if len(nodes) == 2:
            advice = "is the header repeated?"
            if context.options.header is None:
                advice += " If that row is an arc, pass --no-header"
            notes.warn("repeated-header", f"{listed(names)} are also nodes", advice)
        elif nodes and context.options.header is None:
            notes.add(
                "header-is-node",
                f"{listed(nodes)} is in the header and a node",
                "--no-header reads that row as an arc",
            )
    suspects = [labels for labels in (arcs.nodes, arcs.layers) if ord("\n") in text_bytes(labels)]
    if broken := sum(int(matches(labels, "\n").sum()) for labels in suspects):
        notes.add(
            "line-breaks",
            "found line breaks in {}",
            "check that quotes pair up",
            Count(broken, "label"),
        )


def check_compound_labels(arcs: Arcs, context: Context) -> None:
    """Suggest --split-labels if a matrix's labels pair nodes with layers, as ITA_c12 does."""
    if arcs.has_layers or not context.row_format.is_matrix or len(arcs.nodes) < MIN_COMPOUND_LABELS:
        return
    labels = arcs.nodes.to_pylist()
    for separator in (
        separator for separator in "_:@.|-" if all(label.count(separator) == 1 for label in labels)
    ):
        left, right = (
            len(set(side)) for side in zip(*(x.split(separator) for x in labels), strict=True)
        )
        if min(left, right) > 2 and len(labels) >= 0.9 * left * right:
            context.notes.add(
                "compound-labels",
                f"labels such as {quoted(labels[0])} pair {left:,} names with {right:,}",
                "if the second are layers, pass --split-labels "
                f"{pasteable(f'{{node}}{separator}{{layer}}')}",
            )
