"""Leaving out the nodes that --drop-nodes names, as if the input had never held them."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.chosen_names import NameIndex
from clumpcli.reading.linking.reshaping import label_expression
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Mask, select
from clumpcli.wording import listed


def _node_index(labels: list[str], options: ReadOptions) -> NameIndex:
    """Index the labels. With --split-labels, a label also goes by the node within it."""
    index = NameIndex(options.ignore_case)
    names = list(enumerate(labels))
    if pattern := options.split_labels:
        matches = map(label_expression(pattern).fullmatch, labels)
        names += [(code, match["node"].strip()) for code, match in enumerate(matches) if match]
    index.add(names)
    return index


def _keep_rows(arcs: Arcs, rows: Mask) -> None:
    arcs.source, arcs.source_layer = arcs.source[rows], arcs.source_layer[rows]
    arcs.target, arcs.target_layer = arcs.target[rows], arcs.target_layer[rows]
    arcs.weight = None if arcs.weight is None else arcs.weight[rows]
    arcs.two_way = None if arcs.two_way is None else arcs.two_way[rows]
    lines = np.concatenate([np.asarray(lines, np.int64) for lines in arcs.reading.lines])
    arcs.reading.lines = [lines[rows]]


def drop_nodes(arcs: Arcs) -> None:
    """Remove the named nodes and their rows. A node that is only declared may be named too."""
    count, reading = len(arcs.nodes), arcs.reading
    labels = (
        arcs.nodes if reading.left_out is None else pa.concat_arrays([arcs.nodes, reading.left_out])
    )
    index = _node_index(labels.to_pylist(), arcs.options)
    chosen = index.resolve(arcs.options.drop_nodes or (), "--drop-nodes", "node", labels)
    arcs.options = replace(arcs.options, drop_nodes=tuple(chosen))
    stays = np.ones(len(labels), np.bool_)
    stays[[code for codes in chosen.values() for code in codes]] = False

    rows = stays[arcs.source] & stays[arcs.target]
    if not rows.any():
        raise ReadError(f"no arcs are left without {listed(chosen)}", "check --drop-nodes")
    dropped = len(rows) - int(np.count_nonzero(rows))
    reading.found.rows += dropped
    reading.notes.add(
        "dropped-nodes", f"dropped {{}} to or from {listed(chosen)}", count=Count(dropped, "arc")
    )
    _keep_rows(arcs, rows)
    new_code = np.cumsum(stays, dtype=np.int32) - 1
    arcs.source, arcs.target = new_code[arcs.source], new_code[arcs.target]
    arcs.nodes = select(arcs.nodes, stays[:count])
    if reading.left_out is not None:
        reading.left_out = select(reading.left_out, stays[count:])
