"""A multiplex with its layers laid on top of each other."""

from collections.abc import Callable
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clumpcli.engine import listing
from clumpcli.engine.pairs import Pairs, superimpose
from clumpcli.engine.plan import Plan
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.sorting import sort_stably, starts_of, sums_by
from clumpcli.support.threads import ordered_map

FEWEST_PATHS = 1 << 15


class Overlay:
    """The node pairs linked in any layer. A pair has one entry for each layer that links it."""

    def __init__(
        self,
        layered: Pairs,
        node_of: Ints,
        layer_of: Ints,
        shape: tuple[int, int],
        block_starts: Ints | None = None,
    ) -> None:
        """For multiplexes side by side, give the first node of each, and the layers of one."""
        self.layered, self.node_of, self.layer_of = layered, node_of, layer_of
        self.nodes, self.layers = shape
        ends = node_of.take(layered.tail), node_of.take(layered.head)
        pairs, self.half_edge_of = superimpose(*ends, self.nodes)
        self.pairs = replace(pairs, block_starts=block_starts)

    @cached_property
    def _half_edges(self) -> Ints:
        """The two half-edges in `layered` of each entry, sorted by pair and then by layer."""
        order = sort_stably(self.half_edge_of >> 1, len(self.pairs) + 1)
        from_tail = 2 * order.astype(np.int64) + (self.half_edge_of.take(order) & 1)
        return np.stack([from_tail, from_tail ^ 1], axis=1)

    @cached_property
    def start(self) -> Ints:
        """The entries of pair p are `start[p]:start[p + 1]`."""
        return starts_of(self.half_edge_of >> 1, len(self.pairs))

    def by_entry(self, half_edges: NDArray[Any]) -> NDArray[Any]:
        """Arrange values on half-edges of `layered` as a row per entry, plus a row of zeros.

        Kernels read the last row for a layer in which a pair has no entry.
        """
        rows = np.zeros((len(self.layered) + 1, 2), half_edges.dtype)
        half_edges.take(self._half_edges, out=rows[:-1], mode="clip")
        return rows

    @cached_property
    def vertex(self) -> Ints:
        """Each entry's two node-layers."""
        return self.by_entry(self.layered.ends().astype(np.int64))

    @cached_property
    def layer(self) -> Ints:
        return self.layer_of.take(self.vertex[:, 0]).astype(np.int64)

    def summed(self, forward: Floats, backward: Floats) -> Floats:
        """Sum values on the pairs of `layered` over layers, for each half-edge of `pairs`."""
        half_edge, count = self.half_edge_of, 2 * len(self.pairs)
        return sums_by(half_edge, forward, count) + sums_by(half_edge ^ 1, backward, count)

    def sum_over_triangles(
        self, plan: Plan, shape: tuple[int, ...], add: Callable[[Ints, Floats], object]
    ) -> Floats:
        """Call `add(triangles, sums)` on each chunk of triangles, and return the total.

        A triangle is a row of its pairs uv, vw and uw. `sums` has `shape` and starts as zeros.
        """
        kernels = listing.KERNELS[plan.listing]

        def compute(work: tuple[slice, int]) -> Floats:
            uv, vw, uw = kernels.list_triangles(self.pairs, *work)
            triangles = np.stack([uv + work[0].start, vw, uw + work[0].start], axis=1)
            add(triangles, sums := np.zeros(shape))
            return sums

        # A chunk has at least a path per row of `sums`, so adding costs no more than listing.
        paths = max(FEWEST_PATHS, shape[0])
        work = listing.split(self.pairs, plan.paths_before, paths).values()
        parts = track("Counting triangles", ordered_map(compute, work), len(work))
        return sum(parts, np.zeros(shape))
