"""Read xlsx, xls and ods workbooks. The rows of a sheet are then treated like those of a text."""

import datetime
import io
from collections.abc import Callable, Sequence
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from clumpcli.errors import InputError
from clumpcli.reading.arcs.rows import Parts, Rows
from clumpcli.reading.context import Context
from clumpcli.reading.formats.neighbours import neighbour_rows
from clumpcli.reading.formats.ods_cells import scan_ods
from clumpcli.reading.formats.sheet import NumberCell, read_sheet
from clumpcli.reading.formats.sheet_limits import BYTES_PER_CELL, STRAY_CELLS
from clumpcli.reading.formats.valueless_cells import ValuelessCell, explained, warn_of_cells
from clumpcli.reading.formats.xls_cells import scan_xls
from clumpcli.reading.formats.xlsx_cells import XlsxCells
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.compression import require_room_to_expand
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import Record
from clumpcli.support.machine import require_memory
from clumpcli.wording import listed, quoted


def _cell_text(value: object) -> str:
    if isinstance(value, float):
        return str(int(value)) if value.is_integer() and abs(value) < 2**63 else NumberCell(value)
    return f"{value} 00:00:00" if type(value) is datetime.date else str(value)


def _kind_of(document: Document) -> str:
    if not document.start.startswith(b"PK"):
        return "xls"
    return "xlsx" if "xl/workbook.xml" in document.archive.namelist() else "ods"


class Workbook:
    """An open workbook of any of the three kinds."""

    def __init__(self, document: Document, origin: Origin) -> None:
        self._origin, self._kind = origin, _kind_of(document)
        if self._kind != "xls":
            size = sum(member.file_size for member in document.archive.infolist())
            require_room_to_expand(origin.name, 4 * size, size, len(document.data))
        self._xlsx = XlsxCells(document, origin) if self._kind == "xlsx" else None
        self._valueless = scan_ods(document, origin) if self._kind == "ods" else {}
        in_order = scan_xls(document.data, origin) if self._kind == "xls" else []
        with origin.blaming_damage(self._kind):
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))
        self._valueless |= zip(self._book.sheet_names, in_order, strict=False)
        sheets = [
            each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet
        ]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]

    def valueless_cells(self, name: str) -> list[ValuelessCell]:
        return self._xlsx.of_sheet(name) if self._xlsx else self._valueless.get(name, [])

    def rows(self, name: str, emptied: Sequence[ValuelessCell] = ()) -> list[Record]:
        """Return the sheet's non-empty rows as text, without what the `emptied` cells store."""
        origin = self._origin
        with origin.blaming_damage(self._kind):
            try:
                sheet = self._book.get_sheet_by_name(name)
            except Exception as error:
                if "limit" in str(error):
                    raise origin.error(
                        f"the sheet {quoted(name)} spans too many cells; {STRAY_CELLS}"
                    ) from None
                raise
            if sheet.end is None:
                return []
            cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
            require_memory(
                cells * BYTES_PER_CELL,
                f"{origin.name}: the {cells:,} cells of {quoted(name)}",
                STRAY_CELLS,
            )
            rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        for cell in emptied:
            if 0 < cell.row <= len(rows) and 0 < cell.column <= len(rows[0]):
                rows[cell.row - 1][cell.column - 1] = ""
        return [
            Record(number, ",".join(row), row)
            for number, row in enumerate(rows, 1)
            if any(map(str.strip, row))
        ]


def open_sheets(document: Document, origin: Origin) -> dict[str, Callable[[], list[Record]]]:
    """Return, for each sheet, a function that loads its non-empty rows as text."""
    book = Workbook(document, origin)
    return {name: partial(book.rows, name) for name in book.names}


def _table_rows(load: Callable[[], list[Record]], context: Context) -> Rows:
    if context.options.read_as != "neighbours":
        return read_sheet(load, context)
    context.origin.row_word = "row"
    return neighbour_rows(load(), context)


def _read_with_gaps(
    load: Callable[[], list[Record]], cells: Sequence[ValuelessCell], context: Context
) -> Rows:
    """Read a sheet that has cells without a value, and name them whatever the outcome."""
    warn_of_cells(cells, context.notes)
    try:
        batches = list(_table_rows(load, context))
    except InputError as error:
        raise InputError(f"{error} (also, {cells[0].cause}; {cells[0].remedy})") from None
    if not any(len(batch.lines) or batch.bad_rows for batch in batches):
        raise context.error(f"there are no arcs, and {cells[0].cause}; {cells[0].remedy}")
    for batch in batches:
        batch.problems = [explained(problem, cells) for problem in batch.problems]
    return batches


def _is_sheet_named(context: Context) -> bool:
    options = context.options
    return options.sheet is not None or (options.part is not None and not context.origin.is_member)


def _read_one_sheet(book: Workbook, name: str, context: Context) -> Rows:
    options = context.options
    if name in book.hidden and not _is_sheet_named(context):
        context.notes.warn(
            "hidden-sheet", f"read the hidden sheet {quoted(name)}", "--sheet picks another"
        )
    cells = book.valueless_cells(name)
    load = partial(book.rows, name, cells)
    unexpected = [
        cell
        for cell in cells
        if cell.row > (options.skip_lines or 0) and cell.error not in (options.missing or ())
    ]
    return _read_with_gaps(load, unexpected, context) if unexpected else _table_rows(load, context)


def read(document: Document, context: Context) -> Parts:
    book = Workbook(document, context.origin)
    visible = [name for name in book.names if name not in book.hidden]
    names = visible + book.hidden
    if context.options.stack and visible and book.hidden and not _is_sheet_named(context):
        names = visible
        text = f"left out the hidden sheets {listed(book.hidden)}"
        context.notes.warn("hidden-sheets", text, "unhide those that should be layers")
    readers = {name: partial(_read_one_sheet, book, name) for name in names}
    return Parts("sheet", readers, first_is_default=True)
