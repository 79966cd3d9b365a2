"""The contraction for free jumps, where changing layer is not a side of the triangle.

With X+ the sum of a factor over layers, <XYZ> at node i in layer a becomes the mean of
<X_a Y+ Z+>_i and of the same for the term's mirror. Y+ Z+ is needed only where there are arcs,
so the triangles are those of the layers laid on top of each other, and nothing is N x L.
"""

from collections.abc import Sequence

from clumpcli.engine import dense, listing
from clumpcli.engine.matrices import AtEnds, Matrices, Product, factors_of, sum_at_ends
from clumpcli.engine.node_layer_values import Diagonals, NodeLayerValues
from clumpcli.engine.overlay import Overlay
from clumpcli.engine.plan import Plan, make_plan
from clumpcli.engine.side_spans import terms_by_span
from clumpcli.engine.triads import closing, open_terms, others_in_group, summed_factor
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats


class SummedMatrices(Matrices):
    """X+, over nodes. Powers are taken layer by layer, before the sum."""

    def __init__(self, overlay: Overlay, layered: Matrices, terms: Sequence[Term]) -> None:
        self.pairs = overlay.pairs
        self.sums = {
            power: overlay.summed(*layered.raised(power, slice(None)))
            for power in {factor.power for factor in factors_of(terms)}
        }

    def raised(self, power: float, chunk: slice) -> tuple[Floats, Floats]:
        return self.sums[power][::2][chunk], self.sums[power][1::2][chunk]


def _leads(terms: Sequence[Term]) -> list[Term]:
    """The walks, either way round, that start with an arc."""
    return sorted({lead for term in terms for lead in (term, term.mirror) if lead.x != F})


def _own_parts(
    overlay: Overlay, layered: Matrices, terms: Sequence[Term], products: dict[Product, Floats]
) -> dict[Term, Floats]:
    """`products` holds (Y+ Z+)[j, i] for each half (i, j) of the overlay."""
    leads, factors = _leads(terms), factors_of(terms)

    def compute(chunk: slice) -> AtEnds:
        entries, place = layered.entries(factors, chunk), overlay.place[chunk]
        return (
            [entries[x] * products[y, z].take(place) for x, y, z in leads],
            [entries[x.T] * products[y, z].take(place ^ 1) for x, y, z in leads],
        )

    half_edges = sum_at_ends(layered.pairs, leads, compute)
    return {term: (half_edges[term] + half_edges.get(term.mirror, 0.0)) / 2 for term in terms}


def _closed(overlay: Overlay, layered: Matrices, terms: Sequence[Term], plan: Plan) -> Diagonals:
    summed = SummedMatrices(overlay, layered, terms)
    wanted = sorted({(y, z) for _, y, z in _leads(terms)})
    if plan.path == "dense":
        products = dense.closing_products(summed, wanted)
    else:
        products = listing.closing_products(summed, wanted, plan.path, plan.paths_before)
    own = _own_parts(overlay, layered, terms, products)
    return {(term, "any"): NodeLayerValues(own[term]) for term in terms}


def _opened(overlay: Overlay, layered: Matrices, terms: Sequence[Term]) -> Diagonals:
    """A walk that starts with F needs no arc in its layer, so it counts in every layer alike."""
    summed, node = SummedMatrices(overlay, layered, terms), overlay.pairs.ends()
    products = {}
    for lead in {lead[1:]: lead for lead in _leads(terms)}.values():
        others = others_in_group(summed.on_half_edges(summed_factor(lead)), node, overlay.nodes)
        products[lead.y, lead.z] = overlay.layers * closing(lead, others)  # F+ is L times F
    own = _own_parts(overlay, layered, terms, products)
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
    runs: int,
    keeps_absent: bool = False,
) -> tuple[Diagonals, Plan]:
    """Each term's value at every node-layer, for each span."""
    closed = [term for term in terms if F not in term]
    plan = make_plan(overlay.pairs, _leads(closed), engine, runs)
    found: Diagonals = {}
    if "any" in spans:
        found |= _closed(overlay, layered, closed, plan) if closed else {}
        found |= _opened(overlay, layered.magnitudes(), [term for term in terms if F in term])
    if set(spans) != {"any"}:
        found |= terms_by_span(overlay, layered, terms, plan, keeps_absent)
    return found, plan
