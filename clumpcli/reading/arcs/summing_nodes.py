"""Finding a node, such as World, whose weights are the sums of the other nodes' weights."""

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.threads import chunk_slices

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


def sampling_step(rows: int, vertices: int) -> int:
    """Return a power of two, such that the vertices at its multiples are a large enough sample."""
    return 1 << (max(1, min(rows // SAMPLE_ROWS, vertices // SAMPLE_SENDERS)).bit_length() - 1)


def _sampled(flows: Flows, step: int) -> Flows:
    """Return all the rows of every `step`-th sender."""
    parts = [
        np.flatnonzero(flows.sender[chunk] & (step - 1) == 0) + chunk.start
        for chunk in chunk_slices(len(flows.sender))
    ]
    rows = np.concatenate(parts)
    return Flows(flows.sender.take(rows), flows.receiver.take(rows), flows.weight.take(rows))


def _views(rows: Flows, is_undirected: bool, step: int) -> Iterator[Flows]:
    """Yield the rows as sent, as received and, if their direction means nothing, as both."""
    views = [rows, Flows(rows.receiver, rows.sender, rows.weight)]
    if step > 1:
        views = [_sampled(view, step) for view in views]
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


def _nodes_that_add_up(
    flows: Flows, node_of: Ints, layer_of: Ints, loop_weights: Callable[[], Floats | float]
) -> Ints:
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


def summing_nodes(
    rows: Flows,
    node_of: Ints,
    layer_of: Ints,
    is_undirected: bool,
    loop_weights: Callable[[], Floats | float] = lambda: 0.0,
    step: int = 1,
) -> list[int]:
    """Return the nodes whose arcs, in or out, are the sums of the other nodes' arcs in a layer.

    `node_of` and `layer_of` describe the vertices, which are in the order of their layers.
    `loop_weights` gives the weight of each vertex's dropped self-loops. Only every `step`-th vertex
    has its sums checked.
    """
    with np.errstate(over="ignore", invalid="ignore"):
        found = [
            _nodes_that_add_up(view, node_of, layer_of, loop_weights)
            for view in _views(rows, is_undirected, step)
        ]
    return sorted(set(np.concatenate(found).tolist()))
