"""Changes to `Arcs` before the rules apply: declared nodes, names, and layers within labels."""

import re
from collections.abc import Sequence

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.label_files import LabelNames, rename
from clumpcli.reading.cells.labels import clean, join_labels, read_labels
from clumpcli.reading.context import Context
from clumpcli.support.arrays import is_among, numbered, select, strings, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.wording import pasteable, quoted

PLACEHOLDERS = re.compile(r"(\{node\}|\{layer\})")


def declare_nodes(arcs: Arcs, declared: pa.Array, keep: bool) -> None:
    """Add the declared nodes that have no arcs to `arcs.nodes` if `keep`, or else to `left_out`."""
    absent = call("unique", select(declared, ~is_among(declared, arcs.nodes)))
    if keep:
        arcs.nodes = pa.concat_arrays([arcs.nodes, absent])
    elif len(absent):
        arcs.left_out = (
            absent
            if arcs.left_out is None
            else call("unique", pa.concat_arrays([arcs.left_out, absent]))
        )


def declare_layers(arcs: Arcs, declared: Sequence[str]) -> None:
    """Put the declared layers first, in their given sequence, even if they have no arcs."""
    existing = arcs.layers.to_pylist()
    place = {label: code for code, label in enumerate(dict.fromkeys([*declared, *existing]))}
    codes = np.array([place[label] for label in existing], np.int32)
    arcs.source_layer, arcs.target_layer = codes[arcs.source_layer], codes[arcs.target_layer]
    arcs.layers, arcs.layers_in_sequence = strings(place), True


def _split_nodes(
    arcs: Arcs, nodes: Sequence[str], layers: Sequence[str], flag: str, context: Context
) -> None:
    """Replace each current node by the node and the layer given at its position."""
    if arcs.has_layers:
        raise context.error(f"it has layers already, and {flag} would add others; drop it")
    ignore_case = context.options.ignore_case
    arcs.nodes, node_of = join_labels(
        [read_labels(strings(nodes))], "node", ignore_case, context.notes
    )
    arcs.layers, layer_of = join_labels(
        [read_labels(strings(layers))], "layer", ignore_case, context.notes
    )
    arcs.source_layer, arcs.target_layer = layer_of[arcs.source], layer_of[arcs.target]
    arcs.source, arcs.target = node_of[arcs.source], node_of[arcs.target]
    arcs.has_layers, arcs.left_out, context.declared.node_objects = True, None, {}


def label_expression(pattern: str) -> re.Pattern[str]:
    """Return the --split-labels pattern as an expression with the groups `node` and `layer`."""
    groups = {"{node}": "(?P<node>.+)", "{layer}": "(?P<layer>.+?)"}
    parts = PLACEHOLDERS.split(pattern)
    return re.compile("".join(groups.get(part) or re.escape(part) for part in parts), re.DOTALL)


def split_labels(arcs: Arcs, context: Context) -> None:
    """Split each label into a node and a layer, taking the longest node name that fits."""
    pattern = str(context.options.split_labels)
    expression = label_expression(pattern)
    labels, nodes, layers = arcs.nodes.to_pylist(), [], []
    for label in labels:
        if not (match := expression.fullmatch(label)) or not all(map(clean, match.groups())):
            cause = f"the label {quoted(label)} does not fit --split-labels {pasteable(pattern)}"
            raise context.error(f"{cause}; correct one of them")
        nodes.append(match["node"])
        layers.append(match["layer"])
    separator = PLACEHOLDERS.split(pattern)[2]
    expected = pattern.count(separator)
    if ambiguous := [at for at, label in enumerate(labels) if label.count(separator) > expected]:
        first = ambiguous[0]
        context.notes.add(
            "ambiguous-split",
            f"{{}} could be split in several places; {quoted(labels[first])} is node "
            f"{quoted(nodes[first])} in layer {quoted(layers[first])}",
            count=Count(len(ambiguous), "label"),
        )
    _split_nodes(arcs, nodes, layers, "--split-labels", context)


def split_supra_matrix(arcs: Arcs, context: Context) -> None:
    """Split a supra-adjacency matrix into layers. Its nodes must still be numbered by position."""
    layers, size = context.options.supra or 1, context.declared.numbered_nodes
    if size is None:
        raise context.error(
            "--supra needs a square matrix; for labels such as a_1, see --split-labels"
        )
    if size % layers:
        raise context.error(f"its {size:,} rows do not make {layers} equal blocks; correct --supra")
    context.declared.numbered_nodes = count = size // layers
    layer_of, node_of = np.divmod(to_numpy(cast(arcs.nodes, pa.int64())) - 1, count)
    _split_nodes(
        arcs,
        [str(node + 1) for node in node_of],
        [str(a + 1) for a in layer_of],
        "--supra",
        context,
    )
    context.declared.layers = [str(layer + 1) for layer in range(layers)]


def _refuse_unused_flags(context: Context) -> None:
    options = context.options
    if options.window is not None and context.found.window is None:
        raise context.error(
            f"--window needs a column of times, and this is {context.found.shape}; drop it"
        )
    if options.read_as == "matrix" and not context.row_format.is_matrix:
        raise context.error("only text, sheets and arrays can be read as a matrix; drop --read-as")
    if options.square and not context.row_format.is_matrix:
        raise context.error("--square is for matrices, and this is read as a list of arcs; drop it")


def _rename_nodes(arcs: Arcs, names: dict[str, str], context: Context) -> None:
    ids, arcs.nodes = arcs.nodes, rename(arcs.nodes, names, "node", context.notes)
    context.declared.node_ids = dict(zip(arcs.nodes.to_pylist(), ids.to_pylist(), strict=True))


def apply_declarations(arcs: Arcs, context: Context, keep_ids: bool) -> None:
    """Apply what the format declared. With `keep_ids`, leave the node names to a label file."""
    options = context.options
    _refuse_unused_flags(context)
    if context.declared.nodes is not None:
        keep = context.row_format.is_matrix or options.isolated or bool(options.supra)
        declare_nodes(arcs, context.declared.nodes, keep)
    if options.supra:
        split_supra_matrix(arcs, context)
    if context.declared.layers:
        declare_layers(arcs, context.declared.layers)
    if context.declared.node_names and not keep_ids:
        _rename_nodes(arcs, context.declared.node_names, context)
    if context.declared.layer_names:
        arcs.layer_ids = arcs.layers
        arcs.layers = rename(arcs.layers, context.declared.layer_names, "layer", context.notes)
    if context.row_format.weighted is None:
        is_binary = arcs.weight is None or (
            context.row_format.is_matrix and bool((arcs.weight == 1).all())
        )
        context.row_format.weighted = not is_binary


def apply_label_files(arcs: Arcs, files: LabelNames, context: Context) -> None:
    if file := files.get("node"):
        names = file.names(
            context.declared.numbered_nodes if context.row_format.is_matrix else None,
            "node",
            context.notes,
        )
        declare_nodes(arcs, strings(names), context.options.isolated)
        _rename_nodes(arcs, names, context)
    if file := files.get("layer"):
        ids = arcs.layers if arcs.layer_ids is None else arcs.layer_ids
        ids_are_positions = context.row_format.is_matrix and ids.equals(numbered(len(ids)))
        is_plain_list = arcs.layers_in_sequence and file.by_id.keys().isdisjoint(ids.to_pylist())
        if ids_are_positions or (is_plain_list and (context.row_format.is_matrix or file.id_error)):
            by_position = file.names(len(ids), "layer", context.notes)
            names = {
                key: by_position[str(at)]
                for at, key in enumerate(ids.to_pylist(), 1)
                if str(at) in by_position
            }
        else:
            names = file.names(None, "layer", context.notes)
        arcs.layer_ids, arcs.layers = ids, rename(ids, names, "layer", context.notes)
