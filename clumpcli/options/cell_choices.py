"""The values of `--range` and `--where`, which choose the cells and the rows to read."""

import csv
import re
import sys
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import quoted

OPEN_END = sys.maxsize
CORNER = r"\$?([A-Z]{1,3})?\$?([1-9][0-9]{0,11})?"
CONDITION = lazy_pattern(r"(.+?)(!=|<=|>=|==?|<|>)(.*)", re.DOTALL)
QUOTED_COLUMN = lazy_pattern(r'\s*"((?:[^"]|"")+)"\s*(!=|<=|>=|==?|<|>)(.*)', re.DOTALL)
NUMBER = r"[-+]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][-+]?[0-9]+)?"


def column_letters(number: int) -> str:
    """Return the letters of a spreadsheet's column: A for 1, and AA for 27."""
    before, last = divmod(number - 1, 26)
    return (column_letters(before) if before else "") + chr(ord("A") + last)


def _column_number(letters: str) -> int:
    return 26 * _column_number(letters[:-1]) + ord(letters[-1]) - ord("A") + 1 if letters else 0


class CellRange(NamedTuple):
    """A rectangle of cells."""

    rows: range  # counted from 1
    columns: slice  # of a row's cells

    @classmethod
    def parse(cls, text: str) -> "CellRange":
        """Parse B4:AK40, A:C or 5:40. What a corner leaves out is open, as in B4:D."""
        match = re.fullmatch(f"{CORNER}:{CORNER}", text.strip().upper())
        if not match or not (match[1] or match[2]) or not (match[3] or match[4]):
            raise InputError(
                f"--range {quoted(text)} is not a range of cells; give two corners (B4:AK40), "
                "columns (A:C) or rows (5:40)"
            )
        left, right = _column_number(match[1] or "A"), _column_number(match[3]) or OPEN_END
        top, bottom = int(match[2] or 1), int(match[4] or OPEN_END - 1)
        if left > right or top > bottom:
            raise InputError(f"--range {quoted(text)} runs backwards; give the top left cell first")
        return cls(range(top, bottom + 1), slice(left - 1, right))


class Condition(NamedTuple):
    """What a row must have in one column."""

    column: str  # a name, or a number from 1
    operator: str
    value: str

    @classmethod
    def parse(cls, text: str) -> "Condition":
        """Parse Flow=Export or Year>=2000. A name with an operator in it is in double quotes."""
        if match := QUOTED_COLUMN.fullmatch(text):
            column = match[1].replace('""', '"')
        elif match := CONDITION.fullmatch(text):
            column = match[1].strip()
        if not match or not column:
            raise InputError(
                f"--where {quoted(text)} is not a condition; give a column, one of = != < <= > >=, "
                "and a value, all in quotes, as in --where 'Year>=2000'"
            )
        condition = cls(column, "=" if match[2] == "==" else match[2], match[3].strip())
        if condition.is_numeric and not re.fullmatch(NUMBER, condition.value):
            raise InputError(
                f"--where {quoted(text)} compares numbers, and {quoted(condition.value)} is not "
                "one; write it as in 0.5, or compare text with = or !="
            )
        return condition

    @property
    def is_numeric(self) -> bool:
        return self.operator not in ("=", "!=")

    @property
    def items(self) -> list[str]:
        """The value split at its commas, except those within double quotes."""
        if '"' not in self.value or "\n" in self.value or "\r" in self.value:
            return self.value.split(",")
        return next(csv.reader([self.value], skipinitialspace=True))

    def __str__(self) -> str:
        return "".join(self)
