"""Evaluate terms under free jumps by span: the number of layers in which their sides lie."""

from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.engine import side_kernels
from clumpcli.engine.matrices import Matrices
from clumpcli.engine.node_layer_values import Diagonals, NodeLayerValues
from clumpcli.engine.overlay import Overlay
from clumpcli.engine.plan import Plan
from clumpcli.engine.triads import others_in_group, summed_factor
from clumpcli.formulas import SIDES_BY_SPAN, F, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import sort_stably, starts_of, sums_by
from clumpcli.support.threads import chunk_slices, ordered_map

# Node-layers per chunk when counting triads, which gives each node a value in every layer.
CHUNK_CELLS = 1 << 13


def _closed_by_span(
    overlay: Overlay, matrices: Matrices, term: Term, plan: Plan
) -> list[NodeLayerValues]:
    entry_arrays = overlay.start, overlay.layer, overlay.vertex
    factors = {factor: overlay.by_entry(matrices.on_half_edges(factor)) for factor in set(term)}

    def add(triangles: Ints, sums: Floats) -> None:
        entries = np.empty((overlay.layers, 3), np.int64)
        rows = np.empty((overlay.layers, side_kernels.COLUMNS))
        values = (factors[factor] for factor in term)
        side_kernels.add_triangles(
            triangles, *entry_arrays, *values, side_kernels.WALKS, entries, rows, sums
        )

    sums = overlay.sum_over_triangles(plan, (overlay.layered.size, 3), add)
    return [NodeLayerValues(column) for column in sums.T]


class Triads:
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
        values, vertex = self.matrices.on_half_edges(summed_factor(walk)), overlay.layered.ends()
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
            rows = np.empty((overlay.layers, side_kernels.COLUMNS))
            grid = np.zeros((nodes.stop - nodes.start, overlay.layers, 3))
            side_kernels.add_triads(half_edges, *arrays, term.index(F), nodes.start, rows, grid)
            return nodes, grid

        return ordered_map(
            compute, chunk_slices(overlay.nodes, max(1, CHUNK_CELLS // overlay.layers))
        )

    def by_span(self, term: Term) -> list[NodeLayerValues]:
        overlay = self.overlay
        own = np.empty((3, overlay.layered.size))
        keeps_grid = self.keeps_absent and term.x == F
        shape = (overlay.layers, overlay.nodes) if keeps_grid else (overlay.nodes + overlay.layers,)
        absent = np.zeros((3, *shape))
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
    triads = Triads(overlay, matrices.magnitudes(), keeps_absent)

    def by_span(walk: Term) -> list[NodeLayerValues]:
        return triads.by_span(walk) if F in walk else _closed_by_span(overlay, matrices, walk, plan)

    found: Diagonals = {}
    for term in terms:
        there = by_span(term)
        back = there if term == term.mirror else by_span(term.mirror)
        for span, one, other in zip(SIDES_BY_SPAN, there, back, strict=True):
            found[term, span] = 0.5 * (one + other)
    return found
