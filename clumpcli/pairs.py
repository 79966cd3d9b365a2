"""The one representation of arcs: each linked pair of vertices once, with a weight each way."""

from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from clumpcli.arrays import Floats, Ints
from clumpcli.sorting import index_type, run_starts, sort_stably
from clumpcli.threads import PIECE, ordered_map, pieces, run_all

# Each takes weights grouped by arc, in file order, with the start and length of each group.
MERGES: dict[str, Callable[[Floats, Ints, Ints], Floats]] = {
    "sum": lambda weight, start, _: np.add.reduceat(weight, start),
    "mean": lambda weight, start, length: np.add.reduceat(weight, start) / length,
    "max": lambda weight, start, _: np.maximum.reduceat(weight, start),
    "first": lambda weight, start, _: weight[start],
    "last": lambda weight, start, length: weight[start + length - 1],
}


@dataclass(frozen=True)
class Pairs:
    """Pairs sorted by (tail, head); those of vertex v are `start[v]:start[v + 1]`.

    The tail is the end of lower degree. No vertex is then the tail of more than about
    sqrt(2 x arcs) pairs, however large a hub is, and each triangle has exactly one corner that
    is the tail of both its sides.
    """

    start: Ints
    tail: Ints
    head: Ints
    forward: Floats  # weight of tail -> head, 0 where there is no such arc
    backward: Floats

    def __len__(self) -> int:
        return len(self.tail)

    @property
    def size(self) -> int:
        """The number of vertices."""
        return len(self.start) - 1

    @property
    def arc_count(self) -> int:
        return int(np.count_nonzero(self.forward > 0) + np.count_nonzero(self.backward > 0))

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """Source, target and weight of every arc."""
        weight = np.concatenate([self.forward, self.backward])
        exists = weight > 0
        source = np.concatenate([self.tail, self.head])[exists]
        return source, np.concatenate([self.head, self.tail])[exists], weight[exists]

    def weight_range(self) -> tuple[float, float]:
        def extremes(piece: slice) -> tuple[float, float]:
            weight = np.concatenate([self.forward[piece], self.backward[piece]])
            # Less one, the bits of a zero wrap around and those of other weights keep their order.
            return weight[(weight.view(np.uint64) - 1).argmin()], weight.max()

        lows, highs = zip(*ordered_map(extremes, pieces(len(self))), strict=True)
        return float(min(lows)), float(max(highs))

    def symmetrised(self) -> "Pairs":
        """Both arcs for every pair, with the larger of its weights."""
        # Linked anew so that not even the order of sums depends on how often an edge was listed.
        pairs = link(self.tail, self.head, np.maximum(self.forward, self.backward), self.size)
        weight = pairs.forward + pairs.backward
        return Pairs(pairs.start, pairs.tail, pairs.head, weight, weight)


def _arc_keys(source: Ints, target: Ints, size: int) -> np.typing.NDArray[np.int64]:
    """One integer per arc that orders by tail, head, then direction."""
    degree = np.zeros(size, np.int64)
    ends = [end[piece] for end in (source, target) for piece in pieces(len(end), max(size, PIECE))]
    for counts in ordered_map(lambda end: np.bincount(end, minlength=size), ends, 1):
        degree += counts
    rank = np.empty(size, index_type(size))
    rank[sort_stably(degree, 2 * len(source) + 1)] = np.arange(size)
    keys = np.empty(len(source), np.int64)

    def fill(piece: slice) -> None:
        start, end = source[piece].astype(np.int64), target[piece].astype(np.int64)
        is_backward = rank.take(start) > rank.take(end)
        swap = (end - start) * is_backward
        keys[piece] = ((start + swap) * size + end - swap) * 2 + is_backward

    run_all(fill, pieces(len(source)))
    return keys


def link(source: Ints, target: Ints, weight: Floats, size: int, merge: str = "sum") -> Pairs:
    """Gather arcs, none a loop and all of positive weight, into pairs."""
    keys = _arc_keys(source, target, size)
    order = sort_stably(keys, 2 * size * size)
    cuts = sorted({*np.searchsorted(keys, keys[::PIECE] & ~1).tolist(), len(keys)})

    def gather(bounds: tuple[int, int]) -> tuple[Ints, Ints, Floats]:
        key, weights = keys[slice(*bounds)], weight.take(order[slice(*bounds)])
        first = np.flatnonzero(run_starts(key))
        if len(first) < len(key):
            with np.errstate(over="ignore"):
                weights = MERGES[merge](weights, first, np.diff(first, append=len(key)))
            key = key.take(first)
        pair = key >> 1
        is_new = run_starts(pair)
        slot = np.cumsum(is_new) - 1
        both_ways = np.zeros(2 * (slot[-1] + 1))
        both_ways[2 * slot + (key & 1)] = weights
        pair = pair.compress(is_new)
        tails = pair // size
        return tails, pair - tails * size, both_ways

    # Room for a pair per arc; what stays unused is never touched, and so costs nothing.
    tail, head = (np.empty(len(keys), index_type(size)) for _ in range(2))
    forward, backward = np.empty(len(keys)), np.empty(len(keys))
    count = 0
    for tails, heads, both_ways in ordered_map(gather, pairwise(cuts)):
        filled = slice(count, count + len(tails))
        tail[filled], head[filled] = tails, heads
        forward[filled], backward[filled] = both_ways[::2], both_ways[1::2]
        count = filled.stop
    tail = tail[:count]
    return Pairs(_row_starts(tail, size), tail, head[:count], forward[:count], backward[:count])


def superimpose(source: Ints, target: Ints, size: int) -> tuple[Pairs, Ints]:
    """The pairs that some arcs link, without weights, and each arc's place among them.

    Place 2p is pair p forward, and 2p + 1 is pair p backward.
    """
    keys = _arc_keys(source, target, size)
    order = sort_stably(keys, 2 * size * size)
    is_new = run_starts(keys >> 1)
    place = np.empty(len(keys), np.int64)
    place[order] = 2 * (np.cumsum(is_new) - 1) + (keys & 1)
    tail, head = (end.astype(index_type(size)) for end in np.divmod(keys[is_new] >> 1, size))
    return Pairs(_row_starts(tail, size), tail, head, np.empty(0), np.empty(0)), place


def _row_starts(tail: Ints, size: int) -> Ints:
    return np.searchsorted(tail, np.arange(size + 1, dtype=tail.dtype))
