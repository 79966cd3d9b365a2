"""Changes to `Arcs` before the rules apply: merged labels, declared nodes, names and layers."""

import re
from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count, Notes
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.cells.labels import clean, distinct_labels, join_labels, read_labels
from clumpcli.reading.cells.look_alikes import case_variants
from clumpcli.reading.checking.checks import Stage, run_checks
from clumpcli.reading.checking.doubtful_labels import describe_case_variants
from clumpcli.reading.linking.label_files import LabelNames, rename
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Ints, is_among, numbered, select, strings, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.wording import pasteable, quoted

PLACEHOLDERS = re.compile(r"(\{node\}|\{layer\})")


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


def declare_nodes(arcs: Arcs, declared: pa.Array, keep: bool) -> None:
    """Add the declared nodes that have no arcs to `arcs.nodes` if `keep`, or else to `left_out`."""
    if declared.equals(arcs.nodes):
        return
    absent = call("unique", select(declared, ~is_among(declared, arcs.nodes)))
    reading = arcs.reading
    if keep:
        arcs.nodes = pa.concat_arrays([arcs.nodes, absent])
    elif reading.left_out is not None:
        reading.left_out = call("unique", pa.concat_arrays([reading.left_out, absent]))
    elif len(absent):
        reading.left_out = absent


def _declare_layers(arcs: Arcs, declared: Sequence[str]) -> None:
    """Put the declared layers first, in their given sequence, even if they have no arcs."""
    existing = arcs.layers.to_pylist()
    place = {label: code for code, label in enumerate(dict.fromkeys([*declared, *existing]))}
    codes = np.array([place[label] for label in existing], np.int32)
    arcs.source_layer, arcs.target_layer = codes[arcs.source_layer], codes[arcs.target_layer]
    arcs.layers, arcs.layers_in_sequence = strings(place), True


def _split_nodes(arcs: Arcs, nodes: Sequence[str], layers: Sequence[str], flag: str) -> None:
    """Replace each current node by the node and the layer given at its position."""
    if arcs.has_layers:
        raise ReadError(f"it has layers already, and {flag} would add others", "drop it")
    arcs.nodes, node_of = join_labels([read_labels(strings(nodes))])
    arcs.layers, layer_of = join_labels([read_labels(strings(layers))])
    arcs.source_layer, arcs.target_layer = layer_of[arcs.source], layer_of[arcs.target]
    arcs.source, arcs.target = node_of[arcs.source], node_of[arcs.target]
    arcs.has_layers, arcs.reading.left_out = True, None
    arcs.stated = replace(arcs.stated, node_objects={})
    _apply_ignore_case(arcs)
    run_checks(Stage.JOINED, arcs)


def label_expression(pattern: str) -> re.Pattern[str]:
    """Return the --split-labels pattern as an expression with the groups `node` and `layer`."""
    groups = {"{node}": "(?P<node>.+)", "{layer}": "(?P<layer>.+?)"}
    parts = PLACEHOLDERS.split(pattern)
    return re.compile("".join(groups.get(part) or re.escape(part) for part in parts), re.DOTALL)


def split_labels(arcs: Arcs) -> None:
    """Split each label into a node and a layer, taking the longest node name that fits."""
    pattern = str(arcs.options.split_labels)
    expression = label_expression(pattern)
    labels, nodes, layers = arcs.nodes.to_pylist(), [], []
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


def _refuse_unused_flags(arcs: Arcs) -> None:
    options, found = arcs.options, arcs.readings[0].found
    if options.window is not None and found.window is None:
        raise ReadError(f"--window needs a column of times, and this is {found.shape}", "drop it")
    if options.read_as == "matrix" and not arcs.stated.is_matrix:
        raise ReadError("only text, sheets and arrays can be read as a matrix", "drop --read-as")
    if options.square and not arcs.stated.is_matrix:
        raise ReadError("--square is for matrices, and this is read as a list of arcs", "drop it")


def _rename_nodes(arcs: Arcs, names: Mapping[str, str]) -> None:
    ids, arcs.nodes = arcs.nodes, rename(arcs.nodes, names, "node", arcs.reading.notes)
    arcs.reading.node_ids = dict(zip(arcs.nodes.to_pylist(), ids.to_pylist(), strict=True))


def _apply_declarations(arcs: Arcs) -> None:
    """Apply what the input states of its nodes and layers."""
    options = arcs.options
    if arcs.stated.nodes is not None:
        keep = arcs.stated.is_matrix or options.isolated or bool(options.supra)
        declare_nodes(arcs, arcs.stated.nodes, keep)
    if options.supra:
        _split_supra_matrix(arcs)
    stated = arcs.stated
    if stated.layers:
        _declare_layers(arcs, stated.layers)
    if stated.node_names and options.node_labels is None:  # a label file names the nodes by id
        _rename_nodes(arcs, stated.node_names)
    if stated.layer_names:
        arcs.layer_ids = arcs.layers
        arcs.layers = rename(arcs.layers, stated.layer_names, "layer", arcs.reading.notes)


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


def apply_label_files(arcs: Arcs, files: LabelNames) -> None:
    """Give the nodes and layers the names in --node-labels and --layer-labels."""
    stated, notes = arcs.stated, arcs.reading.notes
    if file := files.get("node"):
        names = file.names(stated.numbered_nodes if stated.is_matrix else None, "node", notes)
        declare_nodes(arcs, strings(names), arcs.options.isolated)
        _rename_nodes(arcs, names)
    if file := files.get("layer"):
        ids = arcs.layers if arcs.layer_ids is None else arcs.layer_ids
        ids_are_positions = stated.is_matrix and ids.equals(numbered(len(ids)))
        is_plain_list = arcs.layers_in_sequence and file.by_id.keys().isdisjoint(ids.to_pylist())
        if ids_are_positions or (is_plain_list and (stated.is_matrix or file.id_error)):
            by_position = file.names(len(ids), "layer", notes)
            names = {
                key: by_position[str(at)]
                for at, key in enumerate(ids.to_pylist(), 1)
                if str(at) in by_position
            }
        else:
            names = file.names(None, "layer", notes)
        arcs.layer_ids, arcs.layers = ids, rename(ids, names, "layer", notes)
