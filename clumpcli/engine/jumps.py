"""Evaluate terms under free jumps, where changing layer is not a side of the triangle.

Let X+ be the sum of a factor over layers. Then <XYZ> at node i in layer a becomes the mean of
<X_a Y+ Z+>_i and the same for the term's mirror. Y+ Z+ is needed only where there are arcs, so the
triangles are listed once, in the `Overlay` of all layers, and no array is nodes x layers.
"""

from collections.abc import Sequence

from clumpcli.engine import dense, listing
from clumpcli.engine.matrices import AtEnds, Matrices, Product, factors_of, sum_at_ends
from clumpcli.engine.node_layer_values import Diagonals, NodeLayerValues
from clumpcli.engine.overlay import Overlay
from clumpcli.engine.plan import Plan, make_plan
from clumpcli.engine.side_spans import terms_by_span
from clumpcli.engine.triads import closing_product, open_terms, others_in_group, summed_factor
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats


class SummedMatrices(Matrices):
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
    walks, factors = _arc_first_walks(terms), factors_of(terms)

    def compute(chunk: slice) -> AtEnds:
        entries, half_edge = layered.entries(factors, chunk), overlay.half_edge_of[chunk]
        return (
            [entries[x] * products[y, z].take(half_edge) for x, y, z in walks],
            [entries[x.T] * products[y, z].take(half_edge ^ 1) for x, y, z in walks],
        )

    sums = sum_at_ends(layered.pairs, walks, compute)
    return {term: (sums[term] + sums.get(term.mirror, 0.0)) / 2 for term in terms}


def _closed_terms(
    overlay: Overlay, layered: Matrices, terms: Sequence[Term], plan: Plan
) -> Diagonals:
    summed = SummedMatrices(overlay, layered, terms)
    wanted = sorted({(y, z) for _, y, z in _arc_first_walks(terms)})
    if plan.is_dense:
        products = dense.closing_products(summed, wanted)
    else:
        products = listing.closing_products(summed, wanted, plan.path, plan.paths_before)
    own = _own_values(overlay, layered, terms, products)
    return {(term, "any"): NodeLayerValues(own[term]) for term in terms}


def _open_terms(overlay: Overlay, layered: Matrices, terms: Sequence[Term]) -> Diagonals:
    """Evaluate terms with F. A walk that starts with F counts equally in every layer."""
    summed, node = SummedMatrices(overlay, layered, terms), overlay.pairs.ends()
    products = {}
    for walk in {walk[1:]: walk for walk in _arc_first_walks(terms)}.values():
        others = others_in_group(summed.on_half_edges(summed_factor(walk)), node, overlay.nodes)
        products[walk.y, walk.z] = overlay.layers * closing_product(walk, others)  # F+ is L times F
    own = _own_values(overlay, layered, terms, products)
    shared = open_terms(summed, [term for term in terms if term.z == F])
    return {
        (term, "any"): NodeLayerValues(own[term], shared[term] / 2 if term in shared else None)
        for term in terms
    }


def contract_freely(
    overlay: Overlay,
    layered: Matrices,
    terms: Sequence[Term],
    spans: Sequence[str],
    engine: str,
    keeps_absent: bool = False,
) -> tuple[Diagonals, Plan]:
    """Return each term's value at every node-layer under free jumps, for each span."""
    closed = [term for term in terms if F not in term]
    plan = make_plan(overlay.pairs, _arc_first_walks(closed), engine)
    found: Diagonals = {}
    if "any" in spans:
        found |= _closed_terms(overlay, layered, closed, plan) if closed else {}
        found |= _open_terms(overlay, layered.magnitudes(), [term for term in terms if F in term])
    if set(spans) != {"any"}:
        found |= terms_by_span(overlay, layered, terms, plan, keeps_absent)
    return found, plan
