"""One operation: the einsum `ij,jk,ki->i`. Nothing here knows a weighting's name."""

from collections.abc import Sequence

from clumpcli.engine import dense, listing
from clumpcli.engine.matrices import Matrices
from clumpcli.engine.pairs import Pairs
from clumpcli.engine.plan import Plan, make_plan
from clumpcli.engine.triads import open_terms
from clumpcli.formulas import F, Term
from clumpcli.support.arrays import Floats


def contract(
    pairs: Pairs, unit: float, terms: Sequence[Term], engine: str = "auto", runs: int = 1
) -> tuple[dict[Term, Floats], Plan]:
    """Each term's value at every vertex, with M = weights / `unit`. No term starts with F."""
    closed = [term for term in terms if F not in term]
    plan = make_plan(pairs, closed, engine, runs)
    matrices = Matrices(pairs, unit)
    diagonals = open_terms(matrices, [term for term in terms if F in term])
    if plan.path == "dense":
        return diagonals | dense.closed_terms(matrices, closed), plan
    return diagonals | listing.closed_terms(matrices, closed, plan.path, plan.paths_before), plan
