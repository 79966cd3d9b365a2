"""Matching the names of a matrix's columns to those of its rows, however each axis spells them."""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

R_INVALID_CHARACTER, R_VALID_START = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
# As in "1. North", "(1) North", "North (1)" and "North*".
DECORATION = re.compile(r"^\(?\d+[.)]\s*(?=[^\d\s])|\s*(\(\d+\)|\[\d+\]|[*†‡]+)$")
# As in "1", "1.0", "(1)", and R's "V1", "X1" and "[,1]".
BARE_NUMBER = re.compile(r"(?:[VX(]|\[,?)?(\d+)(?:\.0*|\)|,?\])?")
NUMBERED_NAME = re.compile(r"\(?(\d+)[.)]?\s+\D.*|\(?(\d+)[.)]\D.*|\D.*\((\d+)\)")
SHORTEST_MISPRINT = 6


def r_column_name(name: str) -> str:
    """Return the name as R's read.csv rewrites it in a header. R leaves row names unchanged."""
    name = R_INVALID_CHARACTER.sub(".", name)
    return name if R_VALID_START.match(name) else f"X{name}"


def _undecorated(name: str) -> str:
    return DECORATION.sub("", name)


def _unpadded(digits: str) -> str:
    return digits.lstrip("0") or "0"


def _bare_number(name: str) -> str:
    return _unpadded(match[1]) if (match := BARE_NUMBER.fullmatch(name)) else ""


def _any_number(name: str) -> str:
    match = BARE_NUMBER.fullmatch(name) or NUMBERED_NAME.fullmatch(name)
    return _unpadded(match[match.lastindex or 0]) if match else ""


def _without_blanks(name: str) -> str:
    return "".join(name.split())


def _after_prefix(name: str) -> str:
    """Return West for flow_West, as a table that was reshaped from a list names its columns."""
    suffix = name.partition("_")[2]
    return "" if suffix.isdigit() else suffix  # the 4 of roi_4 would match a weight


class NameSpelling(NamedTuple):
    """A way in which a row and a column may name one node: their keys are equal."""

    row_key: Callable[[str], str]
    column_key: Callable[[str], str]


AS_R_DOES = NameSpelling(r_column_name, str)
IN_ANY_CASE = NameSpelling(str.casefold, str.casefold)
BY_NUMBER = NameSpelling(_any_number, _bare_number)
BY_SUFFIX = NameSpelling(str, _after_prefix)
SPELLINGS = (
    AS_R_DOES,
    IN_ANY_CASE,
    NameSpelling(_undecorated, _undecorated),
    NameSpelling(_without_blanks, _without_blanks),
    BY_NUMBER,
    BY_SUFFIX,
)


class Match(NamedTuple):
    """The row that a column stands for, and how their names agree."""

    row: str
    spelling: NameSpelling | None  # None if the two names are equal


def _by_key(names: Iterable[str], key_of: Callable[[str], str]) -> dict[str, str]:
    """Index the names by their keys, leaving out a key that is empty or that two of them share."""
    keys = {name: key_of(name) for name in names}
    uses = Counter(keys.values())
    return {key: name for name, key in keys.items() if key and uses[key] == 1}


def match_names(rows: Iterable[str | None], columns: Iterable[str | None]) -> dict[str, Match]:
    """Return the row of each column that has one. Each spelling gets the names left over."""
    rows_left = dict.fromkeys(filter(None, rows))
    columns_left = dict.fromkeys(filter(None, columns))
    matches = {name: Match(name, None) for name in columns_left if name in rows_left}
    for spelling in SPELLINGS:
        for column, match in matches.items():
            columns_left.pop(column, None)
            rows_left.pop(match.row, None)
        if not (rows_left and columns_left):
            break
        row_of = _by_key(rows_left, spelling.row_key)
        column_of = _by_key(columns_left, spelling.column_key)
        # A few equal numbers are chance. Only a triangle may lack a row or a column.
        if spelling is BY_NUMBER and len(row_of.keys() ^ column_of.keys()) > len(row_of) // 4:
            continue
        if spelling is BY_SUFFIX and matches:  # a prefix is on every column, or on none
            continue
        for key in (key for key in column_of if key in row_of):
            matches[column_of[key]] = Match(row_of[key], spelling)
    return matches


def _is_misprint(name: str, other: str) -> bool:
    """Return whether two long words differ in one inner letter, as Kalyubia and Kalyubla do.

    Short names and codes are often that close, as are Iran and Iraq, or Mario and Maria.
    """
    if len(name) != len(other) or len(name) < SHORTEST_MISPRINT:
        return False
    places = [at for at in range(len(name)) if name[at] != other[at]]
    if len(places) != 1 or any(map(str.isdigit, name + other)):
        return False
    place = places[0]
    is_inner = 0 < place < len(name) - 1 and (name[place - 1] + name[place + 1]).isalpha()
    return is_inner and (name[place] + other[place]).islower()


def odd_pair(rows: Sequence[str], columns: Sequence[str]) -> tuple[str, str] | None:
    """Return the row and the column that a misprint parts, in two lists that otherwise agree."""
    if len(rows) != len(columns) or len(rows) < 3:
        return None
    differing = [pair for pair in zip(rows, columns, strict=True) if pair[0] != pair[1]]
    if len(differing) != 1:
        return None
    row, column = differing[0]
    if row in columns or column in rows:
        return None
    return (row, column) if _is_misprint(_undecorated(row), _undecorated(column)) else None


def counts_up(names: Sequence[str]) -> bool:
    """Return whether the names are just 1, 2, 3 and so on, or the same from 0."""
    numbers = list(map(_bare_number, names))
    return numbers in ([str(low + step) for step in range(len(names))] for low in (0, 1))
