"""Finding rows in which no label is at both ends, as when people are linked to events."""

import re

import numpy as np

from clumpcli.reading.arcs import Arcs, counts_by_block
from clumpcli.reading.checking.remarks import Remark, Remarks
from clumpcli.reading.vertices import VertexRows
from clumpcli.support.arrays import Mask, take
from clumpcli.wording import quoted

SAMPLE_ROWS = 10_000
# A smaller network needs no reason to have no triangle.
FEWEST_ROWS = FEWEST_NODES = 3
ONE_TARGET_A_ROW = "give each target a row of its own"


def _two_mode_blocks(rows: VertexRows, step: int) -> tuple[Mask, Mask]:
    """Judge by every `step`-th row. Return the blocks that seem two-mode, and the linked nodes."""
    node_of = rows.vertices.node_of
    is_source, is_target = np.zeros((2, len(rows.vertices.node_codes)), np.bool_)
    is_source[node_of.take(rows.source[::step])] = True
    is_target[node_of.take(rows.target[::step])] = True
    at_both_ends = counts_by_block(is_source & is_target, rows.vertices.node_starts)
    is_large_enough = np.diff(rows.starts) >= FEWEST_ROWS
    return np.equal(at_both_ends, 0) & is_large_enough, is_source | is_target


def _remedy(source: str, target: str) -> str:
    if re.fullmatch(r"c?[\[({].*[\])}]", target):
        return f"if {quoted(target)} is a list, {ONE_TARGET_A_ROW}"
    return (
        f"if {quoted(source)} and {quoted(target)} are two kinds of node, project the network "
        "onto one kind first, and otherwise check that both ends are named alike"
    )


def two_modes(_: Arcs, rows: VertexRows) -> Remarks:
    """Find the blocks in which no label is both a source and a target, in any layers."""
    step = max(1, len(rows.source) // SAMPLE_ROWS)
    is_two_mode, is_linked = _two_mode_blocks(rows, step)
    if step > 1 and is_two_mode.any():  # a sample can only rule it out
        is_two_mode, is_linked = _two_mode_blocks(rows, 1)
    if not is_two_mode.any():
        return
    vertices = rows.vertices
    is_two_mode &= np.array(counts_by_block(is_linked, vertices.node_starts)) >= FEWEST_NODES
    blocks = np.flatnonzero(is_two_mode)
    sources, targets = (
        take(vertices.node_labels, vertices.node_of[end[rows.starts[blocks]]]).to_pylist()
        for end in (rows.source, rows.target)
    )
    text = "no label is both a source and a target, so no three nodes form a triangle"
    for block, source, target in zip(blocks.tolist(), sources, targets, strict=True):
        yield block, Remark(text, _remedy(source, target))
