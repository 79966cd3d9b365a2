"""Sorting and numbering tens of millions of integers."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel
from clumpcli.support.threads import chunk_slices, ordered_map, run_all, thread_count, threads_for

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


@kernel("u4[:] u1[:]")
def _mark(codes: Ints, seen: Ints) -> int:
    for index in range(len(codes)):
        seen[codes[index]] = 1
    return 0


@_mark.stand_in(loss=2e-9)
def _mark_in_numpy(codes: Ints, seen: Ints) -> int:
    seen[codes] = 1
    return 0


@kernel("u4[:] i4[:] i4[:]")
def _look_up(codes: Ints, table: Ints, found: Ints) -> int:
    for index in range(len(codes)):
        found[index] = table[codes[index]]
    return 0


@_look_up.stand_in(loss=2e-9)
def _look_up_in_numpy(codes: Ints, table: Ints, found: Ints) -> int:
    found[:] = table.take(codes)
    return 0


def unsigned(codes: Ints) -> Ints:
    """Return indices as contiguous uint32, which spares a kernel the check for negative ones."""
    return np.ascontiguousarray(codes, np.int32).view(np.uint32)


def look_up(table: Ints, codes: Ints, found: Ints) -> None:
    """Do `found[:] = table[codes]` in 32 bits. numpy would first widen the codes to 64."""
    _look_up(unsigned(codes), table, found)


def factorize(parts: Sequence[Ints]) -> tuple[NDArray[np.int64], Ints]:
    """Return the sorted distinct values of non-negative `parts`, and each value's rank."""
    ends = np.cumsum([len(part) for part in parts])
    bound = max(int(part.max(initial=0)) for part in parts) + 1
    ranks = np.empty(ends[-1], index_type(ends[-1]))
    # A table with a slot per possible value avoids this sort, unless it would be too large.
    if bound > 2 * len(ranks) + 256 or max(bound, len(ranks)) >= 2**31:
        values = np.concatenate(parts, dtype=np.int64)
        order = sort_stably(values, bound)
        starts = run_starts(values)
        ranks[order] = np.cumsum(starts, dtype=ranks.dtype) - 1
        return values[starts], ranks

    seen = np.zeros(bound, np.uint8)
    for part in parts:  # serial, as threads would contend for the cache lines of `seen`
        _mark(unsigned(part), seen)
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
