"""The classic coefficients of multiplexes, per node. Every node is in every layer."""

from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.core.coefficients import choose_normalising_weight, ratio_of
from clumpcli.core.engine.contraction import closed_terms
from clumpcli.core.engine.jump_spans import WALKS, add_overlaps, terms_by_span
from clumpcli.core.engine.jumps import Overlay
from clumpcli.core.engine.matrices import Entries, Matrices, opposite
from clumpcli.core.engine.pairs import Pairs
from clumpcli.core.engine.plan import Plan, make_plan
from clumpcli.core.formulas import F, Factor, Term
from clumpcli.core.network import Network
from clumpcli.core.scales import TableKey, Tables
from clumpcli.errors import InputError
from clumpcli.measures.measurement import Measurement, recipe_for
from clumpcli.notes import Note
from clumpcli.options.measuring import Layering
from clumpcli.request import Request
from clumpcli.result_columns import CLASSICS
from clumpcli.support.arrays import Floats, Ints
from clumpcli.support.sorting import sums_by
from clumpcli.wording import counted

# Node-by-node matrices. W+ and A+ sum the weights and the links over layers. U is 1 where a pair
# is linked in any layer, and B where it is linked in at least --shared-layers of them.
W, A, U, B = (Factor(1.0, "s", name) for name in ("W+", "A+", "U", "B"))
TRIANGLES = {"brodka": Term(B, W, B), "criado": Term(U, A, U), "barrett": Term(W, W, W)}
MIN_LAYERS = {"battiston_1": 2, "battiston_2": 3}


class _NamedMatrices(Matrices):
    """Symmetric matrices, each given by its values on the pairs."""

    def __init__(self, pairs: Pairs, values: Entries) -> None:
        self.pairs, self.values = pairs, values

    def entries(self, factors: Sequence[Factor], chunk: slice) -> Entries:
        return {factor: self.values[factor][chunk] for factor in factors}


def _unmet_requirements(network: Network) -> Iterator[tuple[list[str], str]]:
    """Yield the coefficients that are undefined for this network, with what they require."""
    if not network.pairs.is_symmetric:
        names = [name for name in CLASSICS if name != "brodka"]
        yield names, "an undirected network, which --undirected or --symmetrise makes"
        return
    for name, minimum in MIN_LAYERS.items():
        if network.shape[1] < minimum:
            yield [name], f"{minimum} layers or more"


def _check_network(network: Network, layering: Layering) -> Iterator[Note]:
    if network.pairs.is_signed:
        raise InputError(
            f"{network.name}: these coefficients have no signed form; use --negative drop or "
            f"absolute"
        )
    if (layering.shared_layers or 1) > network.shape[1]:
        raise InputError(
            f"{network.name}: --shared-layers {layering.shared_layers} exceeds its "
            f"{counted(network.shape[1], 'layer')}; lower it"
        )
    for names, need in _unmet_requirements(network):
        yield Note("coefficient-left-empty", f"{', '.join(names)}: left empty, for want of {need}")


def _overlaps(overlay: Overlay, layered: Matrices, summed: Floats, plan: Plan) -> Floats:
    """Return two rows by node: `battiston_1`'s numerator, and the overlap term of `barrett`."""
    node = overlay.pairs.ends().astype(np.int64)
    weight = overlay.by_entry(layered.on_half_edges(Factor(1.0, "o")))
    arrays = overlay.start, overlay.layer, node, weight, summed.repeat(2), WALKS

    def add(triangles: Ints, sums: Floats) -> None:
        add_overlaps(triangles, *arrays, np.empty((overlay.layers, 3), np.int64), sums)

    return overlay.sum_over_triangles(plan, (overlay.nodes, 2), add).T


def _by_node(network: Network, request: Request, normalising_weight: float) -> dict[str, Floats]:
    """Return each coefficient by node. Products use normalised weights, so as not to overflow."""
    overlay = Overlay(network)
    layered = Matrices(network.pairs, normalising_weight)
    nodes, layers = network.shape
    both_ways = overlay.summed(*layered.raised(1.0, slice(None))).reshape(-1, 2)
    layer_count = np.diff(overlay.start) * 1.0
    values = {W: both_ways.mean(axis=1), A: layer_count, U: np.ones(len(layer_count))}
    values[B] = (layer_count >= (request.layering.shared_layers or 1)) * 1.0
    terms = list(TRIANGLES.values())
    plan = make_plan(overlay.pairs, terms, request.arithmetic.engine)
    closed = closed_terms(_NamedMatrices(overlay.pairs, values), terms, plan)
    brodka, criado, barrett = (closed[term] for term in terms)
    node = overlay.pairs.ends()
    strength, degree, brodka_degree = (sums_by(node, values[f].repeat(2), nodes) for f in (W, U, B))
    columns = {"brodka": ratio_of(brodka, layers * brodka_degree) * normalising_weight}
    if not network.pairs.is_symmetric:
        return columns

    columns["criado"] = ratio_of(criado, layers * degree * (degree - 1))
    closed_in_other_layer, overlap = _overlaps(overlay, layered, values[W], plan)
    neighbour_strength = sums_by(node, values[W].repeat(2) * strength[opposite(node)], nodes)
    # The overlap is at most half of what it is subtracted from, so at most one bit is lost.
    columns["barrett"] = (
        ratio_of(barrett, strength**2 + neighbour_strength - overlap) * normalising_weight
    )
    degree_in_layer = np.bincount(network.pairs.ends(), minlength=network.pairs.size)
    triads = sums_by(network.node_of, degree_in_layer * (degree_in_layer - 1.0), nodes)
    columns["battiston_1"] = ratio_of(closed_in_other_layer, (layers - 1) * triads)
    links = Factor(0.0, "s")
    fraction = [Term(links, links, links), Term(links, F, links)]
    by_span = terms_by_span(overlay, layered, fraction, plan, keeps_absent=False)
    sums = (sums_by(network.node_of, by_span[term, "3"].own, nodes) for term in fraction)
    return columns | {"battiston_2": ratio_of(*sums)}


def _tables(network: Network, request: Request, normalising_weight: float) -> Tables:
    defined = _by_node(network, request, normalising_weight)
    by_node = {name: defined.get(name, np.full(network.shape[0], np.nan)) for name in CLASSICS}
    means = {
        name: ratio_of(np.nansum(values, keepdims=True), np.isfinite(values).sum(keepdims=True))
        for name, values in by_node.items()
    }
    return {
        TableKey(scale): by_node if scale == "node" else means for scale in request.selection.scales
    }


def measure_classics(measurement: Measurement) -> Tables:
    """Return the coefficients of Battiston, Brodka, Criado and Barrett, at each level."""
    request, whole = measurement.request, measurement.whole.plain
    measurement.notes += _check_network(whole, request.layering)
    # Barrett's coefficient multiplies three weights, as dedomenico does, so it has the same limits.
    recipe = recipe_for(request)._replace(weightings=("dedomenico",))
    weight = choose_normalising_weight(whole, recipe)
    return measurement.at_each_level(lambda level: _tables(level.plain, request, weight))
