"""The contraction for free jumps, where changing layer is not a side of the triangle.

With X+ the sum of a factor over layers, <XYZ> at node i in layer a becomes the mean of
<X_a Y+ Z+>_i and of the same for the term's mirror. Y+ Z+ is needed only where there are arcs,
so the triangles are those of the layers laid on top of each other, and nothing is N x L.
"""

from collections.abc import Sequence

import numpy as np

from clumpcli.engine import dense, listing
from clumpcli.engine.matrices import AtEnds, Matrices, Product, factors_of, sum_at_ends
from clumpcli.engine.pairs import Pairs, superimpose
from clumpcli.engine.plan import Plan, make_plan
from clumpcli.engine.triads import OpenWalks, open_terms
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.threads import pieces, run_all


class SummedMatrices(Matrices):
    """X+, over nodes. Powers are taken layer by layer, before the sum."""

    def __init__(self, layered: Matrices, node_of: Ints, nodes: int, powers: set[float]) -> None:
        ends = node_of.take(layered.pairs.tail), node_of.take(layered.pairs.head)
        self.pairs, self.place = superimpose(*ends, nodes)
        self.sums: dict[float, Floats] = {}
        for power in powers:
            forward, backward = layered.raised(power, slice(None))
            self.sums[power] = total = np.zeros(2 * len(self.pairs))
            np.add.at(total, self.place, forward)
            np.add.at(total, self.place ^ 1, backward)

    def raised(self, power: float, piece: slice) -> tuple[Floats, Floats]:
        return self.sums[power][::2][piece], self.sums[power][1::2][piece]


def _open_products(summed: Matrices, terms: Sequence[Term], layers: int) -> dict[Product, Floats]:
    walks, factors = OpenWalks(summed, terms), factors_of(terms)
    products = {(y, z): np.empty((len(summed.pairs), 2)) for _, y, z in terms}

    def fill(piece: slice) -> None:
        closing = walks.closing(summed.entries(factors, piece), piece)
        for product, values in products.items():
            values[piece] = layers * np.stack(closing[product], axis=1)  # F+ is L times F

    run_all(fill, pieces(len(summed.pairs)))
    return products


def contract_freely(
    pairs: Pairs,
    unit: float,
    terms: Sequence[Term],
    node_of: Ints,
    shape: tuple[int, int],
    engine: str = "auto",
    runs: int = 1,
) -> tuple[dict[Term, Floats], dict[Term, Floats], Plan]:
    """Each term in two parts: a vertex's own, and what its node has in every layer alike.

    Only a walk that starts with F needs no arc in its layer, so only such terms have the second.
    """
    nodes, layers = shape
    layered, factors = Matrices(pairs, unit), factors_of(terms)
    summed = SummedMatrices(layered, node_of, nodes, {factor.power for factor in factors})
    leads = sorted({lead for term in terms for lead in (term, term.mirror) if lead.x != F})
    closed = [lead for lead in leads if F not in lead]
    plan = make_plan(summed.pairs, closed, engine, runs)

    wanted = sorted({(y, z) for _, y, z in closed})
    if plan.path == "dense":
        products = dense.closing_products(summed, wanted)
    else:
        products = listing.closing_products(summed, wanted, plan.path, plan.paths_before)
    products |= _open_products(summed, [lead for lead in leads if F in lead], layers)

    def compute(piece: slice) -> AtEnds:
        entries, place = layered.entries(factors, piece), summed.place[piece]
        return (
            [entries[x] * products[y, z].take(place) for x, y, z in leads],
            [entries[x.T] * products[y, z].take(place ^ 1) for x, y, z in leads],
        )

    halves = sum_at_ends(pairs, leads, compute)
    own = {term: (halves[term] + halves.get(term.mirror, 0.0)) / 2 for term in terms}
    ending_in_f = open_terms(summed, [term for term in terms if term.z == F])
    return own, {term: values / 2 for term, values in ending_in_f.items()}, plan
