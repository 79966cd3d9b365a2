"""Reading many small edge lists that share a header.

They are parsed and linked as one, and then cut into the networks that each would give alone.
"""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import Pairs, link
from clumpcli.findings import Findings
from clumpcli.network import INTEGER, Network, label_order
from clumpcli.notes import Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.direction import unequal_note
from clumpcli.reading.arcs.false_arcs import FEWEST_TWO_MODE_ROWS, nodes_at_both_ends
from clumpcli.reading.arcs.missing_codes import is_usual_code, missing_codes
from clumpcli.reading.arcs.one_way_layers import PairCounts, one_way_layers_note, one_way_note
from clumpcli.reading.arcs.summing_nodes import Flows, summing_nodes
from clumpcli.reading.concatenation import (
    Concatenation,
    read_concatenated,
)
from clumpcli.reading.text.source import Source
from clumpcli.support.arrays import Ints, Mask, matches, take
from clumpcli.support.sorting import factorize, starts_of


@dataclass
class DisjointUnion:
    """A network with a block of nodes and layers for each file."""

    network: Network
    block_of_node: Ints
    block_of_layer: Ints
    unequal_pairs: Ints  # in each block, before --undirected made them equal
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
    for place, heaviest in enumerate(np.maximum.reduceat(flows.weight, row_ends - rows).tolist()):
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


def _linked(concatenated: Concatenation, options: ReadOptions) -> DisjointUnion:
    (arcs, context, rows), count = concatenated, len(concatenated.rows)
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
    notes: list[list[Note]] = [[] for _ in rows]
    if options.undirected:
        pairs = pairs.symmetrised()
        for place in np.flatnonzero(unequal):
            notes[place].append(unequal_note(unequal[place]))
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
    union = DisjointUnion(network, block_of_node, block_of_layer, unequal, is_sound, notes)
    union.is_sound &= ~_needs_warning(union, Flows(source, target, weight), rows)
    if not (options.undirected or options.directed):
        _note_one_way_arcs(union, two_way > 0)
    return union


def _cut_apart(union: DisjointUnion) -> Iterator[dict[str, Any]]:
    """Yield the fields of a `Network` in which each block differs from the union."""
    network, pairs, count = union.network, union.network.pairs, len(union.is_sound)
    nodes, layers = starts_of(union.block_of_node, count), starts_of(union.block_of_layer, count)
    vertices = network.layer_starts()[layers]
    block, first_pair = union.block_of_layer[network.layer_of], pairs.start[vertices]
    node_of, layer_of = network.node_of - nodes[block], network.layer_of - layers[block]
    offsets = vertices[:-1].astype(np.int32).repeat(np.diff(first_pair))
    tail, head = pairs.tail - offsets, pairs.head - offsets
    ranges = (
        map(slice, starts.tolist(), starts[1:].tolist())
        for starts in (nodes, layers, vertices, first_pair)
    )
    for own_nodes, own_layers, own_vertices, own in zip(*ranges, strict=True):
        start = pairs.start[own_vertices.start : own_vertices.stop + 1] - own.start
        yield {
            "node_labels": network.node_labels[own_nodes],
            "layer_labels": network.layer_labels[own_layers],
            "node_of": node_of[own_vertices],
            "layer_of": layer_of[own_vertices],
            "pairs": Pairs(start, tail[own], head[own], pairs.forward[own], pairs.backward[own]),
            "layer_sequence": np.arange(own_layers.stop - own_layers.start),
        }


def _has_decimal_point(text: bytes, found: Findings) -> bool:
    if not (weight := (found.columns or {}).get("weight")):
        return False
    delimiter = (found.delimiter or "").encode()
    field = b"[^%b\\n]*" % delimiter
    return bool(re.search(b"\\n%b\\." % delimiter.join([field] * weight["position"]), text))


def _findings_alone(text: bytes, rows: int, shared: Findings, all_rows: int) -> dict[str, Any]:
    """Return what reading the file alone would have found, from what reading them all did."""
    assert shared.cells
    header_cells = text.count((shared.delimiter or "").encode(), 0, text.index(b"\n")) + 1
    weights = rows * shared.cells.get("weights", 0) // all_rows
    cells = {"names": (rows + 1) * header_cells - weights} | (
        {"weights": weights} if weights else {}
    )
    found = shared.as_dict() | {"rows": rows, "cells": cells}
    if not _has_decimal_point(text, shared):
        found |= {
            "decimal": None,
            "guessed": [what for what in shared.guessed if what != "decimal"],
        }
    return found


def read_lists(
    header: bytes, texts: dict[Source, bytes], options: ReadOptions
) -> Iterator[tuple[Source, Network]]:
    if not (concatenated := read_concatenated(header, list(texts.values()), options)):
        return
    union, shared, rows = (
        _linked(concatenated, options),
        concatenated.context.found,
        concatenated.rows,
    )
    shared.arcs_run = "from source to target"
    shared.direction = "undirected" if options.undirected else "directed"
    alike: dict[str, Any] = {
        "weighted": union.network.weighted,
        "undirected": options.undirected,
        "options": options,
    }
    for place, ((source, text), fields) in enumerate(
        zip(texts.items(), _cut_apart(union), strict=True)
    ):
        if not union.is_sound[place]:
            continue
        found = _findings_alone(text, int(rows[place]), shared, len(concatenated.arcs.source))
        if options.undirected:
            found["symmetrised"] = {"rule": "max", "unequal_pairs": int(union.unequal_pairs[place])}
        notes = tuple(union.notes[place])
        yield source, Network(source.name, **fields, **alike, reading=found, typed_notes=notes)
