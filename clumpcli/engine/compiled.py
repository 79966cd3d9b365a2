"""The two steps of `sparse`, listing and weighing triangles, as compiled loops.

Listing marks the heads of u's pairs in an array, so one read tells whether a path u -> v -> w
closes. Weighing computes every term while a triangle's three rows are in the CPU cache.
"""

import threading

import numpy as np

from clumpcli.engine.pairs import Pairs
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel, prefetch

_per_thread = threading.local()
PREFETCH_AHEAD = 8


@kernel("i8[:] u4[:] i8 i8 i4[:] i8[:] i8[:] i8[:]")
def _list_triangles(
    start: Ints, head: Ints, first: int, last: int, marks: Ints, uvs: Ints, vws: Ints, uws: Ints
) -> int:
    found, base, end = 0, start[first], start[last + 1] - 1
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
                    uvs[found], vws[found] = np.int64(uv) - base, vw
                    uws[found] = marks[head[vw]] - 1
                    found += 1
        for uv in range(low, high):
            marks[head[uv]] = 0
    return found


@kernel("f8[::] i8 i8[:] i8[:] i8[:] u8[::] f8[::] f8[::]")
def _weigh_triangles(
    m: Floats, base: int, uvs: Ints, vws: Ints, uws: Ints, columns: Ints, tail: Floats, head: Floats
) -> int:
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


KERNELS = _list_triangles, _weigh_triangles


def list_triangles(pairs: Pairs, chunk: slice, paths: int) -> tuple[Ints, Ints, Ints]:
    # The kernel leaves `marks` all zero, so each thread allocates it once.
    if len(getattr(_per_thread, "marks", ())) < pairs.size:
        _per_thread.marks = np.zeros(pairs.size, np.int32)
    uv, vw, uw = np.empty((3, paths), np.int64)
    first, last = pairs.tail[chunk.start], pairs.tail[chunk.stop - 1]
    head = pairs.head.view(np.uint32)
    found = _list_triangles(pairs.start, head, first, last, _per_thread.marks, uv, vw, uw)
    return uv[:found], vw[:found], uw[:found]


def weigh_triangles(
    table: Floats, chunk: slice, triangles: tuple[Ints, Ints, Ints], columns: Ints
) -> tuple[Floats, Floats]:
    at_tail, at_head = np.zeros((2, chunk.stop - chunk.start, len(columns)))
    _weigh_triangles(table, chunk.start, *triangles, columns.astype(np.uint64), at_tail, at_head)
    return at_tail.T, at_head.T
