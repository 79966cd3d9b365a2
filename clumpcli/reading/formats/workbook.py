"""xlsx: a sheet's rows, which then go the way of a text file's."""

import io
import warnings
import zipfile
from collections.abc import Iterator
from typing import Any

from clumpcli.errors import InputError, import_extra, listed, one_line, quoted
from clumpcli.reading.arcs.rows import RowBatch
from clumpcli.reading.arcs.screening import Sieve
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.columns.header_row import find_layout
from clumpcli.reading.context import Context
from clumpcli.reading.text.document import SAMPLE_LINES, Document
from clumpcli.reading.text.fields import COMMENT_MARKS, Record
from clumpcli.reading.text.source import check_expansion


class _Number(str):
    """The text of a numeric cell."""


def _cell_text(cell: Any) -> str:
    value = cell.value
    if cell.data_type == "e" or value is None:
        return ""
    if not isinstance(value, float):
        return str(value)
    return str(int(value)) if value.is_integer() and abs(value) < 2**53 else _Number(value)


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
            context.found.sheet = name = context.options.sheet or names[0]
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


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    context.unit = "row"
    marks = () if context.options.comments is False else COMMENT_MARKS
    # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
    rows = [
        r
        for r in sheet_rows(document.data, context)
        if r.filled > 1 or not r.text.startswith(marks)
    ]
    if not rows:
        return
    layout = find_layout(rows[:SAMPLE_LINES], None, context)
    if (weight := layout.roles.get("weight")) is not None:
        for fields in (row.fields for row in rows if weight < len(row.fields)):
            if isinstance(fields[weight], _Number):
                fields[weight] = without_mark(float(fields[weight]))
    yield Sieve(layout, [], context).batch(row for row in rows if row.line >= layout.first_line)
