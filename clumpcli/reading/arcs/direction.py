"""Linking rows into pairs of vertices, by the rules for repeated arcs and direction."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clumpcli.engine.pairs import Pairs, link
from clumpcli.notes import Count, Note
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.chosen_names import layer_index
from clumpcli.reading.arcs.stacking import has_parallel_edges
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Floats, Ints, Mask, take
from clumpcli.wording import listed


class VertexRows(NamedTuple):
    """The rows that are kept, as arcs between vertices."""

    source: Ints
    target: Ints
    weight: Floats
    two_way: Mask | None  # the rows that stand for both arcs; None if none does


def unequal_note(pairs: int) -> Note:
    text = "kept the larger of two unequal weights in {}"
    return Note(
        "unequal-pairs", text, "--symmetrise takes max, min, mean or sum", Count(pairs, "pair")
    )


def merge_repeats(source: Ints, target: Ints, weight: Floats, size: int, context: Context) -> Pairs:
    pairs = link(source, target, weight, size, context.options.duplicates.replace("error", "sum"))
    if merged := len(source) - pairs.arc_count:
        context.found.merged += merged
        if not (np.isfinite(pairs.forward).all() and np.isfinite(pairs.backward).all()):
            raise context.error("repeated weights overflow float64; rescale them")
        return pairs.without_zeros()
    return pairs


def _symmetrised(pairs: Pairs, rule: str, context: Context) -> Pairs:
    is_two_way = pairs.two_way()
    unequal = int(np.count_nonzero(is_two_way & (pairs.forward != pairs.backward)))
    context.found.symmetrised = {"rule": rule, "unequal_pairs": unequal}
    if unequal and context.options.undirected_layers:  # --symmetrise cannot go with that flag
        context.notes.append(replace(unequal_note(unequal), remedy=""))
    elif unequal and context.options.symmetrise is None:
        context.notes.append(unequal_note(unequal))
    pairs = pairs.symmetrised(rule)
    if np.isinf(pairs.forward).any():
        raise context.error("the sums of pairs overflow float64; rescale the weights")
    return pairs


def _link_mixed(
    source: Ints, target: Ints, weight: Floats, two_way: Mask, size: int, context: Context
) -> Pairs:
    """Link rows of which some are undirected edges, marked in `two_way`, and the rest are arcs."""
    edges = merge_repeats(source[two_way], target[two_way], weight[two_way], size, context)
    both_ways = _symmetrised(edges, "max", context).arcs()
    one_way = source[~two_way], target[~two_way], weight[~two_way]
    source, target, weight = (np.r_[parts] for parts in zip(both_ways, one_way, strict=True))
    return merge_repeats(source, target, weight, size, context)


def _in_undirected_layers(
    arcs: Arcs, kept: Mask | slice, stated: Mask | None, context: Context
) -> Mask:
    """Return which rows are undirected under --undirected-layers.

    A row between two layers is undirected if both of them are, or if the file says so.
    """
    options, flag = context.options, "--undirected-layers"
    index = layer_index(arcs, options.ignore_case)
    chosen = index.resolve(options.undirected_layers or (), flag, "layer", arcs.layers, context)
    context.options = replace(options, undirected_layers=tuple(chosen))
    is_named = np.zeros(len(arcs.layers), np.bool_)
    is_named[[code for codes in chosen.values() for code in codes]] = True
    source_layer, target_layer = arcs.source_layer[kept], arcs.target_layer[kept]
    two_way: Mask = is_named[source_layer] & is_named[target_layer]
    if stated is None:
        return two_way
    two_way |= stated & (source_layer != target_layer)
    if len(overridden := np.unique(source_layer[stated & ~two_way])):
        context.notes.warn(
            "layer-direction-overridden",
            f"read each row of {listed(take(arcs.layers, overridden).to_pylist())} as one arc, "
            "though the file says undirected",
            f"{flag} must name every undirected layer",
        )
    return two_way


def _note_stated_direction(stated: Mask, context: Context) -> None:
    undirected, rows = int(np.count_nonzero(stated)), len(stated)
    if not undirected or context.options.symmetry_rule == "max":
        return
    share = "" if undirected == rows else f"{undirected:,} of "
    if context.options.directed:
        text = f"read every row as one arc, though the file calls {share or 'all '}them undirected"
        context.notes.add("direction-overridden", text)
    else:
        text = f"read {share}{{}} as undirected, as the file says"
        context.notes.add("stated-undirected", text, count=Count(rows, "row"))


def settle_direction(
    arcs: Arcs, kept: Mask | slice, context: Context
) -> tuple[Mask | None, Mask | None]:
    """Return which of the kept rows are undirected edges, by the file and --undirected-layers.

    Also return those among them for which a-b and b-a are one edge listed twice.
    """
    options = context.options
    stated: Mask | None
    if context.direction.is_undirected:
        stated = np.ones(len(arcs.source), np.bool_)[kept]
    else:
        stated = arcs.two_way[kept] if arcs.two_way is not None and arcs.two_way.any() else None
    if options.undirected_layers:
        two_way = _in_undirected_layers(arcs, kept, stated, context)
    elif stated is None:
        return None, None
    else:
        _note_stated_direction(stated, context)
        two_way = stated
    if options.directed:
        return None, None
    is_all_symmetrised = options.symmetry_rule == "max"  # which makes marking most rows needless
    may_repeat = has_parallel_edges(arcs, context)
    if stated is None or not may_repeat.any():
        return None if is_all_symmetrised else two_way, None
    layer = arcs.source_layer[kept]
    parallel = two_way & stated & may_repeat[layer]
    if is_all_symmetrised:
        # An edge must still merge with an arc beside it, whichever way that arc runs.
        has_arcs = np.bincount(layer[~parallel], minlength=len(may_repeat)) > 0
        return parallel if has_arcs[layer[parallel]].any() else None, parallel
    return two_way, parallel


def oriented(rows: VertexRows, edges: Mask) -> VertexRows:
    """Point each of these edges from its lower end, so that a-b and b-a merge as repeats."""
    flip = edges & (rows.source > rows.target)
    return rows._replace(
        source=np.where(flip, rows.target, rows.source),
        target=np.where(flip, rows.source, rows.target),
    )


def link_rows(rows: VertexRows, size: int, context: Context) -> tuple[Pairs, bool]:
    """Return the pairs, and whether any of them were made undirected."""
    source, target, weight, two_way = rows
    options, found = context.options, context.found
    rule = options.symmetry_rule
    if two_way is None or not two_way.any():
        pairs, found.direction = merge_repeats(source, target, weight, size, context), "directed"
    elif two_way.all():
        pairs = _symmetrised(merge_repeats(source, target, weight, size, context), "max", context)
        found.direction = "undirected"
    else:
        pairs = _link_mixed(source, target, weight, two_way, size, context)
        found.direction = "mixed"
    if rule:
        pairs, found.direction = _symmetrised(pairs, rule, context), "undirected"
    if found.merged:
        context.notes.add(
            "repeated-arcs",
            f"merged {{}} (--duplicates {options.duplicates})",
            count=Count(found.merged, "repeated arc"),
        )
    return pairs, found.direction != "directed"
