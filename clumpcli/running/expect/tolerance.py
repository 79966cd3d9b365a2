"""How near a value must come to a printed number."""

import operator
from collections.abc import Hashable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from decimal import Decimal

from clumpcli.running.expect.printed_numbers import SIGNS
from clumpcli.wording import counted

RELATIVE_FLOOR = 1e-9
# Slack for floating-point error, so that 0.0625 agrees with 0.063, and 1 - 1e-16 with 1.
ROUNDING = 1e-13
MOST_TYPED_DECIMALS = 6  # a table with more was saved, and its short numbers are exact
MOST_NAMED = 3
COMPARISONS = dict(zip(SIGNS, [operator.lt, operator.gt, operator.le, operator.ge], strict=True))

Quantity = tuple[str, Hashable]  # a column of ours, and what sets these of its numbers apart


def _has_exponent(number: str) -> bool:
    return "e" in number or "E" in number


def _decimals(number: str) -> int:
    if _has_exponent(number):
        return -int(Decimal(number).as_tuple().exponent)
    return len(number.partition(".")[2])


def _half_unit(decimals: int) -> Decimal:
    return Decimal(5).scaleb(-decimals - 1)


@dataclass(frozen=True)
class Bound:
    """The tolerance of one quantity."""

    absolute: float = 0.0
    relative: float = 0.0
    rounds_exponents: bool = False  # 4.5e-04 is rounded to its own digits

    def admits(self, text: str, value: float | None) -> bool:
        """Return whether a value agrees with a cell. An empty cell stands for undefined."""
        if not text or value is None:
            return not text and value is None
        if text[0] in COMPARISONS:
            return bool(COMPARISONS[text[0]](value, float(text[1:])))
        expected, absolute = float(text), self.absolute
        if self.rounds_exponents and _has_exponent(text):
            absolute = float(_half_unit(_decimals(text)))
        bound = max(absolute, self.relative * abs(expected))
        return abs(value - expected) <= bound + min(ROUNDING * abs(expected), 0.1)


@dataclass
class Tolerance:
    """The bounds of a table, and how the verdict describes them."""

    words: str
    usual: Bound = field(default_factory=Bound)
    coarser: dict[Quantity, Bound] = field(default_factory=dict)

    @classmethod
    def of(
        cls, cells: Mapping[Quantity, Iterable[str]], given: float | None, is_typeset: bool
    ) -> "Tolerance":
        """Return the tolerance that the rounding of the cells implies, unless one is `given`."""
        if given is not None:
            return cls(f"within {given:g}, from --tolerance", Bound(given))
        numbers = {
            quantity: [text for text in texts if text and text[0] not in SIGNS]
            for quantity, texts in cells.items()
        }
        if not any(numbers.values()):
            return cls("with their bounds" if cells else "exactly")
        if is_typeset:
            numbers = {
                quantity: [text for text in texts if not _has_exponent(text)]
                for quantity, texts in numbers.items()
            }
        return cls._of_numbers({key: own for key, own in numbers.items() if own}, is_typeset)

    @classmethod
    def _of_numbers(
        cls, numbers: Mapping[Quantity, Sequence[str]], is_typeset: bool
    ) -> "Tolerance":
        if not numbers:
            return cls("to the digits that are printed", Bound(0, 0, is_typeset))
        decimals = {quantity: max(map(_decimals, own)) for quantity, own in numbers.items()}
        most = max(decimals.values())
        if most < 2 and all(float(text).is_integer() for own in numbers.values() for text in own):
            return cls("exactly, as the table holds whole numbers", Bound(0, 0, is_typeset))
        usual = Bound(float(_half_unit(most)), RELATIVE_FLOOR, is_typeset)
        largest = max(max(map(abs, map(float, own))) for own in numbers.values())
        words = f"within {_half_unit(most):f}, as the table is rounded to "
        words += counted(most, "decimal")
        if usual.absolute < RELATIVE_FLOOR * largest:
            words = "to 9 significant digits"
        if most > MOST_TYPED_DECIMALS:
            return cls(words, usual)
        fewer = {quantity: own for quantity, own in decimals.items() if 0 < own < most}
        named = list(dict.fromkeys(f"its {name} to {own}" for (name, _), own in fewer.items()))
        words += "".join(f", and {each}" for each in named[:MOST_NAMED])
        words += ", and so on" * (len(named) > MOST_NAMED)
        coarser = {
            quantity: Bound(float(_half_unit(own)), RELATIVE_FLOOR, is_typeset)
            for quantity, own in fewer.items()
        }
        return cls(words, usual, coarser)

    def bound_of(self, quantity: Quantity) -> Bound:
        """Return the bound for the numbers of one quantity."""
        return self.coarser.get(quantity, self.usual)
