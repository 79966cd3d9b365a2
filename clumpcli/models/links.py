"""A network's arcs as null models move them: in blocks, one for each pair of layers."""

from dataclasses import replace

import numpy as np

from clumpcli.engine.pairs import link
from clumpcli.network import Network
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import factorize, run_starts, sort_stably


def _layer_pairs(network: Network) -> Ints:
    """A number for each pair's two layers, in either order."""
    one, other = (
        network.layer_of[end].astype(np.int64) for end in (network.pairs.tail, network.pairs.head)
    )
    return np.minimum(one, other) * network.shape[1] + np.maximum(one, other)


def one_way_shares(network: Network) -> tuple[Ints, Ints, Floats]:
    """Each pair of layers with arcs, their number, and the share of them that has no reverse."""
    pairs = network.pairs
    layer_pairs, group = factorize([_layer_pairs(network)])
    one_way = np.bincount(group[~pairs.two_way()], minlength=len(layer_pairs))
    arcs = 2 * np.bincount(group) - one_way
    return layer_pairs, arcs, one_way / arcs


class Links:
    """An undirected edge is one link, and with `keeps_two_way` so is any pair linked both ways.

    Two layers, or one, are undirected if every arc there has an equal opposite one. Links are
    sorted, so that samples do not depend on the order of a file's rows.
    """

    def __init__(self, network: Network, keeps_two_way: bool = False) -> None:
        self.network = network
        pairs, layer_pairs = network.pairs, _layer_pairs(network)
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

        self.ends = np.stack([source[kept], target[kept]], axis=1)
        self.weight = weight[kept]
        self.two_way = np.flatnonzero(is_two_way[kept])
        self.reverse_weight = reverse[kept]  # of use where the link is two-way
        is_first = run_starts(block)
        self.block = np.cumsum(is_first) - 1
        self.first = np.flatnonzero(is_first)
        self.sizes = np.diff(self.first, append=len(kept))
        self.layers = layer_of[self.ends[self.first]]  # each block's two
        self.is_two_way = block[self.first] % 2 == 1
        self.is_within = self.layers[:, 0] == self.layers[:, 1]

    def __len__(self) -> int:
        return len(self.weight)

    def as_network(self, ends: Ints, order: Ints | slice = slice(None)) -> Network:
        """With these ends, and link i carrying the weights of link `order[i]`."""
        source, target, weight = ends[:, 0], ends[:, 1], self.weight[order]
        if len(back := self.two_way):
            source, target = np.r_[source, target[back]], np.r_[target, source[back]]
            weight = np.r_[weight, self.reverse_weight[order][back]]
        return replace(self.network, pairs=link(source, target, weight, self.network.pairs.size))
