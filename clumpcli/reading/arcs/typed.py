"""Rows whose columns already have types, as in Parquet and DataFrames."""

import json
from collections.abc import Iterable, Iterator, Mapping, Sequence
from itertools import chain
from typing import Any

import numpy as np
import pyarrow as pa

from clumpcli.reading.arcs.rows import LABEL_ROLES, Footer, Lines, RowBatch, convert_table
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.columns.table_shape import TableShape
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import TEXT, string, strings, take, to_arrow, to_numpy
from clumpcli.support.arrow import call, cast, compute
from clumpcli.support.threads import ordered_map
from clumpcli.wording import listed

BATCH_ROWS = 1 << 17
PERIOD = "pandas.period"  # the name of pandas' extension to Arrow, whose values are ordinals


def _convert_decimals(column: pa.Array, role: str) -> pa.Array:
    """Convert a decimal column: weights to floats, ignoring --decimal, and ids like 7.00 to 7."""
    texts = cast(column, TEXT)
    if role == "weight":
        return cast(texts, pa.float64())
    trim = compute.ReplaceSubstringOptions(r"^(0)E.*|\.0*$", r"\1")
    return call("coalesce", call("replace_substring_regex", texts, options=trim), string(""))


def _convert_periods(column: pa.Array, role: str) -> pa.Array:
    """Convert pandas periods: to their starts if they are times, and otherwise to their names."""
    import pandas as pd

    frequency = json.loads(column.type.__arrow_ext_serialize__())["freq"]
    ordinals = to_numpy(call("coalesce", column.storage, pa.scalar(pd.NaT.value)))
    periods = pd.PeriodIndex.from_ordinals(ordinals, freq=frequency)
    codes, distinct = periods.factorize(use_na_sentinel=False)
    if role == "time":
        return take(pa.array(pd.PeriodIndex(distinct).start_time), codes)
    return take(strings("" if period is pd.NaT else str(period) for period in distinct), codes)


def _plain_column(column: pa.Array, role: str) -> pa.Array:
    """Return the values that a dictionary or an extension type stands for."""
    if pa.types.is_dictionary(column.type):
        return call("take", _plain_column(column.dictionary, role), column.indices)
    if pa.types.is_string_view(column.type):  # as polars has them; Arrow cannot take from these
        return cast(column, TEXT)
    if not isinstance(column.type, pa.BaseExtensionType):
        return column
    if column.type.extension_name == PERIOD:
        return _convert_periods(column, role)
    return cast(column, pa.bool_()) if column.type == pa.bool8() else column.storage


def prepare_column(column: pa.Array, role: str) -> pa.Array:
    """Cast a column to text, unless `convert` can take its numbers or durations as they are."""
    column = _plain_column(column, role)
    if role == "time" and pa.types.is_duration(column.type):
        return column
    if column.type == pa.binary(16):
        from uuid import UUID

        return strings("" if raw is None else str(UUID(bytes=raw)) for raw in column.to_pylist())
    if pa.types.is_decimal(column.type):
        return _convert_decimals(column, role)
    if role == "weight" and column.type == pa.bool_():
        column = cast(column, pa.int32())
    if role == "time" and pa.types.is_timestamp(column.type):
        column = cast(column, pa.timestamp("us"), safe=False)  # in UTC, without its zone
    is_float = pa.types.is_floating(column.type)
    if role == "weight" and (is_float or pa.types.is_integer(column.type)):
        return column
    is_id = role in LABEL_ROLES and column.type in (pa.int32(), pa.int64())
    if is_id and not column.null_count and to_numpy(column).min(initial=0) >= 0:
        return column
    texts = cast(column, TEXT)
    if is_float:
        # One missing id turns a column of integers into floats; they are still the same ids.
        values = to_numpy(cast(column, pa.float64()))
        is_whole = (np.abs(values) < 2**53) & (values == np.floor(values))
        whole = cast(to_arrow(np.where(is_whole, values, 0).astype(np.int64)), TEXT)
        texts = call("if_else", to_arrow(is_whole), whole, texts)
        texts = call("if_else", to_arrow(np.isnan(values)), string(""), texts)
    texts.validate(full=True)
    return call("coalesce", texts, string("")) if texts.null_count else texts


def typed_layout(
    names: list[str] | None, first_rows: Iterable[Sequence[object]], context: Context
) -> Layout | None:
    """Find the layout from the column names and the first rows. Return None for an empty table."""
    context.origin.row_word = "row"
    rows = [["" if value is None else str(value) for value in row] for row in first_rows]
    if not rows or not rows[0]:
        return None
    if names is None and Columns().is_header(rows[0]):
        context.notes.warn(
            "header-as-arc", f"read row 1, {listed(rows[0])}, as an arc", "is it a header?"
        )
    sample = [Record(number, ",".join(row), row) for number, row in enumerate(rows, 1)]
    shape = TableShape(sample, None, context.options.missing or ())
    arcs = sample[: shape.footer_start(sample)] or sample
    layout = layout_from_names(names, len(rows[0]), arcs, 1, context)
    layout.shape = shape
    return layout


def _last_row(table: Mapping[int, pa.Array], line: int, width: int) -> Record:
    cells = {at: cast(column[-1:], TEXT)[0].as_py() for at, column in table.items()}
    fields = [cells.get(at) or "" for at in range(width)]
    return Record(line, ",".join(fields), fields)


def convert_with_totals(
    layout: Layout, table: Mapping[int, pa.Array], lines: Lines, context: Context
) -> list[RowBatch]:
    """Convert the rows. A last one that may be totals gets its own batch, as it does in text."""
    last = _last_row(table, int(lines[-1]), layout.width)
    if layout.shape is None or not layout.shape.may_be_totals(last):
        return convert_table(layout, table, lines, context)
    body, foot = (
        convert_table(layout, {at: table[at][part] for at in table}, lines[part], context)
        for part in (slice(-1), slice(-1, None))
    )
    for batch in foot:
        batch.footer = Footer(last, may_be_totals=True)
    return body + foot


def convert_typed(
    layout: Layout, batches: Iterable[Mapping[int, pa.Array] | pa.RecordBatch], context: Context
) -> Iterator[RowBatch]:
    def numbered_rows() -> Iterator[tuple[Any, range]]:
        row = 1
        for columns in batches:
            end = row + len(columns[layout.roles["source"]])
            yield columns, range(row, end)
            row = end

    def convert_one(item: tuple[Any, range]) -> list[RowBatch]:
        columns, lines = item
        table = {}
        for index, role in layout.used.items():
            try:
                table[index] = prepare_column(column := columns[index], role)
            except pa.ArrowException:
                cause = f"the {role} column holds {column.type}, which is not text or a number"
                raise context.error(f"{cause}; convert it, or check --columns") from None
        return convert_with_totals(layout, table, lines, context)

    for converted in ordered_map(convert_one, numbered_rows()):
        yield from converted


def _sample(column: pa.Array) -> list[str]:
    """Return the first values as text. Give blanks on failure, as the column may go unused."""
    try:
        return cast(prepare_column(column[:SAMPLE_LINES], "source"), TEXT).to_pylist()
    except (pa.ArrowException, UnicodeError):
        return [""] * min(len(column), SAMPLE_LINES)


def _with_periods(batch: pa.RecordBatch) -> pa.RecordBatch:
    """Restore columns of periods, which Arrow gives as integers until pandas has named the type."""
    for index, field in enumerate(batch.schema):
        described = field.metadata or {}
        if described.get(b"ARROW:extension:name") == PERIOD.encode() and field.type == pa.int64():
            import pandas as pd

            frequency = json.loads(described[b"ARROW:extension:metadata"])["freq"]
            kind = pa.array(pd.array([], pd.PeriodDtype(frequency))).type
            batch = batch.set_column(index, field.name, kind.wrap_array(batch.column(index)))
    return batch


def convert_record_batches(
    batches: Iterable[pa.RecordBatch], context: Context
) -> Iterator[RowBatch]:
    batches = (_with_periods(batch) for batch in batches if batch.num_rows)
    if (first := next(batches, None)) is None:
        return
    first_rows = zip(*map(_sample, first.columns), strict=True)
    if layout := typed_layout(first.schema.names, first_rows, context):
        chunks = (
            batch.slice(start, BATCH_ROWS)
            for batch in chain([first], batches)
            for start in range(0, batch.num_rows, BATCH_ROWS)
        )
        yield from convert_typed(layout, chunks, context)
