"""Open triads by the number of layers of their three corners.

The arcs at a triad's centre fall into groups, by the layer of their far end. A part is only ever a
sum over groups, never a difference, so one that has no triads is exactly 0.
"""

from collections.abc import Sequence

import numpy as np

from clumpcli.engine.matrices import Matrices, opposite
from clumpcli.engine.triads import closing, others_in_group, summed_factor
from clumpcli.formulas import SIDES_BY_SPAN, Factor, Term
from clumpcli.support.arrays import Floats
from clumpcli.support.sorting import factorize, sums_by
from clumpcli.support.threads import ordered_map, threads_for


def open_terms_by_span(matrices: Matrices, terms: Sequence[Term]) -> dict[tuple[Term, str], Floats]:
    pairs, layer_of = matrices.pairs, matrices.layer_of
    assert layer_of is not None
    layers, centre = int(layer_of[-1]) + 1, pairs.ends().astype(np.int64)
    keys, group = factorize([centre * layers + layer_of.take(opposite(centre))])
    group_centre, far_layer = np.divmod(keys, layers)
    is_home = far_layer == layer_of.take(group_centre)
    stays = is_home.take(group)

    def others_by_span(factor: Factor) -> list[Floats]:
        values = matrices.on_half_edges(factor)
        alike = others_in_group(values, group, len(keys))
        totals = sums_by(group, values, len(keys))
        at_home = sums_by(group_centre, totals * is_home, pairs.size).take(group_centre)
        elsewhere = others_in_group(totals * ~is_home, group_centre, pairs.size)
        second = np.where(is_home, elsewhere, at_home).take(group) + alike * ~stays
        return [alike * stays, second, (elsewhere * ~is_home).take(group)]

    def terms_with(factor: Factor) -> dict[tuple[Term, str], Floats]:
        found, parts = {}, others_by_span(factor)
        for term in (term for term in terms if summed_factor(term) == factor):
            first = matrices.on_half_edges(term.x)
            for span, others in zip(SIDES_BY_SPAN, parts, strict=True):
                found[term, span] = sums_by(centre, first * closing(term, others), pairs.size)
        return found

    factors = sorted(set(map(summed_factor, terms)))
    found = ordered_map(terms_with, factors, threads_for(len(pairs)))
    return {key: values for some in found for key, values in some.items()}
