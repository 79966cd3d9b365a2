"""How arcs are stored: each linked pair of vertices once, with a weight each way.

This is the paper's tensor M without its zeros. A vertex is a node in a layer.
"""

from collections.abc import Callable, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from clumpcli.support.arrays import Floats, Ints, Mask
from clumpcli.support.data_classes import frozen
from clumpcli.support.jit import are_ready, kernel
from clumpcli.support.sorting import run_starts, sort_stably
from clumpcli.support.threads import CHUNK, chunk_slices, ordered_map, run_all

DENSE_ROW = 32  # with this many arcs for each vertex, merging rows is quicker than a sort
SORT_LOSS = 1e-8  # the seconds that a sort then takes longer, for each arc


def _larger(one: Floats, other: Floats) -> Floats:
    """Return the weight of larger magnitude. Between x and -x, choose the positive one."""
    high, low = np.maximum(one, other), np.minimum(one, other)
    return np.where(high >= -low, high, low)


def _smaller(one: Floats, other: Floats) -> Floats:
    return np.where(_larger(one, other) == one, other, one)


# Ways to combine a pair's two weights into one.
SYMMETRY_RULES: dict[str, Callable[[Floats, Floats], Floats]] = {
    "max": _larger,
    "min": _smaller,
    "mean": lambda one, other: one / 2 + other / 2,
    "sum": np.add,
}
# Ways to merge repeated arcs. Each takes the weights grouped by arc, in file order, with the start
# and length of each group.
MERGES: dict[str, Callable[[Floats, Ints, Ints], Floats]] = {
    "sum": lambda weight, start, _: np.add.reduceat(weight, start),
    "mean": lambda weight, start, length: np.add.reduceat(weight, start) / length,
    "max": lambda weight, start, _: _larger(
        np.maximum.reduceat(weight, start), np.minimum.reduceat(weight, start)
    ),
    "first": lambda weight, start, _: weight[start],
    "last": lambda weight, start, length: weight[start + length - 1],
}


@frozen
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
    # If these are several networks side by side: the first vertex of each, and then the size.
    block_starts: Ints | None = None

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
        """Return the source, target and weight of every arc."""
        weight = np.concatenate([self.forward, self.backward])
        exists = weight != 0
        source = np.concatenate([self.tail, self.head])[exists]
        return source, np.concatenate([self.head, self.tail])[exists], weight[exists]

    def two_way(self) -> Mask:
        """Return a mask of the pairs that have an arc each way."""
        return (self.forward != 0) & (self.backward != 0)

    def ends(self) -> Ints:
        """Return each half-edge's vertex: 2p is pair p at its tail, and 2p + 1 at its head."""
        return np.stack([self.tail, self.head], axis=1).ravel()

    @cached_property
    def is_signed(self) -> bool:
        return bool(min(self.forward.min(initial=0), self.backward.min(initial=0)) < 0)

    @cached_property
    def is_symmetric(self) -> bool:
        # The first pair settles it for most directed networks.
        if len(self) and self.forward[0] != self.backward[0]:
            return False
        return all(
            np.array_equal(self.forward[chunk], self.backward[chunk])
            for chunk in chunk_slices(len(self))
        )

    def weight_range(self) -> tuple[float, float]:
        """Return the smallest and the largest absolute weight of an arc."""

        def extremes(chunk: slice) -> tuple[float, float]:
            weight = np.abs(np.concatenate([self.forward[chunk], self.backward[chunk]]))
            # Subtracting 1 from the bits wraps a zero to the maximum, so argmin skips zeros.
            return weight.item((weight.view(np.uint64) - 1).argmin()), weight.item(weight.argmax())

        if len(self) <= CHUNK:
            return extremes(slice(None))
        lows, highs = zip(*ordered_map(extremes, chunk_slices(len(self))), strict=True)
        return min(lows), max(highs)

    def symmetrised(self, rule: str = "max") -> "Pairs":
        """Return the pairs with the same weight each way, chosen by the symmetry rule."""
        if rule in ("max", "min") and self.is_symmetric:
            return self
        with np.errstate(over="ignore"):
            weight = SYMMETRY_RULES[rule](self.forward, self.backward)
        kept = slice(None) if weight.all() else weight != 0
        # Rebuild the pairs, so the order of sums does not depend on how often an edge was listed.
        pairs = link(self.tail[kept], self.head[kept], weight[kept], self.size)
        weight = pairs.forward + pairs.backward
        return Pairs(pairs.start, pairs.tail, pairs.head, weight, weight)

    def without_zeros(self) -> "Pairs":
        """Drop the pairs that have no arc either way."""
        if (is_linked := (self.forward != 0) | (self.backward != 0)).all():
            return self
        kept = np.flatnonzero(is_linked)
        tail, head = self.tail.take(kept), self.head.take(kept)
        weights = self.forward.take(kept), self.backward.take(kept)
        return Pairs(_row_starts(tail, self.size), tail, head, *weights)

    def without_unlinked(self) -> tuple[Mask, "Pairs"]:
        """Return a mask of the vertices that have a pair, and the pairs renumbered to those."""
        is_linked = np.zeros(self.size, np.bool_)
        is_linked[self.tail] = is_linked[self.head] = True
        if is_linked.all():
            return is_linked, self
        number = np.cumsum(is_linked, dtype=self.tail.dtype) - 1
        tail, head = number.take(self.tail), number.take(self.head)
        return is_linked, Pairs(
            _row_starts(tail, int(is_linked.sum())), tail, head, self.forward, self.backward
        )


@kernel("i8[:] f8[:] i8 i4[:] i4[:] f8[:] f8[:]")
def _fill_pairs(
    keys: Ints, weight: Floats, size: int, tail: Ints, head: Ints, forward: Floats, backward: Floats
) -> int:
    pair, last, row = -1, -1, 0
    for arc in range(len(keys)):
        ends = keys[arc] >> 1
        if ends >= (row + 1) * size:
            row = ends // size
        if ends != last:
            pair, last = pair + 1, ends
            tail[pair], head[pair], forward[pair], backward[pair] = row, ends - row * size, 0.0, 0.0
        if keys[arc] & 1:
            backward[pair] = weight[arc]
        else:
            forward[pair] = weight[arc]
    return 0


@_fill_pairs.stand_in(loss=2e-8)
def _fill_pairs_in_numpy(
    keys: Ints, weight: Floats, size: int, tail: Ints, head: Ints, forward: Floats, backward: Floats
) -> int:
    is_new_pair = run_starts(keys >> 1)
    ends = keys[is_new_pair] >> 1
    tail[:] = tails = ends // size
    head[:] = ends - tails * size
    both_ways = np.zeros((len(ends), 2))
    both_ways.put(2 * np.cumsum(is_new_pair) - 2 + (keys & 1), weight)
    forward[:], backward[:] = both_ways.T
    return 0


def _sorted_keys(source: Ints, target: Ints, size: int) -> tuple[NDArray[np.int64], Ints]:
    """Encode each arc's tail, head and direction as a key. Return the sorted keys and order."""
    chunks = chunk_slices(len(source))
    degree = np.zeros(size, np.int32)
    for chunk in chunks:
        for ends in source[chunk], target[chunk]:
            np.add.at(degree, ends.astype(np.intp), np.int32(1))  # these types take a fast path
    keys = np.empty(len(source), np.int64)

    def fill_keys(chunk: slice) -> None:
        start, end = source[chunk].astype(np.int64), target[chunk].astype(np.int64)
        # The tail is the end of lower degree, or in a tie the one with the lower number.
        is_backward = degree.take(start) + (start > end) > degree.take(end)
        swap = (end - start) * is_backward  # quicker than `np.where`
        keys[chunk] = ((start + swap) * size + end - swap) * 2 + is_backward

    run_all(fill_keys, chunks)
    return keys, sort_stably(keys, 2 * size * size)


@kernel("i4[:] i4[:] f8[:] i4[:] i4[:] i4[:] i4[::] f8[::]")
def _merge_rows(
    source: Ints,
    target: Ints,
    weight: Floats,
    out_start: Ints,
    in_start: Ints,
    incoming: Ints,
    ends: Ints,
    weights: Floats,
) -> int:
    """Merge each vertex's arcs out and in. Return the number of pairs, or -1 if a sort is needed.

    The two arrays of starts are zeros, with two more places than there are vertices.
    """
    last = np.int64(-1)
    for arc in range(len(source)):
        key = np.int64(source[arc]) << 32 | np.int64(target[arc])
        if key <= last:
            return -1
        last = key
        out_start[np.uint64(source[arc] + 1)] = arc + 1
        in_start[np.uint64(target[arc] + 2)] += 1
    for vertex in range(1, len(out_start)):
        out_start[vertex] = max(out_start[vertex], out_start[vertex - 1])
        in_start[vertex] += in_start[vertex - 1]
    for arc in range(len(source)):
        after = np.uint64(target[arc] + 1)
        incoming[np.uint64(in_start[after])] = arc
        in_start[after] += 1

    count, size = 0, len(out_start) - 2
    for vertex in range(size):
        out, out_end = out_start[vertex], out_start[vertex + 1]
        into, in_end = in_start[vertex], in_start[vertex + 1]
        degree = out_end - out + in_end - into
        while out < out_end or into < in_end:
            back = np.uint64(incoming[np.uint64(into)] if into < in_end else 0)
            to = target[np.uint64(out)] if out < out_end else size
            origin = source[back] if into < in_end else size
            other, at = min(to, origin), np.uint64(count)
            ends[0, at], ends[1, at] = vertex, other
            weights[0, at] = weight[np.uint64(out)] if to == other else 0.0
            weights[1, at] = weight[back] if origin == other else 0.0
            out, into = out + (to == other), into + (origin == other)
            own, after = np.uint64(other), np.uint64(other + 1)
            other_degree = out_start[after] - out_start[own] + in_start[after] - in_start[own]
            count += degree + (vertex > other) <= other_degree  # if the vertex is the tail
    return count


def _link_in_order(source: Ints, target: Ints, weight: Floats, size: int) -> Pairs | None:
    """Link arcs without a sort, if they are distinct and in order, as those of a matrix are."""
    if not DENSE_ROW * size <= len(source) <= CHUNK or (source[1:] < source[:-1]).any():
        return None
    if not are_ready(SORT_LOSS * len(source), _merge_rows):
        return None
    source, target = (np.ascontiguousarray(end, np.int32) for end in (source, target))
    starts, incoming = np.zeros((2, size + 2), np.int32), np.empty(len(source), np.int32)
    ends, weights = np.empty((2, len(source) + 1), np.int32), np.empty((2, len(source) + 1))
    weight = np.ascontiguousarray(weight, np.float64)
    count = _merge_rows(source, target, weight, *starts, incoming, ends, weights)
    if count < 0:
        return None
    tail, head = ends[:, :count].copy()
    forward, backward = weights[:, :count].copy()
    return Pairs(_row_starts(tail, size), tail, head, forward, backward)


def link(source: Ints, target: Ints, weight: Floats, size: int, merge: str = "sum") -> Pairs:
    """Build pairs from arcs, merging repeats. No arc may be a loop or have zero weight."""
    if (pairs := _link_in_order(source, target, weight, size)) is not None:
        return pairs
    keys, order = _sorted_keys(source, target, size)
    bounds = sorted({*np.searchsorted(keys, keys[::CHUNK] & ~1).tolist(), len(keys)})
    chunks = list(map(slice, bounds, bounds[1:]))  # no pair straddles two chunks
    counts = ordered_map(lambda chunk: np.count_nonzero(run_starts(keys[chunk] >> 1)), chunks)
    offsets = np.cumsum([0, *counts])
    columns = *np.empty((2, offsets[-1]), np.int32), *np.empty((2, offsets[-1]))

    def gather(index: int) -> None:
        key, values = keys[chunks[index]], weight.take(order[chunks[index]])
        if not (is_first := run_starts(key)).all():
            first = np.flatnonzero(is_first)
            with np.errstate(over="ignore", invalid="ignore"):
                values = MERGES[merge](values, first, np.diff(first, append=len(key)))
            key = key.take(first)
        _fill_pairs(
            key, values, size, *(column[offsets[index] : offsets[index + 1]] for column in columns)
        )

    run_all(gather, range(len(chunks)))
    return Pairs(_row_starts(columns[0], size), *columns)


def superimpose(source: Ints, target: Ints, size: int) -> tuple[Pairs, Ints]:
    """Return the unweighted pairs that the arcs link, and each arc's half-edge among them.

    Half-edges are numbered as in `Pairs.ends`.
    """
    keys, order = _sorted_keys(source, target, size)
    is_new = run_starts(keys >> 1)
    half_edge = np.empty(len(keys), np.int64)
    half_edge[order] = 2 * (np.cumsum(is_new) - 1) + (keys & 1)
    tail, head = (end.astype(np.int32) for end in np.divmod(keys[is_new] >> 1, size))
    return Pairs(_row_starts(tail, size), tail, head, np.empty(0), np.empty(0)), half_edge


def side_by_side(parts: Sequence[Pairs]) -> Pairs:
    """Return the pairs of several networks as those of one, with a block of vertices for each."""
    starts = np.cumsum([0, *(part.size for part in parts)])
    offsets = starts[:-1].astype(np.int32).repeat([len(part) for part in parts])
    tail, head, forward, backward = (
        np.concatenate([getattr(part, name) for part in parts])
        for name in ("tail", "head", "forward", "backward")
    )
    tail += offsets
    head += offsets
    return Pairs(_row_starts(tail, int(starts[-1])), tail, head, forward, backward, starts)


def _row_starts(tail: Ints, size: int) -> Ints:
    return np.searchsorted(tail, np.arange(size + 1, dtype=tail.dtype))
