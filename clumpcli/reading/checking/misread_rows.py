"""Signs that the columns or the first row of an edge list were misread, once all of it is read."""

from collections.abc import Iterator

import numpy as np

from clumpcli.reading.arcs import Arcs, block_slices, blocks_with
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.checking import BlockNotes, Remark, Remarks
from clumpcli.reading.layout import ListLayout
from clumpcli.support.arrays import (
    Ints,
    call,
    is_among,
    select,
    strings,
    take,
    text_bytes,
    to_numpy,
)
from clumpcli.wording import counted, listed

# Other column orders are tested on about this many rows, spread over the file.
SAMPLE_ROWS = 10_000
FEWEST_COUNTED_ROWS = 5


def unused_columns(arcs: Arcs) -> BlockNotes:
    """Note the ignored columns that may hold weights, layers, times or direction."""
    layout = arcs.layout
    if not isinstance(layout, ListLayout) or not layout.unused:
        return
    from clumpcli.reading.checking.unused_columns import unused_column_notes

    for block, reading in enumerate(arcs.readings):
        row_count = int(arcs.starts.rows[block + 1] - arcs.starts.rows[block])
        for note in unused_column_notes(layout, reading.first_rows, row_count, arcs.options):
            yield block, note


def _likelier_order(arcs: Arcs, rows: slice, nodes: int, layers: int, within: float) -> str | None:
    """Return another order of the columns. `within` is the share of `rows` within a layer."""

    def share_equal(layer: Ints, node: Ints) -> float:
        same = call("equal", take(arcs.layers, layer[rows]), take(arcs.nodes, node[rows]))
        return float(to_numpy(same).mean())

    if share_equal(arcs.target_layer, arcs.target) > 0.5 + within:
        return "source,target,source_layer,target_layer,weight"
    if share_equal(arcs.source_layer, arcs.source) > 0.5 + within:
        return "source_layer,target_layer,source,target,weight"
    within_node = np.mean(arcs.source[rows] == arcs.target[rows])
    if (layers >= nodes and within_node > 0.25 + within) or layers >= 3 * nodes:
        return "source_layer,source,target_layer,target,weight"
    return None


def other_column_order(arcs: Arcs) -> Remarks:
    """Find five unnamed columns that make far more sense in an order other than the native one.

    In the right order, most arcs stay within a layer, or at least layers are fewer than nodes.
    """
    findings = arcs.readings[0].findings
    positions = {column["position"] for column in (findings.columns or {}).values()}
    if "columns" not in findings.guessed or len(positions) != len(NATIVE):
        return
    starts = arcs.starts
    node_counts, layer_counts = np.diff(starts.nodes).tolist(), np.diff(starts.layers).tolist()
    for block, rows in enumerate(block_slices(starts.rows)):
        sample = slice(rows.start, rows.stop, max(1, (rows.stop - rows.start) // SAMPLE_ROWS))
        is_within = arcs.source_layer[sample] == arcs.target_layer[sample]
        within = np.count_nonzero(is_within) / len(is_within)
        nodes, layers = node_counts[block], layer_counts[block]
        if within < 0.5 and (order := _likelier_order(arcs, sample, nodes, layers, within)):
            text = (
                f"read in the native order, this has {counted(nodes, 'node')} in "
                f"{counted(layers, 'layer')} and {within:.0%} of its arcs within a layer"
            )
            ours = f"--columns {','.join(NATIVE)} confirms ours"
            yield block, Remark(text, f"--columns {order} looks more plausible ({ours})")


def row_of_counts(arcs: Arcs) -> Remarks:
    """Find a first row, such as "34 78", that may count the nodes and the rows below it."""
    findings = arcs.readings[0].findings
    if (
        findings.shape != "edge list"
        or findings.header is not False
        or len(findings.columns or {}) != 2
    ):
        return
    starts = arcs.starts.rows
    first_targets = take(arcs.nodes, arcs.target[starts[:-1]]).to_pylist()
    for block, rows in enumerate((np.diff(starts) - 1).tolist()):
        if rows < FEWEST_COUNTED_ROWS or first_targets[block] != str(rows):
            continue
        own = arcs.block(block)
        nodes = own.nodes[int(own.source[0])].as_py()
        if not nodes.isdecimal() or int(nodes) < len(own.nodes) - 2:
            continue
        if rows > int(nodes) or own.target[0] not in own.source:
            text = (
                f"read the first row as an arc, though it may count {nodes} nodes and {rows} arcs"
            )
            yield block, Remark(text, f"if so, pass --skip-lines {own.reading.line_of(0)}")


def _names_of_ends(arcs: Arcs) -> list[str]:
    """Return what the header calls the source and the target, if there is a header."""
    findings = arcs.readings[0].findings
    if not findings.header or not findings.columns or arcs.stated.has_parallel_edges:
        return []
    return [findings.columns[role]["name"] for role in ("source", "target")]


def _nodes_named(names: list[str], arcs: Arcs) -> Iterator[tuple[int, list[str]]]:
    """Yield each block that has nodes of these names, with those nodes."""
    if not names:
        return
    characters = text_bytes(arcs.nodes).tobytes()
    if not any(name.encode(errors="backslashreplace") in characters for name in names):
        return
    is_named = is_among(arcs.nodes, strings(names))
    for block, nodes in blocks_with(is_named, arcs.starts.nodes):
        yield block, select(arcs.nodes[nodes], is_named[nodes]).to_pylist()


def repeated_header(arcs: Arcs) -> Remarks:
    """Find the names of both ends among the nodes."""
    names = _names_of_ends(arcs)
    advice = "is the header repeated?"
    if arcs.options.header is None:
        advice += " If that row is an arc, pass --no-header"
    for block, nodes in _nodes_named(names, arcs):
        if len(nodes) == 2:
            yield block, Remark(f"{listed(names)} are also nodes", advice)


def header_is_node(arcs: Arcs) -> Remarks:
    """Find a node in a first row that was only guessed to be a header."""
    if arcs.options.header is None:
        for block, nodes in _nodes_named(_names_of_ends(arcs), arcs):
            text = f"{listed(nodes)} is in the header and a node"
            yield block, Remark(text, "--no-header reads that row as an arc")
