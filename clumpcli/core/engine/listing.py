"""Compute terms without F by listing the triangles, a bounded chunk at a time.

This is only for speed: `dense` gives the same values from plain matrix products.

A triangle has corners u, v, w and is found once, as three pairs: (u, v), (v, w) and (u, w). There
are two steps, listing and weighing. Each is written twice, with numpy (the sparse path) and as a
compiled loop (the compiled path), and the two give the same bits.
"""

import threading
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.matrices import (
    AtEnds,
    Matrices,
    Product,
    both_ways,
    factors_of,
    sum_at_ends,
)
from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.formulas import Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel, prefetch
from clumpcli.support.progress import track
from clumpcli.support.sorting import look_up
from clumpcli.support.threads import ordered_map

# The pairs (u, v), (v, w) and (u, w) of each triangle.
Triangles = tuple[Ints, Ints, Ints]

# Paths per chunk. numpy's temporaries must stay in the cache; the compiled loops have none, and
# their chunks need only be large enough to hide the cost of a call.
CHUNK_PATHS = {"sparse": 1 << 17, "compiled": 1 << 20}
PREFETCH_AHEAD = 8
# Slots per pair in the filter: about one path in 16 passes it without closing.
FILTER_SLOTS = 16
# An odd multiplier near 2^32 / golden ratio spreads consecutive tails over the filter.
SCATTER = 2654435761

_per_thread = threading.local()


def _list_in_numpy(pairs: Pairs, chunk: slice, paths: int) -> Triangles:
    """Return the pairs (u, v), (v, w) and (u, w) of each triangle whose u is a tail in `chunk`.

    `paths` is the number of paths u -> v -> w that start there. (u, v) and (u, w) are numbered from
    the start of the chunk.
    """
    u, v = pairs.tail[chunk].astype(np.intp), pairs.head[chunk].astype(np.intp)
    first = pairs.start.take(v)
    row_length = pairs.start.take(v + 1) - first
    uv = np.repeat(np.arange(len(v)), row_length)
    vw = np.arange(paths)
    vw += (first - (np.cumsum(row_length) - row_length)).take(uv)
    w = pairs.head.take(vw)

    # Most paths do not close. A hashed bitmap rejects them far faster than a search does.
    mask = (1 << (FILTER_SLOTS * len(v)).bit_length()) - 1
    salt = u * SCATTER
    may_close = np.zeros(mask + 1, np.bool_)
    may_close[(salt + v) & mask] = True
    slot = salt.take(uv)
    slot += w
    slot &= mask
    likely = np.flatnonzero(may_close.take(slot))

    uv = uv.take(likely)
    keys, wanted = u * pairs.size + v, u.take(uv) * pairs.size + w.take(likely)
    uw = np.searchsorted(keys, wanted)
    closed = np.flatnonzero(keys.take(uw, mode="clip") == wanted)
    return uv.take(closed), vw.take(likely.take(closed)), uw.take(closed)


def _sides_of(table: Floats, chunk: slice, triangles: Triangles) -> tuple[Floats, Floats, Floats]:
    """Return, for each of the three sides, a row per factor and a column per triangle."""
    uv, vw, uw = triangles
    own = table[chunk]
    rows = own.take(uv, axis=0), table.take(vw, axis=0), own.take(uw, axis=0)
    first, second, third = (np.ascontiguousarray(side.T) for side in rows)
    return first, second, third


def _weigh_in_numpy(
    table: Floats, chunk: slice, triangles: Triangles, columns: Ints
) -> tuple[Floats, Floats]:
    """Sum each term's walks around the triangles, at the tails and heads of the pairs in `chunk`.

    A row of `columns` locates X, Y, Z and their transposes in `table`.
    """
    uv, _, uw = triangles
    a, b, c = _sides_of(table, chunk, triangles)
    length = chunk.stop - chunk.start
    at_tail, at_head = np.empty((2, len(columns), length))
    # These are added in the order of the compiled loop, so that both give the same bits.
    v_and_w = np.stack([uv, uw], axis=1).ravel()
    for term, (x, y, z, xt, yt, zt) in enumerate(columns):
        at_u = a[x] * b[y] * c[zt] + c[x] * b[yt] * a[zt]
        at_v = b[x] * c[yt] * a[z] + a[xt] * c[y] * b[zt]
        at_w = c[xt] * a[y] * b[z] + b[xt] * a[yt] * c[z]
        at_tail[term] = np.bincount(uv, at_u, length)
        at_head[term] = np.bincount(v_and_w, np.stack([at_v, at_w], axis=1).ravel(), length)
    return at_tail, at_head


@kernel("i8[:] u4[:] i8 i8 i4[:] i8[:] i8[:] i8[:]")
def _list_triangles(
    start: Ints, head: Ints, first: int, last: int, marks: Ints, uvs: Ints, vws: Ints, uws: Ints
) -> int:
    """Mark the heads of u's pairs in an array, so one read tells whether u -> v -> w closes."""
    count = 0
    base, end = start[first], start[last + 1] - 1
    for u in range(first, last + 1):
        # Unsigned indices spare numba its check for negative ones.
        low, high = np.uint64(start[u]), np.uint64(start[u + 1])
        for uv in range(low, high):
            marks[head[uv]] = np.int64(uv) - base + 1
        for uv in range(low, high):
            prefetch(start, head[min(np.int64(uv) + 2 * PREFETCH_AHEAD, end)])
            later_v = head[min(np.int64(uv) + PREFETCH_AHEAD, end)]
            prefetch(head, start[later_v])
            prefetch(head, start[later_v + 1] - 1)
            v = head[uv]
            for vw in range(np.uint64(start[v]), np.uint64(start[v + 1])):
                if marks[head[vw]]:
                    uvs[count], vws[count] = np.int64(uv) - base, vw
                    uws[count] = marks[head[vw]] - 1
                    count += 1
        for uv in range(low, high):
            marks[head[uv]] = 0
    return count


@kernel("f8[::] i8 i8[:] i8[:] i8[:] u8[::] f8[::] f8[::]")
def _weigh_triangles(
    m: Floats, base: int, uvs: Ints, vws: Ints, uws: Ints, columns: Ints, tail: Floats, head: Floats
) -> int:
    """Compute every term while a triangle's three rows of `m` are in the CPU cache."""
    for triangle in range(len(uvs)):
        prefetch(m, vws[min(triangle + 2 * PREFETCH_AHEAD, len(vws) - 1)])
        uv, uw = np.uint64(uvs[triangle]), np.uint64(uws[triangle])
        a, b, c = np.uint64(base) + uv, np.uint64(vws[triangle]), np.uint64(base) + uw
        for t in range(len(columns)):
            x, y, z = columns[t, 0], columns[t, 1], columns[t, 2]
            xt, yt, zt = columns[t, 3], columns[t, 4], columns[t, 5]
            tail[uv, t] += m[a, x] * m[b, y] * m[c, zt] + m[c, x] * m[b, yt] * m[a, zt]
            head[uv, t] += m[b, x] * m[c, yt] * m[a, z] + m[a, xt] * m[c, y] * m[b, zt]
            head[uw, t] += m[c, xt] * m[a, y] * m[b, z] + m[b, xt] * m[a, yt] * m[c, z]
    return 0


def _list_compiled(pairs: Pairs, chunk: slice, paths: int) -> Triangles:
    # The kernel leaves `marks` all zero, so each thread allocates it once.
    if len(getattr(_per_thread, "marks", ())) < pairs.size:
        _per_thread.marks = np.zeros(pairs.size, np.int32)
    uv, vw, uw = np.empty((3, paths), np.int64)
    first, last = pairs.tail[chunk.start], pairs.tail[chunk.stop - 1]
    head = pairs.head.view(np.uint32)
    count = _list_triangles(pairs.start, head, first, last, _per_thread.marks, uv, vw, uw)
    return uv[:count], vw[:count], uw[:count]


def _weigh_compiled(
    table: Floats, chunk: slice, triangles: Triangles, columns: Ints
) -> tuple[Floats, Floats]:
    at_tail, at_head = np.zeros((2, chunk.stop - chunk.start, len(columns)))
    _weigh_triangles(table, chunk.start, *triangles, columns.astype(np.uint64), at_tail, at_head)
    return at_tail.T, at_head.T


class Lister(NamedTuple):
    """One way to list the triangles of a chunk, and to sum each term's walks around them."""

    list_triangles: Callable[[Pairs, slice, int], Triangles]
    weigh_triangles: Callable[[Floats, slice, Triangles, Ints], tuple[Floats, Floats]]


LISTERS = {
    "sparse": Lister(_list_in_numpy, _weigh_in_numpy),
    "compiled": Lister(_list_compiled, _weigh_compiled),
}
KERNELS = _list_triangles, _weigh_triangles  # what the compiled path waits for


def paths_before(pairs: Pairs) -> Ints:
    """Count the paths u -> v -> w that start before each vertex. The last entry is the total."""
    before_pair = np.zeros(len(pairs) + 1, np.int64)
    look_up(np.diff(pairs.start), pairs.head, out=before_pair[1:])
    np.cumsum(before_pair, out=before_pair)
    return before_pair.take(pairs.start)


def split(pairs: Pairs, before: Ints, size: int) -> dict[int, tuple[slice, int]]:
    """Split the pairs into chunks of whole rows, each with about `size` paths plus pairs.

    Map each chunk's first pair to its slice and its number of paths. Omit chunks without paths.
    """
    work = before + pairs.start
    bounds = sorted({*np.searchsorted(work, np.arange(0, work[-1], size)).tolist(), pairs.size})
    chunks = {}
    for low, high in pairwise(bounds):
        if paths := int(before[high] - before[low]):
            first, end = int(pairs.start[low]), int(pairs.start[high])
            chunks[first] = slice(first, end), paths
    return chunks


def closed_terms(
    matrices: Matrices, terms: Sequence[Term], path: str, before: Ints
) -> dict[Term, Floats]:
    """Return each term's value at every vertex. `before` is what `paths_before` gave."""
    pairs, lister = matrices.pairs, LISTERS[path]
    factors = factors_of(terms)
    table = matrices.table(factors)
    column = {factor: index for index, factor in enumerate(factors)}
    columns = np.array([[column[f] for f in (x, y, z, x.T, y.T, z.T)] for x, y, z in terms])
    work = split(pairs, before, CHUNK_PATHS[path])

    def compute(chunk: slice) -> AtEnds:
        triangles = lister.list_triangles(pairs, *work[chunk.start])
        return lister.weigh_triangles(table, chunk, triangles, columns)

    chunks = [chunk for chunk, _ in work.values()]
    return sum_at_ends(pairs, terms, compute, chunks, "Counting triangles")


def closing_products(
    matrices: Matrices, products: Sequence[Product], path: str, before: Ints
) -> dict[Product, Floats]:
    """Return, for each (Y, Z), a row per pair: (YZ)[head, tail] and (YZ)[tail, head]."""
    pairs = matrices.pairs
    factors = both_ways(factor for pair in products for factor in pair)
    table = matrices.table(factors)
    sums = {product: np.zeros((len(pairs), 2)) for product in products}

    def compute(work: tuple[slice, int]) -> tuple[tuple[Ints, ...], tuple[Floats, Floats, Floats]]:
        uv, vw, uw = triangles = LISTERS[path].list_triangles(pairs, *work)
        sides = _sides_of(table, work[0], triangles)
        return (uv + work[0].start, vw, uw + work[0].start), sides

    work = split(pairs, before, CHUNK_PATHS["sparse"]).values()
    for (uv, vw, uw), (a, b, c) in track(
        "Counting triangles", ordered_map(compute, work), len(work)
    ):
        for (first, second), total in sums.items():
            y, z, yt, zt = (factors.index(f) for f in (first, second, first.T, second.T))
            for side, back, there in (
                (uv, b[y] * c[zt], c[y] * b[zt]),
                (vw, c[yt] * a[z], a[yt] * c[z]),
                (uw, b[yt] * a[zt], a[y] * b[z]),
            ):
                np.add.at(total[:, 0], side, back)
                np.add.at(total[:, 1], side, there)
    return sums
