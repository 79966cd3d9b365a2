"""Input that already has columns: Parquet, xlsx and DataFrames."""

import io
import warnings
import zipfile
from collections.abc import Iterable, Iterator, Sequence
from itertools import chain
from typing import TYPE_CHECKING, Any

import pyarrow as pa
import pyarrow.compute as pc

from clumpcli.arrays import TEXT, string, strings, to_numpy
from clumpcli.errors import InputError, import_extra, listed, one_line, quoted
from clumpcli.machine import BYTES_PER_ARC, require_memory
from clumpcli.reading.delimited import SAMPLE_LINES, Sieve
from clumpcli.reading.layout import Layout, find_layout, layout_from_names
from clumpcli.reading.records import COMMENT_MARKS, Record
from clumpcli.reading.rows import LABEL_ROLES, Batch, Context, convert
from clumpcli.reading.source import check_expansion
from clumpcli.threads import ordered_map

if TYPE_CHECKING:
    import pandas as pd

BATCH_ROWS = 1 << 17


def _as_text(column: pa.Array) -> pa.Array:
    texts = column.cast(TEXT)
    if pa.types.is_floating(column.type):
        texts = pc.if_else(pc.is_nan(column), string(""), texts)
    return pc.coalesce(texts, string("")) if texts.null_count else texts


def _is_natural(integers: pa.Array) -> bool:
    return not integers.null_count and to_numpy(integers).min(initial=0) >= 0


def _layout(names: list[str] | None, top: Sequence[pa.Array], context: Context) -> Layout:
    def preview(column: pa.Array) -> list[str]:
        return ["" if value is None else str(value) for value in column[:SAMPLE_LINES].to_pylist()]

    rows = enumerate(zip(*map(preview, top), strict=True), 1)
    sample = [Record(number, ",".join(fields), list(fields)) for number, fields in rows]
    return layout_from_names(names, len(top), sample, 1, context)


def _read_columns(
    names: list[str] | None, batches: Iterable[Sequence[pa.Array]], context: Context
) -> Iterator[Batch]:
    context.unit = "row"
    batches = iter(batches)
    if not (top := next(batches, None)):
        return
    layout = _layout(names, top, context)

    def numbered() -> Iterator[tuple[Sequence[pa.Array], range]]:
        row = 1
        for columns in chain([top], batches):
            yield columns, range(row, row := row + len(columns[0]))

    def convert_batch(item: tuple[Sequence[pa.Array], range]) -> Batch:
        columns = {}
        for role, index in layout.roles.items():
            column = item[0][index]
            is_number = pa.types.is_floating(column.type) or pa.types.is_integer(column.type)
            is_id = role in LABEL_ROLES and column.type in (pa.int32(), pa.int64())
            try:
                stays = is_number if role == "weight" else is_id and _is_natural(column)
                columns[role] = column if stays else _as_text(column)
                columns[role].validate(full=True)
            except pa.ArrowException:
                cause = f"the {role} column holds {column.type}, which is not text or a number"
                raise context.error(None, f"{cause}; convert it, or check --columns") from None
        return convert(columns, item[1], context.options.decimal)

    yield from ordered_map(convert_batch, numbered())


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
        batches = (batch.columns for batch in file.iter_batches(BATCH_ROWS, use_threads=False))
        yield from _read_columns(file.schema_arrow.names, batches, context)
    except (pa.ArrowException, OSError, UnicodeError, OverflowError) as error:
        raise context.error(
            None, f"the Parquet data is truncated or damaged ({one_line(error)}); save it again"
        ) from None


def read_frame(frame: "pd.DataFrame", context: Context) -> Iterator[Batch]:
    def column_at(index: int) -> pa.Array:
        series = frame.iloc[:, index]
        try:
            column = pa.array(series, from_pandas=True)
        except (pa.ArrowException, OverflowError, UnicodeError):
            values = zip(series, series.isna(), strict=True)
            return strings("" if missing else str(value) for value, missing in values)
        return column.combine_chunks() if isinstance(column, pa.ChunkedArray) else column

    is_unnamed = all(isinstance(name, int) for name in list[object](frame.columns))
    columns = [column_at(index) for index in range(frame.shape[1])]
    starts = range(0, len(frame), BATCH_ROWS)
    batches = ([column.slice(start, BATCH_ROWS) for column in columns] for start in starts)
    return _read_columns(None if is_unnamed else list(map(str, frame.columns)), batches, context)


def _cell_text(cell: Any) -> str:
    if cell.data_type == "e" or cell.value is None:
        return ""
    is_whole = isinstance(cell.value, float) and cell.value.is_integer() and abs(cell.value) < 1e16
    return str(int(cell.value) if is_whole else cell.value)


def sheet_rows(data: bytes, context: Context) -> list[Record]:
    """The rows of one sheet that hold anything, as text."""
    try:
        members = zipfile.ZipFile(io.BytesIO(data)).infolist()
        if not any(member.filename == "xl/workbook.xml" for member in members):
            raise context.error(None, "this is a zip archive; unpack it, or pipe `unzip -p` to -")
        size = sum(member.file_size for member in members)
        check_expansion(context.name, size, len(data), "save it as CSV")
        openpyxl = import_extra("openpyxl", "excel", f"{context.name}: reading xlsx")
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(io.BytesIO(data), read_only=True, data_only=True)
            names = [sheet.title for sheet in book.worksheets]
            context.facts["sheet"] = name = context.options.sheet or names[0]
            if name not in names:
                raise context.error(None, f"no sheet {quoted(name)}; --sheet takes {listed(names)}")
            book[name].reset_dimensions()  # some programs store wrong ones
            rows = [[_cell_text(cell) for cell in row] for row in book[name].iter_rows()]
    except (InputError, MemoryError):
        raise
    except Exception as error:  # a damaged workbook fails in too many ways to list
        raise context.error(
            None, f"the xlsx or zip data is truncated or damaged ({one_line(error)}); save it again"
        ) from None
    if len(names) > 1 and not context.options.sheet:
        context.notes.append(f"read the first of the sheets {listed(names)}; --sheet picks another")
    width = max(map(len, rows), default=0)
    records = (
        Record(number, ",".join(row), row + [""] * (width - len(row)))
        for number, row in enumerate(rows, 1)
    )
    return [record for record in records if record.filled]


def read_workbook(data: bytes, context: Context) -> Iterator[Batch]:
    context.unit = "row"
    marks = () if context.options.comments is False else COMMENT_MARKS
    # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
    rows = [
        row for row in sheet_rows(data, context) if row.filled > 1 or not row.text.startswith(marks)
    ]
    if rows:
        layout = find_layout(rows[:SAMPLE_LINES], None, context)
        yield Sieve(layout, [], context).batch(row for row in rows if row.line >= layout.first_line)
