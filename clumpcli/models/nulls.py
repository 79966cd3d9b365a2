"""Null models: random networks that share something with the observed one."""

from dataclasses import replace

import numpy as np

from clumpcli.engine.pairs import link
from clumpcli.errors import Caution, quoted
from clumpcli.models import swaps
from clumpcli.network import Network
from clumpcli.support.arrays import Ints
from clumpcli.support.sorting import run_starts

# Successful moves per arc. Each moves two arcs, so an arc stays put with probability e^-10.
MOVES_PER_ARC = 5
MOST_SWEEPS = 200
# A tiny network has few moves to choose from, and sweeping it costs next to nothing.
FEWEST_STEPS = 600
PILOT_SWEEPS = 3
# Below this share of successful steps, a block is mostly frozen (a density above about 0.75).
STUCK = 0.05


class NullModel:
    """The arcs in blocks, one for each ordered pair of layers. An undirected edge is held once."""

    def __init__(self, network: Network, model: str) -> None:
        self.network, self.model = network, model
        pairs, layers = network.pairs, network.shape[1]
        source, target, weight = pairs.arcs()
        one, other = network.layer_of[source], network.layer_of[target]

        # Where a file states direction layer by layer, a block of equal two-way arcs is undirected.
        is_even = pairs.forward == pairs.backward
        is_edge = np.full(len(source), is_even.all())
        if network.undirected and not is_even.all():
            ends = np.sort([network.layer_of[end[~is_even]] for end in (pairs.tail, pairs.head)], 0)
            unordered = np.minimum(one, other) * layers + np.maximum(one, other)
            is_edge = ~np.isin(unordered, ends[0] * layers + ends[1])

        # Sorted, so that samples do not depend on the order of the file's rows.
        order = np.lexsort((target, source, other, one))
        order = order[~is_edge[order] | (source[order] < target[order])]
        self.source, self.target = source[order].astype(np.int64), target[order].astype(np.int64)
        self.weight, self.is_edge = weight[order], is_edge[order]
        is_first = run_starts((one * layers + other)[order])
        self.block = np.cumsum(is_first) - 1
        self.starts = np.append(np.flatnonzero(is_first), len(order))
        self.layers = one[order][is_first], other[order][is_first]
        edge_kinds = np.where(np.equal(*self.layers), swaps.WITHIN_LAYER, swaps.BETWEEN_LAYERS)
        self.kinds = np.where(self.is_edge[is_first], edge_kinds, swaps.DIRECTED)
        self.sweeps = max(PILOT_SWEEPS, FEWEST_STEPS // len(order))
        self.notes: list[str] = []
        if model == "rewire":
            self._pilot()
        elif np.all((self.weight[1:] == self.weight[:-1]) | is_first[1:]):
            self.notes.append(Caution("the weights are equal, so shuffling them changes nothing"))

    def _pilot(self) -> None:
        """Set the number of sweeps by how often a step succeeds here."""
        sizes = np.diff(self.starts)
        success = self._rewire(np.random.default_rng(0))[2] / (sizes * self.sweeps)
        is_stuck = success < STUCK
        if not is_stuck.all():
            typical = np.average(success[~is_stuck], weights=sizes[~is_stuck])
            self.sweeps = max(self.sweeps, min(MOST_SWEEPS, int(np.ceil(MOVES_PER_ARC / typical))))
        else:
            self.sweeps = max(self.sweeps, MOST_SWEEPS if success.any() else 0)
        # A stray arc or two between a pair of layers is always stuck, and rarely matters.
        share = sizes[is_stuck].sum() / sizes.sum()
        if share >= 0.1 or (sizes[is_stuck] >= 12).any():
            largest = np.argmax(sizes * is_stuck)
            names = dict.fromkeys(self.network.layers[side[largest]] for side in self.layers)
            self.notes.append(
                Caution(
                    f"too dense or too small to rewire: {share:.0%} of the arcs can hardly move, "
                    f"above all in layer {' to '.join(map(quoted, names))}, so samples stay close "
                    "to the data there; consider --null-model weights"
                )
            )

    def _rewire(self, random: np.random.Generator) -> tuple[Ints, Ints, Ints]:
        source, target = self.source.copy(), self.target.copy()
        bucket = np.empty(2 << len(source).bit_length(), np.int32)
        follower, moves = np.empty(len(source), np.int32), np.zeros(len(self.kinds), np.int64)
        for _ in range(self.sweeps):
            draws = random.random((len(source), 2))
            swaps.sweep(source, target, self.starts, self.kinds, draws, bucket, follower, moves)
        return source, target, moves

    def sample(self, random: np.random.Generator) -> Network:
        source, target, weight = self.source, self.target, self.weight
        if self.model == "rewire":
            source, target, _ = self._rewire(random)
        else:
            shuffled = random.permutation(len(weight))
            weight = weight[shuffled[np.argsort(self.block[shuffled], kind="stable")]]
        pairs = link(
            np.concatenate([source, target[self.is_edge]]),
            np.concatenate([target, source[self.is_edge]]),
            np.concatenate([weight, weight[self.is_edge]]),
            self.network.pairs.size,
        )
        return replace(self.network, pairs=pairs)
