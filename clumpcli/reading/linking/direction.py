"""Linking rows into pairs of vertices, by the rules for repeated arcs and direction."""

from dataclasses import replace
from typing import Any

import numpy as np

from clumpcli.core.engine.pairs import Pairs, link, side_by_side
from clumpcli.notes import Count
from clumpcli.reading.arcs import Arcs, block_slices, counts_by_block, within_blocks
from clumpcli.reading.chosen_names import layer_index
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.vertices import VertexRows
from clumpcli.support.arrays import Floats, Ints, Mask, take
from clumpcli.wording import listed

# Under these rules, a pair that has the same weight each way stays as it is.
RULES_THAT_KEEP_EQUALS = ("max", "min")


def merge_repeats(
    source: Ints, target: Ints, weight: Floats, vertex_starts: Ints, arcs: Arcs
) -> Pairs:
    """Link rows as arcs, merging repeats by --duplicates, and count those of each block."""
    rule = arcs.options.duplicates.replace("error", "sum")
    pairs = link(source, target, weight, int(vertex_starts[-1]), rule)
    if pairs.arc_count == len(source):
        return pairs
    if not (np.isfinite(pairs.forward).all() and np.isfinite(pairs.backward).all()):
        raise ReadError("repeated weights overflow float64", "rescale them")
    # A block's sources are all below those of the next, which is as sorted as this needs.
    merged = np.diff(np.searchsorted(source, vertex_starts.astype(source.dtype)))
    for weights in pairs.forward, pairs.backward:
        merged -= counts_by_block(weights != 0, pairs.start[vertex_starts])
    for reading, count in zip(arcs.readings, merged.tolist(), strict=True):
        reading.findings.merged += count
    return pairs.without_zeros()


def pairs_by_block(pairs: Pairs, vertex_starts: Ints) -> list[Pairs]:
    """Cut the pairs apart, and number the vertices of each block from 0."""
    if len(vertex_starts) == 2:
        return [pairs]
    starts = pairs.start[vertex_starts]
    tail, head = (within_blocks(end, starts, vertex_starts) for end in (pairs.tail, pairs.head))
    blocks = []
    for vertices, own in zip(block_slices(vertex_starts), block_slices(starts), strict=True):
        start = pairs.start[vertices.start : vertices.stop + 1] - own.start
        blocks.append(Pairs(start, tail[own], head[own], pairs.forward[own], pairs.backward[own]))
    return blocks


def _note_unequal_pairs(counts: list[int], rule: str, arcs: Arcs) -> None:
    options = arcs.options
    text = "kept the larger of two unequal weights in {}"
    # --symmetrise cannot go with --undirected-layers.
    remedy = "" if options.undirected_layers else "--symmetrise takes max, min, mean or sum"
    for reading, count in zip(arcs.readings, counts, strict=True):
        reading.findings.symmetrised = {"rule": rule, "unequal_pairs": count}
        if count and options.symmetrise is None:
            reading.notes.add("unequal-pairs", text, remedy, Count(count, "pair"))


def _symmetrised(pairs: Pairs, rule: str, vertex_starts: Ints, arcs: Arcs) -> Pairs:
    starts = pairs.start[vertex_starts]
    differs = pairs.forward != pairs.backward
    _note_unequal_pairs(counts_by_block(differs & pairs.two_way(), starts), rule, arcs)
    symmetric = pairs.symmetrised(rule)
    if np.isinf(symmetric.forward).any():
        raise ReadError("the sums of pairs overflow float64", "rescale the weights")
    if not arcs.several or symmetric is pairs or rule not in RULES_THAT_KEEP_EQUALS:
        return symmetric
    # A block that was symmetric keeps the order of its pairs, as it does alone.
    has_changed = counts_by_block(differs, starts)
    if all(has_changed):
        return symmetric
    before, after = (pairs_by_block(each, vertex_starts) for each in (pairs, symmetric))
    return side_by_side(
        [after[at] if count else before[at] for at, count in enumerate(has_changed)]
    )


def _link_mixed(rows: VertexRows, two_way: Mask, arcs: Arcs) -> Pairs:
    """Link a single block whose rows are undirected edges where `two_way`, and otherwise arcs."""
    source, target, weight, starts = rows.source, rows.target, rows.weight, rows.vertices.starts
    edges = merge_repeats(source[two_way], target[two_way], weight[two_way], starts, arcs)
    both_ways = _symmetrised(edges, "max", starts, arcs).arcs()
    one_way = source[~two_way], target[~two_way], weight[~two_way]
    joined: list[Any] = [np.concatenate(column) for column in zip(both_ways, one_way, strict=True)]
    source, target, weight = joined
    return merge_repeats(source, target, weight, starts, arcs)


def _in_undirected_layers(arcs: Arcs, kept: Mask | slice, stated: Mask | None) -> Mask:
    """Return which rows are undirected under --undirected-layers.

    A row between two layers is undirected if both of them are, or if the file says so.
    """
    options = arcs.options
    flag = "--undirected-layers"
    index = layer_index(arcs)
    chosen = index.resolve(options.undirected_layers or (), flag, "layer", arcs.layers)
    arcs.options = replace(options, undirected_layers=tuple(chosen))
    is_named = np.zeros(len(arcs.layers), np.bool_)
    is_named[[code for codes in chosen.values() for code in codes]] = True
    source_layer, target_layer = arcs.source_layer[kept], arcs.target_layer[kept]
    two_way: Mask = is_named[source_layer] & is_named[target_layer]
    if stated is None:
        return two_way
    two_way |= stated & (source_layer != target_layer)
    if len(overridden := np.unique(source_layer[stated & ~two_way])):
        arcs.reading.notes.add(
            "layer-direction-overridden",
            f"read each row of {listed(take(arcs.layers, overridden).to_pylist())} as one arc, "
            "though the file says undirected",
            f"{flag} must name every undirected layer",
        )
    return two_way


def _note_stated_direction(stated: Mask, starts: Ints, arcs: Arcs) -> None:
    if arcs.options.symmetry_rule == "max":
        return
    counts = zip(counts_by_block(stated, starts), np.diff(starts).tolist(), strict=True)
    for reading, (undirected, rows) in zip(arcs.readings, counts, strict=True):
        if not undirected:
            continue
        share = "" if undirected == rows else f"{undirected:,} of "
        if arcs.options.directed:
            text = (
                f"read every row as one arc, though the file calls {share or 'all '}them undirected"
            )
            reading.notes.add("direction-overridden", text)
        else:
            text = f"read {share}{{}} as undirected, as the file says"
            reading.notes.add("stated-undirected", text, count=Count(rows, "row"))


def settle_direction(
    arcs: Arcs, kept: Mask | slice, starts: Ints
) -> tuple[Mask | None, Mask | None]:
    """Return which of the kept rows are undirected edges, by the file and --undirected-layers.

    Also return those among them for which a-b and b-a are one edge listed twice. `starts` has the
    first kept row of each block, and then the total.
    """
    options = arcs.options
    stated: Mask | None
    if arcs.stated.is_undirected:
        stated = np.ones(starts[-1], np.bool_)
    elif arcs.two_way is not None and arcs.two_way.any():
        stated = arcs.two_way[kept]
    else:
        stated = None
    if options.undirected_layers:
        two_way = _in_undirected_layers(arcs, kept, stated)
    elif stated is None:
        return None, None
    else:
        _note_stated_direction(stated, starts, arcs)
        two_way = stated
    if options.directed:
        return None, None
    is_all_symmetrised = options.symmetry_rule == "max"  # which makes marking most rows needless
    may_repeat = arcs.layers_with_parallel_edges()
    if stated is None or not may_repeat.any():
        return (None if is_all_symmetrised else two_way), None
    layer = arcs.source_layer[kept]
    parallel = two_way & stated & may_repeat[layer]
    if is_all_symmetrised:
        # An edge must still merge with an arc beside it, whichever way that arc runs.
        has_arcs = np.bincount(layer[~parallel], minlength=len(may_repeat)) > 0
        is_mixed = has_arcs[layer[parallel]].any()
        return (parallel if is_mixed else None), parallel
    return two_way, parallel


def oriented(rows: VertexRows, edges: Mask) -> VertexRows:
    """Point each of these edges from its lower end, so that a-b and b-a merge as repeats."""
    flip = edges & (rows.source > rows.target)
    return rows._replace(
        source=np.where(flip, rows.target, rows.source),
        target=np.where(flip, rows.source, rows.target),
    )


def link_rows(rows: VertexRows, arcs: Arcs) -> Pairs:
    """Return the pairs that the rows link, and record each block's direction and repeats."""
    two_way, starts, options = rows.two_way, rows.vertices.starts, arcs.options
    if two_way is not None and two_way.any() and not two_way.all():
        pairs, direction = _link_mixed(rows, two_way, arcs), "mixed"
    else:
        pairs = merge_repeats(rows.source, rows.target, rows.weight, starts, arcs)
        direction = "directed"
        if two_way is not None and two_way.all():
            pairs, direction = _symmetrised(pairs, "max", starts, arcs), "undirected"
    if rule := options.symmetry_rule:
        pairs, direction = _symmetrised(pairs, rule, starts, arcs), "undirected"
    text = f"merged {{}} (--duplicates {options.duplicates})"
    # Counting the events of a window, or another rule than the default, is what was asked for.
    is_asked = arcs.is_timed or options.duplicates != "sum"
    topic = "repeats-as-asked" if is_asked else "repeated-arcs"
    for reading in arcs.readings:
        reading.findings.direction = direction
        if merged := reading.findings.merged:
            reading.notes.add(topic, text, count=Count(merged, "repeated arc"))
    return pairs
