"""Warnings about rows that parse as arcs but mean something else: codes, totals, memberships."""

import re
from functools import cache
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Note, warning
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.chosen_names import flag_with_names
from clumpcli.reading.arcs.direction import VertexRows
from clumpcli.reading.arcs.missing_codes import missing_codes
from clumpcli.reading.arcs.summing_nodes import Flows, sampling_step, summing_nodes
from clumpcli.reading.context import Context
from clumpcli.support.arrays import (
    Floats,
    Ints,
    Mask,
    is_among,
    matches,
    select,
    strings,
    take,
    text_bytes,
)
from clumpcli.wording import joined, listed, quoted

SAMPLE_ROWS = 10_000
LIST_MARKS = ",;|"
LISTS_CHECKED = 100
FEWEST_TWO_MODE_ROWS = 3
ONE_TARGET_A_ROW = "give each target a row of its own"


class Vertices(NamedTuple):
    """The vertices of the kept rows, in the order of their layers."""

    nodes: Ints  # the codes in use
    layers: Ints
    node_of: Ints  # each vertex's position in `nodes`
    layer_of: Ints


def nodes_at_both_ends(source: Ints, target: Ints, node_of: Ints) -> Mask:
    """Return which nodes are both a source and a target, in any layers."""
    is_source, is_target = np.zeros((2, int(node_of.max()) + 1), np.bool_)
    is_source[node_of.take(source)] = is_target[node_of.take(target)] = True
    return np.logical_and(is_source, is_target)


def is_two_mode(rows: VertexRows, node_of: Ints) -> bool:
    """Return whether no label is both a source and a target. A sample mostly settles it."""
    sample = slice(None, None, max(1, len(rows.source) // SAMPLE_ROWS))
    if len(rows.source) < FEWEST_TWO_MODE_ROWS or node_of.max() < 2:  # too small to need a reason
        return False
    return not any(
        nodes_at_both_ends(rows.source[part], rows.target[part], node_of).any()
        for part in (sample, slice(None))
    )


def warn_of_two_modes(first_row: pa.Array, context: Context) -> None:
    source, target = first_row.to_pylist()
    if re.fullmatch(r"c?[\[({].*[\])}]", target):
        remedy = f"if {quoted(target)} is a list, {ONE_TARGET_A_ROW}"
    else:
        remedy = (
            f"if {quoted(source)} and {quoted(target)} are two kinds of node, project the network "
            "onto one kind first, and otherwise check that both ends are named alike"
        )
    text = "no label is both a source and a target, so no three nodes form a triangle"
    context.notes.warn("two-mode", text, remedy)


def check_lists(labels: pa.Array, context: Context) -> None:
    """Warn if labels such as `Bob;Eve` are lists of other nodes."""
    characters = text_bytes(labels)
    if not any(ord(mark) in characters for mark in LIST_MARKS):
        return
    suspects = select(labels, matches(labels, f"[{LIST_MARKS}]"))[:LISTS_CHECKED].to_pylist()
    members = {
        label: [piece.strip(" []'\"") for piece in re.split(f"[{LIST_MARKS}]", label)]
        for label in suspects
    }
    pieces = strings(piece for each in members.values() for piece in each)
    nodes = set(select(labels, is_among(labels, pieces)).to_pylist())
    lists = [label for label, each in members.items() if nodes.issuperset(each)]
    if 2 * len(lists) > len(suspects):
        text = f"labels such as {quoted(lists[0])} are lists of other nodes, but were read as nodes"
        context.notes.warn("listed-nodes", text, ONE_TARGET_A_ROW)


def _codes_warning(codes: list[int], context: Context) -> Note:
    words, given = list(map(str, codes)), context.options.missing
    flag = (
        flag_with_names("--missing", [*given, *words]) if given else f"--missing {','.join(words)}"
    )
    return warning(
        "missing-codes",
        f"read {joined(words)} as weight{'s' * (len(words) > 1)}, though such numbers, far from "
        "all the others, are often codes for a missing value",
        f"if so, pass {flag}",
    )


def _loop_weights(arcs: Arcs, vertices: Vertices) -> Floats:
    """Return the weight of the self-loops at each vertex."""
    node, layer = vertices.nodes[vertices.node_of], vertices.layers[vertices.layer_of]
    assert arcs.weight is not None
    loops = np.flatnonzero((arcs.source == arcs.target) & (arcs.source_layer == arcs.target_layer))
    layers = np.concatenate([layer, arcs.source_layer[loops]], dtype=np.int64)
    cells = layers * len(arcs.nodes) + np.concatenate([node, arcs.source[loops]])
    distinct, place = np.unique(cells, return_inverse=True)
    sums = np.bincount(place[len(node) :], arcs.weight[loops], len(distinct))
    return sums[place[: len(node)]].astype(np.float64)


def check_weights(rows: VertexRows, arcs: Arcs, vertices: Vertices, context: Context) -> None:
    """Warn of codes among the weights, or else of a node that sums the rest."""
    nodes, _, node_of, layer_of = vertices
    if codes := missing_codes(rows.source, rows.target, rows.weight, layer_of):
        context.notes.append(_codes_warning(codes, context))
        return

    @cache
    def loop_weights() -> Floats | float:
        return _loop_weights(arcs, vertices) if context.found.self_loops else 0.0

    flows = Flows(rows.source, rows.target, rows.weight)
    is_undirected = rows.two_way is not None or context.options.symmetry_rule is not None
    step = sampling_step(len(rows.source), len(node_of))
    if totals := summing_nodes(flows, node_of, layer_of, is_undirected, loop_weights, step):
        names = take(arcs.nodes, nodes[totals]).to_pylist()
        flag = flag_with_names("--drop-nodes", [*(context.options.drop_nodes or ()), *names])
        context.notes.warn(
            "summing-nodes",
            f"the weights of {listed(names)} are the sums of the other nodes' weights",
            f"if they are totals, pass {flag}",
        )
