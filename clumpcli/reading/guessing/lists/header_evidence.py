"""Judge whether a row whose names settle no roles is a header, an arc, or could be either."""

import re
from collections.abc import Sequence
from enum import Enum

from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import is_numbering
from clumpcli.reading.cells.table_shape import TableShape, cells_of, column_of
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.lists.column_names import (
    are_twins,
    directed_names,
    is_column_word,
    known_ends,
)
from clumpcli.reading.guessing.lists.contents import FEW_ROWS, YEARS


class RowKind(Enum):
    """Whether a row names the columns."""

    NAMES = "names"
    EITHER = "either"
    NOT_NAMES = "not names"


def _style(label: str) -> str:
    """Return how a label is written: both Ada_12 and Ben_7 give Aa_9."""
    for pattern, symbol in (("[A-Z]+", "A"), (r"[^\W\dA-Z_]+", "a"), ("[0-9]+", "9")):
        label = re.sub(pattern, symbol, label)
    return label


def _words_of(row: Record) -> list[str]:
    return [cell for cell in cells_of(row) if not is_number(cell)]


def is_year(cell: str) -> bool:
    """Return whether a cell may be a year, the one kind of number that often names a column."""
    return bool(re.fullmatch("[0-9]{4}", cell)) and int(cell) in YEARS


def _heads_other_numbers(row: Record, body: Sequence[Record]) -> bool:
    """Return whether the row has a year above a column that has no whole number of that length."""
    return any(
        not any(re.fullmatch("[0-9]{3,5}", value) for value in column_of(body, index))
        for index, cell in enumerate(row.fields)
        if is_year(cell.strip())
    )


def _judge_numbering(row: Record, body: Sequence[Record], shape: TableShape) -> RowKind:
    """Judge the row 0, 1, 2, which is pandas' header but also an everyday first arc."""
    if not row.fields[0]:
        return RowKind.NAMES
    if not any(map(is_number, column_of(body, 0) + column_of(body, 1))):
        return RowKind.NAMES
    # Whatever wrote 2.0 in the other rows would have done so in the first.
    has_only_fractions = row.filled > 2 and not any(map(str.isdigit, column_of(body, 2)))
    is_odd = has_only_fractions and len(body) >= FEW_ROWS and 2 in shape.numeric_columns
    return RowKind.EITHER if is_odd else RowKind.NOT_NAMES


def judge_row(row: Record, body: Sequence[Record], shape: TableShape) -> RowKind:
    """Say what the row is, from its own words and from the `body` of rows below it."""
    if not body or row.filled < 2:
        return RowKind.NOT_NAMES
    if is_numbering(row.fields[: row.filled]):
        return _judge_numbering(row, body, shape)
    words, numbers = _words_of(row), filter(is_number, cells_of(row))
    if not words or not all(map(is_year, numbers)):
        return RowKind.NOT_NAMES
    if any(shape.recurs(word, row) for word in words):
        return RowKind.NOT_NAMES
    if not shape.may_be_arc(row):
        return RowKind.NAMES

    words = [word for word in words if not shape.is_missing(word)]
    labels = {word for other in body for word in _words_of(other)}
    styles = set(map(_style, labels))
    has_own_style = styles.isdisjoint(map(_style, words))
    has_long_words = all(len(word) > 1 for word in words)
    is_known_pair = has_long_words and bool(known_ends(words) or directed_names(words))
    column_words = sum(map(is_column_word, words))
    are_labels_alike = 2 * sum(map(is_column_word, labels)) > len(labels)
    if not are_labels_alike and (is_known_pair or column_words > 1):
        return RowKind.NAMES
    if has_own_style and are_twins(words):
        return RowKind.NAMES
    return RowKind.EITHER if _heads_other_numbers(row, body) else RowKind.NOT_NAMES
