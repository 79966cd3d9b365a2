"""Mapping a matrix's rows and columns to nodes.

Named axes are matched by name and not by position, however each of the two spells the names.
"""

import re
from collections import Counter
from collections.abc import Callable, Iterable, Sequence
from typing import NamedTuple

import numpy as np

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.layout import Axes
from clumpcli.reading.refusals import ReadError, require_room_for_nodes
from clumpcli.support.arrays import strings
from clumpcli.support.sorting import index_type
from clumpcli.wording import counted, listed, quoted

R_INVALID_CHARACTER, R_VALID_START = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
# As in "1. North", "(1) North", "North (1)" and "North*".
DECORATION = re.compile(r"^\(?\d+[.)]\s*(?=[^\d\s])|\s*(\(\d+\)|\[\d+\]|[*†‡]+)$")
# As in "1", "1.0", "(1)", and R's "V1", "X1" and "[,1]".
BARE_NUMBER = re.compile(r"(?:[VX(]|\[,?)?(\d+)(?:\.0*|\)|,?\])?")
NUMBERED_NAME = re.compile(r"\(?(\d+)[.)]?\s+\D.*|\(?(\d+)[.)]\D.*|\D.*\((\d+)\)")
SHORTEST_MISPRINT = 6


def _r_column_name(name: str) -> str:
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


AS_R_DOES = NameSpelling(_r_column_name, str)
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
        for key, column in column_of.items():
            if key in row_of:
                matches[column] = Match(row_of[key], spelling)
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


def _odd_pair(rows: Sequence[str], columns: Sequence[str]) -> tuple[str, str] | None:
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


NodeNames = Sequence[str | None]  # None for a row or column that is not a node


def _without_gaps(names: NodeNames) -> list[str]:
    return [name for name in names if name is not None]


def by_number(names: Sequence[str]) -> dict[str, str]:
    """Index names by their positions from 1, which are the ids of numbered nodes and layers."""
    return {str(place): name for place, name in enumerate(names, 1) if name}


def numbered_axes(size: int) -> Axes:
    """Return the axes of a square whose nodes are known only by their positions, from 1."""
    require_room_for_nodes(size)
    places = np.arange(1, size + 1, dtype=index_type(size + 1))
    return Axes(places, places, size=size)


def _supra_axes(rows: NodeNames, columns: NodeNames, layers: int) -> tuple[Axes, Notes]:
    """Number a supra-adjacency matrix by position. Use its names if every block repeats them."""
    names = _without_gaps(rows)
    if names != _without_gaps(columns):
        raise ReadError("--supra needs the same names, in the same order, on both axes")
    is_kept = (np.array([name is not None for name in axis]) for axis in (rows, columns))
    row_places, column_places = (np.where(kept, np.cumsum(kept), -1) for kept in is_kept)
    axes, notes = Axes(row_places, column_places, size=len(names)), Notes()
    block = names[: len(names) // layers]
    if block * layers == names:
        return axes._replace(names=by_number(block)), notes
    text = "its names differ from block to block, so nodes are numbered"
    notes.add("numbered-blocks", text, "--split-labels uses names")
    return axes, notes


def _spelt_as_rows(
    columns: NodeNames, rows: NodeNames, options: ReadOptions
) -> tuple[NodeNames, Notes]:
    """Give each column the name of its row, where the two axes spell that differently."""
    matches, notes = match_names(rows, columns), Notes()
    respelt = {name: match for name, match in matches.items() if match.spelling}
    in_other_case = [name for name, match in respelt.items() if match.spelling is IN_ANY_CASE]
    if options.square and not options.ignore_case and len(in_other_case) < len(matches):
        # Where other names match exactly, these are left for --square to drop.
        respelt = {name: match for name, match in respelt.items() if name not in in_other_case}
    if name := next(iter(respelt), ""):
        example = f"such as {quoted(name)} to {quoted(respelt[name].row)}"
        notes.add("respelt-names", f"matched the columns to their rows, {example}")
    spelt = [respelt[name].row if name in respelt else name for name in columns]
    may_join = not (options.square or options.read_as)
    if may_join and (pair := _odd_pair(_without_gaps(rows), _without_gaps(spelt))):
        row, column = pair
        text = f"read the row {quoted(row)} and the column {quoted(column)} as one node"
        reason = "as they differ in one letter and all other names match"
        remedy = "--read-as matrix keeps them apart, and --square drops both"
        notes.add("odd-pair", f"{text}, {reason}", remedy)
        spelt = [row if name == column else name for name in spelt]
    return spelt, notes


def _refuse_repeats(kind: str, names: NodeNames) -> None:
    for name, uses in Counter(_without_gaps(names)).items():
        if uses > 1:
            remedy = "rename one, or pass --supra L if they are layers"
            raise ReadError(f"two {kind} are named {quoted(name)}", remedy)


def named_axes(rows: NodeNames, columns: NodeNames, options: ReadOptions) -> tuple[Axes, Notes]:
    """Match the rows and columns by name."""
    if options.supra:
        return _supra_axes(rows, columns, options.supra)
    columns, notes = _spelt_as_rows(columns, rows, options)
    _refuse_repeats("rows", rows)
    _refuse_repeats("columns", columns)
    on_both_axes = set(_without_gaps(rows)).intersection(columns)
    if not on_both_axes:
        raise ReadError(
            "its rows and columns share no names, so it is a bipartite (two-mode) table, which "
            "has no triangles",
            "give a one-mode projection",
        )
    nodes = list(dict.fromkeys(_without_gaps([*rows, *columns])))
    if one_sided := [name for name in nodes if name not in on_both_axes]:
        which = f"{counted(len(one_sided), 'name')} on one axis only ({listed(one_sided, 3)})"
        if options.square:
            nodes = [name for name in nodes if name in on_both_axes]
            notes.add("one-axis-dropped", f"dropped {which}")
        else:
            remedy = "if they are not nodes, --square drops them"
            notes.add("one-axis-kept", f"read as nodes {which}", remedy)
    code: dict[str | None, int] = {name: place for place, name in enumerate(nodes)}
    row_codes, column_codes = (
        np.array([code.get(name, -1) for name in axis], np.int32) for axis in (rows, columns)
    )
    return Axes(row_codes, column_codes, strings(nodes)), notes
