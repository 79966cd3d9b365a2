"""A network's arcs as null models move them: in blocks, one for each pair of layers."""

from collections.abc import Sequence

import numpy as np

from clumpcli.models.arc_rows import ArcRows
from clumpcli.network import Network
from clumpcli.support.arrays import Ints, Mask
from clumpcli.support.sorting import factorize, run_starts, sort_stably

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
    rows = np.take_along_axis(np.broadcast_to(keys, shuffled.shape), shuffled, axis=1)
    all_keys = (rows + bound * np.arange(count)[:, None]).ravel()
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

    def arcs(self, ends: Ints, order: Ints | None = None) -> ArcRows:
        """In each sample s, give link i `ends[s, i]` and the weights of link `order[s, i]`."""
        source, target, back = ends[:, :, 0], ends[:, :, 1], self.two_way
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
        return self.arcs(ends[None]).as_network(self.network)
