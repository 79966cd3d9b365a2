"""The potential triangles of equations 7 and 8: terms with F, which count open triads.

F has an entry for every two node-layers, so it is never built, and the time is proportional to the
arcs. Let others(Y)[i, j] be the sum of row i of Y without its entry j. Then:

    <XFZ>_i = sum_j X[i, j] others(Z^T)[i, j]        <XYF>_i = sum_j X[i, j] others(Y)[j, i]

Subtracting a huge entry from its row's sum would lose precision. So one pass adds up the entries
before it, and a second pass those after it.
"""

from collections.abc import Sequence
from itertools import product

import numpy as np

from clumpcli.core.engine.matrices import Matrices, factors_of, opposite
from clumpcli.core.formulas import SIDES_BY_SPAN, F, Factor, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.jit import kernel, prefetch
from clumpcli.support.sorting import RunningSums, factorize, sums_by
from clumpcli.support.threads import chunk_slices, ordered_map, threads_for

# Terms that share a pass. More would only take memory.
TERMS_AT_ONCE = 8
SO_FAR, RESULT = 0, 1
PREFETCH_AHEAD = 16


@kernel("u4[:] u4[:] f8[::] u8[::] i8 f8[:::]")
def _add_one_pass(
    tail: Ints, head: Ints, m: Floats, columns: Ints, backwards: int, sums: Floats
) -> int:
    for step in range(len(tail)):
        pair = len(tail) - 1 - step if backwards else step
        later = pair - PREFETCH_AHEAD if backwards else pair + PREFETCH_AHEAD
        prefetch(sums, head[max(later, 0) if backwards else min(later, len(tail) - 1)])
        u, v = tail[pair], head[pair]
        for t in range(len(columns)):
            x, xt, y, yt = columns[t, 0], columns[t, 1], columns[t, 2], columns[t, 3]
            at_u, at_v = sums[u, t, SO_FAR], sums[v, t, SO_FAR]
            is_central = columns[t, 4]
            sums[u, t, RESULT] += m[pair, x] * (at_u if is_central else at_v)
            sums[v, t, RESULT] += m[pair, xt] * (at_v if is_central else at_u)
            sums[u, t, SO_FAR] = at_u + m[pair, y]
            sums[v, t, SO_FAR] = at_v + m[pair, yt]
    return 0


@_add_one_pass.stand_in(loss=2e-7)
def _add_one_pass_in_numpy(
    tail: Ints, head: Ints, m: Floats, columns: Ints, backwards: int, sums: Floats
) -> int:
    steps = slice(None, None, -1 if backwards else 1)
    ends = np.stack([tail[steps], head[steps]], axis=1, dtype=np.intp).ravel()
    running = RunningSums(ends)
    for term, (x, xt, y, yt, is_central) in enumerate(columns.tolist()):
        so_far = running.before(m[steps, [y, yt]].ravel(), sums[:, term, SO_FAR])
        walks = m[steps, [x, xt]].ravel() * (so_far if is_central else opposite(so_far))
        np.add.at(sums[:, term, RESULT], ends, walks)
    return 0


@kernel("f8[:] i8[:] f8[::] f8[:]")
def _add_others(values: Floats, groups: Ints, running: Floats, others: Floats) -> int:
    for index in range(len(values)):
        others[index] = running[0, groups[index]]
        running[0, groups[index]] += values[index]
    for index in range(len(values) - 1, -1, -1):
        others[index] += running[1, groups[index]]
        running[1, groups[index]] += values[index]
    return 0


@_add_others.stand_in(loss=1e-7)
def _add_others_in_numpy(values: Floats, groups: Ints, running: Floats, others: Floats) -> int:
    others[:] = RunningSums(groups).before(values, running[0])
    others += RunningSums(groups[::-1]).before(values[::-1], running[1])[::-1]
    return 0


def others_in_group(values: Floats, groups: Ints, count: int) -> Floats:
    """Return, for each value, the sum of the other values in its group."""
    others = np.empty(len(values))
    _add_others(values, groups.astype(np.int64, copy=False), np.zeros((2, count)), others)
    return others


def summed_factor(term: Term) -> Factor:
    """Return the factor whose row sums, less the entry itself, this term multiplies by."""
    return term.z.T if term.y == F else term.y


def closing_product(term: Term, others: Floats) -> Floats:
    """Return (YZ)[j, i] for each half-edge (i, j), given others(`summed_factor(term)`)."""
    return others if term.y == F else opposite(others)


def open_terms(matrices: Matrices, terms: Sequence[Term]) -> dict[Term, Floats]:
    """Return the value at every vertex of terms whose second or third factor is F."""
    pairs = matrices.pairs
    tail, head = pairs.tail.view(np.uint32), pairs.head.view(np.uint32)

    def one_pass(work: tuple[Sequence[Term], bool]) -> Floats:
        batch, backwards = work
        factors = factors_of(batch)
        columns = []
        for term in batch:
            used = term.x, term.x.T, summed_factor(term), summed_factor(term).T
            columns.append([*map(factors.index, used), term.y == F])
        sums = np.zeros((pairs.size, len(batch), 2))
        for chunk in chunk_slices(len(pairs))[:: -1 if backwards else 1]:
            entries = matrices.entries(factors, chunk)
            table = np.stack([entries[factor] for factor in factors], axis=1)
            _add_one_pass(
                tail[chunk], head[chunk], table, np.array(columns, np.uint64), backwards, sums
            )
        return sums[:, :, RESULT].T

    batches = [terms[chunk] for chunk in chunk_slices(len(terms), TERMS_AT_ONCE)]
    passes = ordered_map(one_pass, product(batches, (False, True)), threads_for(len(pairs)))
    diagonals: dict[Term, Floats] = {}
    for batch in batches:
        diagonals |= zip(batch, np.add(next(passes), next(passes), order="C"), strict=True)
    return diagonals


def open_terms_by_span(matrices: Matrices, terms: Sequence[Term]) -> dict[tuple[Term, str], Floats]:
    """Split terms with F by span: the number of layers in which a triad's three corners lie.

    The arcs at a triad's centre are grouped by the layer of their far end. Each span's value is a
    sum over groups, never a difference, so a span that has no triads is exactly 0.
    """
    pairs, layer_of = matrices.pairs, matrices.layer_of
    assert layer_of is not None
    layers = int(layer_of[-1]) + 1
    centre = pairs.ends().astype(np.int64)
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
        diagonals = {}
        parts = others_by_span(factor)
        for term in (term for term in terms if summed_factor(term) == factor):
            first = matrices.on_half_edges(term.x)
            for span, others in zip(SIDES_BY_SPAN, parts, strict=True):
                walks = first * closing_product(term, others)
                diagonals[term, span] = sums_by(centre, walks, pairs.size)
        return diagonals

    factors = sorted(set(map(summed_factor, terms)))
    by_factor = ordered_map(terms_with, factors, threads_for(len(pairs)))
    return {key: values for by_term in by_factor for key, values in by_term.items()}
