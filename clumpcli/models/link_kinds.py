"""Links sorted by kind, which is how the `matched` null model moves them."""

import numpy as np
import pyarrow as pa

from clumpcli.models.arc_rows import ArcRows
from clumpcli.models.links import LinkBlocks
from clumpcli.network import Network
from clumpcli.support.arrays import Floats, Ints, Mask, to_numpy
from clumpcli.support.arrow import call
from clumpcli.support.sorting import run_starts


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
        self.network, self.spans_layers = network, spans_layers and network.shape[1] > 1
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
        self.link_of, self.first_pair = np.cumsum(is_first) - 1, np.flatnonzero(is_first)
        return order

    def _kinds_both_ways(self) -> Ints:
        """Return the kind of each link, and the kind that it would have with its ends exchanged."""
        layers, count = self.network.layer_of[self.vertices].astype(np.int64), self.network.shape[1]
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
