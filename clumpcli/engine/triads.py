"""Terms with F, which count open triads, in time proportional to the arcs.

With others(Y)[i, j] the sum of row i of Y without its entry j:

    <XFZ>_i = sum_j X[i, j] others(Z^T)[i, j]        <XYF>_i = sum_j X[i, j] others(Y)[j, i]
"""

from collections.abc import Sequence

import numpy as np

from clumpcli.engine.matrices import (
    AtEnds,
    Entries,
    Matrices,
    Product,
    both_ways,
    factors_of,
    sum_at_ends,
)
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats

# Taking at most this share from a sum loses under two bits. At most one entry of a row is
# larger, even after rounding; for that one the others are added up directly.
DOMINANT = 2 / 3

# (YZ)[head, tail] and (YZ)[tail, head]: the walks that close an arc from the tail, or the head.
Closing = tuple[Floats, Floats]


class OpenWalks:
    """Products YZ in which one factor is F, on the pairs."""

    def __init__(self, matrices: Matrices, terms: Sequence[Term]) -> None:
        self.matrices = matrices
        self.summed = sorted({term.z.T if term.y == F else term.y for term in terms})
        # Counts of arcs subtract exactly.
        self.inexact = [factor for factor in self.summed if factor.power]
        self.totals = sum_at_ends(matrices.pairs, self.summed, self._entries)
        self.rests = {}
        if self.inexact:
            self.rests = sum_at_ends(matrices.pairs, self.inexact, self._lesser_entries)

    def _entries(self, piece: slice) -> AtEnds:
        entries = self.matrices.entries(both_ways(self.summed), piece)
        return [entries[y] for y in self.summed], [entries[y.T] for y in self.summed]

    def _lesser_entries(self, piece: slice) -> AtEnds:
        entries = self.matrices.entries(both_ways(self.inexact), piece)
        tail, head = self.matrices.pairs.tail[piece], self.matrices.pairs.head[piece]

        def lesser(values: Floats, totals: Floats) -> Floats:
            return values * (values <= DOMINANT * totals)

        return (
            [lesser(entries[y], self.totals[y].take(tail)) for y in self.inexact],
            [lesser(entries[y.T], self.totals[y].take(head)) for y in self.inexact],
        )

    def closing(self, entries: Entries, piece: slice) -> dict[Product, Closing]:
        tail = self.matrices.pairs.tail[piece].astype(np.intp)
        head = self.matrices.pairs.head[piece].astype(np.intp)
        products = {}
        for y in self.summed:
            others = []
            for vertex, values in (tail, entries[y]), (head, entries[y.T]):
                totals = self.totals[y].take(vertex)
                others.append(totals - values)
                if y in self.rests:
                    dominant = np.flatnonzero(values > DOMINANT * totals)
                    others[-1][dominant] = self.rests[y][vertex[dominant]]
            products[F, y.T] = others[0], others[1]
            products[y, F] = others[1], others[0]
        return products


def open_terms(matrices: Matrices, terms: Sequence[Term]) -> dict[Term, Floats]:
    """The diagonal of terms whose second or third factor is F."""
    if not terms:
        return {}
    walks, factors = OpenWalks(matrices, terms), factors_of(terms)

    def compute(piece: slice) -> AtEnds:
        entries = matrices.entries(factors, piece)
        closing = walks.closing(entries, piece)
        return (
            [entries[x] * closing[y, z][0] for x, y, z in terms],
            [entries[x.T] * closing[y, z][1] for x, y, z in terms],
        )

    return sum_at_ends(matrices.pairs, terms, compute)
