"""Read xlsx workbooks. The rows of a sheet are then treated like those of a text file."""

import datetime
import io
from collections.abc import Callable, Iterable
from functools import partial
from itertools import product

from python_calamine import CalamineWorkbook, SheetTypeEnum

from clumpcli.reading.arcs.row_filter import RowFilter
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.columns.header_row import find_layout
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.cell_grid import Grid
from clumpcli.reading.matrices.entries import matrix_rows
from clumpcli.reading.matrices.framing import find_frame
from clumpcli.reading.matrices.recognition import may_be_matrix
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import SAMPLE_LINES, Document
from clumpcli.reading.text.fields import COMMENT_MARKS, Record
from clumpcli.support.machine import require_memory
from clumpcli.wording import quoted

BYTES_PER_CELL = 100


class _Number(str):
    """The text of a numeric cell."""


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**63 else _Number(value)
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)


def open_sheets(document: Document, origin: Origin) -> dict[str, Callable[[], list[Record]]]:
    """Return, for each sheet, a function that loads its non-empty rows as text."""
    size = sum(member.file_size for member in document.archive.infolist())
    require_room_to_expand(origin.name, 4 * size, size, len(document.data))
    with origin.blaming_damage("xlsx"):
        book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))

    def sheet_rows(name: str) -> list[Record]:
        remedy = "delete the stray cells far from its table, or save it as CSV"
        with origin.blaming_damage("xlsx"):
            try:
                sheet = book.get_sheet_by_name(name)
            except Exception as error:
                if "limit" in str(error):
                    raise origin.error(
                        f"the sheet {quoted(name)} spans too many cells; {remedy}"
                    ) from None
                raise
            if sheet.end is None:
                return []
            cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
            require_memory(
                cells * BYTES_PER_CELL,
                f"{origin.name}: the {cells:,} cells of {quoted(name)}",
                remedy,
            )
            rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        return [
            Record(number, ",".join(row), row)
            for number, row in enumerate(rows, 1)
            if any(map(str.strip, row))
        ]

    names = [sheet.name for sheet in book.sheets_metadata if sheet.typ == SheetTypeEnum.WorkSheet]
    return {name: partial(sheet_rows, name) for name in names}


def _protect_numbers(rows: Iterable[Record], columns: Iterable[int]) -> None:
    """Rewrite the numeric cells in `columns` so that they read the same under any decimal mark."""
    for row, index in product(rows, columns):
        if index < len(row.fields) and isinstance(row.fields[index], _Number):
            row.fields[index] = without_mark(float(row.fields[index]))


def _matrix(rows: list[Record], context: Context) -> Rows | None:
    margin = min(next(at for at, cell in enumerate(row.fields) if cell.strip()) for row in rows)
    rows = [row._replace(fields=row.fields[margin:]) for row in rows]
    if (frame := find_frame(Grid.of_records(rows), context)) is None:
        return None
    _protect_numbers(rows[frame.first_row :], range(frame.first_column, frame.size))
    return matrix_rows(Grid.of_records(rows), frame, context)


def _read_sheet(load: Callable[[], list[Record]], context: Context) -> Rows:
    context.origin.row_word = "row"
    marks = () if context.options.comments is False else COMMENT_MARKS
    # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
    rows = [row for row in load() if row.filled > 1 or not row.text.startswith(marks)]
    if not rows:
        return []
    if may_be_matrix(rows[:SAMPLE_LINES], context) and (entries := _matrix(rows, context)):
        return entries
    layout = find_layout(rows[:SAMPLE_LINES], None, context)
    _protect_numbers(rows, [index for index, role in layout.used.items() if role == "weight"])
    return RowFilter(layout, [], context).batch(
        row for row in rows if row.line >= layout.first_line
    )


def read(document: Document, context: Context) -> Parts:
    sheets = open_sheets(document, context.origin)
    return Parts(
        "sheet",
        {name: partial(_read_sheet, load) for name, load in sheets.items()},
        first_is_default=True,
    )
