"""Sorting and numbering tens of millions of integers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.threads import ordered_map, pieces, run_all, thread_count, threads_for

# Splitting a sort among threads pays for its partition from about this length.
PARALLEL_SORT = 1 << 19
KEY_BITS = 64


def index_type(count: int) -> type[np.signedinteger[Any]]:
    return np.int32 if count < 2**31 else np.int64


def _sort_in_place(values: NDArray[np.uint64]) -> None:
    def halve(part: NDArray[np.uint64]) -> list[NDArray[np.uint64]]:
        middle = len(part) // 2
        part.partition(middle)
        return [part[:middle], part[middle:]]

    parts = [values]
    while len(parts[0]) >= PARALLEL_SORT and len(parts) < thread_count():
        parts = [half for halves in ordered_map(halve, parts) for half in halves]
    run_all(np.ndarray.sort, parts)


def sort_stably(keys: NDArray[np.int64], bound: int) -> Ints:
    """Sort `keys`, all in [0, bound), in place, and return where each came from.

    Each key carries its position in its low bits, because numpy's vectorised sort of plain
    integers is several times faster than an argsort. Keys too wide for that take two passes.
    """
    position_bits = len(keys).bit_length()
    room = KEY_BITS - position_bits
    if bound > 1 << room:
        by_low_bits = sort_stably(keys & ((1 << room) - 1), 1 << room)
        order = by_low_bits[sort_stably(keys[by_low_bits] >> room, (bound >> room) + 1)]
        keys[:] = keys[order]
        return order

    packed = keys.view(np.uint64)
    order = np.empty(len(keys), index_type(len(keys)))

    def pack(piece: slice) -> None:
        packed[piece] <<= position_bits
        packed[piece] |= np.arange(piece.start, piece.stop, dtype=np.uint64)

    def unpack(piece: slice) -> None:
        order[piece] = packed[piece] & ((1 << position_bits) - 1)
        packed[piece] >>= position_bits

    run_all(pack, pieces(len(keys)))
    _sort_in_place(packed)
    run_all(unpack, pieces(len(keys)))
    return order


def run_starts(values: Ints) -> NDArray[np.bool_]:
    """Where a sorted array takes a new value."""
    starts = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def factorize(parts: Sequence[Ints]) -> tuple[NDArray[np.int64], Ints]:
    """The distinct values of non-negative `parts`, ascending, and each value's rank among them."""
    ends = np.cumsum([len(part) for part in parts])
    bound = max(int(part.max(initial=0)) for part in parts) + 1
    ranks = np.empty(ends[-1], index_type(ends[-1]))
    # A table with a slot per possible value needs no sort; allow it the memory of the values.
    if bound > 2 * len(ranks) + 4096:
        values = np.concatenate(parts, dtype=np.int64)
        order = sort_stably(values, bound)
        starts = run_starts(values)
        ranks[order] = np.cumsum(starts, dtype=ranks.dtype) - 1
        return values[starts], ranks

    seen = np.zeros(bound, np.bool_)

    def mark(part: Ints) -> None:
        seen[part.astype(np.intp, copy=False)] = True

    def look_up(index: int) -> None:
        part, end = parts[index], ends[index]
        rank_of.take(part, out=ranks[end - len(part) : end], mode="clip")

    run_all(mark, parts, threads_for(len(ranks)))
    rank_of = np.cumsum(seen, dtype=ranks.dtype) - 1
    run_all(look_up, range(len(parts)), threads_for(len(ranks)))
    return np.flatnonzero(seen), ranks


def sums_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Floats even when there is nothing to add, where `bincount` gives integers."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def starts_of(groups: Ints, count: int) -> Ints:
    """Where each group would start if they were sorted; then their total length."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])
