"""Numbers as a saved or published table gives them, and how near a value must come to one."""

import math
import re
from collections import defaultdict
from collections.abc import Iterable
from decimal import Decimal
from typing import NamedTuple

from clumpcli.reading import plain_number
from clumpcli.wording import counted

RELATIVE_FLOOR = 1e-9
# Slack for floating-point error, so that 0.0625 agrees with 0.063, and 1 - 1e-16 with 1.
ROUNDING = 1e-13
NUMBER = re.compile(r"[+-]?([0-9]+\.?[0-9]*|\.[0-9]+)([eE][+-]?[0-9]{1,3})?")
MOST_TYPED_DECIMALS = 6  # a table with more was saved, and its short numbers are exact
VALUES = "values"
# Papers print each of these kinds of column with its own number of decimals.
KIND_BY_SUFFIX = {"z": "z", "t": "t", "ratio": "ratios", "p": "p", "q": "p", "fwe": "p"}


def printed_number(text: str) -> str | None:
    """Return a printed number as Python would spell it, or None if it is no number.

    A bound, as in <0.01, keeps its sign.
    """
    bound = "<" if text.startswith("<") else ""
    number = plain_number(text.removeprefix("<").strip())
    if not NUMBER.fullmatch(number) or math.isinf(float(number)):
        return None
    return bound + (str(Decimal(number).scaleb(-2)) if "%" in text else number)


def _kind_of(column: str) -> str:
    return KIND_BY_SUFFIX.get(column.rpartition("_")[2], VALUES)


def _decimals(numbers: Iterable[Decimal]) -> int:
    return -min(int(number.as_tuple().exponent) for number in numbers)


def _are_whole(numbers: list[Decimal]) -> bool:
    """Return whether the numbers are whole, also when they are written as 1.0."""
    return _decimals(numbers) < 2 and all(each == each.to_integral_value() for each in numbers)


def _half_unit(decimals: int) -> Decimal:
    return Decimal(5).scaleb(-decimals - 1)


class Tolerance(NamedTuple):
    words: str
    absolute: float = 0.0
    relative: float = 0.0
    coarser: dict[str, float] | None = None  # for the kinds of column that have fewer decimals

    @classmethod
    def of(cls, cells: Iterable[tuple[str, str]], given: float | None) -> "Tolerance":
        """Return the tolerance that the rounding of the cells implies, unless one is `given`.

        Each cell is the name of its column, and what `printed_number` gave for it.
        """
        if given is not None:
            return cls(f"within {given:g}, from --tolerance", given)
        by_kind = defaultdict(list)
        for column, text in cells:
            if text and not text.startswith("<"):
                by_kind[_kind_of(column)].append(Decimal(text))
        if not (numbers := [number for own in by_kind.values() for number in own]):
            return cls("with their bounds")
        if _are_whole(numbers):
            return cls("exactly, as the table holds whole numbers")
        most = _decimals(numbers)
        absolute = float(_half_unit(most))
        if absolute < RELATIVE_FLOOR * float(max(map(abs, numbers))):
            return cls("to 9 significant digits", absolute, RELATIVE_FLOOR)
        words = f"within {_half_unit(most):f}, as the table is rounded to "
        words += counted(most, "decimal")
        coarser = {}
        for kind, own in by_kind.items():
            if 0 < (decimals := _decimals(own)) < most <= MOST_TYPED_DECIMALS:
                coarser[kind] = float(_half_unit(decimals))
                words += f", and its {kind} to {decimals}"
        return cls(words, absolute, RELATIVE_FLOOR, coarser)

    @property
    def loosest(self) -> float:
        return max([self.absolute, *(self.coarser or {}).values()])

    def admits(self, column: str, text: str, value: float | None) -> bool:
        """Return whether a value agrees with a cell. An empty cell stands for undefined."""
        if not text or value is None:
            return not text and value is None
        if text.startswith("<"):
            return value < float(text[1:])
        expected = float(text)
        absolute = (self.coarser or {}).get(_kind_of(column), self.absolute)
        bound = max(absolute, self.relative * abs(expected))
        return abs(value - expected) <= bound + min(ROUNDING * abs(expected), 0.1)
