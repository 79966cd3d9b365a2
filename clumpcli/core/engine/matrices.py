"""The factors of a term (equations 1 and 2), as values on pairs, computed a chunk at a time."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.formulas import Factor, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.sorting import run_starts
from clumpcli.support.threads import chunk_slices, ordered_map, run_all

# `entries[X]` holds X[tail, head] for each pair, and so `entries[X.T]` holds X[head, tail].
Entries = dict[Factor, Floats]
# What a chunk of the pairs adds to their tails and to their heads, one row per quantity.
AtEnds = tuple[Sequence[Floats] | Floats, Sequence[Floats] | Floats]
Product = tuple[Factor, Factor]
Key = TypeVar("Key")


def both_ways(factors: Iterable[Factor]) -> list[Factor]:
    """Return the factors and their transposes, each once."""
    return sorted({way for factor in factors for way in (factor, factor.T)})


def factors_of(terms: Iterable[Term]) -> list[Factor]:
    """Return the factors that the terms read, and their transposes. F is never built."""
    return both_ways(factor for term in terms for factor in term if factor.power >= 0)


def opposite(half_edges: NDArray[Any]) -> NDArray[Any]:
    """Return, for each half-edge, the value at the other half-edge of its pair."""
    return half_edges.reshape(-1, 2)[:, ::-1].ravel()


def _raised(weight: Floats, normalising_weight: Floats | float, power: float) -> Floats:
    if power == 0:
        return (weight > 0).astype(np.float64)
    if power not in (1 / 3, 2 / 3):
        return (weight / normalising_weight) ** power
    # cbrt is faster than a general power, and exact where 1/3 is not. It is still slow enough
    # that skipping the zeros of one-way pairs pays.
    arcs, root = np.flatnonzero(weight > 0), np.zeros(len(weight))
    root[arcs] = np.cbrt((weight / normalising_weight).take(arcs))
    return root if power == 1 / 3 else root * root


class Matrices:
    """Powers of M = weights / `normalising_weight`, each with the sign of its weight.

    Networks that are side by side may need a normalising weight for each pair.
    """

    def __init__(
        self, pairs: Pairs, normalising_weight: Floats | float, layer_of: Ints | None = None
    ) -> None:
        self.pairs = pairs
        self.normalising_weight = normalising_weight
        self.layer_of = layer_of  # needed by factors with only intra- or interlayer entries
        self.keeps_signs = True

    def magnitudes(self) -> "Matrices":
        """Return these matrices without their signs, as terms with F need them."""
        unsigned = copy(self)
        unsigned.keeps_signs = False
        return unsigned

    def raised(self, power: float, chunk: slice) -> tuple[Floats, Floats]:
        """Return M to this power, forwards and backwards along the pairs. 1/3 gives equation 2."""
        divisor = self.normalising_weight
        if isinstance(divisor, np.ndarray):
            divisor = divisor[chunk]

        def one_way(weight: Floats) -> Floats:
            if not self.pairs.is_signed:
                return _raised(weight, divisor, power)
            magnitude = _raised(np.abs(weight), divisor, power)
            return np.copysign(magnitude, weight, out=magnitude) if self.keeps_signs else magnitude

        forward = one_way(self.pairs.forward[chunk])
        return forward, forward if self.pairs.is_symmetric else one_way(self.pairs.backward[chunk])

    def entries(self, factors: Sequence[Factor], chunk: slice) -> Entries:
        """Return each factor's entry for the pairs in `chunk`, as equations 1 and 2 define it:

        out = M^power        in = its transpose        tilde or hat = (out + in) / 2
        """
        entries = {}
        for power in {factor.power for factor in factors}:
            forward, backward = self.raised(power, chunk)
            entries[Factor(power, "o")], entries[Factor(power, "i")] = forward, backward
            if any(factor[:2] == (power, "s") for factor in factors):
                entries[Factor(power, "s")] = (forward + backward) * 0.5
        if masked := [factor for factor in factors if factor.subset]:
            assert self.layer_of is not None
            layers = [self.layer_of.take(end[chunk]) for end in (self.pairs.tail, self.pairs.head)]
            is_in = {"within": np.equal(*layers), "across": np.not_equal(*layers)}
            for factor in masked:
                entries[factor] = entries[factor._replace(subset="")] * is_in[factor.subset]
        return entries

    def on_half_edges(self, factor: Factor) -> Floats:
        """Return X[i, j] for each half-edge from i to j, in the order of `Pairs.ends`."""
        return self.table([factor, factor.T]).ravel()

    def table(self, factors: Sequence[Factor]) -> Floats:
        """Return a row per pair and a column per factor, so one cache miss serves every term."""
        table = np.empty((len(self.pairs), len(factors)))

        def fill(chunk: slice) -> None:
            entries = self.entries(factors, chunk)
            for column, factor in enumerate(factors):
                table[chunk, column] = entries[factor]

        run_all(fill, chunk_slices(len(self.pairs)))
        return table


def sum_at_ends(
    pairs: Pairs,
    keys: Sequence[Key],
    compute: Callable[[slice], AtEnds],
    chunks: Sequence[slice] | None = None,
    stage: str = "Summing over arcs",
) -> dict[Key, Floats]:
    """Sum what `compute` gives for the tails and heads of pairs, by vertex, for each key.

    Chunks are computed on threads but added in a fixed order, so the rounding never varies. If they
    hold whole rows, it does not depend on their size either.
    """
    tail_sums, head_sums = ([np.zeros(pairs.size) for _ in keys] for _ in range(2))
    chunks = chunk_slices(len(pairs)) if chunks is None else chunks

    def prepare(chunk: slice) -> tuple[Ints, list[Floats], Ints, Sequence[Floats] | Floats]:
        at_tail, at_head = compute(chunk)
        first = np.flatnonzero(run_starts(pairs.tail[chunk]))
        tails, heads = pairs.tail[chunk].take(first), pairs.head[chunk].astype(np.intp)
        return tails, [np.add.reduceat(row, first) for row in at_tail], heads, at_head

    for tails, by_tail, heads, at_head in track(stage, ordered_map(prepare, chunks), len(chunks)):
        for index in range(len(keys)):
            tail_sums[index][tails] += by_tail[index]
            np.add.at(head_sums[index], heads, at_head[index])
    return {key: np.add(a, b, out=a) for key, a, b in zip(keys, tail_sums, head_sums, strict=True)}
