"""Many small edge lists with one header, read as the separate blocks of one network.

A file to which any rule applies is left out, to be read alone and get its notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import link
from clumpcli.network import INTEGER, Network, label_order
from clumpcli.notes import Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.direction import one_way_note, unequal_note
from clumpcli.reading.cells.weights import SMALLEST
from clumpcli.reading.concatenation import read_concatenated
from clumpcli.support.arrays import Floats, Ints, Mask, matches, take
from clumpcli.support.sorting import factorize

LIGHTEST = 1e-60  # as a share of the largest weight, which no weighting refuses


@dataclass
class DisjointUnion:
    """Each block has nodes and layers of its own, and weights divided by its largest."""

    network: Network
    block_of_node: Ints
    block_of_layer: Ints
    heaviest: Floats
    is_sound: Mask  # whether a block is what reading its file alone gives
    notes: list[list[Note]]


def _own_codes(
    labels: pa.Array, ends: Sequence[Ints], file: Ints, files: int
) -> tuple[pa.Array, Ints, Ints, Mask]:
    """Labels file by file, in order; their files; codes for `ends`; and whether that order holds.

    A file's labels go by number if all are integers, whatever those of the others are.
    """
    order = label_order(labels)
    rank = np.argsort(order)
    keys, codes = factorize([file * len(labels) + rank.take(end) for end in ends])
    file_of, place = np.divmod(keys, len(labels))
    is_text = ~matches(labels, INTEGER)
    has_text = np.bincount(file_of[is_text[order[place]]], minlength=files) > 0
    return take(labels, order[place]), file_of, codes, has_text | ~is_text.any()


def read_disjoint_union(
    header: bytes, texts: Sequence[bytes], options: ReadOptions
) -> DisjointUnion | None:
    if not (concatenated := read_concatenated(header, texts, options)):
        return None
    (arcs, context, rows), count = concatenated, len(texts)
    weight = np.ones(len(arcs.source)) if arcs.weight is None else arcs.weight
    file = np.arange(count).repeat(rows)
    nodes, block_of_node, node, nodes_hold = _own_codes(
        arcs.nodes, (arcs.source, arcs.target), file, count
    )
    ends = arcs.source_layer, arcs.target_layer
    layers, block_of_layer, layer, layers_hold = _own_codes(arcs.layers, ends, file, count)
    cells, vertices = factorize([layer.astype(np.int64) * len(nodes) + node])
    layer_of, node_of = np.divmod(cells, len(nodes))
    source, target = np.split(vertices, 2)
    is_arc = (source != target) & (weight != 0)
    pairs = link(source[is_arc], target[is_arc], weight[is_arc], len(cells), "first")

    block = block_of_layer[layer_of[pairs.tail]]
    is_two_way = pairs.two_way()
    linked, two_way, unequal = (
        np.bincount(block[which], minlength=count)
        for which in (slice(None), is_two_way, is_two_way & (pairs.forward != pairs.backward))
    )
    notes: list[list[Note]] = [[] for _ in texts]
    if options.undirected:
        pairs = pairs.symmetrised()
        for place in np.flatnonzero(unequal):
            notes[place].append(unequal_note(unequal[place]))
    elif not options.directed:
        for place in np.flatnonzero(two_way == 0):
            notes[place].append(one_way_note(is_matrix=False))
    first_rows = np.cumsum(rows) - rows
    heaviest = np.maximum(np.maximum.reduceat(weight, first_rows), SMALLEST)
    unit = heaviest[block_of_layer[layer_of[pairs.tail]]]
    pairs = replace(pairs, forward=pairs.forward / unit, backward=pairs.backward / unit)
    sequence = np.arange(len(layers))
    network = Network(
        "",
        nodes,
        layers,
        node_of,
        layer_of,
        pairs,
        sequence,
        bool(context.row_format.weighted),
        options.undirected,
    )
    is_sound = nodes_hold & layers_hold & (linked + two_way == rows)
    is_sound &= np.minimum.reduceat(weight, first_rows) / heaviest >= LIGHTEST
    return DisjointUnion(network, block_of_node, block_of_layer, heaviest, is_sound, notes)
