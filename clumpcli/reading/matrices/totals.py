"""Rows and columns that only add up the others."""

import re
from collections.abc import Callable, Iterable, Iterator, Sequence

from clumpcli.reading.matrices.recognition import as_float

TOTAL = re.compile(r"(?i)((grand|row|col|column)\W*)?(totals?|sums?|all|margins?|\u03a3)(\W.*)?")
EXAMINED = 30
ROUNDED, EXACT_SUM = 0.02, 1e-6


def _adds_up(lines: Iterable[Sequence[str]], place: int, tolerance: float, fewest: int) -> bool:
    """Whether, in each line, the cell at `place` is the sum of those before it."""
    telling = 0
    for cells in lines:
        *terms, total = map(as_float, (*cells, *[""] * place, "")[: place + 1])
        if abs(sum(terms) - total) > tolerance * sum(map(abs, terms)):
            return False
        telling += sum(map(bool, terms)) > 1
    return telling >= fewest


def find_totals(
    names: Sequence[str],
    captions: Sequence[str],
    others: set[str],
    lines: Callable[[], Iterator[Sequence[str]]],
) -> set[int]:
    """Along one axis. `others` are the names on the other, and `lines` the cells across it.

    A node may be called Total, so a name on both axes must also add up.
    """
    totals = set()
    for place, (name, caption) in enumerate(zip(names, captions, strict=True)):
        is_called_so = any(TOTAL.fullmatch(text) for text in (name, caption))
        if is_called_so and (name not in others or _adds_up(lines(), place, ROUNDED, 0)):
            totals.add(place)
    if not totals and len(names) > 3 and _adds_up(lines(), len(names) - 1, EXACT_SUM, 3):
        totals.add(len(names) - 1)
    return totals
