"""The engine's entry points: the value of terms <XYZ> at every node-layer.

<XYZ> is what the paper's appendix writes as H1 H2 H3: the entry of a product of three tensors that
leads from node i in layer a back to itself. With a row and a column for each node-layer, a tensor
is a matrix, and that entry is the einsum `ij,jk,ki->i`.

A term without F is closed, and counts actual triangles (equation 3). A term with F is open, and
counts potential ones (equations 7 and 8).
"""

import math
from collections.abc import Sequence
from functools import reduce

import numpy as np

from clumpcli.core.engine import dense, listing
from clumpcli.core.engine.matrices import Matrices
from clumpcli.core.engine.plan import Plan, make_plan
from clumpcli.core.engine.triads import open_terms, open_terms_by_span
from clumpcli.core.formulas import F, Term
from clumpcli.core.network import Network
from clumpcli.core.scales import Diagonals, NodeLayerValues
from clumpcli.support.arrays import Floats
from clumpcli.support.machine import require_memory


def closed_terms(matrices: Matrices, terms: Sequence[Term], plan: Plan) -> dict[Term, Floats]:
    """Return the value at every vertex of terms without F, by the path that the plan chose."""
    if not terms:
        return {}
    if plan.is_dense:
        return dense.closed_terms(matrices, terms)
    return listing.closed_terms(matrices, terms, plan.path, plan.paths_before)


def contract(
    matrices: Matrices, terms: Sequence[Term], spans: Sequence[str], engine: str
) -> tuple[Diagonals, Plan]:
    """Return <XYZ>_i = sum over j and k of X[i, j] Y[j, k] Z[k, i], and the plan that was used.

    Args:
        matrices: the network's factors.
        terms: the products to evaluate. None may start with F.
        spans: in how many layers a triangle may lie. The paper has only "any".
        engine: the path that counts the triangles, or "auto".
    """
    with_f = [term for term in terms if F in term]
    addends = {
        (term, span): [term] if span == "any" else term.by_span(span)
        for term in terms
        if F not in term
        for span in spans
    }
    closed = sorted({part for parts in addends.values() for part in parts})
    plan = make_plan(matrices.pairs, closed, engine)

    diagonals: dict[tuple[Term, str], Floats] = {}
    if "any" in spans:
        for term, values in open_terms(matrices.magnitudes(), with_f).items():
            diagonals[term, "any"] = values
    if set(spans) != {"any"}:
        diagonals |= open_terms_by_span(matrices.magnitudes(), with_f)
    triangles = closed_terms(matrices, closed, plan)
    for key, parts in addends.items():
        diagonals[key] = reduce(np.add, (triangles[part] for part in parts))
    return {key: NodeLayerValues(values) for key, values in diagonals.items()}, plan


def contract_freely(
    network: Network,
    matrices: Matrices,
    terms: Sequence[Term],
    spans: Sequence[str],
    engine: str,
    keeps_absent: bool,
) -> tuple[Diagonals, Plan]:
    """Do as `contract` does, but let a walk change layer for free. This is not in the paper.

    At node-layers without arcs, keep each value if `keeps_absent`, and otherwise only their sums.
    """
    # Few runs need these.
    from clumpcli.core.engine.jump_spans import terms_by_span
    from clumpcli.core.engine.jumps import Overlay, plan_for, terms_of_any_span

    splits_spans = set(spans) != {"any"}
    if keeps_absent and splits_spans:
        cells = math.prod(network.shape)
        what = f"{network.name}: --span for each of {cells:,} node-layers"
        require_memory(cells * 24 * (len(terms) + 3), what, "drop --average and --aligned")
    overlay = Overlay(network)
    plan = plan_for(overlay, terms, engine)
    diagonals: Diagonals = {}
    if "any" in spans:
        diagonals |= terms_of_any_span(overlay, matrices, terms, plan)
    if splits_spans:
        diagonals |= terms_by_span(overlay, matrices, terms, plan, keeps_absent)
    return diagonals, plan
