"""The coefficients of every requested table: the engine's terms, summed by scale and divided."""

import math
from collections.abc import Callable, Iterable, Iterator
from functools import partial, reduce
from itertools import product, repeat

import numpy as np

from clumpcli.engine.contraction import contract
from clumpcli.engine.matrices import Matrices
from clumpcli.engine.node_layer_values import Diagonals, NodeLayerValues
from clumpcli.engine.plan import Plan
from clumpcli.errors import InputError
from clumpcli.formulas import DENOMINATORS, PATTERNS, Term, expand
from clumpcli.measures.scales import Scales, TableKey, Tables
from clumpcli.network import Network
from clumpcli.request import Request
from clumpcli.result_columns import COUNTS, DEGREE_EVIDENCE, TRIAD_EVIDENCE
from clumpcli.support.arrays import Floats
from clumpcli.support.machine import require_memory

# float64 keeps all its digits down to 2e-308; this leaves room to divide by a large count.
SMALLEST_PRODUCT_EXPONENT = -285
HIGHEST_POWER = 3  # of the weights, in any term


def _count_fields(triangle_class: str) -> dict[str, str]:
    """Map each column of `--counts` to the field of `Weighting` that it shows."""
    actual = "closure" if triangle_class in PATTERNS else "clustering"
    return dict(zip(COUNTS, (actual, *COUNTS[1:]), strict=True))


def _potentials(request: Request) -> list[str]:
    return [name for wanted in request.coefficients for name in DENOMINATORS[wanted]]


def _terms(request: Request, weighting: str) -> Iterator[Term]:
    for triangle_class in request.selection.classes:
        counts = _count_fields(triangle_class).values() if request.selection.counts else ()
        for quantity in (*request.coefficients, *_potentials(request), *counts):
            yield from expand(weighting, triangle_class, quantity)


def choose_normalising_weight(network: Network, request: Request) -> float:
    """Return the weight that all weights are divided by.

    Raise if a weight exceeds it, or if a product of normalised weights would underflow float64.
    """
    lightest, heaviest = network.pairs.weight_range()
    normalising_weight = (
        heaviest if request.arithmetic.max_weight is None else request.arithmetic.max_weight
    )
    if heaviest > normalising_weight:
        raise InputError(
            f"{network.name}: the weight {heaviest!r} exceeds --max-weight "
            f"{normalising_weight!r}; raise --max-weight, or leave it out to divide by the "
            "largest weight"
        )
    smallest_exponent = math.log10(lightest) - math.log10(normalising_weight)
    if smallest_exponent * HIGHEST_POWER >= SMALLEST_PRODUCT_EXPONENT:
        return normalising_weight
    for weighting in request.selection.weightings:
        power = max((term.power for term in _terms(request, weighting)), default=0)
        if smallest_exponent * power < SMALLEST_PRODUCT_EXPONENT:
            raise InputError(
                f"{network.name}: weights from {lightest:g} to {normalising_weight:g} are too "
                f"widely spread for {weighting} in float64, which allows a ratio of "
                f"1e{-SMALLEST_PRODUCT_EXPONENT / power:.0f}; drop the lightest arcs, or use "
                "--weighting binary"
            )
    return normalising_weight


def diagonals(
    network: Network, request: Request, normalising_weight: Floats | float
) -> tuple[Diagonals, Plan]:
    """Compute every term that the request needs at each node-layer, and return the plan too."""
    terms = {term for name in request.selection.weightings for term in _terms(request, name)}
    if request.arithmetic.min_triads or request.shows_evidence:
        for triangle_class, potential in product(request.selection.classes, _potentials(request)):
            terms |= set(expand("binary", triangle_class, potential))
    matrices = Matrices(network.pairs, normalising_weight, network.layer_of)
    work = (
        sorted(terms),
        request.layering.spans or ("any",),
        request.arithmetic.engine,
    )
    if request.layering.jumps != "free":
        return contract(matrices, *work)
    from clumpcli.engine.jumps import contract_freely
    from clumpcli.engine.overlay import Overlay

    keeps_absent = request.arithmetic.average or (
        request.selection.aligned and "node-layer" in request.selection.scales
    )
    if keeps_absent and set(request.layering.spans) - {"any"}:
        cells = math.prod(network.shape)
        what = f"{network.name}: --span for each of {cells:,} node-layers"
        require_memory(cells * 24 * (len(terms) + 3), what, "drop --average and --aligned")
    (nodes, layers), node_starts = network.shape, None
    if network.blocks:  # they all have as many layers as the first
        node_starts, layers = network.blocks.nodes, int(network.blocks.layers[1])
    overlay = Overlay(
        network.pairs, network.node_of, network.layer_of, (nodes, layers), node_starts
    )
    return contract_freely(overlay, matrices, *work, keeps_absent)


def sum_of(found: Diagonals, key: TableKey, *names: str) -> NodeLayerValues:
    """Return the sum of the named fields of `Weighting` at each node-layer."""

    def field_values(name: str) -> NodeLayerValues:
        terms = expand(key.weighting, key.triangle_class, name).items()
        return reduce(
            NodeLayerValues.__add__,
            (multiplier * found[term, key.span] for term, multiplier in terms),
        )

    return reduce(NodeLayerValues.__add__, map(field_values, names))


def is_measured(key: TableKey, name: str) -> bool:
    """Return whether the key's class has this quantity. A pattern's one coefficient is closure."""
    return bool(expand(key.weighting, key.triangle_class, name))


def ratio_of(numerator: Floats, denominator: Floats) -> Floats:
    ratio = np.full(len(numerator), np.nan)
    return np.divide(numerator, denominator, out=ratio, where=denominator > 0)


def _coefficient(numerator: Floats, denominator: Floats) -> Floats:
    ratio = ratio_of(numerator, denominator)
    # The two sums are rounded differently, so a ratio of exactly 1 can come out just above it.
    return np.clip(ratio, -1, 1, out=ratio)


def _mean_parts(
    values: Floats,
    potential: NodeLayerValues,
    min_potential: float,
    scales: Scales,
    request: Request,
) -> tuple[NodeLayerValues, NodeLayerValues]:
    """Return the numerator and denominator of a mean over node-layers: the values and the count.

    A node-layer without arcs has no triangles, so its value is 0 or undefined. It is counted if
    its `potential` is at least `min_potential`. With `--aligned` or free jumps, it is also
    counted when undefined values count as zero.
    """
    counts_zeros = request.arithmetic.undefined == "zero"
    counted = np.isfinite(values) | counts_zeros
    in_every_layer = np.full(
        scales.nodes,
        counts_zeros and (request.selection.aligned or request.layering.jumps == "free"),
    )
    if potential.shared is not None:
        in_every_layer |= potential.shared >= min_potential
    own_count = counted * 1.0 - in_every_layer[scales.network.node_of]
    count = NodeLayerValues(own_count, in_every_layer * 1.0)
    if potential.absent is not None and not counts_zeros:
        count.absent = (potential.absent >= min_potential).astype(np.float64)
    return NodeLayerValues(np.nan_to_num(values)), count


def _at_scales(
    found: Diagonals, key: TableKey, name: str, scales: Scales, request: Request
) -> Iterator[Floats]:
    """Yield the values of one coefficient at each requested scale."""
    numerator, potential = sum_of(found, key, name), sum_of(found, key, *DENOMINATORS[name])
    triads, min_potential = potential, math.ulp(0)
    if request.arithmetic.min_triads:
        triads = sum_of(found, key._replace(weighting="binary"), *DENOMINATORS[name])
        min_potential = request.arithmetic.min_triads

    def values(total: Callable[[NodeLayerValues], Floats]) -> Floats:
        coefficient = _coefficient(total(numerator), total(potential))
        if request.arithmetic.min_triads:
            coefficient[total(triads) < min_potential] = np.nan
        return coefficient

    mean = request.arithmetic.average and _mean_parts(
        values(scales.at_vertices), triads, min_potential, scales, request
    )
    for scale in request.selection.scales:
        if mean and scale != "node-layer":
            yield _coefficient(*(scales.total(scale, part) for part in mean))
        else:
            yield values(partial(scales.total, scale))


def _add_evidence(tables: Tables, found: Diagonals, scales: Scales, request: Request) -> None:
    """Add each row's triads, as `--min-triads` counts them, and its number of neighbours."""
    pairs = scales.network.pairs
    as_head = np.bincount(pairs.head, minlength=pairs.size)
    neighbours = NodeLayerValues((np.diff(pairs.start) + as_head).astype(np.float64))
    for key, columns in tables.items():
        columns[DEGREE_EVIDENCE] = scales.total(key.scale, neighbours)
        for name in request.coefficients:
            triads = scales.undefined(key.scale)
            if is_measured(key, name):
                unweighted = sum_of(found, key._replace(weighting="binary"), *DENOMINATORS[name])
                triads = scales.total(key.scale, unweighted)
            columns[TRIAD_EVIDENCE[name]] = triads


def coefficient_tables(
    network: Network, request: Request, normalising_weight: Floats | float
) -> tuple[Tables, Plan]:
    found, plan = diagonals(network, request, normalising_weight)
    scales, tables = Scales(network, request.selection.aligned), Tables()
    for variant in product(
        request.selection.weightings, request.selection.classes, request.layering.spans or ("any",)
    ):
        key = TableKey("", *variant)  # the scale is filled in below
        fields = {name: name for name in request.coefficients}
        fields |= _count_fields(key.triangle_class) if request.selection.counts else {}
        for column, name in fields.items():
            if not is_measured(key, name):
                by_scale: Iterable[Floats] = map(scales.undefined, request.selection.scales)
            elif column in COUNTS:
                by_scale = map(
                    scales.total, request.selection.scales, repeat(sum_of(found, key, name))
                )
            else:
                by_scale = _at_scales(found, key, name, scales, request)
            for scale, values in zip(request.selection.scales, by_scale, strict=True):
                tables.setdefault(key._replace(scale=scale), {})[column] = values
    if request.evidence_columns:
        _add_evidence(tables, found, scales, request)
    return tables, plan
