"""Recognise the usual edge list, whose first line says all that there is to know about it.

Such a file needs no guessing, and the files that share that line share their layout. So a header
is not plain if anything in the rows could lead the guesser to another layout.
"""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import BLANKS, COMMENT_MARKS, Splitter
from clumpcli.reading.cells.roles import (
    DIRECTION_NAMES,
    DIRECTIONS,
    Columns,
    is_edge_list_header,
    non_numeric,
    normalised_name,
    role_of,
)
from clumpcli.reading.cells.table_shape import is_prose
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import PlainHeader
from clumpcli.support.lazy_patterns import lazy_pattern

MARKS = "\t;|,"
ROW_OF_NUMBERS = f"0123456789.eE+- {MARKS}"
QUOTED = lazy_pattern(r'"[^"\n]*"')


class _KnownHeader(NamedTuple):
    header: PlainHeader
    splitter: Splitter
    row_of_matrix: re.Pattern[str]  # a later line that starts with one of the names


def _names_the_ends(names: Sequence[str], columns: Columns) -> bool:
    """Return whether the names can only be a header, and leave no choice of source or target."""
    if columns.several(names):
        return False
    if columns.headers:
        return columns.is_header(names)
    ends = [name for name in non_numeric(names) if role_of(name) in ("source", "target")]
    are_words = all(len(name.strip()) > 1 for name in ends)  # i,j may be an arc
    return len(ends) == 2 and are_words and is_edge_list_header(names)


@lru_cache
def _as_header(line: str, delimiter: str | None, columns: str | None) -> _KnownHeader | None:
    if not columns and not line.strip(ROW_OF_NUMBERS):  # which is slow to search for names
        return None
    present = [mark for mark in MARKS if mark in line] or [BLANKS]
    marks = [delimiter] if delimiter else present
    is_odd = line.startswith(COMMENT_MARKS) or "\ufffd" in line or is_prose(line)
    if is_odd or len(marks) > 1:
        return None
    splitter = Splitter(marks[0])
    names = splitter.split(line)
    if not names or not names[-1].strip():
        return None
    try:
        if not _names_the_ends(names, Columns.parse(columns)):
            return None
    except ReadError:  # the guesser reports it, with its line
        return None
    any_name = "|".join(re.escape(name.strip()) for name in names)
    row_of_matrix = re.compile(rf'\n[ "]*+(?:{any_name})[ \t"{re.escape(marks[0])}]')
    return _KnownHeader(PlainHeader(marks[0], tuple(names)), splitter, row_of_matrix)


def _is_plain_row(fields: Sequence[str], names: Sequence[str], columns: str | None) -> bool:
    """Return whether the row below a header is like an arc, and does not state a direction."""
    if len(fields) != len(names) or fields[0].startswith(COMMENT_MARKS):
        return False
    if not any(map(str.strip, fields)) or Columns.parse(columns).is_header(fields):
        return False
    return not any(
        normalised_name(name) in DIRECTION_NAMES and re.match(DIRECTIONS, field)
        for name, field in zip(names, fields, strict=True)
    )


def _has_even_rows(header: PlainHeader, opening: str) -> bool:
    """Return whether the rows leave no doubt that they are split as the header is.

    Otherwise the first line may be a title, or a tab one of several blanks that line columns up.
    """
    whole_lines = opening[: opening.rfind("\n") + 1].rstrip("\n")
    if '"' in whole_lines:
        whole_lines = QUOTED.sub("_", whole_lines)
    rows, width = whole_lines.count("\n") + 1, len(header.names)
    if header.delimiter != BLANKS:
        return whole_lines.count(header.delimiter) == rows * (width - 1)
    if any(mark in opening for mark in ";|,"):  # the blanks may as well be inside the labels
        return False
    return len(whole_lines.split()) == rows * width


def may_have_plain_header(name: str) -> bool:
    """Return whether a file's name claims no other format than delimited text."""
    return name.lower().endswith((".csv", ".tsv", ".txt"))


def plain_header(opening: str, options: ReadOptions) -> PlainHeader | None:
    """Return the header, if the first characters of a text show a plain one."""
    is_list = options.read_as in (None, "edges")
    is_cut = options.skip_lines or options.range
    if options.header is False or is_cut or options.window or not is_list:
        return None
    first, second, *_ = [*opening.split("\n", 2), ""]
    if not (known := _as_header(first, options.delimiter, options.columns)):
        return None
    header, splitter, row_of_matrix = known
    if "\n*" in opening:  # it may be a title above a Pajek network
        return None
    if not (options.columns or options.read_as) and row_of_matrix.search(opening):
        return None
    if not _is_plain_row(splitter.split(second) or [], header.names, options.columns):
        return None
    return header if _has_even_rows(header, opening) else None
