"""The rows that are kept, as arcs between vertices. A vertex is a node in a layer."""

from bisect import bisect_left
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.network import INTEGER, label_order
from clumpcli.reading.arcs import Arcs, StackedLayers, block_of_each
from clumpcli.reading.cells.labels import distinct_labels
from clumpcli.support.arrays import Floats, Ints, Mask, as_integers, matches, select, take
from clumpcli.support.data_classes import frozen
from clumpcli.support.sorting import factorize, index_type, look_up, sort_stably, starts_of
from clumpcli.support.threads import chunk_slices, ordered_map, run_all, threads_for


@frozen
class Vertices:
    """The nodes and layers that remain, and their vertices, ordered by layer and then by node."""

    node_labels: pa.Array
    layer_labels: pa.Array
    node_codes: Ints  # each node's code in the `Arcs`
    layer_codes: Ints
    node_of: Ints  # each vertex's position in `node_labels`
    layer_of: Ints
    node_starts: Ints  # the first node of each block, and then the total
    block_of_layer: Ints

    def __len__(self) -> int:
        return len(self.node_of)

    @cached_property
    def starts_by_layer(self) -> Ints:
        """The first vertex of each layer, and then the total."""
        return np.searchsorted(self.layer_of, np.arange(len(self.layer_codes) + 1))

    @cached_property
    def layer_starts(self) -> Ints:
        """The first layer of each block, and then the total."""
        return starts_of(self.block_of_layer, len(self.node_starts) - 1)

    @cached_property
    def starts(self) -> Ints:
        """The first vertex of each block, and then the total."""
        return self.starts_by_layer[self.layer_starts]


class VertexRows(NamedTuple):
    """The rows that are kept, as arcs between vertices."""

    source: Ints
    target: Ints
    weight: Floats
    two_way: Mask | None  # the rows that stand for both arcs; None if none does
    starts: Ints  # the first row of each block, and then the total
    vertices: Vertices

    def by_input(self, stacked: StackedLayers) -> "VertexRows":
        """Return the rows of a stack with a block for each input, which has its own nodes.

        The vertices keep their numbers, so those of one block may not follow each other.
        """
        whole, inputs = self.vertices, np.arange(len(stacked.input_names) + 1)
        input_of_layer = stacked.input_of[whole.layer_codes]
        input_of_vertex = input_of_layer[whole.layer_of]
        count = len(whole.node_codes)
        copies, node_of = factorize([input_of_vertex * count + whole.node_of])
        input_of_node, nodes = np.divmod(copies, count)
        vertices = replace(
            whole,
            node_labels=take(whole.node_labels, nodes),
            node_codes=whole.node_codes[nodes],
            node_of=node_of,
            node_starts=np.searchsorted(input_of_node, inputs),
            block_of_layer=input_of_layer,
        )
        # The rows are in the order of the inputs.
        starts = [bisect_left(self.source, at, key=input_of_vertex.item) for at in inputs.tolist()]
        return self._replace(starts=np.array(starts), vertices=vertices)


def _label_order_in_blocks(labels: pa.Array, starts: Ints) -> Ints:
    """Return the order of the labels by block, and within each as `label_order` gives it."""
    if len(starts) == 2:
        return label_order(labels)
    block = block_of_each(starts)
    if (integers := as_integers(labels)) is not None:
        return np.lexsort((integers, block))
    distinct, codes = distinct_labels(labels)
    is_integer = matches(distinct, INTEGER)
    rank_as_number = np.zeros(len(distinct), np.int64)
    rank_as_number[is_integer] = np.argsort(label_order(select(distinct, is_integer)))
    rank_as_text = np.argsort(label_order(distinct))
    has_text = np.bincount(block, ~is_integer[codes]) > 0
    rank = np.where(has_text[block], rank_as_text[codes], rank_as_number[codes])
    keys = block.astype(np.int64) * len(distinct) + rank
    return sort_stably(keys, len(starts) * len(distinct))


class _Remaining(NamedTuple):
    """The nodes, or the layers, that remain."""

    codes: Ints  # in their new order
    place: Ints  # each old code's position in `codes`
    starts: Ints  # the first position of each block, and then the total

    @classmethod
    def of(
        cls,
        labels: pa.Array,
        starts: Ints,
        in_use: Ints,
        keeps_all: bool,
        keeps_order: bool = False,
    ) -> "_Remaining":
        codes = np.flatnonzero(np.bincount(in_use, minlength=len(labels)) + keeps_all)
        starts = np.searchsorted(codes, starts)
        if not keeps_order:
            codes = codes[_label_order_in_blocks(take(labels, codes), starts)]
        place = np.full(len(labels), -1, np.int64)
        place[codes] = np.arange(len(codes))
        return cls(codes, place, starts)


def _distinct_ends(arcs: Arcs, keep: Mask) -> tuple[Ints, Ints, Ints]:
    """Return the node and the layer of each distinct end of the kept rows, and every end's number.

    The numbers of the sources come before those of the targets.
    """
    starts, layers = arcs.starts, np.arange(len(arcs.layers))
    # A layer meets only the nodes of its own block, so the cells of two layers never overlap.
    most_nodes = int(np.diff(starts.nodes).max())
    stride = most_nodes if np.diff(starts.layers).max() > 1 else 0
    first_cell = layers * stride + starts.nodes[block_of_each(starts.layers)]
    cell_type = index_type(int(first_cell[-1]) + most_nodes)

    def cells(part: tuple[Ints, Ints, slice]) -> Ints:
        node, layer, chunk = part
        chunk_cells = node[chunk]
        if stride:
            chunk_cells = np.multiply(layer[chunk], stride, dtype=cell_type) + chunk_cells
        return chunk_cells if keep[chunk].all() else chunk_cells[keep[chunk]]

    ends = (arcs.source, arcs.source_layer), (arcs.target, arcs.target_layer)
    parts = [(node, layer, chunk) for node, layer in ends for chunk in chunk_slices(len(keep))]
    distinct, numbers = factorize(list(ordered_map(cells, parts, threads_for(len(keep)))))
    layer_of = block_of_each(np.append(np.searchsorted(distinct, first_cell), len(distinct)))
    return distinct - layer_of * stride, layer_of, numbers.astype(np.int32, copy=False)


def number_vertices(
    arcs: Arcs, keep: Mask, all_nodes: bool, all_layers: bool
) -> tuple[Vertices, Ints, Ints]:
    """Return the vertices of the kept rows, and each of those rows' source and target.

    With `all_nodes` or `all_layers`, those that have no arcs remain too.
    """
    node_of, layer_of, ends = _distinct_ends(arcs, keep)
    starts = arcs.starts
    nodes = _Remaining.of(arcs.nodes, starts.nodes, node_of, all_nodes)
    layers = _Remaining.of(arcs.layers, starts.layers, layer_of, all_layers, arcs.is_timed)
    node_of, layer_of = nodes.place[node_of], layers.place[layer_of]

    order = sort_stably(layer_of * len(nodes.codes) + node_of, len(nodes.codes) * len(layers.codes))
    if (order[1:] < order[:-1]).any():
        renumbered = np.empty(len(order), np.int32)
        renumbered[order] = np.arange(len(order))
        run_all(lambda at: look_up(renumbered, ends[at], ends[at]), chunk_slices(len(ends)))
        node_of, layer_of = node_of[order], layer_of[order]
    vertices = Vertices(
        take(arcs.nodes, nodes.codes),
        take(arcs.layers, layers.codes),
        nodes.codes,
        layers.codes,
        node_of,
        layer_of,
        nodes.starts,
        block_of_each(layers.starts),
    )
    return vertices, ends[: len(ends) // 2], ends[len(ends) // 2 :]
