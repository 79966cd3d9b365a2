"""Open the rows of one sheet, which are then treated like those of a text file."""

from collections.abc import Iterable

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import COMMENT_MARKS, Record
from clumpcli.reading.table import SheetCells, Table, empty_table


def sheet_table(rows: Iterable[Record], options: ReadOptions) -> Table:
    """Return the rows that --skip-lines leaves, without the comments."""
    marks = () if options.comments is False else COMMENT_MARKS
    rows = (row for row in rows if row.line > (options.skip_lines or 0))
    # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
    kept = [row for row in rows if row.filled > 1 or not row.text.startswith(marks)]
    return Table(SheetCells(kept), row_word="row") if kept else empty_table()
