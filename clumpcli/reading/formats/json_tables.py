"""Read a table in JSON: a list of rows, each an object or a list, or an object of columns."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import Any

import numpy as np

from clumpcli.reading.arcs.rows import RowBatch, Rows
from clumpcli.reading.arcs.typed import BATCH_ROWS, convert_with_totals
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.columns.layout import layout_from_names
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.columns.table_shape import TableShape
from clumpcli.reading.context import Context
from clumpcli.reading.formats.json_text import is_list_of, rows_of_columns, unwrapped, value_text
from clumpcli.reading.formats.neighbours import neighbour_rows
from clumpcli.reading.formats.sheet import NumberCell, read_sheet
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import strings
from clumpcli.support.machine import require_memory
from clumpcli.support.threads import chunk_slices
from clumpcli.wording import quoted

BYTES_PER_SAMPLED_CELL = 16


def _from_columns(columns: dict[str, Any]) -> list[Any] | None:
    values = list(columns.values())
    if all(isinstance(column, dict) for column in values):  # as pandas writes by default
        index = dict.fromkeys(key for column in values for key in column)
        return [{name: column.get(key) for name, column in columns.items()} for key in index]
    if (rows := rows_of_columns(columns)) is not None:
        return rows
    return None if any(isinstance(column, list | dict) for column in values) else [columns]


def as_rows(value: object, context: Context) -> list[Any] | None:
    """Return the value as a list of rows, or None if it is not a table."""
    if isinstance(value, list):
        return value if is_list_of(dict, value) or is_list_of(list, value) else None
    if not isinstance(value, dict) or not value:
        return None
    if isinstance(value.get("columns"), list) and is_list_of(list, rows := value.get("data", [])):
        names = list(map(value_text, value["columns"]))  # pandas' orient="split"
        if all(isinstance(row, list) and len(row) == len(names) for row in rows):
            index = value.get("index")
            is_matrix = isinstance(index, list) and set(map(value_text, index)) == set(names)
            if isinstance(index, list) and is_matrix:
                return [
                    ["", *names],
                    *([name, *row] for name, row in zip(index, rows, strict=False)),
                ]
            return [dict(zip(names, row, strict=True)) for row in rows]
    if context.options.read_as == "neighbours":
        is_lists = all(isinstance(targets, list) for targets in value.values())
        return [[node, *targets] for node, targets in value.items()] if is_lists else None
    if Columns.parse(context.options.columns).is_header(list(value)):
        return _from_columns(value)
    return None


def _weight_text(value: object) -> str:
    return without_mark(value) if isinstance(value, float) else value_text(value)


def _object_rows(items: list[Any], lines: Sequence[int], context: Context) -> Iterator[RowBatch]:
    rows = [unwrapped(item) for item in items]
    names = list(dict.fromkeys(name for row in rows for name in row))
    if not names:
        return
    require_memory(
        len(names) * SAMPLE_LINES * BYTES_PER_SAMPLED_CELL,
        f"{context.origin.name}: its {len(names):,} different keys",
        "give every row the same keys",
    )
    # The sample spans all the rows, since a key may be absent from the first of them.
    sampled = range(0, len(rows), 1 + len(rows) // SAMPLE_LINES)
    cells = ([value_text(rows[at].get(name)) for name in names] for at in sampled)
    sample = [Record(lines[at], ",".join(row), row) for at, row in zip(sampled, cells, strict=True)]
    layout = layout_from_names(names, len(names), sample, lines[0], context)
    layout.shape = TableShape(sample, None, context.options.missing or ())
    weights = [index for index, role in layout.used.items() if role == "weight"]
    # Only a weight that is written as text can have a decimal comma.
    if not any(isinstance(row.get(names[index]), str) for index in weights for row in rows):
        context.row_format.fixed_decimal, weights = ".", []
    for chunk in chunk_slices(len(rows), BATCH_ROWS):
        table = {}
        for index in layout.used:
            text_of = _weight_text if index in weights else value_text
            table[index] = strings([text_of(row.get(names[index])) for row in rows[chunk]])
        yield from convert_with_totals(layout, table, np.array(lines[chunk]), context)


def _cell(value: object) -> str:
    is_fraction = isinstance(value, float) and value == value and not value.is_integer()
    return NumberCell(value) if is_fraction else value_text(value)


def _list_rows(items: list[Any], lines: Sequence[int], context: Context) -> Rows:
    """Read rows that are lists as those of a sheet, which may be an edge list or a matrix."""
    context.options = replace(context.options, comments=False, skip_lines=None)
    rows = ([_cell(value) for value in item] for item in items)
    records = [
        Record(line, ",".join(row), row)
        for line, row in zip(lines, rows, strict=True)
        if any(map(str.strip, row))
    ]
    if context.options.read_as == "neighbours":
        return neighbour_rows(records, context)
    return read_sheet(lambda: records, context)


def read_table(items: list[Any], lines: Sequence[int] | None, context: Context) -> Rows:
    """Read the rows. `lines` holds the line of each, if the file is JSON lines."""
    context.origin.row_word = "line" if lines else "row"
    lines, kind = lines or range(1, len(items) + 1), type(items[0])
    for line, item in zip(lines, items, strict=True):
        is_nested = kind is list is type(item) and any(type(x) in (list, dict) for x in item)
        if type(item) is not kind or is_nested:
            expected = (
                "an object, as the first row is" if kind is dict else "a list of plain values"
            )
            raise context.error(f"{quoted(value_text(item))} is not {expected}; correct it", line)
    if kind is list:
        return _list_rows(items, lines, context)
    if context.options.read_as in ("matrix", "neighbours"):
        flag = f"--read-as {context.options.read_as}"
        raise context.error(f"its rows are objects, which are read as edges; drop {flag}")
    return _object_rows(items, lines, context)
