"""formulas -> engine -> scales: the numbers of every selected table."""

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
from clumpcli.result_columns import COUNTS
from clumpcli.support.arrays import Floats
from clumpcli.support.machine import require_memory

# float64 keeps all its digits down to 2e-308; this leaves room to divide by a large count.
SMALLEST_PRODUCT_EXPONENT = -285


def _count_names(triangle_class: str) -> dict[str, str]:
    """The field of a `Weighting` that each column of `--counts` shows."""
    actual = "closure" if triangle_class in PATTERNS else "clustering"
    return dict(zip(COUNTS, (actual, *COUNTS[1:]), strict=True))


def _potentials(request: Request) -> list[str]:
    return [name for wanted in request.coefficients for name in DENOMINATORS[wanted]]


def _terms(request: Request, weighting: str) -> Iterator[Term]:
    for triangle_class in request.selection.classes:
        counts = _count_names(triangle_class).values() if request.selection.counts else ()
        for quantity in (*request.coefficients, *_potentials(request), *counts):
            yield from expand(weighting, triangle_class, quantity)


def choose_normalising_weight(network: Network, request: Request) -> float:
    """What the weights are divided by, if every product of them then fits in float64."""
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
    spread = math.log10(lightest) - math.log10(normalising_weight)
    for weighting in request.selection.weightings:
        power = max((term.power for term in _terms(request, weighting)), default=0)
        if spread * power < SMALLEST_PRODUCT_EXPONENT:
            raise InputError(
                f"{network.name}: weights from {lightest:g} to {normalising_weight:g} are too "
                f"widely spread for {weighting} in float64, which allows a ratio of "
                f"1e{-SMALLEST_PRODUCT_EXPONENT / power:.0f}; drop the lightest arcs, or use "
                "--weighting binary"
            )
    return normalising_weight


def diagonals(
    network: Network, request: Request, normalising_weight: float
) -> tuple[Diagonals, Plan]:
    """The engine's answer, from which every weighting and class is a small sum."""
    terms = {term for name in request.selection.weightings for term in _terms(request, name)}
    if request.arithmetic.min_triads:
        for triangle_class, potential in product(request.selection.classes, _potentials(request)):
            terms |= set(expand("binary", triangle_class, potential))
    matrices = Matrices(network.pairs, normalising_weight, network.layer_of)
    work = (
        sorted(terms),
        request.layering.spans or ("any",),
        request.arithmetic.engine,
        1 + (request.significance.null or 0),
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
    overlay = Overlay(network.pairs, network.node_of, network.layer_of, network.shape)
    return contract_freely(overlay, matrices, *work, keeps_absent)


def sum_of(found: Diagonals, key: TableKey, *names: str) -> NodeLayerValues:
    """Some fields of a `Weighting`, added up."""

    def one(name: str) -> NodeLayerValues:
        terms = expand(key.weighting, key.triangle_class, name).items()
        return reduce(
            NodeLayerValues.__add__, (times * found[term, key.span] for term, times in terms)
        )

    return reduce(NodeLayerValues.__add__, map(one, names))


def is_measured(key: TableKey, name: str) -> bool:
    """A pattern has a closure, and nothing else."""
    return bool(expand(key.weighting, key.triangle_class, name))


def ratio_of(numerator: Floats, denominator: Floats) -> Floats:
    ratio = np.full(len(numerator), np.nan)
    return np.divide(numerator, denominator, out=ratio, where=denominator > 0)


def _coefficient(numerator: Floats, denominator: Floats) -> Floats:
    ratio = ratio_of(numerator, denominator)
    # Sums in different orders can leave a true 1 a last bit too high.
    return np.clip(ratio, -1, 1, out=ratio)


def _averaged(
    values: Floats, potential: NodeLayerValues, least: float, scales: Scales, request: Request
) -> tuple[NodeLayerValues, NodeLayerValues]:
    """Node-layer values and how many count. One without arcs closes nothing: it is 0 at best.

    It counts if its `potential` is at `least` that much.
    """
    counts_zeros = request.arithmetic.undefined == "zero"
    counted = np.isfinite(values) | counts_zeros
    everywhere = np.full(
        scales.nodes,
        counts_zeros and (request.selection.aligned or request.layering.jumps == "free"),
    )
    if potential.shared is not None:
        everywhere |= potential.shared >= least
    number = NodeLayerValues(counted * 1.0 - everywhere[scales.network.node_of], everywhere * 1.0)
    if potential.absent is not None and not counts_zeros:
        number.absent = (potential.absent >= least).astype(np.float64)
    return NodeLayerValues(np.nan_to_num(values)), number


def _at_scales(
    found: Diagonals, key: TableKey, name: str, scales: Scales, request: Request
) -> Iterator[Floats]:
    """One coefficient, at each scale of the request."""
    numerator, potential = sum_of(found, key, name), sum_of(found, key, *DENOMINATORS[name])
    triads, least = potential, math.ulp(0)
    if request.arithmetic.min_triads:
        triads = sum_of(found, key._replace(weighting="binary"), *DENOMINATORS[name])
        least = request.arithmetic.min_triads

    def values(total: Callable[[NodeLayerValues], Floats]) -> Floats:
        coefficient = _coefficient(total(numerator), total(potential))
        if request.arithmetic.min_triads:
            coefficient[total(triads) < least] = np.nan
        return coefficient

    mean = request.arithmetic.average and _averaged(
        values(scales.at_vertices), triads, least, scales, request
    )
    for scale in request.selection.scales:
        if mean and scale != "node-layer":
            yield _coefficient(*(scales.total(scale, part) for part in mean))
        else:
            yield values(partial(scales.total, scale))


def coefficient_tables(
    network: Network, request: Request, normalising_weight: float, scales: Scales | None = None
) -> tuple[Tables, Plan]:
    found, plan = diagonals(network, request, normalising_weight)
    scales, tables = scales or Scales(network, request.selection.aligned), Tables()
    for variant in product(
        request.selection.weightings, request.selection.classes, request.layering.spans or ("any",)
    ):
        key = TableKey("", *variant)
        fields = {name: name for name in request.coefficients}
        fields |= _count_names(key.triangle_class) if request.selection.counts else {}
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
    return tables, plan
