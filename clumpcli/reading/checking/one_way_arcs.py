"""Arcs that all run one way: from one kind of node to another, or without any reverse.

A two-mode network, as of people and events, has no triangles. Undirected data that lists each edge
once gets half its clustering if it is read as directed. Small networks are often like this by
chance, and then it is only recorded.
"""

import math
from collections import defaultdict
from itertools import compress
from string import digits
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.engine.pairs import Pairs
from clumpcli.notes import Note
from clumpcli.reading.arcs import Arcs, blocks_with, counts_by_block
from clumpcli.reading.checking import BlockNotes
from clumpcli.reading.chosen_names import flag_with_names, layer_index
from clumpcli.reading.vertices import VertexRows, Vertices
from clumpcli.support.arrays import Floats, Ints, Mask, take
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import listed, quoted

SAMPLE_ROWS = 10_000
# A smaller network needs no reason to have no triangle.
FEWEST_ROWS = FEWEST_NODES = 3
ONE_TARGET_A_ROW = "give each target a row of its own"
LIST_LABEL = lazy_pattern(r"c?[\[({].*[\])}]")
# What chance gives less often than this is worth a warning.
UNLIKELY = 0.02
# So many arcs without a node at both ends are odd, even if no label occurs twice.
MANY_ARCS = 20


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
    if LIST_LABEL.fullmatch(target):
        return f"if {quoted(target)} is a list, {ONE_TARGET_A_ROW}"
    return (
        f"if {quoted(source)} and {quoted(target)} are two kinds of node, project the network "
        "onto one kind first, and otherwise check that both ends are named alike"
    )


def _are_named_apart(one: list[str], other: list[str]) -> bool:
    """Return whether one side's labels have a stem, as E1 and E2 do, that the other's lack."""
    stems, other_stems = ({label.rstrip(digits) for label in side} for side in (one, other))
    return min(len(stems), len(other_stems)) == 1 and stems.isdisjoint(other_stems)


def _is_two_mode_by_chance(
    sources: Ints, targets: Ints, labels: pa.Array, is_undirected: bool
) -> bool:
    """Judge arcs that have no node at both ends. The nodes are numbered in label order."""
    senders, receivers = np.unique(sources), np.unique(targets)
    if min(len(senders), len(receivers)) == 1:  # a star
        return True
    arcs = len(np.unique(sources.astype(np.int64) * (int(receivers[-1]) + 1) + targets))
    names = (take(labels, side).to_pylist() for side in (senders, receivers))
    if arcs >= MANY_ARCS or _are_named_apart(*names):
        return False
    # Each arc of a node after its first must run as the first does, which halves the chance.
    nodes = len(senders) + len(receivers)
    chance = 0.5 ** (2 * arcs - nodes)
    if is_undirected:  # programs write each edge from its lower end, which makes it far likelier
        return math.sqrt(chance) >= UNLIKELY
    if senders[-1] < receivers[0] or receivers[-1] < senders[0]:  # the sides also sort apart
        chance /= math.comb(nodes, len(senders))
    return chance >= UNLIKELY


def two_modes(arcs: Arcs, rows: VertexRows) -> BlockNotes:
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
    is_undirected = rows.two_way is not None or arcs.options.symmetry_rule is not None
    text = "no label is both a source and a target, so no three nodes form a triangle"
    for block, source, target in zip(blocks.tolist(), sources, targets, strict=True):
        own = slice(*rows.starts[block : block + 2])
        ends = vertices.node_of[rows.source[own]], vertices.node_of[rows.target[own]]
        is_by_chance = _is_two_mode_by_chance(*ends, vertices.node_labels, is_undirected)
        if LIST_LABEL.fullmatch(target) or not is_by_chance:
            yield block, Note("two-mode", text, _two_mode_remedy(source, target))
        else:
            yield block, Note("two-mode-by-chance", text)


FEWEST_PAIRS = 3
# Among more layers than this, some small ones have no two-way pair by chance.
FEW_LAYERS = 6
FALSE_ALARM_RATE = 0.01
SAMPLE_PAIRS = 10_000


def _chance_pairs(pairs: Pairs, is_counted: Mask, group_of: Ints, groups: int) -> Floats:
    """Return how many two-way pairs chance would give in each group of vertices.

    Let the m counted arcs be rewired, with random directions, so that vertex i keeps its k arcs.
    With s = k(k - 1), vertices i and j are then linked both ways with a chance of s_i s_j / (4m)².
    """
    if not is_counted.any():
        return np.zeros(groups)
    ends = pairs.tail, pairs.head
    degree = np.add(*(np.bincount(end, is_counted, len(group_of)) for end in ends))
    ways = degree * (degree - 1)
    twice_m, total, squares = (np.bincount(group_of, x, groups) for x in (degree, ways, ways**2))
    over_all_pairs = (total**2 - squares) / 2
    expected: Floats = over_all_pairs / np.maximum(2 * twice_m, 1) ** 2
    return expected


def expected_two_way_pairs(vertices: Vertices, pairs: Pairs) -> tuple[Floats, Floats]:
    """Return how many two-way pairs chance would give within each layer, and in each block."""
    layer_of, block_of_layer = vertices.layer_of, vertices.block_of_layer
    blocks = len(vertices.node_starts) - 1
    is_within = layer_of.take(pairs.tail) == layer_of.take(pairs.head)
    within = _chance_pairs(pairs, is_within, layer_of, len(block_of_layer))
    between = _chance_pairs(pairs, ~is_within, block_of_layer[layer_of], blocks)
    return within, between + np.bincount(block_of_layer, within, blocks)


def _is_none_unlikely(expected: float, tests: int = 1) -> bool:
    """Return whether a count with this mean is seldom 0, in any of so many tests."""
    return tests * math.exp(-expected) < UNLIKELY


class PairCounts(NamedTuple):
    """The numbers of pairs within each layer."""

    linked: list[int]
    two_way: list[int]

    @classmethod
    def of(cls, vertices: Vertices, pairs: Pairs) -> "PairCounts":
        # Pairs are sorted by tail and vertices by layer, so each layer's pairs are one run.
        bounds, layer_of = pairs.start[vertices.starts_by_layer], vertices.layer_of
        is_within = layer_of.take(pairs.tail) == layer_of.take(pairs.head)
        linked = counts_by_block(is_within, bounds)
        return cls(linked, counts_by_block(is_within & pairs.two_way(), bounds))

    @property
    def in_two_way_layers(self) -> int:
        """How many pairs lie in the layers that have a two-way one."""
        return sum(compress(self.linked, self.two_way))

    def fewest_pairs(self, tests: int) -> float:
        """Return how many pairs, none of them two-way, are too many to be chance.

        `tests` is the number of layers, or of groups of layers, that are judged.
        """
        if tests <= FEW_LAYERS or not any(self.two_way):
            return FEWEST_PAIRS
        share = sum(self.two_way) / (self.in_two_way_layers + 1)
        return max(FEWEST_PAIRS, float(np.log(FALSE_ALARM_RATE / tests) / np.log1p(-share)))

    def stand_out(self) -> bool:
        """Return whether the one-way layers are unlike the others, which have two-way pairs."""
        share = sum(self.two_way) / max(1, self.in_two_way_layers)
        pairs = sum(self.linked) - self.in_two_way_layers
        return pairs >= MANY_ARCS and _is_none_unlikely(share * pairs, len(self.linked))

    def one_way_layers(self) -> set[int]:
        fewest = self.fewest_pairs(len(self.linked))
        return {
            layer
            for layer, linked in enumerate(self.linked)
            if linked >= fewest and not self.two_way[layer]
        }


def _relations(arcs: Arcs, codes: list[int]) -> dict[str, list[int]]:
    """Group the layers that hold one kind of tie, in several files or windows, by its name."""
    labels, own_names = arcs.layers.to_pylist(), arcs.own_layer_names()
    groups = defaultdict(list)
    for place, code in enumerate(codes):
        if arcs.is_timed:
            groups[labels[code].partition(":")[0]].append(place)
        else:
            groups[own_names[code][0] if own_names[code] else labels[code]].append(place)
    return groups


class _BlockLayers:
    """The layers that are left of one block, by their places among those."""

    def __init__(self, arcs: Arcs, codes: list[int]) -> None:
        self.is_timed, self.groups = arcs.is_timed, _relations(arcs, codes)
        labels = arcs.layers.to_pylist()
        self.labels: list[str] = [labels[code] for code in codes]
        self._index = layer_index(arcs)
        self._place_of = {code: place for place, code in enumerate(codes)}

    def named(self, name: str) -> list[int]:
        """Return the places of the layers that --undirected-layers takes a name to mean."""
        codes = set(self._index.codes(name))
        return sorted(self._place_of[code] for code in codes if code in self._place_of)


def _one_way_names(counts: PairCounts, layers: _BlockLayers) -> list[str]:
    """Return the names to suggest: of whole kinds of tie where possible, and else of layers."""
    fewest = counts.fewest_pairs(len(layers.groups))
    linked, two_way = counts
    # Windows of time are one kind of tie, so that no single window has a direction of its own.
    alone = set() if layers.is_timed else counts.one_way_layers()
    names = []
    for name, places in layers.groups.items():
        if all(two_way[place] for place in places):
            continue
        has_enough = sum(linked[place] for place in places) >= fewest
        is_one_way = has_enough and not any(two_way[place] for place in places)
        is_window = layers.is_timed and len(places) == 1
        if is_one_way and not is_window and layers.named(name) == places:
            names.append(name)
        else:
            names += [layers.labels[place] for place in places if place in alone]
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


def _one_way_layers(arcs: Arcs, vertices: Vertices, pairs: Pairs, is_stated: Mask) -> BlockNotes:
    """Judge each layer against the others of its block, unless its input states its direction."""
    all_linked, all_two_way = np.array(PairCounts.of(vertices, pairs))
    expected, _ = expected_two_way_pairs(vertices, pairs)
    linked, two_way = all_linked * ~is_stated, all_two_way * ~is_stated
    is_undirected = is_stated & (all_two_way == all_linked) & (all_linked > 0)
    is_suspect = (two_way == 0) & (linked > 0)
    if not (arcs.stacked or arcs.is_timed) and arcs.layer_ids is None:  # each is judged alone
        is_suspect &= linked >= FEWEST_PAIRS
    for block, layers in blocks_with(is_suspect, vertices.layer_starts):
        if layers.stop - layers.start == 1 or not np.count_nonzero(all_two_way[layers]):
            continue
        codes = vertices.layer_codes[layers] - arcs.starts.layers[block]
        own = _BlockLayers(arcs.block(block), codes.tolist())
        own_counts = PairCounts(linked[layers].tolist(), two_way[layers].tolist())
        if not (names := _one_way_names(own_counts, own)):
            continue
        doubted = [
            name
            for name in names
            if _is_none_unlikely(expected[layers][own.named(name)].sum(), len(own.groups))
        ]
        names = doubted or names
        # The flag must also name the layers that are undirected already.
        others = compress(own.labels, is_undirected[layers].tolist())
        flag = flag_with_names("--undirected-layers", [*names, *others])
        noun = "layers" if len(names) > 1 else "layer"
        text = f"no arc has a reverse in the {noun} {listed(names)}"
        if doubted:
            topic = "no-reverse"
        else:
            topic = "no-reverse-hinted" if own_counts.stand_out() else "no-reverse-by-chance"
        yield block, Note(topic, text, _one_way_remedy(flag))


def _one_way_blocks(arcs: Arcs, vertices: Vertices, pairs: Pairs, blocks: Ints) -> BlockNotes:
    """Judge these blocks, which have no two-way pair."""
    _, expected = expected_two_way_pairs(vertices, pairs)
    bounds = pairs.start[vertices.starts]
    rising = counts_by_block((pairs.tail < pairs.head) == (pairs.forward != 0), bounds)
    linked = np.diff(bounds).tolist()
    example = ", as when only one triangle of a matrix is filled" if arcs.stated.is_matrix else ""
    text, remedy = f"no arc has a reverse{example}", _one_way_remedy("--undirected")
    for block in blocks.tolist():
        # A sparse list of edges often shows itself by running in the order of its labels.
        is_telling = arcs.stated.is_matrix or 2 * 0.5 ** linked[block] < UNLIKELY
        is_in_order = is_telling and rising[block] in (0, linked[block])
        if _is_none_unlikely(expected[block]):
            yield block, Note("no-reverse", text, remedy)
        else:
            topic = "no-reverse-hinted" if is_in_order else "no-reverse-by-chance"
            yield block, Note(topic, text, remedy)


def is_direction_settled(arcs: Arcs, vertices: Vertices) -> bool:
    """Return whether a flag or the file says which arcs are directed."""
    options = arcs.options
    if options.directed or options.symmetry_rule or options.undirected_layers:
        return True
    is_stated = arcs.layers_with_direction()[vertices.layer_codes]
    return bool(is_stated.all()) or arcs.readings[0].findings.direction == "undirected"


def arcs_without_reverse(arcs: Arcs, vertices: Vertices, pairs: Pairs) -> BlockNotes:
    """Find the blocks without a two-way pair, and in the others the layers without one."""
    if is_direction_settled(arcs, vertices):
        return
    is_two_way = pairs.two_way()
    two_way_pairs = counts_by_block(is_two_way, pairs.start[vertices.starts])
    if not all(two_way_pairs):
        yield from _one_way_blocks(
            arcs, vertices, pairs, np.flatnonzero(np.equal(two_way_pairs, 0))
        )

    has_several_layers = np.diff(vertices.layer_starts) > 1
    if not np.logical_and(two_way_pairs, has_several_layers).any():
        return
    if not _has_two_way_pair_in_each_layer(vertices, pairs, is_two_way):
        is_stated = arcs.layers_with_direction()[vertices.layer_codes]
        yield from _one_way_layers(arcs, vertices, pairs, is_stated)
