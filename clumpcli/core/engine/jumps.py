"""Terms under free jumps, where changing layer is not a side of the triangle.

The paper's conclusions (section 6) suggest such triangles, but give no formula for them.

Let X+ be the sum of a factor over layers. Then <XYZ> at node i in layer a becomes the mean of
<X_a Y+ Z+>_i and the same for the term's mirror. Y+ Z+ is needed only where there are arcs, so the
triangles are listed once, in the `Overlay` of all layers, and no array is nodes x layers.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from clumpcli.core.engine import dense, listing
from clumpcli.core.engine.matrices import AtEnds, Matrices, Product, factors_of, sum_at_ends
from clumpcli.core.engine.pairs import superimpose
from clumpcli.core.engine.plan import Plan, make_plan
from clumpcli.core.engine.triads import closing_product, open_terms, others_in_group, summed_factor
from clumpcli.core.formulas import F, Term
from clumpcli.core.network import Network
from clumpcli.core.scales import Diagonals, NodeLayerValues
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.sorting import sort_stably, starts_of, sums_by
from clumpcli.support.threads import ordered_map

FEWEST_PATHS = 1 << 15


class Overlay:
    """The node pairs linked in any layer. A pair has one entry for each layer that links it."""

    def __init__(self, network: Network) -> None:
        self.layered, self.node_of, self.layer_of = network.pairs, network.node_of, network.layer_of
        self.nodes, self.layers = network.shape
        ends = self.node_of.take(self.layered.tail), self.node_of.take(self.layered.head)
        self.pairs, self.half_edge_of = superimpose(*ends, self.nodes)
        if network.blocks:  # multiplexes side by side all have as many layers as the first
            self.layers = int(network.blocks.layers[1])
            self.pairs = replace(self.pairs, block_starts=network.blocks.nodes)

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
        """Each entry's layer."""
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
        lister = listing.LISTERS[plan.listing]

        def compute(work: tuple[slice, int]) -> Floats:
            uv, vw, uw = lister.list_triangles(self.pairs, *work)
            triangles = np.stack([uv + work[0].start, vw, uw + work[0].start], axis=1)
            sums = np.zeros(shape)
            add(triangles, sums)
            return sums

        # A chunk has at least a path per row of `sums`, so adding costs no more than listing.
        paths = max(FEWEST_PATHS, shape[0])
        work = listing.split(self.pairs, plan.paths_before, paths).values()
        parts = track("Counting triangles", ordered_map(compute, work), len(work))
        return sum(parts, np.zeros(shape))


class _SummedMatrices(Matrices):
    """The node x node matrices X+. Powers are taken in each layer, before the sum."""

    def __init__(self, overlay: Overlay, layered: Matrices, terms: Sequence[Term]) -> None:
        self.pairs = overlay.pairs
        self.sums = {
            power: overlay.summed(*layered.raised(power, slice(None)))
            for power in {factor.power for factor in factors_of(terms)}
        }

    def raised(self, power: float, chunk: slice) -> tuple[Floats, Floats]:
        return self.sums[power][::2][chunk], self.sums[power][1::2][chunk]


def _arc_first_walks(terms: Sequence[Term]) -> list[Term]:
    """Return the terms and their mirrors, except those that start with F."""
    return sorted({walk for term in terms for walk in (term, term.mirror) if walk.x != F})


def _own_values(
    overlay: Overlay, layered: Matrices, terms: Sequence[Term], products: dict[Product, Floats]
) -> dict[Term, Floats]:
    """Return each term's value from the walks that start with an arc of the node-layer.

    `products` holds (Y+ Z+)[j, i] for each half-edge (i, j) of the overlay.
    """
    walks = _arc_first_walks(terms)
    factors = factors_of(terms)

    def compute(chunk: slice) -> AtEnds:
        entries = layered.entries(factors, chunk)
        half_edge = overlay.half_edge_of[chunk]
        return (
            [entries[x] * products[y, z].take(half_edge) for x, y, z in walks],
            [entries[x.T] * products[y, z].take(half_edge ^ 1) for x, y, z in walks],
        )

    sums = sum_at_ends(layered.pairs, walks, compute)
    return {term: (sums[term] + sums.get(term.mirror, 0.0)) / 2 for term in terms}


def _closed_terms(
    overlay: Overlay, layered: Matrices, terms: Sequence[Term], plan: Plan
) -> Diagonals:
    summed = _SummedMatrices(overlay, layered, terms)
    wanted = sorted({(y, z) for _, y, z in _arc_first_walks(terms)})
    if plan.is_dense:
        products = dense.closing_products(summed, wanted)
    else:
        products = listing.closing_products(summed, wanted, plan.path, plan.paths_before)
    own = _own_values(overlay, layered, terms, products)
    return {(term, "any"): NodeLayerValues(own[term]) for term in terms}


def _open_terms(overlay: Overlay, layered: Matrices, terms: Sequence[Term]) -> Diagonals:
    """Evaluate terms with F. A walk that starts with F counts equally in every layer."""
    summed = _SummedMatrices(overlay, layered, terms)
    node = overlay.pairs.ends()
    products = {}
    one_for_each_product = {(walk.y, walk.z): walk for walk in _arc_first_walks(terms)}
    for walk in one_for_each_product.values():
        others = others_in_group(summed.on_half_edges(summed_factor(walk)), node, overlay.nodes)
        products[walk.y, walk.z] = overlay.layers * closing_product(walk, others)  # F+ is L times F
    own = _own_values(overlay, layered, terms, products)
    shared = open_terms(summed, [term for term in terms if term.z == F])
    return {
        (term, "any"): NodeLayerValues(own[term], shared[term] / 2 if term in shared else None)
        for term in terms
    }


def plan_for(overlay: Overlay, terms: Sequence[Term], engine: str) -> Plan:
    """Choose the path that counts the overlay's triangles for these terms."""
    closed = [term for term in terms if F not in term]
    return make_plan(overlay.pairs, _arc_first_walks(closed), engine)


def terms_of_any_span(
    overlay: Overlay, layered: Matrices, terms: Sequence[Term], plan: Plan
) -> Diagonals:
    """Return each term's value at every node-layer, in however many layers its sides lie."""
    closed = [term for term in terms if F not in term]
    with_f = [term for term in terms if F in term]
    diagonals = _closed_terms(overlay, layered, closed, plan) if closed else {}
    return diagonals | _open_terms(overlay, layered.magnitudes(), with_f)
