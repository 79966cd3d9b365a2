"""A multiplex with its layers laid on top of each other."""

from collections.abc import Callable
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
    """`pairs` join nodes. Each has an entry for every layer in which it is linked."""

    def __init__(
        self, layered: Pairs, node_of: Ints, layer_of: Ints, shape: tuple[int, int]
    ) -> None:
        self.layered, self.node_of, self.layer_of = layered, node_of, layer_of
        self.nodes, self.layers = shape
        ends = node_of.take(layered.tail), node_of.take(layered.head)
        self.pairs, self.place = superimpose(*ends, self.nodes)

    @cached_property
    def _half_edges(self) -> Ints:
        """For each entry, by pair and then layer, its two half-edges in `layered`."""
        order = sort_stably(self.place >> 1, len(self.pairs) + 1)
        from_tail = 2 * order.astype(np.int64) + (self.place.take(order) & 1)
        return np.stack([from_tail, from_tail ^ 1], axis=1)

    @cached_property
    def start(self) -> Ints:
        """The entries of pair p are `start[p]:start[p + 1]`."""
        return starts_of(self.place >> 1, len(self.pairs))

    def by_entry(self, half_edges: NDArray[Any]) -> NDArray[Any]:
        """Values on the half_edges of `layered`, as a row per entry; then zeros, for no entry."""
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
        """Values on the pairs of `layered`, added up on the half_edges of `pairs`."""
        count = 2 * len(self.pairs)
        return sums_by(self.place, forward, count) + sums_by(self.place ^ 1, backward, count)

    def sum_over_triangles(
        self, plan: Plan, shape: tuple[int, ...], add: Callable[[Ints, Floats], object]
    ) -> Floats:
        """`add` gets zeros to add to, and triangles as rows of their pairs uv, vw and uw."""
        kernels = listing.KERNELS[plan.listing]

        def compute(work: tuple[slice, int]) -> Floats:
            uv, vw, uw = kernels.list_triangles(self.pairs, *work)
            triangles = np.stack([uv + work[0].start, vw, uw + work[0].start], axis=1)
            add(triangles, sums := np.zeros(shape))
            return sums

        # With as many paths as sums in a chunk, adding the chunks up costs no more than listing.
        paths = max(FEWEST_PATHS, shape[0])
        work = listing.split(self.pairs, plan.paths_before, paths).values()
        parts = track("Counting triangles", ordered_map(compute, work), len(work))
        return sum(parts, np.zeros(shape))
