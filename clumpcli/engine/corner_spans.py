"""Count open triads by span: the number of layers in which their three corners lie.

The arcs at a triad's centre are grouped by the layer of their far end. Each span's value is a sum
over groups, never a difference, so a span that has no triads is exactly 0.
"""

from collections.abc import Sequence

import numpy as np

from clumpcli.engine.matrices import Matrices, opposite
from clumpcli.engine.triads import closing_product, others_in_group, summed_factor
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
    is_own_layer = far_layer == layer_of.take(group_centre)
    is_intralayer = is_own_layer.take(group)

    def others_by_span(factor: Factor) -> list[Floats]:
        values = matrices.on_half_edges(factor)
        same_group = others_in_group(values, group, len(keys))
        totals = sums_by(group, values, len(keys))
        own_layer = sums_by(group_centre, totals * is_own_layer, pairs.size).take(group_centre)
        other_layers = others_in_group(totals * ~is_own_layer, group_centre, pairs.size)
        one_side_within = np.where(is_own_layer, other_layers, own_layer).take(group)
        span_1 = same_group * is_intralayer
        span_2 = one_side_within + same_group * ~is_intralayer
        span_3 = (other_layers * ~is_own_layer).take(group)
        return [span_1, span_2, span_3]

    def terms_with(factor: Factor) -> dict[tuple[Term, str], Floats]:
        found, parts = {}, others_by_span(factor)
        for term in (term for term in terms if summed_factor(term) == factor):
            first = matrices.on_half_edges(term.x)
            for span, others in zip(SIDES_BY_SPAN, parts, strict=True):
                walks = first * closing_product(term, others)
                found[term, span] = sums_by(centre, walks, pairs.size)
        return found

    factors = sorted(set(map(summed_factor, terms)))
    found = ordered_map(terms_with, factors, threads_for(len(pairs)))
    return {key: values for by_term in found for key, values in by_term.items()}
