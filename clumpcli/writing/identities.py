"""Values that must be equal, and why. Unexplained, they look like a mistake."""

from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.formulas import PATTERNS
from clumpcli.measures.outline import Study
from clumpcli.support.arrays import Floats, Mask
from clumpcli.writing.words import capital, joined


def are_equal(columns: Sequence[Floats]) -> Mask:
    """Row by row, apart from the last bits."""
    first, *others = columns
    return np.all(
        [np.isclose(first, each, 1e-9, 1e-300, equal_nan=True) for each in others], axis=0
    )


def pools_whole_triads(study: Study, scale: str) -> bool:
    """Whether a row holds the centre and both ends of each of its triads, in every direction."""
    request = study.request
    if request.command != "compute" or len(request.coefficients) < 2 or request.average:
        return False
    is_apart = study.values("has_joined_layers") == {False} and not request.couple
    is_closed = is_apart and (request.jumps != "free" or study.values("layers") == {1})
    is_undirected = study.values("direction") == {"undirected"}
    is_symmetric = is_undirected or bool({"total", "cycle"} & set(request.classes))
    return is_symmetric and (scale == "global" or (scale == "layer" and is_closed))


def coefficient_identity(study: Study, scale: str, everywhere: bool) -> str:
    names = joined(study.request.coefficients)
    claim = f"{capital(names)} are equal" if everywhere else f"Where {names} are equal, that is"
    whole = "network" if scale == "global" else "layer"
    return f"{claim} by identity: a whole {whole} holds the centre and both ends of each triad."


def variant_identities(study: Study) -> Iterator[str]:
    request = study.request
    classes = [name for name in request.classes if name not in PATTERNS]
    if len(classes) > 1 and study.values("direction") == {"undirected"} and not request.counts:
        yield "Without direction, the classes are equal."
    is_unweighted = study.values("is_weighted") == {False} and study.values("unit") == {1}
    if len(request.weightings) > 1 and is_unweighted and not request.couple:
        yield "Without weights, the weightings are equal."
