"""The factors of a term as values on pairs, computed a piece at a time."""

from collections.abc import Callable, Iterable, Sequence
from copy import copy
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from clumpcli.engine.pairs import Pairs
from clumpcli.formulas import Factor, Term
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.progress import track
from clumpcli.support.sorting import run_starts
from clumpcli.support.threads import ordered_map, pieces, run_all

# `entries[X]` holds X[tail, head] for each pair, and so `entries[X.T]` holds X[head, tail].
Entries = dict[Factor, Floats]
# What a piece of the pairs adds to their tails and to their heads, one row per quantity.
AtEnds = tuple[Sequence[Floats] | Floats, Sequence[Floats] | Floats]
Product = tuple[Factor, Factor]
Key = TypeVar("Key")


def both_ways(factors: Iterable[Factor]) -> list[Factor]:
    return sorted({way for factor in factors for way in (factor, factor.T)})


def factors_of(terms: Iterable[Term]) -> list[Factor]:
    """The matrices that the terms read; F is never built."""
    return both_ways(factor for term in terms for factor in term if factor.power >= 0)


def opposite(halves: NDArray[Any]) -> NDArray[Any]:
    """For each half of a pair, the value of the other half."""
    return halves.reshape(-1, 2)[:, ::-1].ravel()


def _raised(weight: Floats, unit: float, power: float) -> Floats:
    if power == 0:
        return (weight > 0).astype(np.float64)
    if power not in (1 / 3, 2 / 3):
        return (weight / unit) ** power
    # cbrt is faster than a general power, and exact where 1/3 is not. It still costs more than
    # skipping the zeros of one-way pairs.
    arcs, root = np.flatnonzero(weight > 0), np.zeros(len(weight))
    root[arcs] = np.cbrt(weight.take(arcs) / unit)
    return root if power == 1 / 3 else root * root


class Matrices:
    """Powers of M = weights / `unit`, each with the sign of its weight."""

    def __init__(self, pairs: Pairs, unit: float, layer_of: Ints | None = None) -> None:
        self.pairs = pairs
        self.unit = unit
        self.layer_of = layer_of  # for factors that keep to a layer, or leave it
        self.keeps_signs = True

    def magnitudes(self) -> "Matrices":
        """The same for |M|, from which terms with F are built."""
        unsigned = copy(self)
        unsigned.keeps_signs = False
        return unsigned

    def raised(self, power: float, piece: slice) -> tuple[Floats, Floats]:
        def one_way(weight: Floats) -> Floats:
            if not self.pairs.is_signed:
                return _raised(weight, self.unit, power)
            magnitude = _raised(np.abs(weight), self.unit, power)
            return np.copysign(magnitude, weight, out=magnitude) if self.keeps_signs else magnitude

        return one_way(self.pairs.forward[piece]), one_way(self.pairs.backward[piece])

    def entries(self, factors: Sequence[Factor], piece: slice) -> Entries:
        entries = {}
        for power in {factor.power for factor in factors}:
            forward, backward = self.raised(power, piece)
            entries[Factor(power, "o")], entries[Factor(power, "i")] = forward, backward
            if any(factor[:2] == (power, "s") for factor in factors):
                entries[Factor(power, "s")] = (forward + backward) * 0.5
        if partial := [factor for factor in factors if factor.part]:
            assert self.layer_of is not None
            layers = [self.layer_of.take(end[piece]) for end in (self.pairs.tail, self.pairs.head)]
            is_in = {"within": np.equal(*layers), "across": np.not_equal(*layers)}
            for factor in partial:
                entries[factor] = entries[factor._replace(part="")] * is_in[factor.part]
        return entries

    def halves(self, factor: Factor) -> Floats:
        """X[i, j] for each half of a pair, i being its vertex in `Pairs.ends`."""
        return self.table([factor, factor.T]).ravel()

    def table(self, factors: Sequence[Factor]) -> Floats:
        """A row per pair and a column per factor, so that one cache miss serves every term."""
        table = np.empty((len(self.pairs), len(factors)))

        def fill(piece: slice) -> None:
            entries = self.entries(factors, piece)
            for column, factor in enumerate(factors):
                table[piece, column] = entries[factor]

        run_all(fill, pieces(len(self.pairs)))
        return table


def sum_at_ends(
    pairs: Pairs,
    keys: Sequence[Key],
    compute: Callable[[slice], AtEnds],
    parts: Sequence[slice] | None = None,
    stage: str = "Summing over arcs",
) -> dict[Key, Floats]:
    """Per key, a sum for each vertex. Threads compute; the adding is in one fixed order."""
    sums = {key: np.zeros(pairs.size) for key in keys}
    parts = pieces(len(pairs)) if parts is None else parts

    def prepare(piece: slice) -> tuple[Ints, list[Floats], Ints, Sequence[Floats] | Floats]:
        at_tail, at_head = compute(piece)
        first = np.flatnonzero(run_starts(pairs.tail[piece]))
        tails, heads = pairs.tail[piece].take(first), pairs.head[piece].astype(np.intp)
        return tails, [np.add.reduceat(row, first) for row in at_tail], heads, at_head

    for tails, by_tail, heads, at_head in track(stage, ordered_map(prepare, parts), len(parts)):
        for total, tail_sums, head_values in zip(sums.values(), by_tail, at_head, strict=True):
            total[tails] += tail_sums
            np.add.at(total, heads, head_values)
    return sums
