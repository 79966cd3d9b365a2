"""Stacking several inputs as the layers of one network."""

from collections import Counter
from collections.abc import Iterable, Iterator, Sequence
from operator import attrgetter

import numpy as np
import pyarrow as pa

from clumpcli.core.network import label_order
from clumpcli.findings import Findings
from clumpcli.notes import Note, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs import Arcs, Reading, StackedLayers, block_of_each, block_slices
from clumpcli.reading.cells.labels import clean, distinct_labels
from clumpcli.reading.checking.checks import Stage, run_checks
from clumpcli.reading.linking.naming import declare_nodes
from clumpcli.reading.linking.reshaping import merge_cases
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.table import Stated
from clumpcli.support.arrays import Floats, Ints, Mask, strings, take
from clumpcli.wording import counted, listed, quoted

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


PYTHON_LAYERS = "<layers>"  # the name of a dict or list of inputs from Python

Inputs = Sequence[tuple[str, Arcs]]  # each with the name of its layer


def _numbered_nodes(parts: Sequence[Arcs]) -> int | None:
    """Return the matrices' size, if unnamed. All must be named, or all unnamed and of one size."""
    sizes = {
        part.stated.numbered_nodes: part.reading.name for part in parts if part.stated.is_matrix
    }
    if None in sizes and len(sizes) > 1:
        unnamed = next(name for size, name in sizes.items() if size)
        cause = f"{sizes[None]} names its nodes and {unnamed} does not, so they cannot be matched"
        raise ReadError(cause, "give every matrix names")
    if len(sizes) > 1:
        (one, first), (other, second) = list(sizes.items())[:2]
        raise ReadError(
            f"{first} has {one:,} nodes and {second} has {other:,}, and without names they "
            "cannot be matched",
            "give every matrix names, or the same rows",
        )
    return next(iter(sizes), None)


def _merged_statements(parts: Sequence[Arcs]) -> Stated:
    each = [part.stated for part in parts]
    return Stated(
        is_network=True,
        is_matrix=any(stated.is_matrix for stated in each),
        weighted=any(stated.weighted for stated in each),
        has_direction=all(stated.has_direction for stated in each),
        numbered_nodes=_numbered_nodes(parts),
        node_objects=dict(item for stated in each for item in stated.node_objects.items()),
    )


def _merged_findings(inputs: Inputs) -> Findings:
    findings = Findings()
    each = [arcs.reading.findings for _, arcs in inputs]
    for name in SHARED_FINDINGS:
        values = list(map(attrgetter(name), each))
        setattr(findings, name, values[0] if values.count(values[0]) == len(values) else None)
    marks = {own.decimal for own in each} - {None}  # integer weights have no mark
    findings.decimal = marks.pop() if len(marks) == 1 else None
    findings.format = findings.format or "several"
    findings.shape = f"a stack of {len(inputs):,}" + (
        f", each {findings.shape}" if findings.shape else ""
    )
    findings.guessed = list(dict.fromkeys(guess for own in each for guess in own.guessed))
    if left_out := sum(own.rows for own in each):
        findings.rows = left_out
        findings.also_dropped = [f"{counted(left_out, 'row')} by --where"]
    findings.bad_rows = sum(own.bad_rows for own in each)
    findings.self_loops = sum(own.self_loops for own in each)
    findings.parts = []
    for (name, arcs), own in zip(inputs, each, strict=True):
        entry = {"name": arcs.reading.name, "fate": f"layer {quoted(name)}: {own.shape}"}
        if own.sha256:
            entry["sha256"] = own.sha256
        findings.parts += [entry, *(own.parts or ())]
    return findings


def _shared_statements(parts: Sequence[Arcs]) -> dict[str, object]:
    """Return the options that state a guess which is the same for every input."""
    first, *others = (part.reading.stating for part in parts)
    shared = {
        name: value
        for name, value in first.items()
        if all(own.get(name) == value for own in others)
    }
    marks = {own.get("decimal") for own in (first, *others)} - {None}  # integers have no mark
    return shared | ({"decimal": marks.pop()} if len(marks) == 1 else {})


def _weight_notes(inputs: Inputs, name: str, options: ReadOptions) -> Iterator[Note]:
    """Say so where putting the layers' weights on one scale may come as a surprise."""
    weighted = {layer: arcs.weight for layer, arcs in inputs if arcs.stated.weighted}
    if weighted and (unweighted := [layer for layer, arcs in inputs if arcs.weight is None]):
        text = f"gave weight 1 to the arcs of {listed(unweighted, 3)}, which have none"
        yield Note("unweighted-layers", text)
    # --stack asks for one network. A Python caller may have meant one result for each input.
    if name != PYTHON_LAYERS or options.flatten:
        return
    largest = {
        layer: max(weight.max(), -weight.min())
        for layer, weight in weighted.items()
        if weight is not None and len(weight)
    }
    if len(set(largest.values())) > 1:
        heaviest = quoted(max(largest, key=largest.__getitem__))
        yield Note(
            "shared-largest-weight",
            "read the inputs as the layers of one network, so one largest weight normalises them "
            f"all, and {heaviest} has the heaviest arc",
            "to give each a scale of its own, measure each by itself",
        )


def _layers_in_sequence(name: str, arcs: Arcs) -> Iterator[tuple[int, str, tuple[str, ...]]]:
    """Yield each layer's code, its name in the stack, and its names within its own input."""
    if not arcs.has_layers:
        yield 0, clean(name), ()
        return
    labels, inner_names = arcs.layers.to_pylist(), arcs.own_layer_names()
    order = range(len(labels)) if arcs.layers_in_sequence else label_order(arcs.layers).tolist()
    for code in order:
        yield code, clean(f"{name}:{labels[code]}"), (*inner_names[code], labels[code])


def _join_layers(inputs: Inputs) -> tuple[pa.Array, list[Ints], StackedLayers]:
    """Return the labels of the stack's layers, each input's new codes, and what those state."""
    first_codes = np.cumsum([0, *(len(arcs.layers) for _, arcs in inputs)])
    order, names, own_names = [], [], []
    for (input_name, arcs), first_code in zip(inputs, first_codes.tolist(), strict=False):
        for code, name, own in _layers_in_sequence(input_name, arcs):
            order.append(first_code + code)
            names.append(name)
            own_names.append(own)
    if repeated := [name for name, uses in Counter(names).items() if uses > 1 or not name]:
        raise ReadError(
            f"two layers would be named {quoted(repeated[0])}", "rename one, or give it once"
        )
    stacked = StackedLayers(
        [name for name, _ in inputs],
        [arcs.reading for _, arcs in inputs],
        block_of_each(first_codes)[order],
        own_names,
        np.concatenate([arcs.layers_with_direction() for _, arcs in inputs])[order],
        np.concatenate([arcs.layers_with_parallel_edges() for _, arcs in inputs])[order],
    )
    codes = np.zeros(first_codes[-1], np.int32)
    codes[order] = np.arange(len(order))
    return strings(names), [codes[own] for own in block_slices(first_codes)], stacked


def _join_nodes(
    parts: Sequence[Arcs], options: ReadOptions, notes: Notes
) -> tuple[pa.Array, list[Ints]]:
    """Return the labels of the stack's nodes, and each input's new codes."""
    nodes, codes = distinct_labels(pa.concat_arrays([part.nodes for part in parts]))
    if options.ignore_case:
        nodes, merged_codes = merge_cases(nodes, "node", notes)
        codes = merged_codes[codes]
    first_codes = np.cumsum([0, *(len(part.nodes) for part in parts)])
    return nodes, [codes[own] for own in block_slices(first_codes)]


def _joined_codes(columns: Iterable[Ints], new_codes: Sequence[Ints]) -> Ints:
    return np.concatenate([codes.take(own) for codes, own in zip(new_codes, columns, strict=True)])


def _joined_weights(parts: Sequence[Arcs]) -> Floats | None:
    if all(part.weight is None for part in parts):
        return None
    return np.concatenate(
        [np.ones(len(part.source)) if part.weight is None else part.weight for part in parts]
    )


def _joined_directions(parts: Sequence[Arcs]) -> Mask | None:
    def two_way(part: Arcs) -> Mask:
        if part.two_way is None or part.stated.is_undirected:
            return np.full(len(part.source), part.stated.is_undirected)
        return part.two_way

    if all(part.two_way is None and not part.stated.is_undirected for part in parts):
        return None
    return np.concatenate(list(map(two_way, parts)))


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


def _unshared_nodes_notes(
    inputs: Inputs, node_sets: Sequence[Ints], nodes: pa.Array
) -> Iterator[Note]:
    """Warn if the inputs fall into groups without a common node, as when one has ids for names."""
    if not (apart := _apart_from_first(node_sets, len(nodes))):
        return
    others = sorted(set(range(len(inputs))) - set(apart))

    def described(places: list[int]) -> str:
        example = min(take(nodes, node_sets[places[0]]).to_pylist(), default="")
        return f"{listed((inputs[at][0] for at in places), 3)} (with {quoted(example)})"

    yield Note(
        "no-shared-nodes",
        f"the layers {described(others)} and {described(apart)} share no node",
        "if they are about the same nodes, give those the same labels in each",
    )


def stack(inputs: Inputs, name: str, options: ReadOptions) -> Arcs:
    """Return the inputs, each a single block, as the layers of one network of this name."""
    parts = [arcs for _, arcs in inputs]
    with located(name):
        stated = _merged_statements(parts)
        layers, layer_codes, stacked = _join_layers(inputs)
    notes = Notes([*_weight_notes(inputs, name, options), *stacked.merged_notes()])
    lines = [lines for part in parts for lines in part.reading.lines]
    reading = Reading(name, parts[0].reading.row_word, _merged_findings(inputs), notes, lines)
    reading.given, reading.stating = options, _shared_statements(parts)
    reading.node_attribute = [pair for part in parts for pair in part.reading.node_attribute]
    nodes, node_codes = _join_nodes(parts, options, notes)
    arcs = Arcs(
        nodes,
        layers,
        _joined_codes((part.source for part in parts), node_codes),
        _joined_codes((part.source_layer for part in parts), layer_codes),
        _joined_codes((part.target for part in parts), node_codes),
        _joined_codes((part.target_layer for part in parts), layer_codes),
        _joined_weights(parts),
        _joined_directions(parts),
        [reading],
        options,
        stated,
        stacked=stacked,
        layers_in_sequence=True,
    )
    run_checks(Stage.JOINED, arcs)
    notes.extend(_unshared_nodes_notes(inputs, node_codes, nodes))
    if left_out := [part.reading.left_out for part in parts if part.reading.left_out is not None]:
        declare_nodes(arcs, pa.concat_arrays(left_out), keep=False)
    return arcs
