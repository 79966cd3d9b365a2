"""Merging all the layers of a network into one, for --flatten."""

from dataclasses import replace

import numpy as np

from clumpcli.core.engine.pairs import link
from clumpcli.core.network import Network
from clumpcli.notes import Count
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.linking.direction import merge_repeats
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.vertices import VertexRows
from clumpcli.support.arrays import Floats, Ints, strings
from clumpcli.wording import counted, quoted


def _arcs_by_pair(network: Network) -> tuple[Ints, Ints, Floats]:
    """Return the arcs pair by pair, so that both ways add up in one order, to the same bits."""
    pairs = network.pairs
    weight = np.stack([pairs.forward, pairs.backward], axis=1).ravel()
    target = np.stack([pairs.head, pairs.tail], axis=1).ravel()
    exists = weight != 0
    return pairs.ends()[exists], target[exists], weight[exists]


def _file_order(
    source: Ints, target: Ints, rows: VertexRows, size: int, options: ReadOptions
) -> Ints:
    """Return the order of the arcs by their first row, or by their last, as --duplicates says."""
    is_listed = np.ones((len(rows.source), 2), np.bool_)
    if not options.symmetry_rule:
        is_listed[:, 1] = False if rows.two_way is None else rows.two_way
    ends = np.stack([rows.source, rows.target], axis=1)
    sources, targets = ends[is_listed], ends[:, ::-1][is_listed]
    row_numbers = np.nonzero(is_listed)[0].astype(np.float64) + 1
    numbered_pairs = link(sources, targets, row_numbers, size, options.duplicates)
    sources, targets, row_numbers = numbered_pairs.arcs()
    keys = sources.astype(np.int64) * size + targets
    by_key = np.argsort(keys)
    places = np.searchsorted(keys, source.astype(np.int64) * size + target, sorter=by_key)
    return np.argsort(row_numbers[by_key[places]], kind="stable")


def _refuse_shared_arcs(source: Ints, target: Ints, network: Network) -> None:
    keys = network.node_of[source].astype(np.int64) * network.shape[0] + network.node_of[target]
    order = np.argsort(keys, kind="stable")
    if len(repeats := np.flatnonzero(np.diff(keys[order]) == 0)):
        twins = order[repeats[0] : repeats[0] + 2]
        ends = (quoted(network.nodes[network.node_of[end[twins[0]]]]) for end in (source, target))
        layers = (quoted(network.layers[layer]) for layer in network.layer_of[source[twins]])
        raise ReadError(
            f"the arc {' -> '.join(ends)} starts in both {' and '.join(layers)}, so it repeats "
            "once the layers are one",
            "merge them with --duplicates sum, mean, max, first or last",
        )


def flatten(network: Network, rows: VertexRows, arcs: Arcs) -> Network:
    """Return the network as one layer. `rows` are those that its pairs were linked from."""
    findings, notes, options = arcs.reading.findings, arcs.reading.notes, arcs.options
    rule = options.duplicates
    source, target, weight = _arcs_by_pair(network)
    kept = np.flatnonzero(network.node_of[source] != network.node_of[target])
    if loops := len(source) - len(kept):
        findings.self_loops += loops
        text = "dropped {} from a node to itself in another layer"
        notes.add("flattened-loops", text, count=Count(loops, "arc"))
    if not len(kept):
        raise ReadError("every arc joins a node to itself in another layer", "drop --flatten")
    if rule == "error":
        _refuse_shared_arcs(source[kept], target[kept], network)
    elif rule in ("first", "last"):
        kept = kept[_file_order(source[kept], target[kept], rows, network.pairs.size, options)]

    nodes, vertex_of = np.unique(network.node_of, return_inverse=True)
    vertex_of = vertex_of.astype(np.int32)
    merged_before = findings.merged
    ends = vertex_of[source[kept]], vertex_of[target[kept]]
    pairs = merge_repeats(*ends, weight[kept], np.array([0, len(nodes)]), arcs)
    if not len(pairs):
        raise ReadError("no arcs are left, as the layers' weights cancel", "check --duplicates")
    if merged := findings.merged - merged_before:
        text = f"merged {{}} across {counted(network.shape[1], 'layer')} (--duplicates {rule})"
        notes.add("flattened", text, count=Count(merged, "repeated arc"))
    flat = replace(
        network,
        layer_labels=strings(["1"]),
        node_of=nodes,
        layer_of=np.zeros_like(nodes),
        pairs=pairs,
        layer_sequence=np.zeros(1, np.int64),
        timed=False,
        layer_objects={},
    )
    return flat.without_unlinked()
