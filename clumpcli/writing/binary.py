"""Writing result tables as Parquet or xlsx."""

import io
import re
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO, Any

import pyarrow as pa

from clumpcli.errors import InputError
from clumpcli.wording import quoted
from clumpcli.writing.number_format import rounded_column
from clumpcli.writing.style import Style, is_text, merge_small_tables

GROUP_ROWS = 1 << 17
SHEET_ROWS, SHEET_COLUMNS = 1_048_576, 16_384
CELL_CHARACTERS = 32_767
# Characters that XML cannot hold, and underscores that Excel would read as starting an escape.
NEEDS_XML_ESCAPE = re.compile("[\x00-\x08\x0b-\x1f\ufffe\uffff]|_(?=x[0-9A-Fa-f]{4}_)")


def _plain_batches(tables: Iterable[pa.Table], style: Style) -> Iterator[pa.RecordBatch]:
    """Yield at least one batch, with labels as plain strings and numbers rounded."""
    for table in merge_small_tables(tables):
        batches = [batch.columns for batch in table.combine_chunks().to_batches(GROUP_ROWS)]
        if not batches:
            batches = [[pa.nulls(0, column.type) for column in table.columns]]
        for columns in batches:
            plain = [
                column.cast(pa.string())
                if is_text(column)
                else rounded_column(name, column, style.digits)
                for name, column in zip(table.column_names, columns, strict=True)
            ]
            yield pa.RecordBatch.from_arrays(plain, table.column_names)


def write_parquet(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write the tables as one Parquet file, with labels as plain strings."""
    from pyarrow.parquet import ParquetWriter

    batches = _plain_batches(tables, style)
    first = next(batches)
    with ParquetWriter(stream, first.schema) as writer:
        for batch in chain([first], batches):
            writer.write_batch(batch)


def write_xlsx(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write the tables as one sheet, in which no label can become a formula."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell

    def within_limit() -> Iterator[pa.Table]:
        rows = 1
        for table in tables:
            if table.num_columns > SHEET_COLUMNS:
                raise InputError(
                    f"a sheet holds {SHEET_COLUMNS:,} columns and the result has "
                    f"{table.num_columns:,}; write CSV or Parquet, or drop --wide"
                )
            rows += table.num_rows
            if rows > SHEET_ROWS:
                raise InputError(
                    f"a sheet holds {SHEET_ROWS:,} rows and the result has more; write CSV or "
                    "Parquet, or narrow it with --scale or --top"
                )
            yield table

    def cell(value: str | float | None) -> Any:
        if value is None:
            return None
        if isinstance(value, str):
            kind = "s"
            text = NEEDS_XML_ESCAPE.sub(lambda match: f"_x{ord(match[0]):04X}_", value)
            if len(text) > CELL_CHARACTERS:
                raise InputError(f"the label {quoted(value)} is too long for a cell; write CSV")
        else:
            kind = "n"
            text = repr(value)  # openpyxl would keep 16 of the 17 digits
        typed_cell = WriteOnlyCell(sheet, text)
        typed_cell.data_type = kind
        return typed_cell

    batches = _plain_batches(within_limit(), style)
    first = next(batches)
    book = Workbook(write_only=True)
    sheet = book.create_sheet("clump")
    sheet.freeze_panes = "A2"
    sheet.append(list(map(cell, first.schema.names)))
    packed = io.BytesIO()
    try:
        for batch in chain([first], batches):
            for row in zip(*(column.to_pylist() for column in batch.columns), strict=True):
                sheet.append([cell(value) for value in row])
    finally:
        # Saving is also how openpyxl closes and removes its temporary file.
        book.save(packed)
    stream.write(packed.getbuffer())
