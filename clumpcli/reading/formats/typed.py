"""Input that already has typed columns: Parquet and DataFrames."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np
import pyarrow as pa

from clumpcli.errors import Caution, listed, one_line
from clumpcli.reading.arcs.rows import LABEL_ROLES, Batch, Context, convert
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.formats.delimited import SAMPLE_LINES
from clumpcli.reading.text.fields import Record
from clumpcli.reading.text.source import check_expansion
from clumpcli.support.arrays import TEXT, string, strings, to_arrow, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.machine import BYTES_PER_ARC, require_memory
from clumpcli.support.threads import ordered_map, pieces

if TYPE_CHECKING:
    import pandas as pd

BATCH_ROWS = 1 << 17


def _prepared(column: pa.Array, role: str) -> pa.Array:
    """Text, unless `convert` can take the numbers as they are."""
    if pa.types.is_dictionary(column.type):
        column = column.dictionary_decode()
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


def _layout(
    names: list[str] | None, top: Iterable[Sequence[object]], context: Context
) -> Layout | None:
    """`top` holds the first rows."""
    context.unit = "row"
    rows = [["" if value is None else str(value) for value in row] for row in top]
    if not rows or not rows[0]:
        return None
    if names is None and Columns().is_header(rows[0]):
        context.notes.append(Caution(f"read row 1, {listed(rows[0])}, as an arc; is it a header?"))
    sample = [Record(number, ",".join(row), row) for number, row in enumerate(rows, 1)]
    return layout_from_names(names, len(rows[0]), sample, 1, context)


def _convert_all(batches: Iterable[Mapping[str, pa.Array]], context: Context) -> Iterator[Batch]:
    def numbered() -> Iterator[tuple[Mapping[str, pa.Array], range]]:
        row = 1
        for columns in batches:
            yield columns, range(row, row := row + len(columns["source"]))

    def convert_one(item: tuple[Mapping[str, pa.Array], range]) -> Batch:
        columns = {}
        for role, column in item[0].items():
            try:
                columns[role] = _prepared(column, role)
            except pa.ArrowException:
                cause = f"the {role} column holds {column.type}, which is not text or a number"
                raise context.error(None, f"{cause}; convert it, or check --columns") from None
        return convert(columns, item[1], context.options.decimal)

    return ordered_map(convert_one, numbered())


def read_parquet(data: bytes, context: Context) -> Iterator[Batch]:
    from pyarrow.parquet import ParquetFile

    try:
        file = ParquetFile(pa.BufferReader(data))
        groups = map(file.metadata.row_group, range(file.metadata.num_row_groups))
        rows = file.metadata.num_rows
        # Run-length coding lets a few bytes stand for any number of rows.
        size = max(sum(group.total_byte_size for group in groups), 4 * rows)
        check_expansion(context.name, size, len(data), "save it as CSV")
        require_memory(rows * BYTES_PER_ARC, f"{context.name}: its {rows:,} rows", "split the file")
        top = next(file.iter_batches(SAMPLE_LINES, use_threads=False), None)
        values = [column.to_pylist() for column in top.columns] if top else []
        if layout := _layout(file.schema_arrow.names, zip(*values, strict=True), context):
            batches = file.iter_batches(BATCH_ROWS, use_threads=False)
            by_role = ({role: b[index] for role, index in layout.roles.items()} for b in batches)
            yield from _convert_all(by_role, context)
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        cause = f"the Parquet data is truncated or damaged ({one_line(error)})"
        raise context.error(None, f"{cause}; save it again") from None


def _frame_column(series: "pd.Series", role: str) -> pa.Array:
    def text(value: object) -> str:
        return without_mark(value) if role == "weight" and isinstance(value, float) else str(value)

    try:
        column = pa.array(series, from_pandas=True)
    except (pa.ArrowException, OverflowError, UnicodeError):  # values of mixed types
        values = zip(series, series.isna(), strict=True)
        return strings("" if missing else text(value) for value, missing in values)
    return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column


def read_frame(frame: "pd.DataFrame", context: Context) -> Iterator[Batch]:
    is_matrix = (
        frame.index.equals(frame.columns)
        and frame.select_dtypes(["number", "bool"]).shape == frame.shape
    )
    if is_matrix and len(frame) and not context.options.columns:
        remedy = "pass frame.to_numpy() for a matrix, or columns= for a list of edges"
        raise context.error(None, f"it is square, with rows named like its columns; {remedy}")
    if levels := [name for name in frame.index.names if name is not None and name not in frame]:
        frame = frame.reset_index(levels)
    is_unnamed = all(isinstance(name, int) for name in list[object](frame.columns))
    top = frame.head(SAMPLE_LINES).astype(object)
    rows = top.where(top.notna(), None).to_numpy().tolist()
    if layout := _layout(None if is_unnamed else list(map(str, frame.columns)), rows, context):
        columns = {
            role: _frame_column(frame.iloc[:, at], role) for role, at in layout.roles.items()
        }
        parts = pieces(len(frame), BATCH_ROWS)
        yield from _convert_all(
            ({role: c[part] for role, c in columns.items()} for part in parts), context
        )
