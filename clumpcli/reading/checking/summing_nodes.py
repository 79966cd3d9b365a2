"""Finding a node, such as World, whose weights are the sums of the other nodes' weights."""

from collections.abc import Callable, Iterator
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from clumpcli.reading.arcs import Arcs, block_slices, blocks_with
from clumpcli.reading.checking.remarks import Remark, Remarks
from clumpcli.reading.chosen_names import flag_with_names
from clumpcli.reading.vertices import VertexRows, Vertices
from clumpcli.support.arrays import Floats, Ints, select
from clumpcli.support.sorting import sums_by
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import listed

TOLERANCE = 0.02  # published totals and their terms are rounded
# A total takes half of each sender's weight. It may be missing for some of them.
SMALLEST_SHARE = 0.25
# Each sum that holds scores 1, or 2 if it has several terms, and each that fails costs this much.
FAILURE_COST = 3
LOWEST_SCORE = 4
# Of a large input, only the rows of some senders are read: about this many, from at least so many.
SAMPLE_ROWS, SAMPLE_SENDERS = 1 << 12, 64


class Flows(NamedTuple):
    """Rows between vertices, seen from the end whose weights may add up to a total."""

    sender: Ints
    receiver: Ints
    weight: Floats


class Sample(NamedTuple):
    """Of some rows, those whose sender is a whole number of steps from a first vertex."""

    rows: slice
    step: int  # a power of two
    first_vertex: int


def _samples(rows: VertexRows) -> list[Sample]:
    """Return the sample of each block, or none at all if every row is to be read."""
    if np.diff(rows.starts).max() < 2 * SAMPLE_ROWS:
        return []
    vertices, samples = rows.vertices, []
    block_of_vertex = vertices.block_of_layer.repeat(np.diff(vertices.starts_by_layer))
    sizes = np.bincount(block_of_vertex, minlength=len(rows.starts) - 1).tolist()
    for block, own in enumerate(block_slices(rows.starts)):
        longest = min((own.stop - own.start) // SAMPLE_ROWS, sizes[block] // SAMPLE_SENDERS)
        step = 1 << (max(1, longest).bit_length() - 1)
        first_vertex = int((block_of_vertex == block).argmax()) if step > 1 else 0
        samples.append(Sample(own, step, first_vertex))
    return samples if any(sample.step > 1 for sample in samples) else []


def _sampled(flows: Flows, samples: list[Sample]) -> Flows:
    parts = []
    for own, step, first_vertex in samples:
        senders = flows.sender[own]
        for chunk in chunk_slices(len(senders)):
            is_sampled = senders[chunk] & (step - 1) == first_vertex % step
            parts.append(np.flatnonzero(is_sampled) + (own.start + chunk.start))
    rows = np.concatenate(parts)
    return Flows(flows.sender.take(rows), flows.receiver.take(rows), flows.weight.take(rows))


def _may_have_totals(rows: VertexRows) -> bool:
    """Return whether a vertex may take much of its senders' weight, judging by the sums alone.

    Its share is at most what it would be if each sent as little as the lightest of its block.
    """
    vertices, magnitude = rows.vertices, np.abs(rows.weight)
    layer_of = vertices.layer_of
    block_of = vertices.block_of_layer[layer_of]
    out, into = (sums_by(end, magnitude, len(vertices)) for end in (rows.source, rows.target))
    for sent, received in (out, into), (into, out), (out + into, out + into):
        is_sender = sent > 0
        lightest = np.full(len(rows.starts), np.inf)
        np.minimum.at(lightest, block_of[is_sender], sent[is_sender])
        largest_share = received / lightest[block_of] * (1 + TOLERANCE)
        if not (largest_share < SMALLEST_SHARE * np.bincount(layer_of, is_sender)[layer_of]).all():
            return True
    return False


def _views(rows: VertexRows, is_undirected: bool) -> Iterator[Flows]:
    """Yield the rows as sent, as received and, if their direction means nothing, as both."""
    views = [
        Flows(rows.source, rows.target, rows.weight),
        Flows(rows.target, rows.source, rows.weight),
    ]
    if samples := _samples(rows):
        views = [_sampled(view, samples) for view in views]
    elif not _may_have_totals(rows):
        return
    yield from views
    if is_undirected:
        yield Flows(*map(np.concatenate, zip(*views, strict=True)))


def _main_receivers(flows: Flows, layer_of: Ints) -> Ints | None:
    """Return each layer's vertex that takes most of its senders' weight, or -1 if none takes much.

    Return None if no layer has one.
    """
    magnitude = np.abs(flows.weight)
    sent = np.bincount(flows.sender, magnitude)
    shares = np.bincount(flows.receiver, magnitude / sent.take(flows.sender))
    layers = int(layer_of[-1]) + 1
    senders = np.bincount(layer_of.take(np.flatnonzero(sent > 0)), minlength=layers)
    receivers = np.flatnonzero(shares > SMALLEST_SHARE)
    receivers = receivers[shares[receivers] >= SMALLEST_SHARE * senders[layer_of[receivers]]]
    if not len(receivers):
        return None
    receivers = receivers[np.argsort(shares[receivers], kind="stable")]
    main = np.full(layers, -1)
    main[layer_of[receivers]] = receivers  # the last of a layer, which is the largest, stays
    return main


def _loop_weights(arcs: Arcs, vertices: Vertices) -> Floats:
    """Return the weight of the self-loops that were dropped at each vertex."""
    loops = np.flatnonzero((arcs.source == arcs.target) & (arcs.source_layer == arcs.target_layer))
    if arcs.weight is None or not len(loops):
        return np.zeros(len(vertices))
    nodes = np.concatenate([vertices.node_codes[vertices.node_of], arcs.source[loops]])
    layers = np.concatenate([vertices.layer_codes[vertices.layer_of], arcs.source_layer[loops]])
    distinct, place = np.unique(layers * len(arcs.nodes) + nodes, return_inverse=True)
    sums = sums_by(place[len(vertices) :], arcs.weight[loops], len(distinct))
    return sums[place[: len(vertices)]]


def _nodes_that_add_up(
    flows: Flows, vertices: Vertices, loop_weights: Callable[[], Floats]
) -> Ints:
    node_of, layer_of = vertices.node_of, vertices.layer_of
    if (main := _main_receivers(flows, layer_of)) is None:
        return np.empty(0, np.int64)
    size, total_of = len(node_of), main[layer_of]
    is_term = flows.receiver != total_of.take(flows.sender)
    total = np.bincount(flows.sender, flows.weight * ~is_term, size)
    rest = np.bincount(flows.sender, flows.weight * is_term, size)
    terms = np.bincount(flows.sender[is_term], minlength=size)

    # A total may or may not include what a node sends to itself.
    error = np.minimum(np.abs(total - rest), np.abs(total - rest - loop_weights()))
    holds = error < TOLERANCE * np.abs(total)
    senders = np.flatnonzero((terms > 0) & (total_of >= 0) & (total_of != np.arange(size)))
    node, holds, is_long = node_of[total_of[senders]], holds[senders], terms[senders] > 1
    held, held_long, failed = (
        np.bincount(node, which) for which in (holds, holds & is_long, ~holds)
    )
    # Sums of one term also hold wherever weights are equal, so some must be longer.
    is_total = (held + held_long - FAILURE_COST * failed >= LOWEST_SCORE) & (3 * held_long >= held)
    return np.flatnonzero(is_total)


def summing_nodes(arcs: Arcs, rows: VertexRows) -> Remarks:
    """Find the nodes whose arcs, in or out, are the sums of the other nodes' arcs in a layer."""
    if not arcs.stated.weighted:
        return
    vertices, options = rows.vertices, arcs.options
    loop_weights = cache(partial(_loop_weights, arcs, vertices))
    is_undirected = rows.two_way is not None or options.symmetry_rule is not None
    is_total = np.zeros(len(vertices.node_codes), np.bool_)
    with np.errstate(over="ignore", invalid="ignore"):
        for view in _views(rows, is_undirected):
            is_total[_nodes_that_add_up(view, vertices, loop_weights)] = True
    for block, nodes in blocks_with(is_total, vertices.node_starts):
        names = select(vertices.node_labels[nodes], is_total[nodes]).to_pylist()
        flag = flag_with_names("--drop-nodes", [*(options.drop_nodes or ()), *names])
        text = f"the weights of {listed(names)} are the sums of the other nodes' weights"
        yield block, Remark(text, f"if they are totals, pass {flag}")
