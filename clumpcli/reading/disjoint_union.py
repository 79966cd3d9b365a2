"""Reading many small edge lists that share a header as the separate blocks of one network.

A file with a self-loop, a repeated arc or anything else that needs a rule or a warning is marked
as not sound. The caller then reads it alone, so that it gets its notes.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import link
from clumpcli.network import INTEGER, Network, label_order
from clumpcli.notes import Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.direction import unequal_note
from clumpcli.reading.arcs.false_arcs import FEWEST_TWO_MODE_ROWS, nodes_at_both_ends
from clumpcli.reading.arcs.missing_codes import is_usual_code, missing_codes
from clumpcli.reading.arcs.one_way_layers import PairCounts, one_way_layers_note, one_way_note
from clumpcli.reading.arcs.summing_nodes import Flows, summing_nodes
from clumpcli.reading.cells.weights import SMALLEST
from clumpcli.reading.concatenation import read_concatenated
from clumpcli.support.arrays import Floats, Ints, Mask, matches, take
from clumpcli.support.sorting import factorize, starts_of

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


def _needs_warning(union: DisjointUnion, flows: Flows, rows: Ints) -> Mask:
    """Return which files are two-mode, or have codes among their weights or a node of totals."""
    network, block_of_node = union.network, union.block_of_node
    at_both_ends = np.flatnonzero(nodes_at_both_ends(flows.sender, flows.receiver, network.node_of))
    is_two_mode = np.bincount(block_of_node[at_both_ends], minlength=len(rows)) == 0
    needs_warning: Mask = is_two_mode & (rows >= FEWEST_TWO_MODE_ROWS)
    if not network.weighted:
        return needs_warning
    totals = summing_nodes(flows, network.node_of, network.layer_of, network.undirected)
    needs_warning[block_of_node[totals]] = True
    row_ends = np.cumsum(rows)
    for place, heaviest in enumerate(union.heaviest.tolist()):
        if is_usual_code(heaviest):
            own = slice(row_ends[place] - rows[place], row_ends[place])
            ends = flows.sender[own], flows.receiver[own]
            needs_warning[place] |= bool(missing_codes(*ends, flows.weight[own], network.layer_of))
    return needs_warning


def _note_one_way_arcs(union: DisjointUnion, has_two_way_pair: Mask) -> None:
    """Add the note for each file in which no arc has a reverse, or no arc of some layers."""
    for place in np.flatnonzero(~has_two_way_pair):
        union.notes[place].append(one_way_note(is_matrix=False))
    bounds = starts_of(union.block_of_layer, len(union.notes))
    if len(layered := np.flatnonzero(has_two_way_pair & (np.diff(bounds) > 1))):
        counts, labels = PairCounts.of(union.network), union.network.layers
        for place in layered:
            own = slice(bounds[place], bounds[place + 1])
            layers = PairCounts(counts.linked[own], counts.two_way[own]).one_way_layers()
            if names := [labels[own.start + layer] for layer in layers]:
                union.notes[place].append(one_way_layers_note(names))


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
    union = DisjointUnion(network, block_of_node, block_of_layer, heaviest, is_sound, notes)
    union.is_sound &= ~_needs_warning(union, Flows(source, target, weight), rows)
    if not (options.undirected or options.directed):
        _note_one_way_arcs(union, two_way > 0)
    return union
