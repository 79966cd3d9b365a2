"""Finding and explaining values that are equal by definition, lest they look like a mistake."""

from collections.abc import Iterator, Mapping, Sequence

import numpy as np

from clumpcli.formulas import PATTERNS
from clumpcli.measures.facts import RunFacts
from clumpcli.result_columns import COEFFICIENTS
from clumpcli.support.arrays import Floats, Mask
from clumpcli.wording import capital, joined


def _are_equal(columns: Sequence[Floats]) -> Mask:
    """Return, for each row, whether all the columns agree to within rounding error."""
    first, *others = columns
    return np.all(
        [np.isclose(first, each, 1e-9, 1e-300, equal_nan=True) for each in others], axis=0
    )


def _pools_whole_triads(run: RunFacts, scale: str) -> bool:
    """Return whether each row sums over all three corners of its triads, in all directions."""
    request = run.request
    if len(request.coefficient_columns) < 2 or request.arithmetic.average:
        return False
    is_apart = run.values("has_joined_layers") == {False} and not request.layering.couple
    is_closed = is_apart and (request.layering.jumps != "free" or run.values("layers") == {1})
    is_undirected = run.values("direction") == {"undirected"}
    is_symmetric = is_undirected or bool({"total", "cycle"} & set(request.selection.classes))
    return is_symmetric and (scale == "global" or (scale == "layer" and is_closed))


def equal_groups(columns: Mapping[str, Floats]) -> dict[str, list[str]]:
    """Group the coefficients whose values are all equal, under the first name of each group."""
    groups: dict[str, list[str]] = {}
    for name, values in columns.items():
        equal = (first for first in groups if _are_equal([columns[first], values]).all())
        groups.setdefault(next(equal, name) if name in COEFFICIENTS else name, []).append(name)
    return groups


def equal_by_identity(
    columns: Mapping[str, Floats], run: RunFacts, scale: str
) -> tuple[list[str], list[str]]:
    """Return the coefficients that repeat the first, and a footnote if any values must agree."""
    values = list(columns.values())
    if not _pools_whole_triads(run, scale) or len(set(map(len, values))) > 1:
        return [], []
    if not (_are_equal(values) & ~np.isnan(values[0])).any():
        return [], []
    whole = "network" if scale == "global" else "layer"
    reason = f"by identity: a whole {whole} holds the centre and both ends of each triad."
    if len(equal_groups(columns)) > 1:
        return [], [f"Where {joined(columns)} are equal, that is {reason}"]
    return list(columns)[1:], [f"{capital(joined(columns))} are equal {reason}"]


def variant_identities(run: RunFacts) -> Iterator[str]:
    request = run.request
    classes = [name for name in request.selection.classes if name not in PATTERNS]
    if (
        len(classes) > 1
        and run.values("direction") == {"undirected"}
        and not request.selection.counts
    ):
        yield "Without direction, the classes are equal."
    is_unweighted = run.values("is_weighted") == {False} and run.values("normalising_weight") == {1}
    if len(request.selection.weightings) > 1 and is_unweighted and not request.layering.couple:
        yield "Without weights, the weightings are equal."
