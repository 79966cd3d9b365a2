"""Arcs that all run one way: from one kind of node to another, or without any reverse.

A two-mode network, as of people and events, has no triangles. Undirected data that lists each edge
once gets half its clustering if it is read as directed.
"""

import re
from collections import defaultdict
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.pairs import Pairs
from clumpcli.reading.arcs import Arcs, blocks_with, counts_by_block
from clumpcli.reading.checking import Remark, Remarks
from clumpcli.reading.chosen_names import flag_with_names, layer_index
from clumpcli.reading.vertices import VertexRows, Vertices
from clumpcli.support.arrays import Ints, Mask, select, take
from clumpcli.wording import listed, quoted

SAMPLE_ROWS = 10_000
# A smaller network needs no reason to have no triangle.
FEWEST_ROWS = FEWEST_NODES = 3
ONE_TARGET_A_ROW = "give each target a row of its own"


def _two_mode_blocks(rows: VertexRows, step: int) -> tuple[Mask, Mask]:
    """Judge by every `step`-th row. Return the blocks that seem two-mode, and the linked nodes."""
    node_of = rows.vertices.node_of
    is_source, is_target = np.zeros((2, len(rows.vertices.node_codes)), np.bool_)
    is_source[node_of.take(rows.source[::step])] = True
    is_target[node_of.take(rows.target[::step])] = True
    at_both_ends = counts_by_block(is_source & is_target, rows.vertices.node_starts)
    is_large_enough = np.diff(rows.starts) >= FEWEST_ROWS
    return np.equal(at_both_ends, 0) & is_large_enough, is_source | is_target


def _two_mode_remedy(source: str, target: str) -> str:
    if re.fullmatch(r"c?[\[({].*[\])}]", target):
        return f"if {quoted(target)} is a list, {ONE_TARGET_A_ROW}"
    return (
        f"if {quoted(source)} and {quoted(target)} are two kinds of node, project the network "
        "onto one kind first, and otherwise check that both ends are named alike"
    )


def two_modes(_: Arcs, rows: VertexRows) -> Remarks:
    """Find the blocks in which no label is both a source and a target, in any layers."""
    step = max(1, len(rows.source) // SAMPLE_ROWS)
    is_two_mode, is_linked = _two_mode_blocks(rows, step)
    if step > 1 and is_two_mode.any():  # a sample can only rule it out
        is_two_mode, is_linked = _two_mode_blocks(rows, 1)
    if not is_two_mode.any():
        return
    vertices = rows.vertices
    is_two_mode &= np.array(counts_by_block(is_linked, vertices.node_starts)) >= FEWEST_NODES
    blocks = np.flatnonzero(is_two_mode)
    sources, targets = (
        take(vertices.node_labels, vertices.node_of[end[rows.starts[blocks]]]).to_pylist()
        for end in (rows.source, rows.target)
    )
    text = "no label is both a source and a target, so no three nodes form a triangle"
    for block, source, target in zip(blocks.tolist(), sources, targets, strict=True):
        yield block, Remark(text, _two_mode_remedy(source, target))


FEWEST_PAIRS = 3
# Among more layers than this, some small ones have no two-way pair by chance.
FEW_LAYERS = 6
FALSE_ALARM_RATE = 0.01
SAMPLE_PAIRS = 10_000


class PairCounts(NamedTuple):
    """The numbers of pairs within each layer."""

    linked: Ints
    two_way: Ints

    @classmethod
    def of(cls, vertices: Vertices, pairs: Pairs) -> "PairCounts":
        # Pairs are sorted by tail and vertices by layer, so each layer's pairs are one run.
        bounds, layer_of = pairs.start[vertices.starts_by_layer], vertices.layer_of
        is_within = layer_of.take(pairs.tail) == layer_of.take(pairs.head)
        linked = counts_by_block(is_within, bounds)
        return cls(np.array(linked), np.array(counts_by_block(is_within & pairs.two_way(), bounds)))

    def fewest_pairs(self, tests: int) -> float:
        """Return how many pairs, none of them two-way, are too many to be chance.

        `tests` is the number of layers, or of groups of layers, that are judged.
        """
        if tests <= FEW_LAYERS or not self.two_way.any():
            return FEWEST_PAIRS
        share = self.two_way.sum() / (self.linked[self.two_way > 0].sum() + 1)
        return max(FEWEST_PAIRS, float(np.log(FALSE_ALARM_RATE / tests) / np.log1p(-share)))

    def one_way_layers(self) -> Ints:
        fewest = self.fewest_pairs(len(self.linked))
        return np.flatnonzero((self.two_way == 0) & (self.linked >= fewest))


def _relations(arcs: Arcs, codes: Ints) -> dict[str, list[int]]:
    """Group the layers that hold one kind of tie, in several files or windows, by its name."""
    labels, own_names = arcs.layers.to_pylist(), arcs.own_layer_names()
    groups = defaultdict(list)
    for place, code in enumerate(codes.tolist()):
        if arcs.is_timed:
            groups[labels[code].partition(":")[0]].append(place)
        else:
            groups[own_names[code][0] if own_names[code] else labels[code]].append(place)
    return groups


def _one_way_names(counts: PairCounts, arcs: Arcs, codes: Ints) -> list[str]:
    """Return the names to suggest: of whole kinds of tie where possible, and else of layers."""
    index, labels = layer_index(arcs), arcs.layers.to_pylist()
    groups = _relations(arcs, codes)
    fewest, present = counts.fewest_pairs(len(groups)), set(codes.tolist())
    # Windows of time are one kind of tie, so that no single window has a direction of its own.
    alone = set() if arcs.is_timed else set(counts.one_way_layers().tolist())
    names = []
    for name, places in groups.items():
        is_one_way = not counts.two_way[places].any() and counts.linked[places].sum() >= fewest
        is_window = arcs.is_timed and len(places) == 1
        means_these = present.intersection(index.codes(name)) == set(codes[places].tolist())
        if is_one_way and means_these and not is_window:
            names.append(name)
        else:
            names += [labels[codes[place]] for place in places if place in alone]
    return names


def _has_two_way_pair_in_each_layer(vertices: Vertices, pairs: Pairs, is_two_way: Mask) -> bool:
    """Return whether a sample of the two-way pairs shows this, which spares counting them all."""
    two_way = np.flatnonzero(is_two_way)
    sample = two_way[:: max(1, len(two_way) // SAMPLE_PAIRS)]
    tail_layer = vertices.layer_of[pairs.tail[sample]]
    is_within = tail_layer == vertices.layer_of[pairs.head[sample]]
    return bool(np.bincount(tail_layer[is_within], minlength=len(vertices.layer_codes)).all())


def _one_way_remedy(flag: str) -> str:
    return f"if each stands for both ways, pass {flag} (--directed confirms one way)"


def _one_way_layers(arcs: Arcs, vertices: Vertices, counts: PairCounts, is_stated: Mask) -> Remarks:
    """Judge each layer against the others of its block, unless its input states its direction."""
    linked, two_way = counts.linked * ~is_stated, counts.two_way * ~is_stated
    is_undirected = is_stated & (counts.two_way == counts.linked) & (counts.linked > 0)
    for block, layers in blocks_with((two_way == 0) & (linked > 0), vertices.layer_starts):
        if layers.stop - layers.start == 1:
            continue
        codes = vertices.layer_codes[layers] - arcs.starts.layers[block]
        own_counts = PairCounts(linked[layers], two_way[layers])
        if names := _one_way_names(own_counts, arcs.block(block), codes):
            # The flag must also name the layers that are undirected already.
            others = select(vertices.layer_labels[layers], is_undirected[layers]).to_pylist()
            flag = flag_with_names("--undirected-layers", [*names, *others])
            noun = "layers" if len(names) > 1 else "layer"
            text = f"no arc has a reverse in the {noun} {listed(names)}"
            yield block, Remark(text, _one_way_remedy(flag))


def arcs_without_reverse(arcs: Arcs, vertices: Vertices, pairs: Pairs) -> Remarks:
    """Find the blocks without a two-way pair, and in the others the layers without one."""
    options = arcs.options
    if options.directed or options.symmetry_rule or options.undirected_layers:
        return
    is_stated = arcs.layers_with_direction()[vertices.layer_codes]
    if is_stated.all() or arcs.readings[0].findings.direction == "undirected":
        return
    is_two_way = pairs.two_way()
    two_way_pairs = counts_by_block(is_two_way, pairs.start[vertices.starts])
    example = ", as when only one triangle of a matrix is filled" if arcs.stated.is_matrix else ""
    whole = Remark(f"no arc has a reverse{example}", _one_way_remedy("--undirected"))
    yield from ((block, whole) for block, count in enumerate(two_way_pairs) if not count)

    has_several_layers = np.diff(vertices.layer_starts) > 1
    if not np.logical_and(two_way_pairs, has_several_layers).any():
        return
    if not _has_two_way_pair_in_each_layer(vertices, pairs, is_two_way):
        yield from _one_way_layers(arcs, vertices, PairCounts.of(vertices, pairs), is_stated)
