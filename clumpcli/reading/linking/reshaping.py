"""Merging, splitting and dropping the nodes and layers of `Arcs`, before their rows are linked."""

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from clumpcli.core.network import label_order
from clumpcli.notes import Count, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs, StackedLayers
from clumpcli.reading.cells.labels import (
    case_variants,
    clean,
    distinct_labels,
    join_labels,
    read_labels,
)
from clumpcli.reading.checking.checks import Stage, run_checks
from clumpcli.reading.checking.doubtful_labels import describe_case_variants
from clumpcli.reading.chosen_names import NameIndex
from clumpcli.reading.linking.naming import apply_stated_names, declare_nodes, rename_in_attribute
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import (
    Ints,
    Mask,
    cast,
    joined_with_colons,
    select,
    strings,
    take,
    to_numpy,
)
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.support.sorting import factorize
from clumpcli.wording import listed, pasteable, quoted

PLACEHOLDERS = lazy_pattern(r"(\{node\}|\{layer\})")


def merge_cases(labels: pa.Array, noun: str, notes: Notes) -> tuple[pa.Array, Ints]:
    """Merge the labels that differ only in letter case. Also return each old code's new one."""
    if not (groups := case_variants(labels)):
        return labels, np.arange(len(labels), dtype=np.int32)
    notes.add(f"{noun}-case-merged", f"merged {describe_case_variants(noun, groups)}")
    chosen = {label: group[0] for group in groups for label in group}
    return distinct_labels(strings(chosen.get(label, label) for label in labels.to_pylist()))


def _apply_ignore_case(arcs: Arcs) -> None:
    if not arcs.options.ignore_case:
        return
    nodes, codes = merge_cases(arcs.nodes, "node", arcs.reading.notes)
    if len(nodes) < len(arcs.nodes):
        arcs.nodes, arcs.source, arcs.target = nodes, codes[arcs.source], codes[arcs.target]
    layers, codes = merge_cases(arcs.layers, "layer", arcs.reading.notes)
    if len(layers) < len(arcs.layers):
        arcs.layers = layers
        arcs.source_layer, arcs.target_layer = codes[arcs.source_layer], codes[arcs.target_layer]


def _layers_within_stack(arcs: Arcs, stacked: StackedLayers, own: pa.Array, layer_of: Ints) -> None:
    """Give each input of a stack the layers that its labels hold, named as in `2020:email`."""
    order = label_order(own)
    rank = np.argsort(order)[layer_of]
    ends = (arcs.source_layer, arcs.source), (arcs.target_layer, arcs.target)
    keys, codes = factorize([old.astype(np.int64) * len(own) + rank[node] for old, node in ends])
    old_layers, new_layers = keys // len(own), take(own, order[keys % len(own)])
    arcs.layers = joined_with_colons(take(arcs.layers, old_layers), new_layers)
    arcs.source_layer, arcs.target_layer = np.split(codes.astype(np.int32), 2)
    arcs.stacked = stacked._replace(
        input_of=stacked.input_of[old_layers],
        own_names=[(name,) for name in new_layers.to_pylist()],
        has_direction=stacked.has_direction[old_layers],
        has_parallel_edges=stacked.has_parallel_edges[old_layers],
    )


def _split_nodes(arcs: Arcs, nodes: Sequence[str], layers: Sequence[str], flag: str) -> None:
    """Replace each current node by the node and the layer given at its position."""
    has_own_layers = any(arcs.stacked.own_names) if arcs.stacked else arcs.has_layers
    if has_own_layers:
        raise ReadError(f"it has layers already, and {flag} would add others", "drop it")
    if arcs.reading.node_attribute:
        rename_in_attribute(arcs, dict(zip(arcs.nodes.to_pylist(), map(clean, nodes), strict=True)))
    arcs.nodes, node_of = join_labels([read_labels(strings(nodes))])
    if arcs.stacked:
        # The same layer of two inputs stays two, so spellings are merged before they are joined.
        own, layer_of = join_labels([read_labels(strings(layers))])
        if arcs.options.ignore_case:
            own, merged = merge_cases(own, "layer", arcs.reading.notes)
            layer_of = merged[layer_of]
        _layers_within_stack(arcs, arcs.stacked, own, layer_of)
    else:
        arcs.layers, layer_of = join_labels([read_labels(strings(layers))])
        arcs.source_layer, arcs.target_layer = layer_of[arcs.source], layer_of[arcs.target]
    arcs.source, arcs.target = node_of[arcs.source], node_of[arcs.target]
    arcs.has_layers, arcs.reading.left_out = True, None
    arcs.stated = replace(arcs.stated, node_objects={})
    _apply_ignore_case(arcs)
    run_checks(Stage.JOINED, arcs)


def _label_expression(pattern: str) -> re.Pattern[str]:
    """Return the --split-labels pattern as an expression with the groups `node` and `layer`."""
    groups = {"{node}": "(?P<node>.+)", "{layer}": "(?P<layer>.+?)"}
    parts = PLACEHOLDERS.split(pattern)
    return re.compile("".join(groups.get(part) or re.escape(part) for part in parts), re.DOTALL)


def split_labels(arcs: Arcs) -> None:
    """Split each label into a node and a layer, taking the longest node name that fits."""
    pattern = str(arcs.options.split_labels)
    expression = _label_expression(pattern)
    labels = arcs.nodes.to_pylist()
    nodes, layers = [], []
    for label in labels:
        if not (match := expression.fullmatch(label)) or not all(map(clean, match.groups())):
            cause = f"the label {quoted(label)} does not fit --split-labels {pasteable(pattern)}"
            raise ReadError(cause, "correct one of them")
        nodes.append(match["node"])
        layers.append(match["layer"])
    separator = PLACEHOLDERS.split(pattern)[2]
    expected = pattern.count(separator)
    if ambiguous := [at for at, label in enumerate(labels) if label.count(separator) > expected]:
        first = ambiguous[0]
        arcs.reading.notes.add(
            "ambiguous-split",
            f"{{}} could be split in several places; {quoted(labels[first])} is node "
            f"{quoted(nodes[first])} in layer {quoted(layers[first])}",
            count=Count(len(ambiguous), "label"),
        )
    _split_nodes(arcs, nodes, layers, "--split-labels")


def _split_supra_matrix(arcs: Arcs) -> None:
    """Split a supra-adjacency matrix into layers. Its nodes must still be numbered by position."""
    layers, size = arcs.options.supra or 1, arcs.stated.numbered_nodes
    if size is None:
        raise ReadError(
            "--supra needs a square matrix", "for labels such as a_1, see --split-labels"
        )
    if size % layers:
        raise ReadError(f"its {size:,} rows do not make {layers} equal blocks", "correct --supra")
    count = size // layers
    layer_of, node_of = np.divmod(to_numpy(cast(arcs.nodes, pa.int64())) - 1, count)
    nodes = [str(node + 1) for node in node_of]
    _split_nodes(arcs, nodes, [str(layer + 1) for layer in layer_of], "--supra")
    layer_ids = [str(layer + 1) for layer in range(layers)]
    arcs.stated = replace(arcs.stated, numbered_nodes=count, layers=layer_ids)


def _node_index(labels: list[str], options: ReadOptions) -> NameIndex:
    """Index the labels. With --split-labels, a label also goes by the node within it."""
    index = NameIndex(options.ignore_case)
    names = list(enumerate(labels))
    if pattern := options.split_labels:
        matches = map(_label_expression(pattern).fullmatch, labels)
        names += [(code, match["node"].strip()) for code, match in enumerate(matches) if match]
    index.add(names)
    return index


def _keep_rows(arcs: Arcs, rows: Mask) -> None:
    arcs.source, arcs.source_layer = arcs.source[rows], arcs.source_layer[rows]
    arcs.target, arcs.target_layer = arcs.target[rows], arcs.target_layer[rows]
    arcs.weight = None if arcs.weight is None else arcs.weight[rows]
    arcs.two_way = None if arcs.two_way is None else arcs.two_way[rows]
    lines = np.concatenate([np.asarray(lines, np.int64) for lines in arcs.reading.lines])
    arcs.reading.lines = [lines[rows]]


def drop_nodes(arcs: Arcs) -> None:
    """Remove the named nodes and their rows. A node that is only declared may be named too."""
    count, reading = len(arcs.nodes), arcs.reading
    labels = arcs.nodes
    if reading.left_out is not None:
        labels = pa.concat_arrays([labels, reading.left_out])
    index = _node_index(labels.to_pylist(), arcs.options)
    chosen = index.resolve(arcs.options.drop_nodes or (), "--drop-nodes", "node", labels)
    arcs.options = replace(arcs.options, drop_nodes=tuple(chosen))
    stays = np.ones(len(labels), np.bool_)
    stays[[code for codes in chosen.values() for code in codes]] = False

    rows = stays[arcs.source] & stays[arcs.target]
    if not rows.any():
        raise ReadError(f"no arcs are left without {listed(chosen)}", "check --drop-nodes")
    dropped = len(rows) - int(np.count_nonzero(rows))
    reading.findings.rows += dropped
    reading.notes.add(
        "dropped-nodes", f"dropped {{}} to or from {listed(chosen)}", count=Count(dropped, "arc")
    )
    _keep_rows(arcs, rows)
    new_code = np.cumsum(stays, dtype=np.int32) - 1
    arcs.source, arcs.target = new_code[arcs.source], new_code[arcs.target]
    arcs.nodes = select(arcs.nodes, stays[:count])
    if reading.left_out is not None:
        reading.left_out = select(reading.left_out, stays[count:])


def _refuse_unused_flags(arcs: Arcs) -> None:
    options, findings = arcs.options, arcs.readings[0].findings
    if options.window is not None and findings.window is None:
        raise ReadError(
            f"--window needs a column of times, and this is {findings.shape}", "drop it"
        )
    if options.read_as == "matrix" and not arcs.stated.is_matrix:
        raise ReadError("only text, sheets and arrays can be read as a matrix", "drop --read-as")
    if options.square and not arcs.stated.is_matrix:
        raise ReadError("--square is for matrices, and this is read as a list of arcs", "drop it")


def _apply_declarations(arcs: Arcs) -> None:
    """Apply what the input states of its nodes and layers."""
    options = arcs.options
    if arcs.stated.nodes is not None:
        keep = arcs.stated.is_matrix or options.isolated or bool(options.supra)
        declare_nodes(arcs, arcs.stated.nodes, keep)
    if options.supra:
        _split_supra_matrix(arcs)
    apply_stated_names(arcs)


def settle_input(arcs: Arcs) -> Arcs:
    """Check an input's rows as they were read, and apply what it states of its nodes and layers."""
    _apply_ignore_case(arcs)
    run_checks(Stage.READ, arcs)
    if arcs.windows:
        arcs.add_layers(*arcs.windows)
        arcs.windows, arcs.is_timed = None, True
    _refuse_unused_flags(arcs)
    _apply_declarations(arcs)
    run_checks(Stage.NAMED, arcs)
    return arcs
