"""Compiled loops that look at the layers of each side of a triangle or triad in an `Overlay`.

`rows` is room for a row per layer. Sums over all layers but one come from a pass each way, never
from a difference, so a part without triangles is exactly 0.
"""

import numpy as np

from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel

# The columns of `rows`: the three factors of a walk, then what `_split` makes of the last two.
X, Y, Z, ONE, TWO, THREE, SPARE = range(7)
COLUMNS = 7
# The six walks around a triangle with sides uv, vw and uw: each step's side, and 1 for backwards.
WALKS = np.array(
    [
        [0, 0, 1, 0, 2, 1],
        [2, 0, 1, 1, 0, 1],
        [1, 0, 2, 1, 0, 0],
        [0, 1, 2, 0, 1, 1],
        [2, 1, 0, 0, 1, 0],
        [1, 1, 0, 1, 2, 0],
    ]
)
# Where F stands in an open triad's walk.
F_FIRST, F_SECOND, F_THIRD = range(3)


def _split(rows: Floats, count: int) -> None:
    """For each layer a, the sums of Y_b Z_c for which {a, b, c} has one, two and three layers."""
    y = z = alike = unlike = 0.0
    for a in range(count):
        rows[a, ONE], rows[a, TWO], rows[a, THREE], rows[a, SPARE] = y, z, alike, unlike
        y_a, z_a = rows[a, Y], rows[a, Z]
        y, z, alike, unlike = y + y_a, z + z_a, alike + y_a * z_a, unlike + (y * z_a + y_a * z)
    y = z = alike = unlike = 0.0
    for a in range(count - 1, -1, -1):
        y_before, z_before = rows[a, ONE], rows[a, TWO]
        alike_before, unlike_before = rows[a, THREE], rows[a, SPARE]
        y_a, z_a = rows[a, Y], rows[a, Z]
        rows[a, ONE] = y_a * z_a
        rows[a, TWO] = y_a * (z_before + z) + (y_before + y) * z_a + (alike_before + alike)
        rows[a, THREE] = (unlike_before + unlike) + (y_before * z + y * z_before)
        y, z, alike, unlike = y + y_a, z + z_a, alike + y_a * z_a, unlike + (y * z_a + y_a * z)


def _align(triangles: Ints, triangle: int, start: Ints, layer: Ints, entries: Ints) -> int:
    """A row of `entries` for each layer that a side is in, with each side's entry or none."""
    uv, vw, uw = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
    i, j, k = start[uv], start[vw], start[uw]
    none, past, count = len(layer) - 1, len(entries), 0
    while True:
        a = layer[i] if i < start[uv + 1] else past
        b = layer[j] if j < start[vw + 1] else past
        c = layer[k] if k < start[uw + 1] else past
        lowest = min(a, b, c)
        if lowest == past:
            return count
        entries[count, 0] = i if a == lowest else none
        entries[count, 1] = j if b == lowest else none
        entries[count, 2] = k if c == lowest else none
        i, j, k, count = i + (a == lowest), j + (b == lowest), k + (c == lowest), count + 1


@kernel("i8[::] i8[:] i8[:] i8[::] f8[::] f8[::] f8[::] i8[::] i8[::] f8[::] f8[::]")
def add_triangles(
    triangles: Ints,
    start: Ints,
    layer: Ints,
    vertex: Ints,
    x: Floats,
    y: Floats,
    z: Floats,
    walks: Ints,
    entries: Ints,
    rows: Floats,
    sums: Floats,
) -> int:
    """Add <X_a Y Z> to `sums`, which has a row per vertex and a column per span."""
    none = len(layer) - 1
    for triangle in range(len(triangles)):
        count = _align(triangles, triangle, start, layer, entries)
        for w in range(len(walks)):
            first, way = walks[w, 0], walks[w, 1]
            for a in range(count):
                rows[a, Y] = y[entries[a, walks[w, 2]], walks[w, 3]]
                rows[a, Z] = z[entries[a, walks[w, 4]], walks[w, 5]]
            _split(rows, count)
            for a in range(count):
                entry = entries[a, first]
                if entry != none:
                    for span in range(3):
                        sums[vertex[entry, way], span] += x[entry, way] * rows[a, ONE + span]
    return 0


@kernel("i8[:] i8[:] i8[:] i8[:] i8[:] i8[:] f8[:] f8[::] f8[::] i8 i8 f8[::] f8[:::]")
def add_triads(
    half_edges: Ints,
    node: Ints,
    start: Ints,
    layer: Ints,
    replicas: Ints,
    replica_layer: Ints,
    totals: Floats,
    others: Floats,
    near: Floats,
    f_place: int,
    first_node: int,
    rows: Floats,
    sums: Floats,
) -> int:
    """Add the triads that leave a node by each of `half_edges` to `sums`: nodes x layers x spans.

    `near` is the factor on that half. The triad's other arc is summed over the centre's row: that
    is `totals` for each of its replicas, and `others` in the layers of the half itself.
    """
    layers = len(rows)
    ones, own = (X, Z) if f_place == F_FIRST else (Z, X)
    for place in range(len(half_edges)):
        half = half_edges[place]
        central = half if f_place == F_SECOND else half ^ 1
        for a in range(layers):
            rows[a, ones], rows[a, own], rows[a, Y] = 1.0, 0.0, 0.0
        for replica in range(replicas[node[central]], replicas[node[central] + 1]):
            rows[replica_layer[replica], Y] = totals[replica]
        for entry in range(start[half >> 1], start[(half >> 1) + 1]):
            rows[layer[entry], Y] = others[entry, central & 1]
            rows[layer[entry], own] = near[entry, half & 1]
        _split(rows, layers)
        for a in range(layers):
            for span in range(3):
                sums[node[half] - first_node, a, span] += rows[a, X] * rows[a, ONE + span]
    return 0


@kernel("i8[::] i8[:] i8[:] i8[:] f8[::] f8[:] i8[::] i8[::] f8[::]")
def add_overlaps(
    triangles: Ints,
    start: Ints,
    layer: Ints,
    node: Ints,
    weight: Floats,
    summed: Floats,
    walks: Ints,
    entries: Ints,
    sums: Floats,
) -> int:
    """Two sums for each node i of an undirected multiplex.

    The first is that of <A_a A_b A_a> over a and b != a. The second is that of
    W+[i, j] min(W_a[i, h], W_a[j, h]) over j, a and h.
    """
    for triangle in range(len(triangles)):
        count = _align(triangles, triangle, start, layer, entries)
        for w in range(len(walks)):
            first, across, last = walks[w, 0], walks[w, 2], walks[w, 4]
            closers = start[triangles[triangle, across] + 1] - start[triangles[triangle, across]]
            closed, overlap = 0, 0.0
            for a in range(count):
                w_ij, w_jh = weight[entries[a, first], 0], weight[entries[a, across], 0]
                w_hi = weight[entries[a, last], 0]
                if w_ij > 0 and w_hi > 0:
                    closed += closers - (w_jh > 0)
                overlap += min(w_hi, w_jh)
            half = 2 * triangles[triangle, first] + walks[w, 1]
            sums[node[half], 0] += closed
            sums[node[half], 1] += summed[half] * overlap
    return 0
