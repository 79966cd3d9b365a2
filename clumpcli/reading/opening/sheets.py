"""Open the rows of a sheet, which are then treated like those of a text file.

Every cell of a sheet is held as text, so the limits on their number are here too.
"""

from collections.abc import Iterable, Iterator

from clumpcli.options.cell_choices import CellRange
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import COMMENT_MARKS, Record
from clumpcli.reading.opening.text.source import require_room_to_expand
from clumpcli.reading.refusals import require_room
from clumpcli.reading.table import SheetCells, Table, empty_table

BYTES_PER_CELL = 100
STRAY_CELLS = "delete the stray cells far from its table, or save it as CSV"


def kept_rows(rows: Iterable[Record], options: ReadOptions) -> Iterator[Record]:
    """Yield the rows that --skip-lines leaves, without the comments."""
    marks = () if options.comments is False else COMMENT_MARKS
    skipped_lines = options.skip_lines or 0
    for row in rows:
        # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
        is_comment = row.text.startswith(marks) and row.filled == 1
        if row.line > skipped_lines and not is_comment:
            yield row


def rows_within(rows: Iterable[Record], area: CellRange) -> list[Record]:
    """Return the cells of a range, without its empty rows."""
    inside = (row for row in rows if row.line in area.rows)
    cut = (Record.of_cells(row.line, row.fields[area.columns]) for row in inside)
    return [row for row in cut if row.filled]


def sheet_table(rows: Iterable[Record], options: ReadOptions) -> Table:
    """Return a table of cells whose layout is still to be guessed."""
    kept = list(kept_rows(rows, options))
    return Table(SheetCells(kept), row_word="row") if kept else empty_table()


def require_room_for_cells(cells: int, stored_bytes: int) -> None:
    """Refuse a workbook of `stored_bytes` whose sheets span too many cells."""
    memory = cells * BYTES_PER_CELL
    require_room(memory, f"the {cells:,} cells of its sheets", STRAY_CELLS)
    require_room_to_expand(memory, cells, stored_bytes)


def require_room_for_sheet(cells: int) -> None:
    """Refuse a table that would not fit in memory with every cell as text."""
    remedy = "save it as a matrix, or as a list of edges"
    require_room(cells * BYTES_PER_CELL, f"its {cells:,} cells", remedy)
