"""Finding the margins of a matrix: the rows and columns that sum up the others."""

import re
from collections.abc import Callable, Sequence
from functools import cache
from itertools import accumulate, product
from typing import NamedTuple

from clumpcli.notes import Notes
from clumpcli.reading.guessing.matrices.recognition import as_float
from clumpcli.support.arrays import Floats
from clumpcli.wording import listed, pasteable, quoted

TOTAL = re.compile(
    r"(?i)((grand|row|col|column|sub)\W*)?(totals?|sums?|all(?!\W+other)|margins?|\u03a3)(\W.*)?"
)
STATISTIC = re.compile(r"(?i)(row|col|column)?\W*(mean|average|median|s\.d\.|std\.? ?dev\.?)")
# These may be nodes too, as SD is for South Dakota. They count only beside a mean.
SHORT_STATISTIC = re.compile(r"(?i)m|n|sd|se|mdn|min|max|range|skew(ness)?|kurtosis|alpha|\u03b1")
LINES_CHECKED = 30  # how many rows or columns a check looks at
LINES_TRIED = 3  # how many of them propose subtotals
MOST_WRONG = 2  # a check ends once the wrong sums outnumber the right ones by more than this
MOST_ONE_SIDED = 4  # how many names on one axis only are tried as totals
ROUNDED, EXACT = 0.02, 1e-6
# A published margin may have a few wrong sums.
SHARE_RIGHT = 0.7
# Lines with several terms that must add up, for a name that does not say "total".
EVIDENCE, STRONG_EVIDENCE = 3, 5


class Axis(NamedTuple):
    """The rows of a matrix, or its columns."""

    names: Sequence[str]  # "" where one has none
    cells: Callable[[int], Sequence[str]]  # of one of them, along the other axis
    captions: Sequence[str] = ()  # their second names, if they have any


class Margins(NamedTuple):
    """The places of the rows and columns that are no nodes, and what the user is told of them."""

    rows: set[int]
    columns: set[int]
    notes: Notes


class _Sums:
    """Tests whether a place on one axis holds the sums of the lines that cross it."""

    def __init__(self, axis: Axis, other: Axis, is_strict: bool) -> None:
        self.names, self.is_strict = axis.names, is_strict
        self.named = {
            place
            for names in (axis.names, axis.captions)
            for place, name in enumerate(names)
            if TOTAL.fullmatch(name)
        }
        self.place_of = {name: place for place, name in enumerate(axis.names) if name}
        crossing = [at for at, name in enumerate(other.names) if name in self.place_of]
        self.crossing = [(at, self.place_of[other.names[at]]) for at in crossing[:LINES_CHECKED]]
        self.values = cache(lambda at: [*map(as_float, other.cells(at)), *[0.0] * len(axis.names)])

    def _count(
        self, place: int, terms: Sequence[int], tolerance: float, with_diagonal: bool
    ) -> int:
        """Return how many lines with several terms add up, or -1 if too many lines do not."""
        right = wrong = evidence = 0
        for line, diagonal in self.crossing:
            if diagonal == place or diagonal in self.named:
                continue
            values = self.values(line)
            parts = [values[at] for at in terms if values[at] and (with_diagonal or at != diagonal)]
            if abs(sum(parts) - values[place]) <= tolerance * sum(map(abs, parts)):
                right += bool(parts)
                evidence += len(parts) > 1
                continue
            wrong += 1
            if wrong > MOST_WRONG + right or tolerance == EXACT:
                return -1
        return evidence if right >= SHARE_RIGHT * (right + wrong) else -1

    def subtotals(self) -> set[str]:
        """Return the names whose cells are the exact sums of a run of their neighbours' cells."""
        lines = [self.values(line)[: len(self.names)] for line, _ in self.crossing[:LINES_TRIED]]
        sizes = list(map(sum, zip(*lines, strict=True)))
        running = [round(total, 6) for total in accumulate(sizes, initial=0)]
        place_of = {total: at for at, total in enumerate(running)}
        subtotals = set()
        for place, size in enumerate(sizes):
            start = place_of.get(round(running[place] - size, 6), place)
            end = place_of.get(round(running[place + 1] + size, 6), place)
            runs = [run for run in (range(start, place), range(place + 1, end)) if len(run) > 1]
            if any(self._count(place, run, EXACT, True) >= STRONG_EVIDENCE for run in runs):
                subtotals.add(self.names[place])
        return subtotals

    def evidence(self, place: int) -> int:
        """Return in how many lines this place is the sum of those before it, or of all after it."""
        others = [at for at in range(len(self.names)) if at != place and at not in self.named]
        previous_total = max((at for at in self.named if at < place), default=-1)
        before = [at for at in others if at < place]
        choices = {tuple(before or others), tuple(at for at in before if at > previous_total)}
        tolerance = EXACT if self.is_strict and place not in self.named else ROUNDED
        return max(
            (
                self._count(place, terms, tolerance, with_diagonal)
                for terms in filter(None, choices)
                for with_diagonal in (True, False)
            ),
            default=-1,
        )


def statistics_among(names: Sequence[str]) -> set[str]:
    """Return the names of descriptive statistics, as tables of correlations have them."""
    statistics = set(filter(STATISTIC.fullmatch, names))
    if statistics or {"M", "SD"} <= set(names):
        statistics.update(filter(SHORT_STATISTIC.fullmatch, names))
    return statistics


def _one_sided_margins(sums: _Sums, other_names: set[str]) -> set[int]:
    one_sided = [at for at, name in enumerate(sums.names) if not name or name not in other_names]
    statistics = statistics_among([sums.names[at] for at in one_sided])
    margins = {at for at in one_sided if at in sums.named or sums.names[at] in statistics}
    unnamed = [at for at in one_sided if at not in margins]
    tried = {*unnamed[:MOST_ONE_SIDED], *unnamed[-MOST_ONE_SIDED:]}
    return margins | {at for at in tried if sums.evidence(at) >= EVIDENCE}


def _is_total_on_both_axes(name: str, by_row: _Sums, by_column: _Sums) -> bool:
    row, column = by_row.place_of[name], by_column.place_of[name]
    in_rows = by_column.evidence(column)
    if row in by_row.named or column in by_column.named:  # a node may be called Total
        return max(in_rows, by_row.evidence(row)) >= 0
    if in_rows < EVIDENCE - 1:
        return False
    in_columns = by_row.evidence(row)
    both_add_up = in_columns >= EVIDENCE - 1 and max(in_rows, in_columns) >= EVIDENCE
    return both_add_up or (in_rows >= STRONG_EVIDENCE and not name.isdigit())


def _beyond(margins: set[int], names: Sequence[str], other_names: set[str]) -> set[int]:
    """Return what follows a total at the far edge, such as a net flow. That is no node either."""
    last_node = max(
        (at for at, name in enumerate(names) if name in other_names and at not in margins),
        default=0,
    )
    is_total = [at for at in margins if at == last_node + 1]
    return set(range(last_node + 1, len(names))) if is_total else set()


def may_have_unnamed_totals(first_rows: Floats) -> bool:
    """Return whether `find_margins` might find any in a square without names. This is quicker.

    It finds none if neither end of a row is near the sum of the rest, in all the rows that it tries
    before it gives up. One of those is not counted, as it would be the total itself.
    """
    for diagonal, values in enumerate(first_rows[: MOST_WRONG + 2].tolist()):
        whole, tolerance = sum(values), ROUNDED * sum(map(abs, values))
        for end, left_out in product((values[0], values[-1]), (0, values[diagonal])):
            if not abs(whole - left_out - 2 * end) > tolerance:
                return True
    return False


def find_margins(rows: Axis, columns: Axis, is_strict: bool) -> Margins:
    """Return the places of the margins. With `is_strict`, unnamed totals must be exact.

    The columns' names must be spelt as the rows' are.
    """
    by_row, by_column = _Sums(rows, columns, is_strict), _Sums(columns, rows, is_strict)
    row_names, column_names = set(by_row.place_of), set(by_column.place_of)
    margins = Margins(
        _one_sided_margins(by_row, column_names), _one_sided_margins(by_column, row_names), Notes()
    )
    shared = [name for name in rows.names if name in column_names]
    if shared and not shared[0].isdigit() and (subtotals := by_column.subtotals()):
        for name in subtotals & by_row.subtotals() - {""}:
            by_row.named.add(by_row.place_of[name])
            by_column.named.add(by_column.place_of[name])
            margins.rows.add(by_row.place_of[name])
            margins.columns.add(by_column.place_of[name])
    named = {rows.names[at] for at in by_row.named} | {columns.names[at] for at in by_column.named}
    at_the_edge = [shared[-1], shared[0]] if len(shared) > 3 else []
    for name in dict.fromkeys([*(name for name in shared if name in named), *at_the_edge]):
        if _is_total_on_both_axes(name, by_row, by_column):
            margins.rows.add(by_row.place_of[name])
            margins.columns.add(by_column.place_of[name])
        elif name.lower().removesuffix("s") in ("total", "sum", "grand total", "all"):
            text = f"{quoted(name)} is not the sum of the other nodes, and is read as a node"
            margins.notes.add(
                "total-as-node", text, f"--drop-nodes {pasteable(name)} leaves it out"
            )
    margins.rows.update(_beyond(margins.rows, rows.names, column_names))
    margins.columns.update(_beyond(margins.columns, columns.names, row_names))
    dropped = [
        f"{kind} {listed([axis.names[at] or str(at + 1) for at in sorted(places)])}"
        for kind, axis, places in (
            ("row", rows, margins.rows),
            ("column", columns, margins.columns),
        )
        if places
    ]
    if dropped:
        margins.notes.add("totals", f"dropped the totals in {' and '.join(dropped)}")
    return margins
