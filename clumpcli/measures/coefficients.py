"""formulas -> engine -> scales: the numbers of every selected table."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from itertools import product

import numpy as np

from clumpcli.engine.contraction import contract
from clumpcli.engine.plan import Plan
from clumpcli.errors import InputError
from clumpcli.formulas import DENOMINATORS, Term, expand
from clumpcli.measures.scales import Quantity, Scales
from clumpcli.network import Network
from clumpcli.options import COUNTS, Request
from clumpcli.support.arrays import Floats

# float64 keeps all its digits down to 2e-308; this leaves room to divide by a large count.
SMALLEST_PRODUCT_EXPONENT = -285

TableKey = tuple[str, str, str]  # weighting, class, scale
Tables = dict[TableKey, dict[str, Floats]]


def _quantities(request: Request) -> list[str]:
    """The fields of a `Weighting` that the request needs."""
    names = [name for wanted in request.coefficients for name in (wanted, *DENOMINATORS[wanted])]
    return list(dict.fromkeys(names + (["clustering", *COUNTS[1:]] if request.counts else [])))


def _terms(request: Request, weighting: str) -> Iterator[Term]:
    for triangle_class, quantity in product(request.classes, _quantities(request)):
        yield from expand(weighting, triangle_class, quantity)


def normalising_weight(network: Network, request: Request) -> float:
    """What the weights are divided by, if every product of them then fits in float64."""
    lightest, heaviest = network.pairs.weight_range()
    unit = heaviest if request.max_weight is None else request.max_weight
    if heaviest > unit:
        raise InputError(
            f"{network.name}: the weight {heaviest!r} exceeds --max-weight {unit!r}; raise "
            "--max-weight, or leave it out to divide by the largest weight"
        )
    spread = math.log10(lightest) - math.log10(unit)
    for weighting in request.weightings:
        power = max(term.power for term in _terms(request, weighting))
        if spread * power < SMALLEST_PRODUCT_EXPONENT:
            raise InputError(
                f"{network.name}: weights from {lightest:g} to {unit:g} are too widely spread for "
                f"{weighting} in float64, which allows a ratio of "
                f"1e{-SMALLEST_PRODUCT_EXPONENT / power:.0f}; drop the lightest arcs, or use "
                "--weighting binary"
            )
    return unit


@dataclass
class Diagonals:
    """The engine's answer, from which every weighting and class is a small sum."""

    own: dict[Term, Floats]
    shared: dict[Term, Floats]
    plan: Plan

    def quantity(self, weighting: str, triangle_class: str, name: str) -> Quantity:
        terms = expand(weighting, triangle_class, name).items()
        own = [multiplier * self.own[term] for term, multiplier in terms]
        shared = [
            multiplier * self.shared[term] for term, multiplier in terms if term in self.shared
        ]
        return Quantity(sum(own[1:], own[0]), sum(shared[1:], shared[0]) if shared else None)


def diagonals(network: Network, request: Request, unit: float) -> Diagonals:
    terms = sorted({term for name in request.weightings for term in _terms(request, name)})
    runs = 1 + (request.null or 0)
    if request.jumps == "free":
        from clumpcli.engine.jumps import contract_freely

        layout = network.node_of, network.shape
        return Diagonals(
            *contract_freely(network.pairs, unit, terms, *layout, request.engine, runs)
        )
    own, plan = contract(network.pairs, unit, terms, request.engine, runs)
    return Diagonals(own, {}, plan)


def _ratio(numerator: Floats, denominator: Floats) -> Floats:
    ratio = np.full(len(numerator), np.nan)
    np.divide(numerator, denominator, out=ratio, where=denominator > 0)
    # Sums in different orders can leave a true 1 a last bit too high.
    return np.minimum(ratio, 1, out=ratio)


def _averaged(
    numerator: Quantity, denominator: Quantity, scales: Scales, request: Request
) -> tuple[Quantity, Quantity]:
    """Node-layer values and how many count. One without arcs closes nothing: it is 0 at best."""
    values = _ratio(scales.at_vertices(numerator), scales.at_vertices(denominator))
    counts_zeros = request.undefined == "zero"
    counted = np.isfinite(values) | counts_zeros
    absent = np.full(scales.nodes, counts_zeros and (request.aligned or request.jumps == "free"))
    if denominator.shared is not None:
        absent |= denominator.shared > 0
    number = Quantity(counted * 1.0 - absent[scales.network.node_of], absent * 1.0)
    return Quantity(np.nan_to_num(values)), number


def coefficient_tables(network: Network, request: Request, unit: float) -> tuple[Tables, Plan]:
    found, scales = diagonals(network, request, unit), Scales(network, request.aligned)
    tables: Tables = {}
    for weighting, triangle_class in product(request.weightings, request.classes):
        parts = {
            name: found.quantity(weighting, triangle_class, name) for name in _quantities(request)
        }
        by_scale = {scale: dict[str, Floats]() for scale in request.scales}
        for name in request.coefficients:
            first, *more = (parts[potential] for potential in DENOMINATORS[name])
            summed = parts[name], sum(more, first)
            mean = _averaged(*summed, scales, request) if request.average else summed
            for scale, columns in by_scale.items():
                fraction = summed if scale == "node-layer" else mean
                columns[name] = _ratio(*(scales.total(scale, part) for part in fraction))
        for scale, columns in by_scale.items():
            for name in COUNTS if request.counts else ():
                columns[name] = scales.total(
                    scale, parts["clustering" if name == "actual" else name]
                )
            tables[weighting, triangle_class, scale] = columns
    return tables, found.plan
