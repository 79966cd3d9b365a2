"""Judge what a column holds from its first values, so that advice rests on the data."""

import re
from collections.abc import Sequence
from functools import cached_property

from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import TIME_NAMES, normalised_name
from clumpcli.reading.cells.table_shape import column_of
from clumpcli.reading.cells.weights import BLANK_CELLS, is_weight

DATE = re.compile(r"[0-9]{4}[-/][0-9]{1,2}[-/][0-9]{1,2}|[0-9]{1,2}[-/.][0-9]{1,2}[-/.][0-9]{4}")
WHOLE_NUMBER = re.compile("[0-9]{1,18}")
AMOUNT = re.compile(r"\W{0,2}[0-9][0-9.,' ]*(e[+-]?[0-9]+)?\W?", re.IGNORECASE)  # also 50% and $5
ID_NAME = re.compile(r"(?i:(^|[^a-z])(id|key|code|no|nr|index|row))$|[a-z]I[Dd]$")
# Unix seconds from 1995 to 2040. Times of one data set lie close together, as amounts do not.
UNIX_SECONDS = range(788_918_400, 2_208_988_800)
YEARS = range(1800, 2101)
FEW_ROWS = 8  # too few to show whether values repeat


def is_numeric(values: Sequence[str]) -> bool:
    """Return whether most of the first values that are not blank could be weights."""
    known = [value for value in values[:20] if value.lower() not in BLANK_CELLS]
    return 2 * sum(map(is_weight, known)) > len(known)


class ColumnSample:
    """The first values of one column, and the kinds of thing that they may be."""

    def __init__(self, rows: Sequence[Record], index: int, name: str = "") -> None:
        self.index, self.name = index, name.strip()
        self.values = column_of(rows, index)
        self.distinct = set(self.values)

    @cached_property
    def _integers(self) -> list[int]:
        """The values as integers, or an empty list unless all are non-negative integers."""
        is_whole = all(map(WHOLE_NUMBER.fullmatch, self.distinct))
        return list(map(int, self.values)) if is_whole else []

    def _within(self, span: range, divisor: int = 1) -> bool:
        return bool(self._integers) and all(number // divisor in span for number in self._integers)

    @cached_property
    def has_numbers(self) -> bool:
        return is_numeric(self.values)

    @property
    def has_years(self) -> bool:
        return self._within(YEARS)

    @property
    def has_dates(self) -> bool:
        return self._within(UNIX_SECONDS) or (
            bool(self.values) and all(map(DATE.match, self.values))
        )

    @cached_property
    def has_times(self) -> bool:
        is_named_so = (
            normalised_name(self.name) in TIME_NAMES and self.has_numbers and not self.has_years
        )
        return is_named_so or self.has_dates or self._within(UNIX_SECONDS, 1000)

    @property
    def has_ids(self) -> bool:
        numbers = self._integers
        counts_up = len(numbers) > 4 and numbers == list(
            range(numbers[0], numbers[0] + len(numbers))
        )
        return counts_up or bool(ID_NAME.search(self.name))

    @property
    def has_amounts(self) -> bool:
        like_numbers = self.has_numbers or any(map(AMOUNT.fullmatch, self.values[:20]))
        return like_numbers and not (self.has_times or self.has_years or self.has_ids)

    @property
    def has_labels(self) -> bool:
        """Whether the values are words or whole numbers, rather than measurements or times."""
        return (
            bool(self.values)
            and not self.has_times
            and (bool(self._integers) or not self.has_numbers)
        )

    @property
    def has_categories(self) -> bool:
        repeats = len(self.values) < FEW_ROWS or 2 * len(self.distinct) <= len(self.values)
        return self.has_labels and repeats and not self.has_ids

    def overlap(self, other: "ColumnSample") -> float:
        """Return the Jaccard overlap of two columns' labels. It is high for source and target."""
        if not (self.has_labels and other.has_labels) or self.values == other.values:
            return 0
        return len(self.distinct & other.distinct) / len(self.distinct | other.distinct)

    def may_share_nodes_with(self, target: "ColumnSample") -> bool:
        """Return whether this column as sources, and `target`, look like one set of nodes."""
        if not (self.has_labels and target.has_labels) or self.values == target.values:
            return False
        if self.overlap(target):
            return True
        # A short sample, or the top of a sorted list, need not show a node at both ends.
        is_too_early = len(self.values) < FEW_ROWS or len(self.distinct) == 1
        return is_too_early and self.has_numbers == target.has_numbers

    def follows_from(self, other: "ColumnSample") -> bool:
        """Return whether `other` determines this column, as a pupil determines a school class."""
        pairs = set(zip(other.values, self.values, strict=False))
        return (
            len(self.values) >= FEW_ROWS
            and len(self.distinct) > 1
            and len(pairs) == len(other.distinct)
        )

    @property
    def window_advice(self) -> str:
        return "--window year (or month, week, day)" if self.has_dates else "--window NUMBER"
