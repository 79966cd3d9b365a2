"""The one representation of arcs: each linked pair of vertices once, with a weight each way."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.sorting import index_type, run_starts, sort_stably
from clumpcli.support.threads import PIECE, ordered_map, pieces, run_all, threads_for


def _larger(one: Floats, other: Floats) -> Floats:
    """In magnitude; of x and -x, the positive."""
    high, low = np.maximum(one, other), np.minimum(one, other)
    return np.where(high >= -low, high, low)


def _smaller(one: Floats, other: Floats) -> Floats:
    return np.where(_larger(one, other) == one, other, one)


# One weight from a pair's two.
BLENDS: dict[str, Callable[[Floats, Floats], Floats]] = {
    "max": _larger,
    "min": _smaller,
    "mean": lambda one, other: one / 2 + other / 2,
    "sum": np.add,
}
# Each takes weights grouped by arc, in file order, with the start and length of each group.
MERGES: dict[str, Callable[[Floats, Ints, Ints], Floats]] = {
    "sum": lambda weight, start, _: np.add.reduceat(weight, start),
    "mean": lambda weight, start, length: np.add.reduceat(weight, start) / length,
    "max": lambda weight, start, _: _larger(
        np.maximum.reduceat(weight, start), np.minimum.reduceat(weight, start)
    ),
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
        return int(np.count_nonzero(self.forward != 0) + np.count_nonzero(self.backward != 0))

    def arcs(self) -> tuple[Ints, Ints, Floats]:
        """Source, target and weight of every arc."""
        weight = np.concatenate([self.forward, self.backward])
        exists = weight != 0
        source = np.concatenate([self.tail, self.head])[exists]
        return source, np.concatenate([self.head, self.tail])[exists], weight[exists]

    def ends(self) -> Ints:
        """The vertex of each half: 2p is pair p seen from its tail, 2p + 1 from its head."""
        return np.stack([self.tail, self.head], axis=1).ravel()

    @cached_property
    def is_signed(self) -> bool:
        return bool(min(self.forward.min(initial=0), self.backward.min(initial=0)) < 0)

    def weight_range(self) -> tuple[float, float]:
        """The smallest and the largest magnitude."""

        def extremes(piece: slice) -> tuple[float, float]:
            weight = np.abs(np.concatenate([self.forward[piece], self.backward[piece]]))
            # Less one, the bits of a zero wrap around and those of other weights keep their order.
            return weight[(weight.view(np.uint64) - 1).argmin()], weight.max()

        lows, highs = zip(*ordered_map(extremes, pieces(len(self))), strict=True)
        return float(min(lows)), float(max(highs))

    def symmetrised(self, rule: str = "max") -> "Pairs":
        """Both arcs for every pair, with one weight."""
        with np.errstate(over="ignore"):
            weight = BLENDS[rule](self.forward, self.backward)
        kept = slice(None) if weight.all() else weight != 0
        # Linked anew so that not even the order of sums depends on how often an edge was listed.
        pairs = link(self.tail[kept], self.head[kept], weight[kept], self.size)
        weight = pairs.forward + pairs.backward
        return Pairs(pairs.start, pairs.tail, pairs.head, weight, weight)

    def without_zeros(self) -> "Pairs":
        """Without the pairs that have no arc either way."""
        if (is_linked := (self.forward != 0) | (self.backward != 0)).all():
            return self
        kept = np.flatnonzero(is_linked)
        tail, head = self.tail.take(kept), self.head.take(kept)
        weights = self.forward.take(kept), self.backward.take(kept)
        return Pairs(_row_starts(tail, self.size), tail, head, *weights)

    def without_unlinked(self) -> tuple[Mask, "Pairs"]:
        """Which vertices have a pair, and the pairs among those alone."""
        is_linked = np.zeros(self.size, np.bool_)
        is_linked[self.tail] = is_linked[self.head] = True
        if is_linked.all():
            return is_linked, self
        number = np.cumsum(is_linked, dtype=self.tail.dtype) - 1
        tail, head = number.take(self.tail), number.take(self.head)
        return is_linked, Pairs(
            _row_starts(tail, int(is_linked.sum())), tail, head, self.forward, self.backward
        )


def _arc_keys(source: Ints, target: Ints, size: int) -> np.typing.NDArray[np.int64]:
    """One integer per arc that orders by tail, head, then direction."""
    degree = np.zeros(size, np.int64)
    ends = [
        end[piece] for end in (source, target) for piece in pieces(len(end), max(2 * size, PIECE))
    ]
    for counts in ordered_map(
        lambda end: np.bincount(end, minlength=size), ends, threads_for(len(source))
    ):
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
    """Gather arcs, none a loop and none of zero weight, into pairs."""
    keys = _arc_keys(source, target, size)
    order = sort_stably(keys, 2 * size * size)
    cuts = sorted({*np.searchsorted(keys, keys[::PIECE] & ~1).tolist(), len(keys)})
    parts = list(map(slice, cuts, cuts[1:]))  # no pair is cut in two
    counts = ordered_map(lambda part: np.count_nonzero(run_starts(keys[part] >> 1)), parts)
    ends = np.cumsum([0, *counts])
    tail, head = np.empty((2, ends[-1]), index_type(size))
    weights = np.zeros((2, ends[-1]))

    def gather(index: int) -> None:
        key, values = keys[parts[index]], weight.take(order[parts[index]])
        if not (is_first := run_starts(key)).all():
            first = np.flatnonzero(is_first)
            with np.errstate(over="ignore", invalid="ignore"):
                values = MERGES[merge](values, first, np.diff(first, append=len(key)))
            key = key.take(first)
        is_new = run_starts(key >> 1)
        weights.ravel()[(key & 1) * ends[-1] + np.cumsum(is_new) + (ends[index] - 1)] = values
        pair, filled = key.compress(is_new) >> 1, slice(ends[index], ends[index + 1])
        tail[filled] = tails = pair // size
        head[filled] = pair - tails * size

    run_all(gather, range(len(parts)))
    return Pairs(_row_starts(tail, size), tail, head, *weights)


def superimpose(source: Ints, target: Ints, size: int) -> tuple[Pairs, Ints]:
    """The pairs that some arcs link, without weights, and each arc's place among them.

    A place is a half, as in `Pairs.ends`.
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
