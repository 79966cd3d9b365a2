"""Read xlsx, xls and ods workbooks. The rows of a sheet are then treated like those of a text."""

import datetime
import io
import os
import tempfile
import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import replace
from functools import partial

from python_calamine import CalamineWorkbook, SheetTypeEnum, SheetVisibleEnum

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.missing_cells import ValuelessCell
from clumpcli.reading.cells.records import NumberCell, Record
from clumpcli.reading.opening.formats.adjacency_lists import neighbour_rows
from clumpcli.reading.opening.formats.xls_cells import scan_xls
from clumpcli.reading.opening.formats.xml_workbooks import XlsxCells, scan_ods
from clumpcli.reading.opening.sheets import BYTES_PER_CELL, STRAY_CELLS, sheet_table
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import ReadError, blaming_damage, located, require_room
from clumpcli.reading.table import Parts, Table
from clumpcli.wording import listed, quoted

STDERR = 2
_STDERR_LOCK = threading.Lock()


@contextmanager
def _without_panic_text() -> Iterator[None]:
    """Hold back what is written to stderr, and drop it if calamine fails.

    Rust prints a panic straight to the file descriptor, before Python sees an exception.
    """
    with _STDERR_LOCK, ExitStack() as stack:
        try:
            stderr = stack.enter_context(open(os.dup(STDERR), "wb"))
            held = stack.enter_context(tempfile.TemporaryFile())
        except OSError:  # stderr is closed, or there is nowhere to hold it
            held = None
        if held is None:
            yield
            return
        os.dup2(held.fileno(), STDERR)
        try:
            yield
        finally:
            os.dup2(stderr.fileno(), STDERR)
        held.seek(0)
        stderr.write(held.read())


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

    def __init__(self, document: Document) -> None:
        self.kind = _kind_of(document)
        if self.kind != "xls":
            size = sum(member.file_size for member in document.archive.infolist())
            require_room_to_expand(4 * size, size, len(document.data))
        self._xlsx = XlsxCells(document) if self.kind == "xlsx" else None
        self._valueless = scan_ods(document) if self.kind == "ods" else {}
        in_order = scan_xls(document.data) if self.kind == "xls" else []
        with blaming_damage(self.kind), _without_panic_text():
            self._book = CalamineWorkbook.from_filelike(io.BytesIO(document.data))
        self._valueless |= zip(self._book.sheet_names, in_order, strict=False)
        sheets = [
            each for each in self._book.sheets_metadata if each.typ == SheetTypeEnum.WorkSheet
        ]
        self.names = [sheet.name for sheet in sheets]
        self.hidden = [sheet.name for sheet in sheets if sheet.visible != SheetVisibleEnum.Visible]

    def valueless_cells(self, name: str) -> list[ValuelessCell]:
        return self._xlsx.of_sheet(name) if self._xlsx else self._valueless.get(name, [])

    def merged_ranges(self, name: str) -> list[tuple[tuple[int, int], tuple[int, int]]]:
        """Return the first and last cell of each merged range, as a row and a column from 0."""
        with blaming_damage(self.kind), _without_panic_text():
            return self._book.get_sheet_by_name(name).merged_cell_ranges or []

    def rows(self, name: str, emptied: Sequence[ValuelessCell] = ()) -> list[Record]:
        """Return the sheet's non-empty rows as text, without what the `emptied` cells store."""
        with blaming_damage(self.kind), _without_panic_text():
            try:
                sheet = self._book.get_sheet_by_name(name)
            except Exception as error:
                if "limit" in str(error):
                    raise ReadError(
                        f"the sheet {quoted(name)} spans too many cells", STRAY_CELLS
                    ) from None
                raise
            if sheet.end is None:
                return []
            cells = (sheet.end[0] + 1) * (sheet.end[1] + 1)
            require_room(
                cells * BYTES_PER_CELL,
                f"the {cells:,} cells of {quoted(name)}",
                STRAY_CELLS,
            )
            rows = [list(map(_cell_text, row)) for row in sheet.to_python(skip_empty_area=False)]
        for cell in emptied:
            if 0 < cell.row <= len(rows) and 0 < cell.column <= len(rows[0]):
                rows[cell.row - 1][cell.column - 1] = ""
        return [
            Record.of_cells(number, row)
            for number, row in enumerate(rows, 1)
            if any(map(str.strip, row))
        ]


def _open_sheet(book: Workbook, name: str, options: ReadOptions, is_named: bool) -> Table:
    cells = book.valueless_cells(name)
    rows = book.rows(name, cells)
    if options.read_as == "neighbours":
        with located(row_word="row"):
            table = neighbour_rows(rows, options, "row")
    else:
        table = sheet_table(rows, options)

    notes = Notes()
    if name in book.hidden and not is_named:
        notes.add("hidden-sheet", f"read the hidden sheet {quoted(name)}", "--sheet picks another")
    unexpected = [
        cell
        for cell in cells
        if cell.row > (options.skip_lines or 0) and cell.error not in (options.missing or ())
    ]
    return replace(table, notes=[*notes, *table.notes], valueless=unexpected)


def read(document: Document, options: ReadOptions) -> Parts:
    """Return a part for each sheet, the hidden ones last."""
    book = Workbook(document)
    notes = Notes()
    is_named = options.sheet is not None or (options.part is not None and not document.is_member)
    visible = [name for name in book.names if name not in book.hidden]
    names = visible + book.hidden
    if options.stack and visible and book.hidden and not is_named:
        names = visible
        text = f"left out the hidden sheets {listed(book.hidden)}"
        notes.add("hidden-sheets", text, "unhide those that should be layers")
    openers = {name: partial(_open_sheet, book, name, options, is_named) for name in names}
    return Parts("sheet", openers, first_is_default=True, notes=notes)
