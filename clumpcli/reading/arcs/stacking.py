"""Several inputs as the layers of one."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, listed, quoted
from clumpcli.network import label_order
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.reshaping import declare_nodes
from clumpcli.reading.cells.labels import clean, join_labels, read_labels
from clumpcli.reading.context import Context
from clumpcli.support.arrays import Ints, Mask, strings, take

SAME_IN_ALL = (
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


class Piece(NamedTuple):
    name: str  # of its layer
    arcs: Arcs
    context: Context


def _require_one_size(pieces: Sequence[Piece], context: Context) -> None:
    """Places are the only names that bare matrices have."""
    sizes = {
        piece.context.numbered_nodes: piece.context.name
        for piece in pieces
        if piece.context.is_matrix
    }
    if None in sizes and len(sizes) > 1:
        bare = next(name for size, name in sizes.items() if size)
        cause = f"{sizes[None]} names its nodes and {bare} does not, so they cannot be matched"
        raise context.error(None, f"{cause}; give every matrix names")
    if len(sizes) > 1:
        (one, first), (other, second) = list(sizes.items())[:2]
        raise context.error(
            None,
            f"{first} has {one:,} nodes and {second} has {other:,}, and without names they cannot "
            "be matched; give every matrix names, or the same rows",
        )
    context.numbered_nodes = next(iter(sizes), None)


def _merge_notes(pieces: Sequence[Piece], context: Context) -> None:
    """Notes that differ only in their numbers are given once."""
    alike = defaultdict(list)
    for piece in pieces:
        for note in piece.context.notes:
            key = (
                note if isinstance(note, Caution) else re.sub(r"[0-9][0-9,]*|'[^']*'|s\b", "", note)
            )
            alike[key].append((piece.name, note))
    for (name, note), *others in alike.values():
        where = f"in {quoted(name)}" + (f", and likewise in {len(others):,} more" if others else "")
        is_common = len(others) + 1 == len(pieces) and all(other == note for _, other in others)
        context.notes.append(note if is_common else type(note)(f"{where}: {note}"))


def _merge_findings(pieces: Sequence[Piece], context: Context) -> None:
    found, contexts = context.found, [piece.context for piece in pieces]
    for name in SAME_IN_ALL:
        first, *rest = (getattr(each.found, name) for each in contexts)
        setattr(found, name, first if all(other == first for other in rest) else None)
    marks = {each.found.decimal for each in contexts} - {None}  # whole numbers show none
    found.decimal = marks.pop() if len(marks) == 1 else None
    found.format = found.format or "several"
    found.shape = f"a stack of {len(pieces):,}" + (f", each {found.shape}" if found.shape else "")
    found.guessed = list(dict.fromkeys(guess for each in contexts for guess in each.found.guessed))
    found.bad_rows = sum(each.found.bad_rows for each in contexts)
    found.self_loops = sum(each.found.self_loops for each in contexts)
    found.parts = []
    for name, _, each in pieces:
        entry = {"name": each.name, "fate": f"layer {quoted(name)}: {each.found.shape}"}
        found.parts += [
            entry | ({"sha256": each.found.sha256} if each.found.sha256 else {}),
            *(each.found.parts or ()),
        ]
        context.node_objects |= each.node_objects
    context.seems_network, context.unit = True, contexts[0].unit
    context.is_matrix = any(each.is_matrix for each in contexts)
    context.states_direction = all(each.states_direction for each in contexts)
    context.weighted = any(each.weighted for each in contexts)
    if context.weighted and (bare := [piece.name for piece in pieces if piece.arcs.weight is None]):
        context.notes.append(
            Caution(f"gave weight 1 to the arcs of {listed(bare, 3)}, which have none")
        )


def _layers(piece: Piece) -> tuple[list[str], Ints]:
    """Its layers' names in their sequence, and the place of each code among them."""
    arcs = piece.arcs
    if not arcs.has_layers:
        return [piece.name], np.zeros(1, np.int32)
    order = np.arange(len(arcs.layers)) if arcs.layers_in_sequence else label_order(arcs.layers)
    return [f"{piece.name}:{own}" for own in take(arcs.layers, order).to_pylist()], np.argsort(
        order
    ).astype(np.int32)


def _two_way(piece: Piece) -> Mask:
    if piece.arcs.two_way is None or piece.context.says_undirected:
        return np.full(len(piece.arcs.source), piece.context.says_undirected)
    return piece.arcs.two_way


def _join_nodes(parts: Sequence[Arcs], context: Context) -> tuple[pa.Array, list[Ints]]:
    """All the labels, and each part's new codes. Files that were read as one share their labels."""
    distinct = {id(arcs.nodes): arcs.nodes for arcs in parts}
    every_label = read_labels(pa.concat_arrays(list(distinct.values())))
    nodes, codes = join_labels([every_label], "node", context.options.ignore_case, context.notes)
    ends = np.cumsum([len(labels) for labels in distinct.values()])
    tables = dict(zip(distinct, np.split(codes, ends[:-1]), strict=True))
    return nodes, [tables[id(arcs.nodes)] for arcs in parts]


def stack(pieces: Sequence[Piece], context: Context) -> Arcs:
    _require_one_size(pieces, context)
    _merge_findings(pieces, context)
    parts, names = [piece.arcs for piece in pieces], list[str]()
    source_layers, target_layers = [], []
    for piece in pieces:
        own, place = _layers(piece)
        source_layers.append((place + len(names))[piece.arcs.source_layer])
        target_layers.append((place + len(names))[piece.arcs.target_layer])
        names += map(clean, own)
    if twice := [name for name, uses in Counter(names).items() if uses > 1 or not name]:
        raise context.error(
            None, f"two layers would be named {quoted(twice[0])}; rename one, or give it once"
        )
    _merge_notes(pieces, context)

    nodes, tables = _join_nodes(parts, context)
    source = np.concatenate(
        [table.take(arcs.source) for table, arcs in zip(tables, parts, strict=True)]
    )
    target = np.concatenate(
        [table.take(arcs.target) for table, arcs in zip(tables, parts, strict=True)]
    )
    weight = None
    if any(arcs.weight is not None for arcs in parts):
        weight = np.concatenate(
            [np.ones(len(a.source)) if a.weight is None else a.weight for a in parts]
        )
    stacked = Arcs(
        nodes,
        strings(names),
        source,
        np.concatenate(source_layers),
        target,
        np.concatenate(target_layers),
        weight,
    )
    stacked.two_way = np.concatenate([_two_way(piece) for piece in pieces])
    stacked.lines = [lines for arcs in parts for lines in arcs.lines]
    stacked.layers_in_sequence = True
    if left_out := [arcs.left_out for arcs in parts if arcs.left_out is not None]:
        declare_nodes(stacked, pa.concat_arrays(left_out), keep=False)
    return stacked
