"""A network's arcs as null models move them: as links, in blocks that are shuffled apart.

`Links` has a block for each pair of layers. `LinksByKind`, for the `matched` model, has one for
each pattern of directions, signs and layers. Both turn their samples back into `ArcRows`.
"""

from collections.abc import Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.core.engine.pairs import link
from clumpcli.core.network import Network
from clumpcli.support.arrays import Floats, Ints, Mask, call, to_numpy
from clumpcli.support.sorting import factorize, run_starts, sort_stably


class ArcRows(NamedTuple):
    """The arcs of several samples. Each array has a row for each sample."""

    source: Ints
    target: Ints
    weight: Floats

    def as_network(self, original: Network) -> Network:
        """Return the first sample, on the node-layers of the original."""
        pairs = link(self.source[0], self.target[0], self.weight[0], original.pairs.size)
        return replace(original, pairs=pairs)


Generators = Sequence[np.random.Generator]  # one for each sample


def layer_pairs_of(network: Network) -> Ints:
    """Number each pair by its two layers, whichever comes first."""
    one, other = (
        network.layer_of[end].astype(np.int64) for end in (network.pairs.tail, network.pairs.head)
    )
    return np.minimum(one, other) * network.shape[1] + np.maximum(one, other)


def random_order_by(keys: Ints, generators: Generators) -> Ints:
    """Return, for each generator, the order of its row of `keys`, with ties in random order."""
    count, length = len(generators), keys.shape[-1]
    shuffled = np.stack([random.permutation(length) for random in generators])
    bound = int(keys.max()) + 1
    rows = np.arange(count)[:, None]
    places = shuffled if keys.size == length else shuffled + length * rows
    all_keys = (keys.take(places) + bound * rows).ravel()
    return shuffled.take(sort_stably(all_keys, bound * count)).reshape(count, length)


class LinkBlocks:
    """Links in consecutive blocks. Rewiring exchanges ends only within a block."""

    # For each block: its links have no direction, or three of them may rotate their targets.
    flips: Mask
    rotates: Mask

    def __init__(self, ends: Ints, block_keys: Ints, layer_starts: Ints) -> None:
        """`block_keys` is sorted, and `layer_starts` says which ends belong to which layer."""
        self.ends, self.layer_starts = ends, layer_starts
        is_first = run_starts(block_keys)
        self.block = np.cumsum(is_first) - 1
        self.first = np.flatnonzero(is_first)
        self.sizes = np.diff(self.first, append=len(ends))
        self.layers = np.searchsorted(layer_starts, ends[self.first], "right") - 1  # two a block

    def __len__(self) -> int:
        return len(self.ends)


class Links(LinkBlocks):
    """Links that carry their own weights, with a block for each pair of layers.

    An undirected edge is one link, and with `keeps_two_way` so is any pair linked both ways.
    Two layers, or one, are undirected if every arc there has an equal opposite one. Links are
    sorted, so that samples do not depend on the order of a file's rows.
    """

    def __init__(self, network: Network, keeps_two_way: bool = False) -> None:
        self.network = network
        pairs = network.pairs
        layer_pairs = layer_pairs_of(network)
        if keeps_two_way:
            is_two_way = pairs.two_way()
        else:
            is_two_way = ~np.isin(layer_pairs, layer_pairs[pairs.forward != pairs.backward])
        source, target = np.r_[pairs.tail, pairs.head], np.r_[pairs.head, pairs.tail]
        weight, reverse = np.r_[pairs.forward, pairs.backward], np.r_[pairs.backward, pairs.forward]
        is_two_way = np.tile(is_two_way, 2)
        kept = np.flatnonzero((weight != 0) & ~(is_two_way & (source > target)))
        size = pairs.size
        layers = network.shape[1]
        kept = kept[sort_stably(source[kept].astype(np.int64) * size + target[kept], size * size)]
        layer_of = network.layer_of.astype(np.int64)
        block = 2 * (layer_of[source[kept]] * layers + layer_of[target[kept]]) + is_two_way[kept]
        kept = kept[sort_stably(block, 2 * layers * layers)]

        ends = np.stack([source[kept], target[kept]], axis=1)
        super().__init__(ends, block, network.layer_starts())
        self.weight = weight[kept]
        self.two_way = np.flatnonzero(is_two_way[kept])
        self.reverse_weight = reverse[kept]  # of use where the link is two-way
        self.rotates = block[self.first] % 2 == 0  # the blocks of one-way arcs
        self.flips = ~self.rotates & (self.layers[:, 0] == self.layers[:, 1])

    def strength_numbers(self, ends: Ints) -> Ints:
        """Number the two strengths that each link adds to: out and in, within its block.

        A vertex has one strength for undirected edges in one layer. Rewiring keeps the degrees, so
        a strength has the same number in every sample.
        """
        keys = 2 * (self.block[:, None] * self.network.pairs.size + ends)
        keys[:, 1] += ~self.flips[self.block]
        return factorize([keys.ravel()])[1].astype(np.int64).reshape(-1, 2)

    def arcs(self, ends: Ints, order: Ints | None = None) -> ArcRows:
        """In each sample s, give link i `ends[s, i]` and the weights of link `order[s, i]`."""
        source, target = ends[:, :, 0], ends[:, :, 1]
        back = self.two_way
        weight = np.broadcast_to(self.weight, source.shape) if order is None else self.weight[order]
        if not len(back):
            return ArcRows(source, target, weight)
        reverse = self.reverse_weight[back if order is None else order[:, back]]
        return ArcRows(
            np.hstack([source, target[:, back]]),
            np.hstack([target, source[:, back]]),
            np.hstack([weight, np.broadcast_to(reverse, (len(ends), len(back)))]),
        )

    def as_network(self, ends: Ints) -> Network:
        """Return the network in which the links have these ends, and their own weights."""
        return self.arcs(ends[None]).as_network(self.network)


def _pair_codes(layers: Ints, weights: Floats, layer_count: int) -> Ints:
    """Number each pair by its two layers and by the signs of its arcs.

    Within two layers, a positive arc alone has the lowest number, and two positive arcs the next.
    That is the order in which `reciprocal` moves them.
    """
    forward = np.select([weights[:, 0] > 0, weights[:, 0] < 0], [0, 1], 2)
    backward = np.select([weights[:, 1] > 0, weights[:, 1] < 0], [1, 2], 0)
    return (layers[:, 0] * layer_count + layers[:, 1]) * 9 + forward * 3 + backward


def _rank_sequences(codes: Ints, starts: Ints) -> Ints:
    """Rank the sequences `codes[starts[i]:starts[i + 1]]`. Equal ones get the same rank."""
    # As big-endian bytes, the sequences sort as their numbers do.
    buffers = [None, pa.py_buffer(8 * starts.astype(np.int64)), pa.py_buffer(codes.astype(">i8"))]
    sequences = pa.Array.from_buffers(pa.large_binary(), len(starts) - 1, buffers)
    encoded = call("dictionary_encode", sequences)
    ranks = np.argsort(to_numpy(call("sort_indices", encoded.dictionary)))
    return ranks[to_numpy(encoded.indices)]


class LinksByKind(LinkBlocks):
    """A link is a linked pair with all its arcs, and its kind says which arcs those are.

    A link joins two node-layers. With `spans_layers` it joins two nodes, and holds their pair in
    each layer where they have one. Links of one kind have the same directions and signs in the
    same layers. Each kind is one block.

    `vertices` and `weights` have a row for each pair, link after link and then layer after layer.
    Their first column is the link's source, and the weight of the arc that leaves it.
    """

    def __init__(self, network: Network, spans_layers: bool) -> None:
        self.network = network
        self.spans_layers = spans_layers and network.shape[1] > 1
        pairs = network.pairs
        self.vertices = np.stack([pairs.tail, pairs.head], axis=1)
        self.weights = np.stack([pairs.forward, pairs.backward], axis=1)
        ends = self._ends_of_pairs()
        self._turn(ends[:, 0] > ends[:, 1])
        self._sort_pairs(np.zeros(len(pairs), np.int64))

        # Of the two ways to look at a link, take the one that gives its kind the lower number.
        as_seen, as_turned = self._kinds_both_ways()
        self._turn((as_turned < as_seen)[self.link_of])
        kinds = np.minimum(as_seen, as_turned)[self.link_of]
        is_symmetric = (as_seen == as_turned)[self.link_of]
        link_heads = self._sort_pairs(kinds)[self.first_pair]

        ends = self._ends_of_pairs()[self.first_pair].astype(np.int32)
        if self.spans_layers:
            layer_starts = np.array([0, network.shape[0]])
        else:
            layer_starts = network.layer_starts()
        super().__init__(ends, kinds[link_heads], layer_starts)
        self.flips = is_symmetric[link_heads[self.first]]
        self.rotates = ~self.flips

    def _ends_of_pairs(self) -> Ints:
        return self.network.node_of[self.vertices] if self.spans_layers else self.vertices

    def _turn(self, which: Mask) -> None:
        self.vertices[which] = self.vertices[which, ::-1]
        self.weights[which] = self.weights[which, ::-1]

    def _sort_pairs(self, kinds: Ints) -> Ints:
        """Sort the pairs by kind, ends and layer, and group them into links. Return their order."""
        ends = self._ends_of_pairs().astype(np.int64)
        both_ends = ends[:, 0] * (ends.max() + 1) + ends[:, 1]
        order = np.lexsort((self.vertices[:, 0], both_ends, kinds))
        self.vertices, self.weights = self.vertices[order], self.weights[order]
        is_first = run_starts(both_ends[order])
        self.link_of = np.cumsum(is_first) - 1
        self.first_pair = np.flatnonzero(is_first)
        return order

    def _kinds_both_ways(self) -> Ints:
        """Return the kind of each link, and the kind that it would have with its ends exchanged."""
        layers = self.network.layer_of[self.vertices].astype(np.int64)
        count = self.network.shape[1]
        as_seen = _pair_codes(layers, self.weights, count)
        as_turned = _pair_codes(layers[:, ::-1], self.weights[:, ::-1], count)
        starts = np.r_[self.first_pair, self.first_pair + len(layers), 2 * len(layers)]
        return _rank_sequences(np.r_[as_seen, as_turned], starts).reshape(2, -1)

    def vertices_at(self, ends: Ints) -> Ints:
        """Return the vertices of each pair in each sample, once the links have these ends."""
        if not self.spans_layers:
            return ends
        network = self.network
        layer_offsets = network.layer_of.astype(np.int64) * network.shape[0]
        wanted = layer_offsets[self.vertices] + ends[:, self.link_of]
        return np.searchsorted(layer_offsets + network.node_of, wanted)

    def arcs(self, vertices: Ints, weights: Floats) -> ArcRows:
        """Return the arcs of samples whose pairs have these vertices and weights."""
        cells = np.flatnonzero(self.weights)
        vertices = vertices.reshape(len(vertices), -1)
        weights = np.broadcast_to(weights.reshape(-1, self.weights.size), vertices.shape)
        return ArcRows(vertices[:, cells], vertices[:, cells ^ 1], weights[:, cells])
