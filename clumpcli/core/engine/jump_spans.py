"""Terms under free jumps, split by span: the number of layers in which their sides lie.

This is not in the paper. Compiled loops look at the layers of each side of a triangle or triad in
an `Overlay`. Their `rows` is scratch space with a row per layer. A sum over all layers but one
comes from a forward and a backward pass, never from a difference, so a span without triangles is
exactly 0.
"""

from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.core.engine.jumps import Overlay
from clumpcli.core.engine.matrices import Matrices
from clumpcli.core.engine.plan import Plan
from clumpcli.core.engine.triads import others_in_group, summed_factor
from clumpcli.core.formulas import SIDES_BY_SPAN, F, Term
from clumpcli.core.scales import Diagonals, NodeLayerValues
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel
from clumpcli.support.sorting import sort_stably, starts_of, sums_by
from clumpcli.support.threads import chunk_slices, ordered_map

# Node-layers per chunk when counting triads, which gives each node a value in every layer.
CHUNK_CELLS = 1 << 13
# The columns of `rows`: the three factors of a walk, the sums of YZ by span, and scratch space.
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


def _sum_by_span(rows: Floats, count: int) -> None:
    """For each layer a, sum Y_b Z_c by whether {a, b, c} has one, two or three layers."""
    y = z = same = mixed = 0.0
    for a in range(count):
        rows[a, ONE], rows[a, TWO], rows[a, THREE], rows[a, SPARE] = y, z, same, mixed
        y_a, z_a = rows[a, Y], rows[a, Z]
        y, z, same, mixed = y + y_a, z + z_a, same + y_a * z_a, mixed + (y * z_a + y_a * z)
    y = z = same = mixed = 0.0
    for a in range(count - 1, -1, -1):
        y_before, z_before = rows[a, ONE], rows[a, TWO]
        same_before, mixed_before = rows[a, THREE], rows[a, SPARE]
        y_a, z_a = rows[a, Y], rows[a, Z]
        rows[a, ONE] = y_a * z_a
        rows[a, TWO] = y_a * (z_before + z) + (y_before + y) * z_a + (same_before + same)
        rows[a, THREE] = (mixed_before + mixed) + (y_before * z + y * z_before)
        y, z, same, mixed = y + y_a, z + z_a, same + y_a * z_a, mixed + (y * z_a + y_a * z)


def _align_layers(triangles: Ints, triangle: int, start: Ints, layer: Ints, entries: Ints) -> int:
    """Fill a row of `entries` for each layer that has a side of the triangle. Return the count.

    A row holds each side's entry in that layer, or the index of the zero row if it has none.
    """
    uv, vw, uw = triangles[triangle, 0], triangles[triangle, 1], triangles[triangle, 2]
    i, j, k = start[uv], start[vw], start[uw]
    no_entry, exhausted, count = len(layer) - 1, len(entries), 0
    while True:
        a = layer[i] if i < start[uv + 1] else exhausted
        b = layer[j] if j < start[vw + 1] else exhausted
        c = layer[k] if k < start[uw + 1] else exhausted
        lowest = min(a, b, c)
        if lowest == exhausted:
            return count
        entries[count, 0] = i if a == lowest else no_entry
        entries[count, 1] = j if b == lowest else no_entry
        entries[count, 2] = k if c == lowest else no_entry
        i, j, k, count = i + (a == lowest), j + (b == lowest), k + (c == lowest), count + 1


@kernel("i8[::] i8[:] i8[:] i8[::] f8[::] f8[::] f8[::] i8[::] i8[::] f8[::] f8[::]")
def _add_triangles(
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
    no_entry = len(layer) - 1
    for triangle in range(len(triangles)):
        count = _align_layers(triangles, triangle, start, layer, entries)
        for w in range(len(walks)):
            first, way = walks[w, 0], walks[w, 1]
            for a in range(count):
                rows[a, Y] = y[entries[a, walks[w, 2]], walks[w, 3]]
                rows[a, Z] = z[entries[a, walks[w, 4]], walks[w, 5]]
            _sum_by_span(rows, count)
            for a in range(count):
                entry = entries[a, first]
                if entry != no_entry:
                    for span in range(3):
                        sums[vertex[entry, way], span] += x[entry, way] * rows[a, ONE + span]
    return 0


@kernel("i8[:] i8[:] i8[:] i8[:] i8[:] i8[:] f8[:] f8[::] f8[::] i8 i8 f8[::] f8[:::]")
def _add_triads(
    half_edges: Ints,
    node: Ints,
    start: Ints,
    layer: Ints,
    replicas: Ints,
    replica_layer: Ints,
    totals: Floats,
    others: Floats,
    near: Floats,
    f_position: int,
    first_node: int,
    rows: Floats,
    sums: Floats,
) -> int:
    """Add the triads that leave a node by each of `half_edges` to `sums`: nodes x layers x spans.

    `near` is the factor on that half-edge. The triad's other arc is summed over the centre's row.
    `totals` holds that sum for each replica (node-layer) of the centre. In layers that have the
    half-edge, `others` holds the sum without it.
    """
    layers = len(rows)
    ones, own = (X, Z) if f_position == F_FIRST else (Z, X)
    for index in range(len(half_edges)):
        half_edge = half_edges[index]
        central = half_edge if f_position == F_SECOND else half_edge ^ 1
        for a in range(layers):
            rows[a, ones], rows[a, own], rows[a, Y] = 1.0, 0.0, 0.0
        for replica in range(replicas[node[central]], replicas[node[central] + 1]):
            rows[replica_layer[replica], Y] = totals[replica]
        for entry in range(start[half_edge >> 1], start[(half_edge >> 1) + 1]):
            rows[layer[entry], Y] = others[entry, central & 1]
            rows[layer[entry], own] = near[entry, half_edge & 1]
        _sum_by_span(rows, layers)
        for a in range(layers):
            for span in range(3):
                sums[node[half_edge] - first_node, a, span] += rows[a, X] * rows[a, ONE + span]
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
    """Add to two sums for each node i of an undirected multiplex.

    The first is the sum of <A_a A_b A_a> over a and b != a. The second is the sum of
    W+[i, j] min(W_a[i, h], W_a[j, h]) over j, a and h.
    """
    for triangle in range(len(triangles)):
        count = _align_layers(triangles, triangle, start, layer, entries)
        for w in range(len(walks)):
            first, across, last = walks[w, 0], walks[w, 2], walks[w, 4]
            far_side = triangles[triangle, across]
            closing_layers = start[far_side + 1] - start[far_side]
            closed, overlap = 0, 0.0
            for a in range(count):
                w_ij, w_jh = weight[entries[a, first], 0], weight[entries[a, across], 0]
                w_hi = weight[entries[a, last], 0]
                if w_ij > 0 and w_hi > 0:
                    closed += closing_layers - (w_jh > 0)
                overlap += min(w_hi, w_jh)
            half_edge = 2 * triangles[triangle, first] + walks[w, 1]
            sums[node[half_edge], 0] += closed
            sums[node[half_edge], 1] += summed[half_edge] * overlap
    return 0


def _closed_by_span(
    overlay: Overlay, matrices: Matrices, term: Term, plan: Plan
) -> list[NodeLayerValues]:
    entry_arrays = overlay.start, overlay.layer, overlay.vertex
    factors = {factor: overlay.by_entry(matrices.on_half_edges(factor)) for factor in set(term)}

    def add(triangles: Ints, sums: Floats) -> None:
        entries = np.empty((overlay.layers, 3), np.int64)
        rows = np.empty((overlay.layers, COLUMNS))
        values = (factors[factor] for factor in term)
        _add_triangles(triangles, *entry_arrays, *values, WALKS, entries, rows, sums)

    sums = overlay.sum_over_triangles(plan, (overlay.layered.size, 3), add)
    return [NodeLayerValues(column) for column in sums.T]


class _Triads:
    """Counts triads by span. A walk that starts with F also counts at node-layers without arcs."""

    def __init__(self, overlay: Overlay, matrices: Matrices, keeps_absent: bool) -> None:
        self.overlay, self.matrices, self.keeps_absent = overlay, matrices, keeps_absent
        self.node = overlay.pairs.ends().astype(np.int64)
        self.half_edges = sort_stably(self.node.copy(), overlay.nodes).astype(np.int64)
        self.first_half_edge = starts_of(self.node, overlay.nodes)
        self.replicas = np.argsort(overlay.node_of, kind="stable")
        self.first_replica = starts_of(overlay.node_of, overlay.nodes)
        self.replica_layer = overlay.layer_of[self.replicas].astype(np.int64)

    def _grids(self, term: Term) -> Iterator[tuple[slice, Floats]]:
        """Yield each chunk of nodes with the term's values there, as nodes x layers x spans."""
        overlay, size = self.overlay, self.overlay.layered.size
        walk = term.mirror if term.x == F else term
        values = self.matrices.on_half_edges(summed_factor(walk))
        vertex = overlay.layered.ends()
        arrays = (
            *(self.node, overlay.start, overlay.layer, self.first_replica, self.replica_layer),
            sums_by(vertex, values, size)[self.replicas],
            overlay.by_entry(others_in_group(values, vertex, size)),
            overlay.by_entry(self.matrices.on_half_edges(walk.x)),
        )

        def compute(nodes: slice) -> tuple[slice, Floats]:
            half_edges = self.half_edges[
                self.first_half_edge[nodes.start] : self.first_half_edge[nodes.stop]
            ]
            rows = np.empty((overlay.layers, COLUMNS))
            grid = np.zeros((nodes.stop - nodes.start, overlay.layers, 3))
            _add_triads(half_edges, *arrays, term.index(F), nodes.start, rows, grid)
            return nodes, grid

        return ordered_map(
            compute, chunk_slices(overlay.nodes, max(1, CHUNK_CELLS // overlay.layers))
        )

    def by_span(self, term: Term) -> list[NodeLayerValues]:
        overlay = self.overlay
        own = np.empty((3, overlay.layered.size))
        keeps_grid = self.keeps_absent and term.x == F
        absent: Floats
        if keeps_grid:
            absent = np.zeros((3, overlay.layers, overlay.nodes))
        else:
            absent = np.zeros((3, overlay.nodes + overlay.layers))
        for nodes, grid in self._grids(term):
            present = self.replicas[
                self.first_replica[nodes.start] : self.first_replica[nodes.stop]
            ]
            cells = overlay.node_of[present] - nodes.start, overlay.layer_of[present]
            own[:, present] = grid[cells].T
            grid[cells] = 0
            if keeps_grid:
                absent[:, :, nodes] = grid.T
            else:
                absent[:, nodes] = grid.sum(axis=1).T
                absent[:, overlay.nodes :] += grid.sum(axis=0).T
        return [
            NodeLayerValues(own[span], absent=absent[span] if term.x == F else None)
            for span in range(3)
        ]


def terms_by_span(
    overlay: Overlay, matrices: Matrices, terms: Sequence[Term], plan: Plan, keeps_absent: bool
) -> Diagonals:
    """Return each term's value at every node-layer, for spans 1, 2 and 3.

    At node-layers without arcs, keep each value if `keeps_absent`, and otherwise only their sums.
    """
    triads = _Triads(overlay, matrices.magnitudes(), keeps_absent)

    def by_span(walk: Term) -> list[NodeLayerValues]:
        return triads.by_span(walk) if F in walk else _closed_by_span(overlay, matrices, walk, plan)

    diagonals: Diagonals = {}
    for term in terms:
        there = by_span(term)
        back = there if term == term.mirror else by_span(term.mirror)
        for span, one, other in zip(SIDES_BY_SPAN, there, back, strict=True):
            diagonals[term, span] = 0.5 * (one + other)
    return diagonals
