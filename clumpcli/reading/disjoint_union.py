"""Reading many small edge lists that share a header as the separate blocks of one network.

A file with a self-loop, a repeated arc or anything else that needs a rule is marked as not sound.
The caller then reads it alone, so that it gets its notes.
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

MIN_WEIGHT_RATIO = 1e-60  # every weighting accepts a weight this small relative to the largest


@dataclass
class DisjointUnion:
    """A network with a block for each file.

    Each block has its own nodes and layers, and its weights are divided by its largest weight.
    """

    network: Network
    block_of_node: Ints
    block_of_layer: Ints
    heaviest: Floats  # each block's largest weight, before that division
    is_sound: Mask  # whether each block equals the result of reading its file alone
    notes: list[list[Note]]


def _codes_per_file(
    labels: pa.Array, ends: Sequence[Ints], file: Ints, files: int
) -> tuple[pa.Array, Ints, Ints, Mask]:
    """Give each file its own sorted copy of the labels that it uses.

    Return those labels, the file of each, the new codes of `ends`, and whether each file's labels
    are in the order that reading it alone gives. They may not be if its labels are all integers,
    and so sort by number, while another file has text labels.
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
    nodes, block_of_node, node, nodes_in_order = _codes_per_file(
        arcs.nodes, (arcs.source, arcs.target), file, count
    )
    ends = arcs.source_layer, arcs.target_layer
    layers, block_of_layer, layer, layers_in_order = _codes_per_file(arcs.layers, ends, file, count)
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
    normalising_weight = heaviest[block_of_layer[layer_of[pairs.tail]]]
    pairs = replace(
        pairs,
        forward=pairs.forward / normalising_weight,
        backward=pairs.backward / normalising_weight,
    )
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
    is_sound = nodes_in_order & layers_in_order & (linked + two_way == rows)
    is_sound &= np.minimum.reduceat(weight, first_rows) / heaviest >= MIN_WEIGHT_RATIO
    return DisjointUnion(network, block_of_node, block_of_layer, heaviest, is_sound, notes)
