"""Weights that may not be the strengths of arcs.

They may be codes for a missing value, such as Siena's 9 and 10 among 0 and 1, the totals of a node
such as World, or correlations.
"""

from collections.abc import Callable, Iterator, Sequence
from functools import cache, partial
from typing import NamedTuple

import numpy as np

from clumpcli.reading.arcs import LONG_BLOCK, Arcs, block_slices, blocks_with
from clumpcli.reading.checking import Remark, Remarks
from clumpcli.reading.chosen_names import flag_with_names
from clumpcli.reading.vertices import VertexRows, Vertices
from clumpcli.support.arrays import Floats, Ints, select
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.support.sorting import sums_by
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import joined, listed

# The codes that surveys use, with either sign: 7 to 11, then 77, 88, 97 to 99, 999 and the like.
USUAL_CODE = lazy_pattern(r"[7-9]|1[01]|9+[6-9]|([5-8])\1+")
SAMPLE_WEIGHTS = 10_000
SMALLEST_GAP = 2  # between the largest true weight and a code
WHOLE_ROW = 0.9  # the share of a layer's other nodes that a row of codes reaches
SHORTEST_ROW = 3
# Codes that fill no row count only among this many other weights.
FEWEST_WEIGHTS = 20


def is_usual_code(magnitude: float) -> bool:
    """Return whether surveys often use this number for a missing value, as they do 9 and 99."""
    is_whole = magnitude < 1e15 and magnitude == int(magnitude)
    return is_whole and USUAL_CODE.fullmatch(str(int(magnitude))) is not None


def _largest_true_weight(weight: Floats, largest: float) -> float | None:
    """Return the weight above which, past a gap, a sample of the rows holds only usual codes."""
    sample = np.abs(weight[:: max(1, len(weight) // SAMPLE_WEIGHTS)])
    true_weight, code = None, largest
    while (below := float(sample[sample < code].max(initial=0))) > 0:
        if code >= max(below + SMALLEST_GAP, 1.25 * below):
            true_weight = below
        if not is_usual_code(below):
            break
        code = below
    return true_weight


def _fills_a_row(ends: Ints, layer_of: Ints) -> bool:
    """Return whether one vertex is this end of a coded row for nearly every node of its layer."""
    vertices, counts = np.unique(ends, return_counts=True)
    layers = layer_of[vertices]
    others = np.searchsorted(layer_of, layers, "right") - np.searchsorted(layer_of, layers) - 1
    return bool((counts >= np.maximum(SHORTEST_ROW, WHOLE_ROW * others)).any())


def _codes_in_block(rows: VertexRows, own: slice, heaviest: float) -> list[int]:
    """Return the weights that seem to be codes in a block, whose largest magnitude is `heaviest`.

    Codes are usual numbers that stand apart from all other weights. They must also fill a row or a
    column, or be nines among weights that are all 1 or far smaller.
    """
    weight = rows.weight[own]
    if (largest := _largest_true_weight(weight, heaviest)) is None:
        return []
    coded = np.flatnonzero(np.abs(weight) > largest)
    codes = np.unique(weight[coded])
    if not all(map(is_usual_code, np.abs(codes))):
        return []
    has_nines = any(set(str(abs(int(code)))) == {"9"} for code in codes)
    is_binary = largest == 1 and np.count_nonzero(weight == 1) + len(coded) == len(weight)
    is_far_off = len(coded) > len(codes) and np.abs(codes).min() >= max(90, 9 * largest)
    stands_out = has_nines and (is_binary or is_far_off)
    has_enough_others = len(weight) - len(coded) >= FEWEST_WEIGHTS
    layer_of = rows.vertices.layer_of
    fills_a_line = (_fills_a_row(ends[own][coded], layer_of) for ends in (rows.source, rows.target))
    if (stands_out and has_enough_others) or any(fills_a_line):
        return [int(code) for code in codes]
    return []


def _codes_remark(codes: list[int], given: Sequence[str]) -> Remark:
    """`given` are the values of --missing, which the flag must keep."""
    words = list(map(str, codes))
    flag = (
        flag_with_names("--missing", [*given, *words]) if given else f"--missing {','.join(words)}"
    )
    noun = "weights" if len(words) > 1 else "weight"
    return Remark(
        f"read {joined(words)} as {noun}, though such numbers, far from "
        "all the others, are often codes for a missing value",
        f"if so, pass {flag}",
    )


def missing_codes(arcs: Arcs, rows: VertexRows) -> Remarks:
    """Find the weights that seem to be codes for a missing value."""
    if not arcs.stated.weighted:
        return
    blocks = np.flatnonzero(np.diff(rows.starts))  # an input of a stack may have no rows left
    starts, slices = rows.starts[blocks], block_slices(rows.starts)
    highest = np.maximum.reduceat(rows.weight, starts)
    magnitudes = np.maximum(highest, -np.minimum.reduceat(rows.weight, starts))
    for block, heaviest in zip(blocks.tolist(), magnitudes.tolist(), strict=True):
        if is_usual_code(heaviest) and (codes := _codes_in_block(rows, slices[block], heaviest)):
            yield block, _codes_remark(codes, arcs.options.missing or ())


SUM_TOLERANCE = 0.02  # published totals and their terms are rounded
# A total takes half of each sender's weight. It may be missing for some of them.
SMALLEST_SHARE = 0.25
# Each sum that holds scores 1, or 2 if it has several terms, and each that fails costs this much.
FAILURE_COST = 3
LOWEST_SCORE = 4
# Small counts often add up by chance: a sum of 3 does about one time in 3. All the sums of a
# total together must be rarer than this.
LARGEST_CHANCE = 0.04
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
    vertices = rows.vertices
    samples = []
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
        largest_share = received / lightest[block_of] * (1 + SUM_TOLERANCE)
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
    holds = error < SUM_TOLERANCE * np.abs(total)
    senders = np.flatnonzero((terms > 0) & (total_of >= 0) & (total_of != np.arange(size)))
    node, holds, is_long = node_of[total_of[senders]], holds[senders], terms[senders] > 1
    held, held_long, failed = (
        np.bincount(node, which) for which in (holds, holds & is_long, ~holds)
    )
    # Sums of one term also hold wherever weights are equal, so some must be longer.
    is_total = (held + held_long - FAILURE_COST * failed >= LOWEST_SCORE) & (3 * held_long >= held)
    sums = np.abs(total[senders])
    odds = np.where(sums % 1 == 0, sums.clip(1, 1 / SUM_TOLERANCE), 1 / SUM_TOLERANCE)
    is_rare = np.bincount(node, np.log(odds) * holds) > -np.log(LARGEST_CHANCE)
    return np.flatnonzero(is_total & is_rare)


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


FEWEST_CORRELATED = 5
# Part of a correlation matrix is one too, so a corner of a large one is enough.
CORNER_NODES = 300
LAYERS_JUDGED = 4
# A rounded correlation may be 0, and then it has no row.
COMPLETE_SHARE = 0.9
ROUNDING = 1e-6
FEWEST_DECIMALS = 2
QUICK_LOOK_NODES = 24


def _rounding_slack(matrix: Floats) -> float:
    """Return how far rounding to a few decimals may have moved an eigenvalue."""
    for decimals in range(FEWEST_DECIMALS, 7):
        if all(np.array_equal(part, part.round(decimals)) for part in (matrix[0], matrix)):
            return len(matrix) ** 0.5 * 10.0**-decimals
    return ROUNDING * len(matrix) ** 0.5


def _is_semidefinite(matrix: Floats, slack: float) -> bool:
    """Judge a symmetric matrix whose diagonal is 0 and stands for 1."""
    try:
        np.linalg.cholesky(matrix + (1 + slack) * np.eye(len(matrix)))
    except np.linalg.LinAlgError:
        return False
    return True


def _completed(matrix: Floats) -> Floats:
    """Fill the empty cells from across the diagonal, as one triangle may stand for both."""
    return np.where(matrix == 0, matrix.T, matrix)


def _is_correlation_matrix(matrix: Floats) -> bool:
    """Judge a matrix whose diagonal is 0."""
    size = len(matrix)
    # A small corner rules out most other matrices, whatever their rounding.
    corner = _completed(matrix[:QUICK_LOOK_NODES, :QUICK_LOOK_NODES])
    most_slack = size**0.5 * 10.0**-FEWEST_DECIMALS
    if np.abs(matrix).max() > 1 + ROUNDING or not _is_semidefinite(corner, most_slack):
        return False
    matrix = _completed(matrix)
    magnitudes = np.abs(matrix)
    is_complete = np.count_nonzero(matrix) >= COMPLETE_SHARE * size * (size - 1)
    if not is_complete or np.abs(matrix - matrix.T).max() > ROUNDING:
        return False
    # Any matrix of small enough weights would pass the last test, and so would equal ones.
    if magnitudes.sum(axis=1).max() <= 1 or len(set(matrix[:2].flat)) < FEWEST_CORRELATED - 1:
        return False
    # A weight of exactly 1 more likely comes from dividing by the largest than from rounding.
    slack = _rounding_slack(matrix) if magnitudes.max() < 1 else ROUNDING
    return _is_semidefinite(matrix, slack)


def _corners(arcs: Arcs, chosen_layers: list[int]) -> Iterator[Floats]:
    """Yield the top left corner of the matrix of each of the first layers, without self-loops."""
    assert arcs.weight is not None
    size = min(len(arcs.nodes), CORNER_NODES)
    for layer in (chosen_layers or range(len(arcs.layers)))[:LAYERS_JUDGED]:
        rows: Ints | slice = slice(None)
        if len(arcs.layers) > 1 or size < len(arcs.nodes):
            is_inside = (arcs.source_layer == layer) & (arcs.target_layer == layer)
            rows = np.flatnonzero(is_inside & (arcs.source < size) & (arcs.target < size))
        cells = np.zeros(size * size)
        places = np.multiply(arcs.source[rows], size, dtype=np.int64) + arcs.target[rows]
        cells[places] = arcs.weight[rows]
        cells[:: size + 1] = 0
        yield cells.reshape(size, size)


def _most_correlations(arcs: Arcs) -> Ints:
    """Return, for each block, the most rows within one layer whose weights are within ±1."""
    assert arcs.weight is not None
    may_be_one = (arcs.source_layer == arcs.target_layer) & (np.abs(arcs.weight) <= 1 + ROUNDING)
    counts = np.bincount(arcs.source_layer[may_be_one], minlength=len(arcs.layers))
    return np.maximum.reduceat(counts, arcs.starts.layers[:-1])


def correlation_blocks(arcs: Arcs, chosen_layers: list[int]) -> Iterator[int]:
    """Yield the blocks with a layer that is symmetric, complete, within ±1 and semidefinite."""
    if arcs.weight is None:
        return
    rows, nodes = np.diff(arcs.starts.rows), np.diff(arcs.starts.nodes)
    may_be_complete = (nodes >= FEWEST_CORRELATED) & (
        rows >= COMPLETE_SHARE * nodes * (nodes - 1) / 2
    )
    are_short = len(arcs.source) < LONG_BLOCK * len(rows)  # so a look at each would cost more
    if arcs.several and are_short and may_be_complete.any():
        size = np.minimum(nodes, CORNER_NODES)
        may_be_complete &= 2 * _most_correlations(arcs) >= COMPLETE_SHARE * size * (size - 1)
    for block in np.flatnonzero(may_be_complete).tolist():
        if any(map(_is_correlation_matrix, _corners(arcs.block(block), chosen_layers))):
            yield block
