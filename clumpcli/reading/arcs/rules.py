"""`Arcs` -> `Network`: the rules for layers, loops, zeros, repeats and direction."""

import numpy as np
import pyarrow as pa

from clumpcli.engine.pairs import Pairs, link
from clumpcli.errors import InputError, counted, listed, quoted
from clumpcli.network import Network, label_order
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Floats, Ints, Mask, take
from clumpcli.support.sorting import factorize, index_type, run_starts, sort_stably
from clumpcli.support.threads import ordered_map, pieces, run_all, threads_for


def _chosen_layers(labels: pa.Array, ids: pa.Array, context: Context) -> list[int]:
    """The codes that `--layers` asks for, by name or else by id, in its order."""
    fold = str.casefold if context.options.ignore_case else str
    code_of = {
        fold(label): code for texts in (ids, labels) for code, label in enumerate(texts.to_pylist())
    }
    chosen = []
    for text in context.options.layers or ():
        for name in map(clean, [text] if fold(clean(text)) in code_of else text.split(",")):
            if fold(name) not in code_of:
                known = take(labels, label_order(labels)).to_pylist()
                cause = f"there is no layer {quoted(name)}"
                raise context.error(None, f"{cause}; --layers takes {listed(known)}")
            chosen.append(code_of[fold(name)])
    return list(dict.fromkeys(chosen))


def _rows_to_keep(arcs: Arcs, layers: list[int], context: Context) -> Mask:
    rules = {"self_loops": (arcs.source == arcs.target) & (arcs.source_layer == arcs.target_layer)}
    if arcs.weight is not None:
        rules["zero_weights"] = arcs.weight == 0
    if layers:
        is_inside = np.isin(arcs.source_layer, layers) & np.isin(arcs.target_layer, layers)
        rules = {"other_layers": ~is_inside} | rules
    keep = np.ones(len(arcs.source), np.bool_)
    dropped, counts = [], []
    for fact, (noun, where) in {
        "other_layers": ("arc", " outside the chosen layers"),
        "self_loops": ("self-loop", ""),
        "zero_weights": ("arc", " of zero weight"),
    }.items():
        counts.append(count := int(np.count_nonzero(keep & rules.get(fact, False))))
        if count:
            keep &= ~rules[fact]
            dropped.append(f"dropped {counted(count, noun)}{where}")
    context.found.other_layers, context.found.self_loops, context.found.zero_weights = counts
    if not keep.any():
        cause = f"no arcs are left, having {' and '.join(dropped)}"
        raise context.error(None, f"{cause}; check the file, --columns and --layers")
    context.notes.extend(dropped)
    # The whole file's largest weight is not known here: it depends on merging the dropped rows.
    if context.found.other_layers and arcs.weight is not None:
        context.notes.append(
            "the largest weight is now that of the chosen layers; for the whole file's scale, pass "
            "--max-weight the max_weight that `clump info --format json` gives without --layers"
        )
    return keep


def _ordered(labels: pa.Array, codes: Ints, keep_all: bool) -> tuple[Ints, Ints]:
    """The codes in use, in their labels' order, and the place of each code in it."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(labels)) + keep_all)
    used = used[label_order(take(labels, used))]
    place = np.full(len(labels), -1, np.int64)
    place[used] = np.arange(len(used))
    return used, place


def _refuse_repeats(source: Ints, target: Ints, rows: Ints, arcs: Arcs, context: Context) -> None:
    size = int(max(source.max(), target.max())) + 1
    keys = source.astype(np.int64) * size + target
    order = sort_stably(keys, size * size)
    if len(repeats := np.flatnonzero(~run_starts(keys))):
        second = repeats[order[repeats].argmin()]
        row, earlier = int(rows[order[second]]), int(rows[order[second - 1]])
        ends = (quoted(arcs.nodes[int(end[row])].as_py()) for end in (arcs.source, arcs.target))
        raise context.error(
            arcs.line_of(row),
            f"the arc {' -> '.join(ends)} repeats {context.unit} {arcs.line_of(earlier)}; remove "
            "one, or merge them with --duplicates sum, mean, max, first or last",
        )


def _link(
    source: Ints, target: Ints, weight: Floats, two_way: Mask | None, size: int, context: Context
) -> tuple[Pairs, bool]:
    """The pairs, and whether any were made two-way."""
    options, merge = context.options, context.options.duplicates.replace("error", "sum")
    context.found.merged = 0

    def merged(source: Ints, target: Ints, weight: Floats) -> Pairs:
        pairs = link(source, target, weight, size, merge)
        context.found.merged += len(source) - pairs.arc_count
        return pairs

    stated = len(source) if context.says_undirected else 0 if two_way is None else two_way.sum()
    if stated and not options.undirected:
        share = "" if stated == len(source) else f"{stated:,} of "
        context.notes.append(
            f"read every row as one arc, though the file calls {share or 'all '}them undirected"
            if options.directed
            else f"read {share}{counted(len(source), 'row')} as undirected, as the file says"
        )
    if options.undirected or (stated == len(source) and not options.directed):
        context.found.direction = "undirected"
        return merged(source, target, weight).symmetrised(), True
    if two_way is None or options.directed or not stated:
        context.found.direction = "directed"
        return merged(source, target, weight), False
    context.found.direction = "mixed"
    edges = merged(source[two_way], target[two_way], weight[two_way]).symmetrised().arcs()
    one_way = source[~two_way], target[~two_way], weight[~two_way]
    source, target, weight = (np.r_[parts] for parts in zip(edges, one_way, strict=True))
    return merged(source, target, weight), True


def build_network(arcs: Arcs, layer_ids: pa.Array, context: Context) -> Network:
    """`layer_ids` are the layers' labels before naming; they give the layers their sequence."""
    found, options = context.found, context.options
    chosen = _chosen_layers(arcs.layers, layer_ids, context) if options.layers else []
    keep = _rows_to_keep(arcs, chosen, context)
    found.rows = len(keep) + found.bad_rows
    node_count = len(arcs.nodes)
    cell_type = index_type(node_count * len(arcs.layers))

    def cells(part: tuple[Ints, Ints, slice]) -> Ints:
        node, layer, piece = part
        return (layer[piece].astype(cell_type) * node_count + node[piece])[keep[piece]]

    ends = (arcs.source, arcs.source_layer), (arcs.target, arcs.target_layer)
    parts = [(node, layer, piece) for node, layer in ends for piece in pieces(len(keep))]
    distinct, vertices = factorize(list(ordered_map(cells, parts, threads_for(len(keep)))))

    keep_all = context.keeps_unlinked
    nodes, node_place = _ordered(arcs.nodes, distinct % node_count, keep_all)
    layers, layer_place = _ordered(arcs.layers, distinct // node_count, keep_all and not chosen)
    keys = layer_place[distinct // node_count] * len(nodes) + node_place[distinct % node_count]
    renumbered = np.empty(len(keys), vertices.dtype)
    renumbered[sort_stably(keys, len(nodes) * len(layers))] = np.arange(len(keys))

    def renumber(piece: slice) -> None:
        vertices[piece] = renumbered.take(vertices[piece])

    run_all(renumber, pieces(len(vertices)))
    source, target = np.split(vertices, 2)
    if options.duplicates == "error":
        _refuse_repeats(source, target, np.flatnonzero(keep), arcs, context)
    weighted = arcs.weight is not None if context.weighted is None else context.weighted
    rows = slice(None) if keep.all() else keep  # a slice copies nothing
    weight = np.ones(len(source)) if arcs.weight is None else arcs.weight[rows]
    two_way = None if arcs.two_way is None else arcs.two_way[rows]
    node_labels, layer_labels = take(arcs.nodes, nodes), take(arcs.layers, layers)
    arcs.release()

    pairs, undirected = _link(source, target, weight, two_way, len(keys), context)
    if found.merged:
        merged = counted(found.merged, "repeated arc")
        context.notes.append(f"merged {merged} (--duplicates {options.duplicates})")
        if max(pairs.forward.max(), pairs.backward.max()) == np.inf:
            raise InputError(f"{context.name}: repeated weights overflow float64; rescale them")
    sequence = layer_place[chosen] if chosen else label_order(take(layer_ids, layers))
    return Network(
        context.name,
        node_labels,
        layer_labels,
        keys % len(nodes),
        keys // len(nodes),
        pairs,
        sequence[sequence >= 0],
        weighted,
        undirected,
        tuple(context.notes),
        found.as_dict(),
        context.keeps_unlinked,
    )
