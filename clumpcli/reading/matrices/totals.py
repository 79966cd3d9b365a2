"""Finding the rows and columns of a matrix that are totals of the others."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from clumpcli.reading.matrices.recognition import as_float

TOTAL = re.compile(r"(?i)((grand|row|col|column)\W*)?(totals?|sums?|all|margins?|\u03a3)(\W.*)?")
LINES_CHECKED = 30  # how many rows or columns a check looks at
ROUNDED_TOLERANCE, EXACT_TOLERANCE = 0.02, 1e-6


def _adds_up(
    lines: Iterable[Sequence[str]], place: int, tolerance: float, min_evidence: int
) -> bool:
    """Return whether, in each line, the cell at `place` is the sum of those before it.

    At least `min_evidence` lines must have two or more nonzero terms.
    """
    evidence = 0
    for cells in lines:
        *terms, total = map(as_float, (*cells, *[""] * place, "")[: place + 1])
        if abs(sum(terms) - total) > tolerance * sum(map(abs, terms)):
            return False
        evidence += sum(map(bool, terms)) > 1
    return evidence >= min_evidence


def find_totals(
    names: Sequence[str],
    captions: Sequence[str],
    other_names: set[str],
    lines: Callable[[], Iterator[Sequence[str]]],
) -> set[int]:
    """Return the positions of the totals along one axis.

    `captions` are the second labels on this axis, and `other_names` the names on the other axis.
    `lines` yields rows if this axis is the columns, and the reverse. A node may be called Total, so
    a name that is on both axes counts only if its cells add up.
    """
    totals = set()
    for place, (name, caption) in enumerate(zip(names, captions, strict=True)):
        is_named_total = any(TOTAL.fullmatch(text) for text in (name, caption))
        if is_named_total and (
            name not in other_names or _adds_up(lines(), place, ROUNDED_TOLERANCE, 0)
        ):
            totals.add(place)
    if not totals and len(names) > 3 and _adds_up(lines(), len(names) - 1, EXACT_TOLERANCE, 3):
        totals.add(len(names) - 1)
    return totals
