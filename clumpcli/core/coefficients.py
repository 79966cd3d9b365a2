"""Clustering, closure and clumping (equations 9 to 11): actual triangles over potential ones.

There are two steps. `count_triangles` has the engine evaluate the terms that a `Recipe` needs.
`coefficient_tables` sums those counts at each scale, and only then divides.

Take a triangle a -> b -> c with a -> c, and one more arc c -> d:

>>> from pandas import DataFrame
>>> from clumpcli import read_edges
>>> arcs = DataFrame({"source": ["a", "b", "a", "c"], "target": ["b", "c", "c", "d"]})
>>> network = read_edges(arcs, directed=True)
>>> counts = count_triangles(network, Recipe(scales=("node", "global")))
>>> by_node, whole = coefficient_tables(counts).values()

Node c is in one triangle. Its three neighbours could be joined by six arcs, and it is the end of
two triads, each of which could be closed either way. Node d is the centre of no triad.

>>> by_node["clustering"].round(3).tolist()
[0.5, 0.5, 0.167, nan]
>>> by_node["closure"].round(3).tolist()
[0.333, 0.333, 0.5, 0.0]
>>> by_node["clumping"].round(3).tolist()
[0.375, 0.375, 0.3, 0.0]
>>> whole["clumping"].tolist()
[0.3]
"""

import math
from collections.abc import Callable, Iterator
from functools import partial, reduce
from itertools import product
from operator import add
from typing import NamedTuple

import numpy as np

from clumpcli.core.engine.contraction import contract, contract_freely
from clumpcli.core.engine.matrices import Matrices
from clumpcli.core.engine.plan import Plan
from clumpcli.core.formulas import COUNTS, DENOMINATORS, PATTERNS, Term, expand
from clumpcli.core.network import Network
from clumpcli.core.scales import Diagonals, NodeLayerValues, Scales, TableKey, Tables
from clumpcli.errors import InputError
from clumpcli.support.arrays import Floats

# float64 keeps all its digits down to 2e-308; this leaves room to divide by a large count.
SMALLEST_PRODUCT_EXPONENT = -285
HIGHEST_POWER = 3  # of the weights, in any term


class Recipe(NamedTuple):
    """What to compute. There is a table for each weighting, class, span and scale."""

    weightings: tuple[str, ...] = ("binary",)  # keys of `WEIGHTINGS`
    classes: tuple[str, ...] = ("total",)  # keys of `CLASSES` or `PATTERNS`
    scales: tuple[str, ...] = ("node-layer",)
    coefficients: tuple[str, ...] = tuple(DENOMINATORS)
    shows_counts: bool = False  # add the columns of `COUNTS`
    aligned: bool = False  # node-layers without arcs have rows too
    # The rest is not in the paper.
    spans: tuple[str, ...] = ("any",)
    has_free_jumps: bool = False
    averages: bool = False  # larger scales are means of node-layer values, not ratios of sums
    undefined_is_zero: bool = False  # in those means
    min_triads: int | None = None  # a value that rests on fewer triads is undefined
    counts_triads: bool = False  # the caller will ask for `TriangleCounts.triads`
    max_weight: float | None = None  # the normalising weight, in place of the largest
    engine: str = "auto"


class TriangleCounts(NamedTuple):
    """The actual and potential triangles at every node-layer, for one network and recipe."""

    network: Network
    recipe: Recipe
    diagonals: Diagonals
    plan: Plan

    def of(self, key: TableKey, *quantities: str) -> NodeLayerValues:
        """Return the sum of these fields of `Weighting`, for the key's variant."""

        def sum_of_terms(quantity: str) -> NodeLayerValues:
            terms = expand(key.weighting, key.triangle_class, quantity)
            return reduce(add, (terms[term] * self.diagonals[term, key.span] for term in terms))

        return reduce(add, map(sum_of_terms, quantities))

    def triads(self, key: TableKey, coefficient: str) -> NodeLayerValues:
        """Return the coefficient's denominator as it would be without weights."""
        return self.of(key._replace(weighting="binary"), *DENOMINATORS[coefficient])


def count_triangles(
    network: Network, recipe: Recipe, normalising_weight: Floats | float | None = None
) -> TriangleCounts:
    """Count the actual and potential triangles (equations 3, 7 and 8) that the recipe needs.

    Args:
        network: what to measure.
        recipe: what to compute.
        normalising_weight: what the weights are divided by (equation 1). It is chosen here if it is
            not given. Networks that are side by side may have one for each pair.
    """
    if normalising_weight is None:
        normalising_weight = choose_normalising_weight(network, recipe)
    terms = {term for weighting in recipe.weightings for term in _terms(recipe, weighting)}
    if recipe.min_triads or recipe.counts_triads:
        for triangle_class, potential in product(recipe.classes, _potentials(recipe)):
            terms.update(expand("binary", triangle_class, potential))
    matrices = Matrices(network.pairs, normalising_weight, network.layer_of)
    if recipe.has_free_jumps:
        keeps_absent = recipe.averages or (recipe.aligned and "node-layer" in recipe.scales)
        diagonals, plan = contract_freely(
            network, matrices, sorted(terms), recipe.spans, recipe.engine, keeps_absent
        )
    else:
        diagonals, plan = contract(matrices, sorted(terms), recipe.spans, recipe.engine)
    return TriangleCounts(network, recipe, diagonals, plan)


def coefficient_tables(counts: TriangleCounts) -> Tables:
    """Return the coefficients of every table that the recipe asks for.

    With T for the actual triangles, and each count summed to the table's scale:

        clustering =   T / T^I             equation 9
        closure    = 2 T / T^II            equation 10
        clumping   = 3 T / (T^I + T^II)    equation 11

    Equation 12 follows from these, so it has no code of its own. A value is NaN where there is no
    potential triangle. `formulas` says how each weighting and class counts T, T^I and T^II.

    Args:
        counts: what `count_triangles` gave.
    """
    recipe = counts.recipe
    scales = Scales(counts.network, recipe.aligned)
    tables = Tables()
    for weighting, triangle_class, span in product(recipe.weightings, recipe.classes, recipe.spans):
        variant = TableKey("", weighting, triangle_class, span)
        for column, quantity in _columns(recipe, triangle_class).items():
            if not is_measured(variant, quantity):
                by_scale = [scales.undefined(scale) for scale in recipe.scales]
            elif column in COUNTS:
                count = counts.of(variant, quantity)
                by_scale = [scales.total(scale, count) for scale in recipe.scales]
            else:
                by_scale = list(_divide_at_scales(counts, variant, quantity, scales))
            for scale, values in zip(recipe.scales, by_scale, strict=True):
                tables.setdefault(variant._replace(scale=scale), {})[column] = values
    return tables


def _divide_at_scales(
    counts: TriangleCounts, variant: TableKey, coefficient: str, scales: Scales
) -> Iterator[Floats]:
    """Yield the values of one coefficient at each scale of the recipe (equations 9 to 11)."""
    recipe = counts.recipe
    actual = counts.of(variant, coefficient)
    potential = counts.of(variant, *DENOMINATORS[coefficient])
    triads = counts.triads(variant, coefficient) if recipe.min_triads else potential

    def divided(total: Callable[[NodeLayerValues], Floats]) -> Floats:
        values = _coefficient(total(actual), total(potential))
        if recipe.min_triads:
            values[total(triads) < recipe.min_triads] = np.nan
        return values

    if recipe.averages:
        summed, counted = _mean_parts(divided(scales.at_vertices), triads, scales, recipe)
    for scale in recipe.scales:
        if recipe.averages and scale != "node-layer":
            yield _coefficient(scales.total(scale, summed), scales.total(scale, counted))
        else:
            yield divided(partial(scales.total, scale))


def _coefficient(numerator: Floats, denominator: Floats) -> Floats:
    ratio = ratio_of(numerator, denominator)
    # The two sums are rounded differently, so a ratio of exactly 1 can come out just above it.
    return np.clip(ratio, -1, 1, out=ratio)


def ratio_of(numerator: Floats, denominator: Floats) -> Floats:
    """Divide, giving NaN wherever the denominator is not positive."""
    ratio = np.full(len(numerator), np.nan)
    return np.divide(numerator, denominator, out=ratio, where=denominator > 0)


def is_measured(key: TableKey, quantity: str) -> bool:
    """Return whether the key's class has this quantity. A pattern's one coefficient is closure."""
    return bool(expand(key.weighting, key.triangle_class, quantity))


def _columns(recipe: Recipe, triangle_class: str) -> dict[str, str]:
    """Map each column of a table to the field of `Weighting` that it shows."""
    columns = {name: name for name in recipe.coefficients}
    if recipe.shows_counts:
        columns |= {name: name for name in COUNTS}
        # The actual triangles are the numerator that counts each of them once.
        columns["actual"] = "closure" if triangle_class in PATTERNS else "clustering"
    return columns


def _potentials(recipe: Recipe) -> list[str]:
    return [name for coefficient in recipe.coefficients for name in DENOMINATORS[coefficient]]


def _terms(recipe: Recipe, weighting: str) -> Iterator[Term]:
    for triangle_class in recipe.classes:
        for quantity in (*_columns(recipe, triangle_class).values(), *_potentials(recipe)):
            yield from expand(weighting, triangle_class, quantity)


def choose_normalising_weight(network: Network, recipe: Recipe) -> float:
    """Return the weight that all weights are divided by (equation 1): by default, the largest.

    Raise if a weight exceeds it, or if a product of normalised weights would underflow float64.
    """
    lightest, heaviest = network.pairs.weight_range()
    normalising_weight = heaviest if recipe.max_weight is None else recipe.max_weight
    if heaviest > normalising_weight:
        raise InputError(
            f"{network.name}: the weight {heaviest!r} exceeds --max-weight "
            f"{normalising_weight!r}; raise --max-weight, or leave it out to divide by the "
            "largest weight"
        )
    smallest_exponent = math.log10(lightest) - math.log10(normalising_weight)
    if smallest_exponent * HIGHEST_POWER >= SMALLEST_PRODUCT_EXPONENT:
        return normalising_weight
    for weighting in recipe.weightings:
        power = max((term.power for term in _terms(recipe, weighting)), default=0)
        if smallest_exponent * power < SMALLEST_PRODUCT_EXPONENT:
            raise InputError(
                f"{network.name}: weights from {lightest:g} to {normalising_weight:g} are too "
                f"widely spread for {weighting} in float64, which allows a ratio of "
                f"1e{-SMALLEST_PRODUCT_EXPONENT / power:.0f}; drop the lightest arcs, or use "
                "--weighting binary"
            )
    return normalising_weight


def _mean_parts(
    values: Floats, triads: NodeLayerValues, scales: Scales, recipe: Recipe
) -> tuple[NodeLayerValues, NodeLayerValues]:
    """Return the numerator and denominator of a mean over node-layers: the values and the count.

    A node-layer without arcs has no triangles, so its value is 0 or undefined. It is counted if it
    has enough `triads`. In an aligned network or under free jumps, it is also counted when
    undefined values count as zero.
    """
    enough = recipe.min_triads or math.ulp(0)
    counts_zeros = recipe.undefined_is_zero
    counted = np.isfinite(values) | counts_zeros
    in_every_layer = np.full(
        scales.nodes, counts_zeros and (recipe.aligned or recipe.has_free_jumps)
    )
    if triads.shared is not None:
        in_every_layer |= triads.shared >= enough
    shared_count = in_every_layer.astype(np.float64)
    count = NodeLayerValues(counted - shared_count[scales.network.node_of], shared_count)
    if triads.absent is not None and not counts_zeros:
        count.absent = (triads.absent >= enough).astype(np.float64)
    return NodeLayerValues(np.nan_to_num(values)), count
