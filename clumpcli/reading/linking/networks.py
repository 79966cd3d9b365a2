"""Building networks from `Arcs`, by the rules for layers, self-loops, zeros, signs and repeats."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.network import Network, label_order
from clumpcli.notes import Count, Note
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs, Reading, block_slices, counts_by_block, within_blocks
from clumpcli.reading.checking.checks import Stage, check_stacked_inputs, run_checks
from clumpcli.reading.checking.doubtful_weights import correlation_blocks
from clumpcli.reading.chosen_names import chosen_layers
from clumpcli.reading.linking.direction import link_rows, oriented, pairs_by_block, settle_direction
from clumpcli.reading.linking.naming import LabelNames, apply_layer_labels, apply_node_labels
from clumpcli.reading.linking.reshaping import drop_nodes, split_labels
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.vertices import VertexRows, Vertices, number_vertices
from clumpcli.support.arrays import Floats, Ints, Mask, take
from clumpcli.support.sorting import factorize, run_starts, sort_stably
from clumpcli.wording import counted, quoted

# These options name, add or merge nodes or layers, which is done for one input at a time.
OPTIONS_FOR_ONE_INPUT = (
    "layers",
    "undirected_layers",
    "flatten",
    "drop_nodes",
    "split_labels",
    "supra",
    "ignore_case",
    "window",
)


def may_link_together(options: ReadOptions, names: LabelNames) -> bool:
    """Return whether the options and label files allow several inputs to be the blocks of one."""
    return not names and not any(getattr(options, name) for name in OPTIONS_FOR_ONE_INPUT)


def _apply_transpose(arcs: Arcs) -> None:
    ends = ("row", "column") if arcs.stated.is_matrix else ("source", "target")
    if arcs.options.transpose:
        arcs.source, arcs.target = arcs.target, arcs.source
        arcs.source_layer, arcs.target_layer = arcs.target_layer, arcs.source_layer
        ends = ends[::-1]
    arcs_run = "from {} to {}".format(*ends)
    for reading in arcs.readings:
        reading.findings.arcs_run = arcs_run


def _apply_signs(arcs: Arcs) -> Mask | None:
    """Apply --negative to the weights, and return a mask of the rows that it drops, if any."""
    rule = arcs.options.negative
    if rule == "error":
        return None
    is_negative = np.zeros(len(arcs.source), np.bool_) if arcs.weight is None else arcs.weight < 0
    counts = counts_by_block(is_negative, arcs.starts.rows)
    for reading, count in zip(arcs.readings, counts, strict=True):
        reading.findings.negative = {"rule": rule, "rows": count}
        if rule == "absolute" and count:
            made = Count(count, "negative weight")
            reading.notes.add("made-positive", "made {} positive", count=made)
    if arcs.weight is not None and rule in ("absolute", "only"):
        arcs.weight = np.abs(arcs.weight)
    if rule == "only":
        return ~is_negative
    return is_negative if rule == "drop" else None


class RowRule(NamedTuple):
    """Rows that are dropped, with the words for their note."""

    topic: str
    rows: Mask
    noun: str
    which: str = ""
    finding: str = ""  # the field of `Findings` that counts them, if they have their own


def _row_rules(arcs: Arcs, layers: list[int]) -> Iterator[RowRule]:
    """Yield the rules in order. A row counts for the first rule that drops it.

    A flag that drops rows needs only one more rule here, which its note and `clump info` follow.
    Repeats are not merged yet, and `arcs.weight` is None for an input without weights.
    """
    if layers:
        is_inside = np.isin(arcs.source_layer, layers) & np.isin(arcs.target_layer, layers)
        yield RowRule(
            "other-layers", ~is_inside, "arc", " outside the chosen layers", "other_layers"
        )
    is_loop = (arcs.source == arcs.target) & (arcs.source_layer == arcs.target_layer)
    yield RowRule("self-loops", is_loop, "self-loop", finding="self_loops")
    if arcs.weight is not None:
        yield RowRule("zero-weights", arcs.weight == 0, "arc", " of zero weight", "zero_weights")
    if (is_unwanted := _apply_signs(arcs)) is not None:
        sign = "negative" if arcs.options.negative == "drop" else "positive"
        yield RowRule("unwanted-sign", is_unwanted, "arc", f" of {sign} weight")


def _no_arcs_error(dropped: Sequence[Note]) -> ReadError:
    if not dropped:
        return ReadError("there are no arcs", "every entry is 0")
    cause = f"no arcs are left, having {' and '.join(map(str, dropped))}"
    return ReadError(cause, "check the file and the reading flags")


def _rows_to_keep(arcs: Arcs, layers: list[int]) -> tuple[Mask, Ints]:
    """Return which rows are kept, and where each block starts among those."""
    keep = np.ones(len(arcs.source), np.bool_)
    starts = arcs.starts.rows
    left = np.diff(starts)
    for reading, rows in zip(arcs.readings, left.tolist(), strict=True):
        reading.findings.rows += rows + reading.findings.bad_rows

    dropped = defaultdict[int, list[Note]](list)
    for rule in _row_rules(arcs, layers):
        if not rule.rows.any():
            continue
        counts = counts_by_block(keep & rule.rows, starts)
        keep &= ~rule.rows
        left -= counts
        for block in np.flatnonzero(counts).tolist():
            count = counts[block]
            findings = arcs.readings[block].findings
            text = "dropped {}" + rule.which
            is_diagonal = rule.topic == "self-loops" and findings.correlations
            topic = "unit-diagonal" if is_diagonal else rule.topic
            dropped[block].append(Note(topic, text, count=Count(count, rule.noun)))
            if rule.finding:
                setattr(findings, rule.finding, getattr(findings, rule.finding) + count)
            else:
                loss = counted(count, rule.noun) + rule.which
                findings.also_dropped = [*(findings.also_dropped or ()), loss]
    if not left.all():
        raise _no_arcs_error(dropped[int(left.argmin())])
    for block, notes in dropped.items():
        arcs.readings[block].notes.extend(notes)
    return keep, np.append(0, np.cumsum(left))


def _largest_sum(arcs: Arcs, weight: Floats, rows: Mask) -> float:
    """Return the most that a pair among these rows can weigh once its repeats are merged."""
    source = arcs.source_layer[rows].astype(np.int64) * len(arcs.nodes) + arcs.source[rows]
    target = arcs.target_layer[rows].astype(np.int64) * len(arcs.nodes) + arcs.target[rows]
    if arcs.options.symmetrise == "sum":
        source, target = np.minimum(source, target), np.maximum(source, target)
    _, pair = factorize([source * (int(target.max()) + 1) + target])
    return float(np.bincount(pair, np.abs(weight[rows]) * (source != target)).max())


def _note_scale_of_chosen_layers(arcs: Arcs, keep: Mask) -> None:
    """Record that --layers may have left out the heaviest arc. Measuring says if that matters."""
    if not arcs.reading.findings.other_layers or (weight := arcs.weight) is None:
        return
    if _largest_sum(arcs, weight, ~keep) > _largest_sum(arcs, weight, keep):
        text = "the largest weight is now that of the chosen layers"
        arcs.reading.notes.add("largest-of-chosen-layers", text)


def _refuse_repeats(rows: VertexRows, keep: Mask, arcs: Arcs) -> None:
    size = len(rows.vertices)
    keys = rows.source.astype(np.int64) * size + rows.target
    order = sort_stably(keys, size * size)
    if not len(repeats := np.flatnonzero(~run_starts(keys))):
        return
    second = repeats[order[repeats].argmin()]
    earlier, row = np.flatnonzero(keep)[order[second - 1 : second + 1]].tolist()
    ends = (quoted(arcs.nodes[int(end[row])].as_py()) for end in (arcs.source, arcs.target))
    block = int(np.searchsorted(arcs.starts.rows, row, "right")) - 1
    reading, first_row = arcs.readings[block], int(arcs.starts.rows[block])
    place = f"{reading.row_word} {reading.line_of(earlier - first_row)}"
    raise ReadError(
        f"the arc {' -> '.join(ends)} repeats {place}",
        "remove one, or merge them with --duplicates sum, mean, max, first or last",
        reading.line_of(row - first_row),
    )


def _keeps_unlinked(arcs: Arcs) -> bool:
    return arcs.stated.is_matrix or arcs.options.isolated


def _vertex_rows(arcs: Arcs, chosen: list[int]) -> VertexRows:
    """Apply the rules that drop rows or give them a direction, and check the rows that are kept."""
    written_weight = arcs.weight  # --negative may take the signs away
    keep, starts = _rows_to_keep(arcs, chosen)
    if chosen:
        _note_scale_of_chosen_layers(arcs, keep)
    all_layers = arcs.stated.is_matrix and not chosen
    vertices, source, target = number_vertices(arcs, keep, _keeps_unlinked(arcs), all_layers)
    kept = slice(None) if len(source) == len(keep) else keep  # a slice copies nothing
    weight = np.ones(len(source)) if arcs.weight is None else arcs.weight[kept]
    two_way, parallel_edges = settle_direction(arcs, kept, starts)
    rows = as_written = VertexRows(source, target, weight, two_way, starts, vertices)

    if written_weight is not None and written_weight is not arcs.weight:
        as_written = rows._replace(weight=written_weight[kept])
    run_checks(Stage.NUMBERED, arcs, as_written)
    check_stacked_inputs(arcs, as_written)
    if parallel_edges is not None:
        rows = oriented(rows, parallel_edges)
    if arcs.options.duplicates == "error":
        _refuse_repeats(rows, keep, arcs)
    return rows


def _layer_sequence(arcs: Arcs, layers: Ints, chosen: list[int]) -> Ints:
    """Return the positions in `layers`, the remaining codes, in the order of the layer sequence."""
    if chosen:
        place = {code: at for at, code in enumerate(layers.tolist())}
        return np.array([place[code] for code in chosen if code in place])
    if arcs.layers_in_sequence:
        return np.argsort(layers)
    if arcs.layer_ids is None:
        return np.arange(len(layers))
    return label_order(take(arcs.layer_ids, layers))


def _cut_apart(arcs: Arcs, vertices: Vertices, pairs: Pairs, sequence: Ints) -> Iterator[Network]:
    """Yield the network of each block."""
    node_of = within_blocks(vertices.node_of, vertices.starts, vertices.node_starts)
    layer_of = within_blocks(vertices.layer_of, vertices.starts, vertices.layer_starts)
    sequence = within_blocks(sequence, vertices.layer_starts, vertices.layer_starts)
    unlinked_nodes = np.diff(arcs.starts.nodes) - np.diff(vertices.node_starts)
    for reading, nodes, layers, own, own_pairs, unlinked in zip(
        arcs.readings,
        block_slices(vertices.node_starts),
        block_slices(vertices.layer_starts),
        block_slices(vertices.starts),
        pairs_by_block(pairs, vertices.starts),
        unlinked_nodes.tolist(),
        strict=True,
    ):
        yield Network(
            reading.name,
            vertices.node_labels[nodes],
            vertices.layer_labels[layers],
            node_of[own],
            layer_of[own],
            own_pairs,
            sequence[layers],
            bool(arcs.stated.weighted),
            reading.findings.direction != "directed",
            keeps_unlinked=_keeps_unlinked(arcs),
            aligned=arcs.options.isolated,
            left_out=unlinked + (0 if reading.left_out is None else len(reading.left_out)),
            timed=arcs.is_timed,
            options=arcs.options,
            node_ids=reading.node_ids,
            node_attribute=reading.node_attribute,
            node_objects=dict(arcs.stated.node_objects),
            layer_objects=dict(arcs.stated.layer_objects),
            **_reading_fields(reading),
        )


def _record_flags(readings: Sequence[Reading]) -> None:
    """Record the flags that state how each block was read. Most blocks have the same."""
    known: dict[object, str] = {}
    for reading in readings:
        if reading.given:
            if (key := (id(reading.given), *reading.stating.items())) not in known:
                known[key] = reading.given.as_flags(reading.stating)
            reading.findings.flags = known[key]


def _reading_fields(reading: Reading) -> dict[str, Any]:
    """Return the fields of a network that tell how it was read."""
    return {
        "typed_notes": tuple(dict.fromkeys(reading.notes)),
        "reading": reading.findings.as_dict(),
    }


def _without_cancelled(network: Network) -> Network:
    """Drop the vertices whose pairs all came to a weight of 0."""
    if not len(network.pairs):
        raise ReadError(
            "no arcs are left, as every pair's weight comes to 0",
            "check --symmetrise and --duplicates",
        )
    return network.without_unlinked()


def _reshape(arcs: Arcs, names: LabelNames) -> None:
    """Apply the label files, and the options that drop or split nodes."""
    if "node" in names:
        apply_node_labels(arcs, names["node"])
    if arcs.options.drop_nodes:
        drop_nodes(arcs)
    if arcs.options.split_labels:
        split_labels(arcs)
    if "layer" in names:
        apply_layer_labels(arcs, names["layer"])
    if (names or arcs.options.drop_nodes) and not arcs.options.split_labels:
        run_checks(Stage.NAMED, arcs)


def build_networks(arcs: Arcs, names: LabelNames) -> list[Network]:
    """Return the network of each block. This uses up the rows of `arcs`."""
    _reshape(arcs, names)
    _apply_transpose(arcs)
    chosen = chosen_layers(arcs) if arcs.options.layers else []
    for block in correlation_blocks(arcs, chosen):
        arcs.readings[block].findings.correlations = True
    rows = _vertex_rows(arcs, chosen)
    arcs.release()

    vertices = rows.vertices
    pairs = link_rows(rows, arcs)
    run_checks(Stage.LINKED, arcs, vertices, pairs)
    sequence = _layer_sequence(arcs, vertices.layer_codes, chosen)
    _record_flags(arcs.readings)
    networks = list(_cut_apart(arcs, vertices, pairs, sequence))
    options = arcs.options
    if options.flatten and len(pairs):
        from clumpcli.reading.linking.flattening import flatten

        flat = flatten(networks[0], rows, arcs)
        networks = [replace(flat, **_reading_fields(arcs.reading))]
    if options.negative == "signed" or options.symmetrise == "min":
        for block, reading in enumerate(arcs.readings):
            if reading.findings.merged or reading.findings.symmetrised:
                networks[block] = _without_cancelled(networks[block])
    return networks
