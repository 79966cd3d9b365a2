"""How a run differs from a table, in a few lines."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import NamedTuple

from clumpcli.running.expect.printed_numbers import SIGNS
from clumpcli.wording import counted, joined

MOST_DIFFERENCES, MOST_ROWS = 7, 2


class Difference(NamedTuple):
    """A cell that does not agree."""

    place: str
    column: str
    expected: str  # as written; empty for undefined
    value: float | None

    @property
    def size(self) -> float:
        is_numeric = self.expected and self.value is not None
        return (
            abs((self.value or 0) - float(self.expected.lstrip(SIGNS))) if is_numeric else math.inf
        )

    def __str__(self) -> str:
        figures = min(17, max(6, len(self.expected) + 1))
        found = "undefined" if self.value is None else f"{self.value:.{figures}g}"
        gap = f" (off by {self.size:.2g})" if self.size < math.inf else ""
        return (
            f"{self.place}: {self.column} is {found}, expected {self.expected or 'undefined'}{gap}"
        )


def _unmatched_rows(rows: Sequence[str], claim: str, in_full: bool) -> Iterator[str]:
    if not rows:
        return
    heading = f"{counted(len(rows), 'row')} {claim}:"
    if in_full:
        yield heading
        yield from (f"  {row}" for row in rows)
    else:
        yield f"{heading} {'; '.join(rows[:MOST_ROWS])}" + "; ..." * (len(rows) > MOST_ROWS)


@dataclass
class Verdict:
    """How a run differs from the saved table, if it does."""

    name: str
    cells: int
    bound: str
    left_out: int  # how many numbers --expect-names left out
    differences: list[Difference] = field(default_factory=list)
    missing_cells: int = 0
    missing_columns: set[str] = field(default_factory=set)
    only_expected: list[str] = field(default_factory=list)
    # Not failures, as a saved table may omit rows. They can reveal a missing row's new name.
    only_measured: list[str] = field(default_factory=list)
    weightings: set[str] = field(default_factory=set)  # of the run, if the table names none

    @property
    def failures(self) -> int:
        """The number of cells that differ, or that the run lacks."""
        return len(self.differences) + self.missing_cells

    def lines(self, in_full: bool) -> Iterator[str]:
        """Yield the lines that describe any differences, and then the overall verdict."""
        left_out = f"; {self.left_out:,} left out"
        if not self.failures:
            yield f"{self.name}: all {counted(self.cells, 'cell')} agree {self.bound}{left_out}"
            return
        worst = sorted(self.differences, key=lambda difference: -difference.size)
        yield from map(str, worst if in_full else worst[:MOST_DIFFERENCES])
        if len(worst) > MOST_DIFFERENCES and not in_full:
            yield f"... and {len(worst) - MOST_DIFFERENCES:,} more, none of them worse"
        if self.weightings and 2 * len(worst) > self.cells:
            used = joined(sorted(self.weightings))
            yield f"this run used the weighting {used}; -w chooses another"
        if self.missing_columns:
            yield f"missing from this run: {', '.join(sorted(self.missing_columns))}"
        yield from _unmatched_rows(
            self.only_expected, "of the table missing from this run", in_full
        )
        yield from _unmatched_rows(
            self.only_measured, "of this run not in the table (allowed)", in_full
        )
        longest = max(len(self.only_expected), len(self.only_measured))
        is_short = not in_full and (len(worst) > MOST_DIFFERENCES or longest > MOST_ROWS)
        share = f"{self.failures:,} of {counted(self.cells, 'cell')}"
        verb = "does" if self.cells == 1 else "do"
        ending = "; -v lists all" * is_short
        if self.left_out or not is_short:
            ending = left_out + ending
        yield f"{self.name}: {share} {verb} not agree {self.bound}{ending}"
