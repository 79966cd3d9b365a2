"""Read a table in JSON: a list of rows, each an object or a list, or an object of columns.

The nodes and links of a graph are such rows too, so its reader shares the first functions here.
"""

import json
import math
from collections.abc import Collection, Iterable, Iterator, Sequence
from contextlib import suppress
from dataclasses import replace
from types import UnionType
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import BATCH_ROWS, SAMPLE_LINES, Lines, NumberCell, Record
from clumpcli.reading.cells.roles import Columns, is_numbering
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.formats.adjacency_lists import neighbour_rows
from clumpcli.reading.opening.graphs import attribute_text
from clumpcli.reading.opening.sheets import require_room_for_sheet, sheet_table
from clumpcli.reading.opening.typed_tables import (
    TextColumns,
    TypedRows,
    offers_sheet,
    sheet_of,
)
from clumpcli.reading.refusals import ReadError, located, require_room
from clumpcli.reading.table import ColumnCells, Piece, Rows, SheetCells, Stated, Table, empty_table
from clumpcli.support.arrays import TEXT, call, cast, strings, to_arrow
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import quoted

BYTES_PER_SAMPLED_CELL = 16
SMALLEST_PLAIN, LARGEST_PLAIN = 1e-4, 1e9  # between these, a float is written without an exponent
# The keys under which Cytoscape, graphology and JSON Graph Format keep an item's attributes.
WRAPPERS = ("data", "attributes", "metadata", "properties")


def value_text(value: object) -> str:
    """Return a JSON value as the text of a cell."""
    if type(value) in (str, int):
        return str(value)
    if type(value) in (list, dict):
        return json.dumps(value, ensure_ascii=False)
    return attribute_text(value)


def value_texts(values: list[Any]) -> list[str]:
    """Return `value_text` of each value, without asking each for its type if all are plain."""
    return list(map(str if set(map(type, values)) <= {str, int} else value_text, values))


def value_column(values: list[Any]) -> pa.Array:
    """Return `value_text` of each value as an Arrow array. Arrow writes the usual numbers."""
    kinds = set(map(type, values))
    if kinds == {int}:
        with suppress(OverflowError):
            return cast(to_arrow(np.array(values, np.int64)), TEXT)
    elif kinds == {float}:
        # Both write the fewest digits that give the number back, but differ in their exponents.
        numbers = np.array(values)
        is_odd = ~((np.abs(numbers) >= SMALLEST_PLAIN) & (np.abs(numbers) < LARGEST_PLAIN))
        odd_texts = strings(map(value_text, numbers[is_odd].tolist()))
        return call("replace_with_mask", cast(to_arrow(numbers), TEXT), to_arrow(is_odd), odd_texts)
    return strings(value_texts(values))


def unwrapped(item: dict[str, Any]) -> dict[str, Any]:
    """Return a node, link or row with its attributes beside its own keys, which take priority."""
    for wrapper in WRAPPERS:
        if wrapper in item and isinstance(inner := item[wrapper], dict):
            item = inner | {key: value for key, value in item.items() if key != wrapper}
    return item


def is_list_of(kind: type | UnionType, value: object) -> bool:
    """Return whether the value is a list that starts with an item of this kind."""
    return isinstance(value, list) and bool(value) and isinstance(value[0], kind)


def rows_of_columns(columns: dict[str, Any]) -> list[dict[str, Any]] | None:
    """Turn an object of equally long lists into rows, or return None if it is not one."""
    lists = list(columns.values())
    if not all(isinstance(each, list) and len(each) == len(lists[0]) for each in lists):
        return None
    return [dict(zip(columns, row, strict=True)) for row in zip(*lists, strict=True)]


class JsonRows(NamedTuple):
    """The rows of a table, each an object or a list."""

    items: list[Any]
    row_names: list[str] | None = None  # a pandas index


def _from_columns(columns: dict[str, Any]) -> list[Any] | None:
    values = list(columns.values())
    if all(isinstance(column, dict) for column in values):  # as pandas writes by default
        index = dict.fromkeys(key for column in values for key in column)
        return [{name: column.get(key) for name, column in columns.items()} for key in index]
    if (rows := rows_of_columns(columns)) is not None:
        return rows
    return None if any(isinstance(column, list | dict) for column in values) else [columns]


def _from_split(names: list[str], rows: list[Any], index: object) -> JsonRows:
    """Return the table that pandas writes with orient="split"."""
    labels = list(map(value_text, index)) if isinstance(index, list) else []
    if labels and set(labels) == set(names):
        named_rows = ([label, *row] for label, row in zip(labels, rows, strict=False))
        return JsonRows([["", *names], *named_rows])
    items = [dict(zip(names, row, strict=True)) for row in rows]
    # An index that counts the rows says nothing, unless the nodes may be numbered so.
    only_counts = is_numbering(labels) and not all(name.isdigit() for name in names)
    return JsonRows(items, None if only_counts or len(labels) != len(rows) else labels)


def as_table(value: object, options: ReadOptions) -> JsonRows | None:
    """Return the value as rows, or None if it is not a table."""
    if isinstance(value, list):
        return JsonRows(value) if is_list_of(dict | list, value) else None
    if not isinstance(value, dict) or not value:
        return None
    if isinstance(value.get("columns"), list) and is_list_of(list, rows := value.get("data", [])):
        names = list(map(value_text, value["columns"]))
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            return _from_split(names, rows, value.get("index"))
    if options.read_as == "neighbours":
        if not all(isinstance(targets, list) for targets in value.values()):
            return None
        return JsonRows([[node, *targets] for node, targets in value.items()])
    if Columns.parse(options.columns).is_header(list(value)) and (rows := _from_columns(value)):
        return JsonRows(rows)
    return None


def _cell(value: object) -> str:
    is_fraction = isinstance(value, float) and value == value and not value.is_integer()
    return NumberCell(value) if is_fraction else value_text(value)


def _weight_text(value: object) -> str:
    return without_mark(value) if isinstance(value, float) else value_text(value)


class ObjectRows:
    """Rows that are objects. Each key that any of them has is a column."""

    def __init__(self, table: JsonRows, lines: Lines) -> None:
        self.rows, self.row_names = [unwrapped(item) for item in table.items], table.row_names
        self.names = list(dict.fromkeys(name for row in self.rows for name in row))
        self.typed = TypedRows(lines, self.texts_of)

    def texts_of(self, rows: slice) -> TextColumns:
        chosen = self.rows[rows]
        return [[_cell(row.get(name)) for row in chosen] for name in self.names]

    def sample(self) -> list[Record]:
        """Return rows from all over the table, since a key may be absent from the first of them."""
        require_room(
            len(self.names) * SAMPLE_LINES * BYTES_PER_SAMPLED_CELL,
            f"its {len(self.names):,} different keys",
            "give every row the same keys",
        )
        step = math.ceil(len(self.rows) / SAMPLE_LINES)
        return self.typed.records(slice(None, None, step))

    def as_sheet(self) -> SheetCells:
        require_room_for_sheet(len(self.rows) * len(self.names))
        return sheet_of(self.names, self.texts_of(slice(None)), self.row_names)

    def _pieces(self, used: Collection[int], weights: Collection[int]) -> Iterator[Piece]:
        for chunk in chunk_slices(len(self.rows), BATCH_ROWS):
            rows, columns = self.rows[chunk], {}
            for index in used:
                name = self.names[index]
                text_of = _weight_text if index in weights else value_text
                columns[index] = strings([text_of(row.get(name)) for row in rows])
            yield self.typed.piece(columns, chunk)

    def rows_for(self, layout: ListLayout) -> Rows:
        weights = layout.columns_of("weight")
        # Only a weight that is written as text can have a decimal comma.
        if any(isinstance(row.get(self.names[at]), str) for at in weights for row in self.rows):
            return Rows(self._pieces(layout.used, weights))
        return Rows(self._pieces(layout.used, ()), Stated(decimal="."))


def _object_table(table: JsonRows, lines: Lines, options: ReadOptions) -> Table:
    if options.read_as == "neighbours":
        cause = "its rows are objects, which are read as edges"
        raise ReadError(cause, "drop --read-as neighbours")
    rows = ObjectRows(table, lines)
    if not (width := len(rows.names)):
        return empty_table()
    may_be_matrix = offers_sheet(
        rows.names, (len(lines), width), options, table.row_names is not None
    )
    as_sheet = rows.as_sheet if may_be_matrix else None
    return Table(ColumnCells(rows.rows_for, rows.names, rows.sample(), as_sheet))


def _list_table(items: list[Any], lines: Iterable[int], options: ReadOptions) -> Table:
    """Open rows that are lists as those of a sheet, which may be an edge list or a matrix."""
    options = replace(options, comments=False, skip_lines=None)
    rows = ([_cell(value) for value in item] for item in items)
    records = [
        Record.of_cells(line, row)
        for line, row in zip(lines, rows, strict=True)
        if any(map(str.strip, row))
    ]
    open_rows = neighbour_rows if options.read_as == "neighbours" else sheet_table
    return replace(open_rows(records, options), options_left=options)


def _check_rows(items: list[Any], lines: Iterable[int]) -> None:
    """Require that every row is an object, or that every row is a list of plain values."""
    kind = type(items[0])
    expected = "an object, as the first row is" if kind is dict else "a list of plain values"
    for line, item in zip(lines, items, strict=True):
        is_nested = kind is list is type(item) and any(type(x) in (list, dict) for x in item)
        if type(item) is not kind or is_nested:
            raise ReadError(f"{quoted(value_text(item))} is not {expected}", "correct it", line)


def read_table(table: JsonRows, lines: Sequence[int] | None, options: ReadOptions) -> Table:
    """Open the rows. `lines` holds the line of each, if the file is JSON lines."""
    row_word = "line" if lines else "row"
    places = range(1, len(table.items) + 1)
    with located(row_word=row_word):
        _check_rows(table.items, lines or places)
        if isinstance(table.items[0], list):
            opened = _list_table(table.items, lines or places, options)
        else:
            opened = _object_table(table, np.array(lines) if lines else places, options)
    return replace(opened, row_word=row_word)
