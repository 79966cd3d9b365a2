"""The sheets of a workbook, with their merged cells and the decimals that they display."""

import io
import re
import warnings
from bisect import bisect_left, bisect_right
from decimal import ROUND_HALF_UP, Context, Decimal
from typing import Any

from clumpcli.errors import import_extra
from clumpcli.notes import Notes
from clumpcli.reading.opening.formats.workbook import Workbook
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.printed.grid import Grid, chosen_table
from clumpcli.reading.refusals import blaming_damage
from clumpcli.wording import pasteable, quoted

EXACT = Context(prec=700, rounding=ROUND_HALF_UP)  # wide enough for every digit of a float


def _shown_places(number_format: str) -> int | None:
    """Return the number of decimals that a cell's format shows, or None if it is not fixed."""
    plain = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format.partition(";")[0])
    fixed = re.fullmatch(r"[ #,0]*0(?:\.(0+))? ?(%?) *", plain)
    if not fixed:
        return None
    decimals = len(fixed[1] or "")
    is_percentage = bool(fixed[2])
    return decimals + 2 if is_percentage else decimals


def _note_displayed(grid: Grid, sheet: Any) -> None:
    """Record numbers as the sheet shows them: 0.200 is stored as 0.2, with a format for zeros."""
    row_of = {row.line: at for at, row in enumerate(grid.rows)}
    extent = {"max_row": grid.rows[-1].line, "max_col": len(grid.rows[0].fields)}
    for line, cells in enumerate(sheet.iter_rows(min_row=1, min_col=1, **extent), 1):
        for column, cell in enumerate(cells if line in row_of else ()):
            is_number = type(cell.value) in (int, float)
            if is_number and (places := _shown_places(cell.number_format or "")) is not None:
                shown = EXACT.quantize(Decimal(repr(cell.value)), Decimal(1).scaleb(-places))
                grid.shown[row_of[line], column] = f"{shown:f}"


def _fill_merged(grid: Grid, book: Workbook, sheet: str) -> None:
    lines, width = [row.line for row in grid.rows], len(grid.rows[0].fields)
    for (top, left), (bottom, right) in book.merged_ranges(sheet):
        rows = range(bisect_left(lines, top + 1), bisect_right(lines, bottom + 1))
        if rows and lines[rows[0]] == top + 1 and left < width:
            columns = range(left, min(right + 1, width))
            grid.merge((rows[0], left), rows, columns)
            if shown := grid.shown.get((rows[0], left)):
                grid.shown |= {(row, column): shown for row in rows for column in columns}


def _like_the_first(grids: dict[str, Grid], file: str, notes: Notes) -> dict[str, Grid]:
    """Return the sheets with the same columns as the first, and warn of any others."""
    kept: dict[str, Grid] = {}
    header = next(iter(grids.values())).rows[0].fields
    for sheet, grid in grids.items():
        if kept and (grid.rows[0].fields != header or len(grid.rows) == 1):
            text = f"{file}: the sheet {quoted(sheet)} is not compared, as it is unlike the first"
            notes.add("sheet-not-compared", text, f"{pasteable(f'{file}#{sheet}')} names it")
        else:
            kept[sheet] = grid
    return kept


def read(document: Document, file: str, wanted: str | None, notes: Notes) -> list[Grid]:
    """Return the sheet with this name or position, or else all that are like the first."""
    book = Workbook(document)
    sheets = sorted(book.names, key=book.hidden.__contains__)
    if wanted is not None:
        sheets = [sheets[chosen_table([[sheet] for sheet in sheets], wanted)]]
    filled = {sheet: rows for sheet in sheets if (rows := book.rows(sheet))}
    is_named = len(filled) > 1 or wanted is not None
    grids = {
        sheet: Grid(f"{file}, sheet {quoted(sheet)}" if is_named else file, rows, "row")
        for sheet, rows in filled.items()
    }
    grids = grids and _like_the_first(grids, file, notes)
    if book.kind == "xlsx":
        openpyxl = import_extra("openpyxl", "excel", "comparing with xlsx")
        with blaming_damage("xlsx"), warnings.catch_warnings(action="ignore"):
            data = io.BytesIO(document.data)
            formatted = openpyxl.load_workbook(data, read_only=True, data_only=True)
            for sheet, grid in grids.items():
                _note_displayed(grid, formatted[sheet])
    for sheet, grid in grids.items():
        _fill_merged(grid, book, sheet)
    return list(grids.values())
