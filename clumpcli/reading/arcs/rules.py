"""Building a `Network` from `Arcs`, by the rules for layers, self-loops, zeros and signs."""

from dataclasses import replace

import numpy as np
import pyarrow as pa

from clumpcli.network import Network, label_order
from clumpcli.notes import Count, Note
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.chosen_names import chosen_layers
from clumpcli.reading.arcs.correlations import holds_correlations
from clumpcli.reading.arcs.direction import VertexRows, link_rows, oriented, settle_direction
from clumpcli.reading.arcs.false_arcs import (
    Vertices,
    check_lists,
    check_weights,
    is_two_mode,
    warn_of_two_modes,
)
from clumpcli.reading.arcs.flattening import flatten
from clumpcli.reading.arcs.one_way_layers import check_direction
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.support.arrays import Ints, Mask, take
from clumpcli.support.sorting import factorize, index_type, look_up, run_starts, sort_stably
from clumpcli.support.threads import chunk_slices, ordered_map, run_all, threads_for
from clumpcli.wording import quoted


def unwanted_sign_note(count: int, rule: str) -> Note:
    sign = "negative" if rule == "drop" else "positive"
    return Note("unwanted-sign", f"dropped {{}} of {sign} weight", count=Count(count, "arc"))


def _rows_to_keep(arcs: Arcs, layers: list[int], context: Context) -> Mask:
    keep, found = np.ones(len(arcs.source), np.bool_), context.found
    dropped: list[Note] = []

    def drop(kind: str, rows: Mask, noun: str, which: str = "") -> int:
        if count := int(np.count_nonzero(keep & rows)):
            np.logical_and(keep, ~rows, out=keep)
            dropped.append(Note(kind, "dropped {}" + which, count=Count(count, noun)))
        return count

    if layers:
        is_inside = np.isin(arcs.source_layer, layers) & np.isin(arcs.target_layer, layers)
        found.other_layers = drop("other-layers", ~is_inside, "arc", " outside the chosen layers")
    is_loop = (arcs.source == arcs.target) & (arcs.source_layer == arcs.target_layer)
    found.self_loops += drop("self-loops", is_loop, "self-loop")
    if arcs.weight is not None:
        found.zero_weights = drop("zero-weights", arcs.weight == 0, "arc", " of zero weight")
    is_unwanted = _apply_signs(arcs, context)
    if is_unwanted is not None and (count := int(np.count_nonzero(keep & is_unwanted))):
        keep &= ~is_unwanted
        dropped.append(unwanted_sign_note(count, context.options.negative))
    if not keep.any():
        if not dropped:
            raise context.error("there are no arcs; every entry is 0")
        cause = f"no arcs are left, having {' and '.join(map(str, dropped))}"
        raise context.error(f"{cause}; check the file, --columns and --layers")
    context.notes.extend(dropped)
    # The whole file's largest weight is not known here: it depends on merging the dropped rows.
    if context.found.other_layers and arcs.weight is not None:
        text = "the largest weight is now that of the chosen layers"
        remedy = (
            "for the whole file's scale, pass --max-weight the max_weight that "
            "`clump info --format json` gives without --layers"
        )
        context.notes.add("largest-of-chosen-layers", text, remedy)
    return keep


def _used_codes(
    labels: pa.Array, codes: Ints, keep_all: bool, keep_order: bool = False
) -> tuple[Ints, Ints]:
    """Return the codes in use, sorted by label, and each code's position among them (or -1)."""
    used = np.flatnonzero(np.bincount(codes, minlength=len(labels)) + keep_all)
    used = used if keep_order else used[label_order(take(labels, used))]
    place = np.full(len(labels), -1, np.int64)
    place[used] = np.arange(len(used))
    return used, place


def _refuse_repeats(source: Ints, target: Ints, rows: Ints, arcs: Arcs, origin: Origin) -> None:
    size = int(max(source.max(), target.max())) + 1
    keys = source.astype(np.int64) * size + target
    order = sort_stably(keys, size * size)
    if len(repeats := np.flatnonzero(~run_starts(keys))):
        second = repeats[order[repeats].argmin()]
        row, earlier = int(rows[order[second]]), int(rows[order[second - 1]])
        ends = (quoted(arcs.nodes[int(end[row])].as_py()) for end in (arcs.source, arcs.target))
        raise origin.error(
            f"the arc {' -> '.join(ends)} repeats {origin.row_word} {arcs.line_of(earlier)}; "
            "remove one, or merge them with --duplicates sum, mean, max, first or last",
            arcs.line_of(row),
        )


def _apply_signs(arcs: Arcs, context: Context) -> Mask | None:
    """Apply --negative to the weights, and return a mask of the rows that it drops, if any."""
    rule = context.options.negative
    if rule == "error":
        return None
    is_negative = np.zeros(len(arcs.source), np.bool_) if arcs.weight is None else arcs.weight < 0
    context.found.negative = {"rule": rule, "rows": (count := int(is_negative.sum()))}
    if arcs.weight is not None and rule in ("absolute", "only"):
        is_positive, arcs.weight = arcs.weight > 0, np.abs(arcs.weight)
        if rule == "absolute" and count:
            context.notes.add(
                "made-positive", "made {} positive", count=Count(count, "negative weight")
            )
        return is_positive if rule == "only" else None
    return {"drop": is_negative, "only": ~is_negative}.get(rule)


def _number_vertices(
    arcs: Arcs, keep: Mask, all_nodes: bool, all_layers: bool
) -> tuple[Ints, Ints, Ints, Ints]:
    """Number the vertices of the kept rows.

    Return the codes of the remaining nodes and layers, in order; each vertex's cell, which is layer
    * nodes + node; and the vertex of every source, followed by that of every target.
    """
    node_count = len(arcs.nodes)
    cell_type = index_type(node_count * len(arcs.layers))

    def cells(part: tuple[Ints, Ints, slice]) -> Ints:
        node, layer, chunk = part
        chunk_cells = np.multiply(layer[chunk], node_count, dtype=cell_type) + node[chunk]
        return chunk_cells if keep[chunk].all() else chunk_cells[keep[chunk]]

    ends = (arcs.source, arcs.source_layer), (arcs.target, arcs.target_layer)
    parts = [(node, layer, chunk) for node, layer in ends for chunk in chunk_slices(len(keep))]
    distinct, vertices = factorize(list(ordered_map(cells, parts, threads_for(len(keep)))))
    nodes, node_place = _used_codes(arcs.nodes, distinct % node_count, all_nodes)
    layers, layer_place = _used_codes(
        arcs.layers, distinct // node_count, all_layers, arcs.is_timed
    )
    keys = layer_place[distinct // node_count] * len(nodes) + node_place[distinct % node_count]
    renumbered = np.empty(len(keys), np.int32)
    renumbered[sort_stably(keys, len(nodes) * len(layers))] = np.arange(len(keys))

    vertices = vertices.astype(np.int32, copy=False)
    run_all(lambda at: look_up(renumbered, vertices[at], vertices[at]), chunk_slices(len(vertices)))
    return nodes, layers, keys, vertices


def _layer_sequence(arcs: Arcs, layers: Ints, chosen: list[int]) -> Ints:
    """Return the positions in `layers`, the remaining codes, in the order of the layer sequence."""
    if chosen:
        place = {code: at for at, code in enumerate(layers.tolist())}
        return np.array([place[code] for code in chosen if code in place])
    if arcs.layers_in_sequence:
        return np.argsort(layers)
    return label_order(take(arcs.layers if arcs.layer_ids is None else arcs.layer_ids, layers))


def _apply_transpose(arcs: Arcs, context: Context) -> None:
    ends = ("row", "column") if context.row_format.is_matrix else ("source", "target")
    if context.options.transpose:
        arcs.source, arcs.target = arcs.target, arcs.source
        arcs.source_layer, arcs.target_layer = arcs.target_layer, arcs.source_layer
        ends = ends[::-1]
    context.found.arcs_run = "from {} to {}".format(*ends)


def _without_cancelled(network: Network, context: Context) -> Network:
    """Drop the vertices whose pairs all came to a weight of 0."""
    if context.options.negative != "signed" and context.options.symmetrise != "min":
        return network
    if not len(network.pairs):
        raise context.error(
            "no arcs are left, as every pair's weight comes to 0; check --symmetrise and "
            "--duplicates"
        )
    return network.without_unlinked()


def build_network(arcs: Arcs, context: Context) -> Network:
    found, options = context.found, context.options
    _apply_transpose(arcs, context)
    chosen = chosen_layers(arcs, context) if options.layers else []
    found.correlations = holds_correlations(arcs, chosen) or None
    written_weight = arcs.weight  # --negative may take the signs away
    keep = _rows_to_keep(arcs, chosen, context)
    found.rows += len(keep) + found.bad_rows
    all_nodes = context.row_format.is_matrix or options.isolated
    nodes, layers, cells, vertices = _number_vertices(
        arcs, keep, all_nodes, context.row_format.is_matrix and not chosen
    )
    layer_of, node_of = np.divmod(cells, len(nodes))
    kept = slice(None) if keep.all() else keep  # a slice copies nothing
    source, target = np.split(vertices, 2)
    weight = np.ones(len(source)) if arcs.weight is None else arcs.weight[kept]
    two_way, parallel_edges = settle_direction(arcs, kept, context)
    rows = VertexRows(source, target, weight, two_way)

    node_labels = take(arcs.nodes, nodes)
    if has_two_modes := is_two_mode(rows, node_of):
        warn_of_two_modes(take(node_labels, node_of[[source[0], target[0]]]), context)
    else:
        check_lists(node_labels, context)
    if written_weight is not None and context.row_format.weighted:
        written = rows._replace(
            weight=weight if written_weight is arcs.weight else written_weight[kept]
        )
        check_weights(written, arcs, Vertices(nodes, layers, node_of, layer_of), context)
    if parallel_edges is not None:
        rows = oriented(rows, parallel_edges)
    if options.duplicates == "error":
        _refuse_repeats(rows.source, rows.target, np.flatnonzero(keep), arcs, context.origin)
    del written_weight
    arcs.release()

    pairs, undirected = link_rows(rows, len(cells), context)
    declared_only = 0 if arcs.left_out is None else len(arcs.left_out)
    network = Network(
        context.origin.name,
        node_labels,
        take(arcs.layers, layers),
        node_of,
        layer_of,
        pairs,
        _layer_sequence(arcs, layers, chosen),
        bool(context.row_format.weighted),
        undirected,
        keeps_unlinked=all_nodes,
        aligned=options.isolated,
        left_out=len(arcs.nodes) - len(nodes) + declared_only,
        timed=arcs.is_timed,
        options=context.options,
        node_ids=context.declared.node_ids,
        node_objects=context.declared.node_objects,
        layer_objects=context.declared.layer_objects,
    )
    if not has_two_modes:  # its arcs run one way by nature
        check_direction(network, arcs, layers, context)
    if options.flatten and len(pairs):
        network = flatten(network, rows, context)
    network = _without_cancelled(network, context)
    return replace(
        network, typed_notes=tuple(dict.fromkeys(context.notes)), reading=found.as_dict()
    )
