"""Listing and weighing triangles with numpy alone.

A triangle has corners u, v, w and is found once, as three pairs: (u, v), (v, w) and (u, w).
"""

import numpy as np

from clumpcli.engine.pairs import Pairs
from clumpcli.support.arrays import Floats, Ints

# Slots per pair in the filter: about one path in 16 passes it without closing.
FILTER_SLOTS = 16
# An odd multiplier near 2^32 / golden ratio spreads consecutive tails over the filter.
SCATTER = 2654435761


def list_triangles(pairs: Pairs, chunk: slice, paths: int) -> tuple[Ints, Ints, Ints]:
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


def sides_of(
    table: Floats, chunk: slice, triangles: tuple[Ints, Ints, Ints]
) -> tuple[Floats, Floats, Floats]:
    """Return, for each of the three sides, a row per factor and a column per triangle."""
    uv, vw, uw = triangles
    own = table[chunk]
    rows = own.take(uv, axis=0), table.take(vw, axis=0), own.take(uw, axis=0)
    first, second, third = (np.ascontiguousarray(side.T) for side in rows)
    return first, second, third


def weigh_triangles(
    table: Floats, chunk: slice, triangles: tuple[Ints, Ints, Ints], columns: Ints
) -> tuple[Floats, Floats]:
    """Sum each term's walks around the triangles, at the tails and heads of the pairs in `chunk`.

    A row of `columns` locates X, Y, Z and their transposes in `table`.
    """
    uv, _, uw = triangles
    a, b, c = sides_of(table, chunk, triangles)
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
