"""Linking rows into pairs of vertices, by the rules for repeated arcs and direction."""

import numpy as np

from clumpcli.engine.pairs import Pairs, link
from clumpcli.network import Network
from clumpcli.notes import Count, Note
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Floats, Ints, Mask


def unequal_note(pairs: int) -> Note:
    text = "kept the larger of two unequal weights in {}"
    return Note(
        "unequal-pairs", text, "--symmetrise takes max, min, mean or sum", Count(pairs, "pair")
    )


def one_way_note(is_matrix: bool) -> Note:
    example = ", as when only one triangle of a matrix is filled" if is_matrix else ""
    remedy = "if each stands for both ways, pass --undirected (--directed confirms one way)"
    return Note("no-reverse", f"no arc has a reverse{example}", remedy)


def _merge_repeats(
    source: Ints, target: Ints, weight: Floats, size: int, context: Context
) -> Pairs:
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
    if unequal and context.options.symmetrise is None:
        context.notes.append(unequal_note(unequal))
    pairs = pairs.symmetrised(rule)
    if np.isinf(pairs.forward).any():
        raise context.error("the sums of pairs overflow float64; rescale the weights")
    return pairs


def _link_mixed(
    source: Ints, target: Ints, weight: Floats, two_way: Mask, size: int, context: Context
) -> Pairs:
    """Link rows of which some are undirected edges, marked in `two_way`, and the rest are arcs."""
    edges = _merge_repeats(source[two_way], target[two_way], weight[two_way], size, context)
    both_ways = _symmetrised(edges, "max", context).arcs()
    one_way = source[~two_way], target[~two_way], weight[~two_way]
    source, target, weight = (np.r_[parts] for parts in zip(both_ways, one_way, strict=True))
    return _merge_repeats(source, target, weight, size, context)


def link_rows(
    source: Ints, target: Ints, weight: Floats, two_way: Mask | None, size: int, context: Context
) -> tuple[Pairs, bool]:
    """Return the pairs, and whether any of them were made undirected."""
    options, found, rows = context.options, context.found, len(source)
    rule = options.symmetry_rule
    if context.direction.is_undirected:
        undirected_rows = rows
    else:
        undirected_rows = 0 if two_way is None else int(two_way.sum())
    if undirected_rows and rule != "max":
        share = "" if undirected_rows == rows else f"{undirected_rows:,} of "
        if options.directed:
            text = (
                f"read every row as one arc, though the file calls {share or 'all '}them undirected"
            )
            context.notes.add("direction-overridden", text)
        else:
            text = f"read {share}{{}} as undirected, as the file says"
            context.notes.add("stated-undirected", text, count=Count(rows, "row"))
    if options.directed or rule == "max" or not undirected_rows:
        pairs, found.direction = _merge_repeats(source, target, weight, size, context), "directed"
    elif two_way is None or undirected_rows == rows:
        pairs = _symmetrised(_merge_repeats(source, target, weight, size, context), "max", context)
        found.direction = "undirected"
    else:
        pairs, found.direction = (
            _link_mixed(source, target, weight, two_way, size, context),
            "mixed",
        )
    if rule:
        pairs, found.direction = _symmetrised(pairs, rule, context), "undirected"
    if found.merged:
        context.notes.add(
            "repeated-arcs",
            f"merged {{}} (--duplicates {options.duplicates})",
            count=Count(found.merged, "repeated arc"),
        )
    return pairs, found.direction != "directed"


def check_direction(network: Network, context: Context) -> None:
    """Add a note if no arc has a reverse.

    Undirected data that lists each edge once gets half its clustering if it is read as directed.
    """
    if network.arc_count == len(network.pairs):
        context.notes.append(one_way_note(context.row_format.is_matrix))
