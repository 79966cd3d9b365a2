"""A network's arcs as null models move them: in blocks, one for each pair of layers."""

from dataclasses import replace

import numpy as np

from clumpcli.engine.pairs import link
from clumpcli.network import Network
from clumpcli.support.arrays import Ints, Mask
from clumpcli.support.sorting import factorize, run_starts, sort_stably


def layer_pairs_of(network: Network) -> Ints:
    """Number each pair by its two layers, whichever comes first."""
    one, other = (
        network.layer_of[end].astype(np.int64) for end in (network.pairs.tail, network.pairs.head)
    )
    return np.minimum(one, other) * network.shape[1] + np.maximum(one, other)


def shuffled_within(groups: Ints, random: np.random.Generator) -> Ints:
    """Return a random order that leaves each member of the sorted `groups` in its own group."""
    shuffled = random.permutation(len(groups))
    return shuffled[sort_stably(groups[shuffled].astype(np.int64), int(groups[-1]) + 1)]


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
        pairs, layer_pairs = network.pairs, layer_pairs_of(network)
        if keeps_two_way:
            is_two_way = pairs.two_way()
        else:
            is_two_way = ~np.isin(layer_pairs, layer_pairs[pairs.forward != pairs.backward])
        source, target = np.r_[pairs.tail, pairs.head], np.r_[pairs.head, pairs.tail]
        weight, reverse = np.r_[pairs.forward, pairs.backward], np.r_[pairs.backward, pairs.forward]
        is_two_way = np.tile(is_two_way, 2)
        kept = np.flatnonzero((weight != 0) & ~(is_two_way & (source > target)))
        size, layers = pairs.size, network.shape[1]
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

    def as_network(self, ends: Ints, order: Ints | slice = slice(None)) -> Network:
        """Return the network in which link i has `ends[i]` and the weights of link `order[i]`."""
        source, target, weight = ends[:, 0], ends[:, 1], self.weight[order]
        if len(back := self.two_way):
            source, target = np.r_[source, target[back]], np.r_[target, source[back]]
            weight = np.r_[weight, self.reverse_weight[order][back]]
        return replace(self.network, pairs=link(source, target, weight, self.network.pairs.size))
