"""Sorting, numbering and summing by group, for tens of millions of integers."""

from collections.abc import Sequence
from itertools import accumulate
from typing import Any

import numpy as np
from numpy.typing import DTypeLike, NDArray

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.threads import (
    CHUNK,
    chunk_slices,
    ordered_map,
    run_all,
    thread_count,
    threads_for,
)

# Splitting a sort among threads pays for its partition from about this length.
PARALLEL_SORT = 1 << 19
KEY_BITS = 64
# With this many values for each possible one, as in a matrix, the first few may show them all.
FIRST_LOOK = 16


def index_type(count: int) -> type[np.signedinteger[Any]]:
    """Return the narrower of int32 and int64 that can number this many items."""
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
    free_bits = KEY_BITS - position_bits
    if bound > 1 << free_bits:
        by_low_bits = sort_stably(keys & ((1 << free_bits) - 1), 1 << free_bits)
        order = by_low_bits[sort_stably(keys[by_low_bits] >> free_bits, (bound >> free_bits) + 1)]
        keys[:] = keys[order]
        return order

    packed = keys.view(np.uint64)
    order = np.empty(len(keys), index_type(len(keys)))

    def pack(chunk: slice) -> None:
        packed[chunk] <<= position_bits
        packed[chunk] |= np.arange(chunk.start, chunk.stop, dtype=np.uint64)

    def unpack(chunk: slice) -> None:
        order[chunk] = packed[chunk] & ((1 << position_bits) - 1)
        packed[chunk] >>= position_bits

    run_all(pack, chunk_slices(len(keys)))
    _sort_in_place(packed)
    run_all(unpack, chunk_slices(len(keys)))
    return order


def run_starts(values: Ints) -> NDArray[np.bool_]:
    """Return a mask of the positions where a sorted array takes a new value."""
    starts = np.ones(len(values), np.bool_)
    np.not_equal(values[1:], values[:-1], out=starts[1:])
    return starts


def look_up(table: Ints, codes: Ints, out: Ints) -> None:
    """Do `out[:] = table[codes]` by chunks, as numpy first widens the codes to 64 bits."""

    def fill(chunk: slice) -> None:
        out[chunk] = table.take(codes[chunk])

    run_all(fill, chunk_slices(len(codes)))


def concatenated(parts: Sequence[NDArray[Any]], dtype: DTypeLike) -> NDArray[Any]:
    """Join arrays, on threads if they are long, since first touching the memory is slow."""
    ends = list(accumulate(map(len, parts)))
    if ends[-1] <= CHUNK:
        return np.concatenate(parts, dtype=dtype)
    whole = np.empty(ends[-1], dtype)
    run_all(lambda each: np.copyto(*each), zip(np.split(whole, ends[:-1]), parts, strict=True))
    return whole


def _start_of_full_range(parts: Sequence[Ints], bound: int) -> int | None:
    """Return the lowest value, if the first few show that all from there to `bound` occur."""
    if min(map(len, parts)) < FIRST_LOOK * bound:
        return None
    first_few = np.concatenate([part[: 2 * bound] for part in parts], dtype=np.intp)
    lowest = min(int(part.min()) for part in parts)
    return lowest if np.bincount(first_few, minlength=bound)[lowest:].all() else None


def factorize(parts: Sequence[Ints]) -> tuple[NDArray[np.int64], Ints]:
    """Return the sorted distinct values of non-negative `parts`, and each value's rank."""
    bound = max(int(part.max(initial=0)) for part in parts) + 1
    ends = list(accumulate(map(len, parts)))
    if (lowest := _start_of_full_range(parts, bound)) is not None:
        ranks = concatenated(parts, index_type(ends[-1]))
        ranks -= lowest
        return np.arange(lowest, bound), ranks
    ranks = np.empty(ends[-1], index_type(ends[-1]))
    # A table with a slot per possible value avoids this sort, unless it would be too large.
    if bound > 2 * len(ranks) + 256 or max(bound, len(ranks)) >= 2**31:
        values = concatenated(parts, np.int64)
        order = sort_stably(values, bound)
        starts = run_starts(values)
        ranks[order] = np.cumsum(starts, dtype=ranks.dtype) - 1
        return values[starts], ranks

    seen = np.zeros(bound, np.uint8)
    for part in parts:  # serial, as threads would contend for the cache lines of `seen`
        for chunk in chunk_slices(len(part)):
            seen[part[chunk].astype(np.intp)] = 1
    rank_of = np.cumsum(seen, dtype=np.int32) - 1
    work = zip(parts, np.split(ranks, ends[:-1]), strict=True)
    run_all(lambda each: look_up(rank_of, *each), work, threads_for(len(ranks)))
    return np.flatnonzero(seen), ranks


def sums_by(groups: Ints, values: Floats, count: int) -> Floats:
    """Sum values by group. Unlike `bincount`, return floats even if there are no values."""
    return np.bincount(groups, values, count).astype(np.float64, copy=False)


def starts_of(groups: Ints, count: int) -> Ints:
    """Return where each group would start if `groups` were sorted, followed by the total."""
    return np.concatenate([[0], np.cumsum(np.bincount(groups, minlength=count))])


class RunningSums:
    """Running sums within groups, rounded exactly as a loop over the values would round them.

    Each group is laid out as a column of a table, down which numpy adds in order. There is a table
    for each power of two, so that one long group does not pad all the others.
    A column starts with its group's sum so far. All the tables are parts of one flat array.
    """

    def __init__(self, groups: Ints) -> None:
        keys = groups.astype(np.int64)
        order = sort_stably(keys, int(keys.max(initial=0)) + 1)
        first = np.flatnonzero(run_starts(keys))
        self.groups = keys[first]
        lengths = np.diff(first, append=len(keys))
        power = np.frexp(lengths)[1]  # the least for which 2 ** power exceeds the length
        self.top, width = np.empty(len(first), np.int64), np.empty(len(first), np.int64)
        self.tables: list[tuple[slice, int]] = []
        self.size = 0
        for each in np.flatnonzero(np.bincount(power)).tolist():
            members = np.flatnonzero(power == each)
            self.top[members] = self.size + np.arange(len(members))
            width[members] = len(members)
            end = self.size + (len(members) << each)
            self.tables.append((slice(self.size, end), len(members)))
            self.size = end
        self.bottom = np.add(self.top, lengths * width, dtype=np.int64)
        rank = np.arange(len(keys)) - first.repeat(lengths)
        step = width.repeat(lengths)
        self.above, self.own = np.empty((2, len(keys)), np.int64)
        self.above[order] = above = self.top.repeat(lengths) + rank * step
        self.own[order] = above + step

    def before(self, values: Floats, totals: Floats) -> Floats:
        """Add each value to its group's total in turn, and return the total before each."""
        cells = np.zeros(self.size)
        cells[self.top] = totals[self.groups]
        cells[self.own] = values
        for part, width in self.tables:
            table = cells[part].reshape(-1, width)
            np.cumsum(table, axis=0, out=table)
        totals[self.groups] = cells.take(self.bottom)
        return cells[self.above]
