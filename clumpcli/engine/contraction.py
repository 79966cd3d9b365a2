"""The engine's entry point: evaluate terms <XYZ>, each the einsum `ij,jk,ki->i`."""

from collections.abc import Sequence
from functools import reduce

import numpy as np

from clumpcli.engine import dense, listing
from clumpcli.engine.corner_spans import open_terms_by_span
from clumpcli.engine.matrices import Matrices
from clumpcli.engine.node_layer_values import Diagonals, NodeLayerValues
from clumpcli.engine.plan import Plan, make_plan
from clumpcli.engine.triads import open_terms
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats


def closed_terms(matrices: Matrices, terms: Sequence[Term], plan: Plan) -> dict[Term, Floats]:
    if not terms:
        return {}
    if plan.is_dense:
        return dense.closed_terms(matrices, terms)
    return listing.closed_terms(matrices, terms, plan.path, plan.paths_before)


def contract(
    matrices: Matrices, terms: Sequence[Term], spans: Sequence[str], engine: str
) -> tuple[Diagonals, Plan]:
    """Return each term's value at every vertex, for each span. No term may start with F."""
    with_f = [term for term in terms if F in term]
    parts = {
        (term, span): [term] if span == "any" else term.by_span(span)
        for term in terms
        if F not in term
        for span in spans
    }
    closed = sorted({part for addends in parts.values() for part in addends})
    plan = make_plan(matrices.pairs, closed, engine)
    found: dict[tuple[Term, str], Floats] = {}
    if "any" in spans:
        any_span = open_terms(matrices.magnitudes(), with_f)
        found |= {(term, "any"): values for term, values in any_span.items()}
    if set(spans) != {"any"}:
        found |= open_terms_by_span(matrices.magnitudes(), with_f)
    triangles = closed_terms(matrices, closed, plan)
    found |= {
        key: reduce(np.add, (triangles[part] for part in addends)) for key, addends in parts.items()
    }
    return {key: NodeLayerValues(values) for key, values in found.items()}, plan
