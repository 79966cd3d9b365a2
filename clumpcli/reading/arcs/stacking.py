"""Stacking several inputs as the layers of one network."""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.network import label_order
from clumpcli.notes import Note, NoteMerger, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.reshaping import declare_nodes
from clumpcli.reading.cells.labels import clean, join_labels, read_labels
from clumpcli.reading.context import Context, Declarations
from clumpcli.reading.origin import Origin
from clumpcli.support.arrays import Ints, Mask, strings, take
from clumpcli.wording import listed, quoted

# The findings that a stack reports only if all its inputs agree on them.
SHARED_FINDINGS = (
    "format",
    "compression",
    "encoding",
    "delimiter",
    "header",
    "columns",
    "ignored_columns",
    "shape",
    "arcs_run",
    "window",
    "part",
)


class ParsedInput(NamedTuple):
    name: str  # the name of its layer in a stack
    arcs: Arcs
    context: Context


@dataclass(kw_only=True)
class StackedArcs(Arcs):
    """The rows of a stack, with what each layer's own input said about it."""

    own_names: list[tuple[str, ...]]  # a layer's names within its input, the shortest first
    states_direction: Mask
    has_parallel_edges: Mask


def own_layer_names(arcs: Arcs) -> list[tuple[str, ...]]:
    return arcs.own_names if isinstance(arcs, StackedArcs) else [()] * len(arcs.layers)


def states_direction(arcs: Arcs, context: Context) -> Mask:
    """Return, for each layer, whether its input says if it is directed."""
    if isinstance(arcs, StackedArcs):
        return arcs.states_direction
    return np.full(len(arcs.layers), context.direction.is_stated)


def has_parallel_edges(arcs: Arcs, context: Context) -> Mask:
    """Return, for each layer, whether its input counts undirected a-b and b-a as a repeat."""
    if isinstance(arcs, StackedArcs):
        return arcs.has_parallel_edges
    return np.full(len(arcs.layers), context.direction.has_parallel_edges)


def _require_matching_matrices(
    inputs: Sequence[ParsedInput], origin: Origin, declared: Declarations
) -> None:
    """Require matrices to be all named, or all unnamed and of one size, to match their nodes."""
    sizes = {
        parsed.context.declared.numbered_nodes: parsed.context.origin.name
        for parsed in inputs
        if parsed.context.row_format.is_matrix
    }
    if None in sizes and len(sizes) > 1:
        unnamed = next(name for size, name in sizes.items() if size)
        cause = f"{sizes[None]} names its nodes and {unnamed} does not, so they cannot be matched"
        raise origin.error(f"{cause}; give every matrix names")
    if len(sizes) > 1:
        (one, first), (other, second) = list(sizes.items())[:2]
        raise origin.error(
            f"{first} has {one:,} nodes and {second} has {other:,}, and without names they cannot "
            "be matched; give every matrix names, or the same rows"
        )
    declared.numbered_nodes = next(iter(sizes), None)


def _merged_notes(inputs: Sequence[ParsedInput]) -> list[Note]:
    """Merge the layers' notes by kind. Warnings that differ stay apart, as no flag lists them."""
    in_all = set.intersection(*(set(parsed.context.notes) for parsed in inputs))
    common = [note for note in inputs[0].context.notes if note in in_all and note.count is None]
    merger = NoteMerger("layer", keeps_warnings_apart=True)
    for parsed in inputs:
        merger.add(
            (note for note in parsed.context.notes if note not in common), quoted(parsed.name)
        )
    return [*common, *merger]


def _merge_findings(inputs: Sequence[ParsedInput], context: Context) -> None:
    found, contexts = context.found, [parsed.context for parsed in inputs]
    for name in SHARED_FINDINGS:
        first, *rest = (getattr(each.found, name) for each in contexts)
        setattr(found, name, first if all(other == first for other in rest) else None)
    marks = {each.found.decimal for each in contexts} - {None}  # integer weights have no mark
    found.decimal = marks.pop() if len(marks) == 1 else None
    found.format = found.format or "several"
    found.shape = f"a stack of {len(inputs):,}" + (f", each {found.shape}" if found.shape else "")
    found.guessed = list(dict.fromkeys(guess for each in contexts for guess in each.found.guessed))
    found.bad_rows = sum(each.found.bad_rows for each in contexts)
    found.self_loops = sum(each.found.self_loops for each in contexts)
    found.parts = []
    for name, _, each in inputs:
        entry = {"name": each.origin.name, "fate": f"layer {quoted(name)}: {each.found.shape}"}
        found.parts += [
            entry | ({"sha256": each.found.sha256} if each.found.sha256 else {}),
            *(each.found.parts or ()),
        ]
        context.declared.node_objects |= each.declared.node_objects
    context.seems_network, context.origin.row_word = True, contexts[0].origin.row_word
    context.row_format.is_matrix = any(each.row_format.is_matrix for each in contexts)
    context.direction.is_stated = all(each.direction.is_stated for each in contexts)
    context.row_format.weighted = any(each.row_format.weighted for each in contexts)
    if context.row_format.weighted and (
        unweighted := [parsed.name for parsed in inputs if parsed.arcs.weight is None]
    ):
        context.notes.warn(
            "unweighted-layers",
            f"gave weight 1 to the arcs of {listed(unweighted, 3)}, which have none",
        )


def _layer_order(arcs: Arcs) -> Ints:
    """Return an input's layer codes in sequence."""
    if not arcs.has_layers:
        return np.zeros(1, np.int32)
    return np.arange(len(arcs.layers)) if arcs.layers_in_sequence else label_order(arcs.layers)


def _layer_names(parsed: ParsedInput, order: Ints) -> Iterator[tuple[str, tuple[str, ...]]]:
    """Yield each layer's name in the stack, with its names within its own input."""
    if not parsed.arcs.has_layers:
        yield clean(parsed.name), ()
        return
    labels, inner_names = parsed.arcs.layers.to_pylist(), own_layer_names(parsed.arcs)
    for code in order.tolist():
        yield clean(f"{parsed.name}:{labels[code]}"), (*inner_names[code], labels[code])


def _two_way(parsed: ParsedInput) -> Mask:
    if parsed.arcs.two_way is None or parsed.context.direction.is_undirected:
        return np.full(len(parsed.arcs.source), parsed.context.direction.is_undirected)
    return parsed.arcs.two_way


def _join_nodes(
    parts: Sequence[Arcs], options: ReadOptions, notes: Notes
) -> tuple[pa.Array, list[Ints]]:
    """Return all node labels and each part's new codes. Concatenated files share a label array."""
    distinct = {id(arcs.nodes): arcs.nodes for arcs in parts}
    every_label = read_labels(pa.concat_arrays(list(distinct.values())))
    nodes, codes = join_labels([every_label], "node", options.ignore_case, notes)
    ends = np.cumsum([len(labels) for labels in distinct.values()])
    tables = dict(zip(distinct, np.split(codes, ends[:-1]), strict=True))
    return nodes, [tables[id(arcs.nodes)] for arcs in parts]


def _apart_from_first(node_sets: Sequence[Ints], nodes: int) -> list[int]:
    """Return the inputs that share no node with the first one, even by way of other inputs."""
    is_reached = np.zeros(nodes, np.bool_)
    is_reached[node_sets[0]] = True
    waiting = list(range(1, len(node_sets)))
    while True:
        apart = []
        for place in waiting:
            if is_reached.take(node_sets[place]).any():
                is_reached[node_sets[place]] = True
            else:
                apart.append(place)
        if len(apart) == len(waiting):
            return sorted(apart)
        waiting = apart[::-1]


def _check_shared_nodes(
    inputs: Sequence[ParsedInput], new_codes: Sequence[Ints], nodes: pa.Array, notes: Notes
) -> None:
    """Warn if the inputs fall into groups without a common node, as when one has ids for names."""
    # Concatenated files share one array of labels, so only their rows tell which each has.
    uses = Counter(id(parsed.arcs.nodes) for parsed in inputs)
    node_sets = [
        codes if uses[id(arcs.nodes)] == 1 else codes.take(np.append(arcs.source, arcs.target))
        for (_, arcs, _), codes in zip(inputs, new_codes, strict=True)
    ]
    if not (apart := _apart_from_first(node_sets, len(nodes))):
        return
    others = sorted(set(range(len(inputs))) - set(apart))

    def described(places: list[int]) -> str:
        example = min(take(nodes, node_sets[places[0]]).to_pylist(), default="")
        return f"{listed((inputs[at].name for at in places), 3)} (with {quoted(example)})"

    notes.warn(
        "no-shared-nodes",
        f"the layers {described(others)} and {described(apart)} share no node",
        "if they are about the same nodes, give those the same labels in each",
    )


def stack(inputs: Sequence[ParsedInput], context: Context) -> Arcs:
    _require_matching_matrices(inputs, context.origin, context.declared)
    _merge_findings(inputs, context)
    parts, names, own_names = [parsed.arcs for parsed in inputs], list[str](), []
    source_layers, target_layers, is_stated, is_parallel = [], [], [], []
    for parsed in inputs:
        order = _layer_order(parsed.arcs)
        new_layer = np.argsort(order).astype(np.int32) + len(names)
        source_layers.append(new_layer[parsed.arcs.source_layer])
        target_layers.append(new_layer[parsed.arcs.target_layer])
        is_stated.append(states_direction(parsed.arcs, parsed.context)[order])
        is_parallel.append(has_parallel_edges(parsed.arcs, parsed.context)[order])
        for name, own in _layer_names(parsed, order):
            names.append(name)
            own_names.append(own)
    if repeated := [name for name, uses in Counter(names).items() if uses > 1 or not name]:
        raise context.error(
            f"two layers would be named {quoted(repeated[0])}; rename one, or give it once"
        )
    context.notes.extend(_merged_notes(inputs))

    nodes, new_codes = _join_nodes(parts, context.options, context.notes)
    _check_shared_nodes(inputs, new_codes, nodes, context.notes)
    source = np.concatenate(
        [codes.take(arcs.source) for codes, arcs in zip(new_codes, parts, strict=True)]
    )
    target = np.concatenate(
        [codes.take(arcs.target) for codes, arcs in zip(new_codes, parts, strict=True)]
    )
    weight = None
    if any(arcs.weight is not None for arcs in parts):
        weight = np.concatenate(
            [np.ones(len(a.source)) if a.weight is None else a.weight for a in parts]
        )
    stacked = StackedArcs(
        nodes,
        strings(names),
        source,
        np.concatenate(source_layers),
        target,
        np.concatenate(target_layers),
        weight,
        own_names=own_names,
        states_direction=np.concatenate(is_stated),
        has_parallel_edges=np.concatenate(is_parallel),
    )
    stacked.two_way = np.concatenate([_two_way(parsed) for parsed in inputs])
    stacked.lines = [lines for arcs in parts for lines in arcs.lines]
    stacked.layers_in_sequence = True
    if left_out := [arcs.left_out for arcs in parts if arcs.left_out is not None]:
        declare_nodes(stacked, pa.concat_arrays(left_out), keep=False)
    return stacked
