"""Read the rows of one sheet, which are treated like those of a text file."""

from collections.abc import Callable, Iterable
from itertools import product

from clumpcli.reading.arcs.row_filter import RowFilter
from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.cells.weights import without_mark
from clumpcli.reading.columns.header_row import find_layout
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.cell_grid import Grid
from clumpcli.reading.matrices.entries import matrix_rows
from clumpcli.reading.matrices.framing import find_matrix
from clumpcli.reading.matrices.recognition import may_be_matrix
from clumpcli.reading.matrices.table import Table
from clumpcli.reading.text.document import SAMPLE_LINES
from clumpcli.reading.text.fields import COMMENT_MARKS, Record


class NumberCell(str):
    """The text of a numeric cell."""


def _protect_numbers(rows: Iterable[Record], columns: Iterable[int]) -> None:
    """Rewrite the numeric cells in `columns` so that they read the same under any decimal mark."""
    for row, index in product(rows, columns):
        if index < len(row.fields) and isinstance(row.fields[index], NumberCell):
            row.fields[index] = without_mark(float(row.fields[index]))


def _matrix(rows: list[Record], context: Context) -> Rows | None:
    margin = min(next(at for at, cell in enumerate(row.fields) if cell.strip()) for row in rows)
    rows = [row._replace(fields=row.fields[margin:]) for row in rows]
    if (account := find_matrix(Grid.of_records(rows), context)) is None:
        return None
    _protect_numbers([rows[at] for at in account.rows()], account.columns())
    account.table = Table(Grid.of_records(rows), context.options)
    return matrix_rows(account, context)


def read_sheet(load: Callable[[], list[Record]], context: Context) -> Rows:
    context.origin.row_word = "row"
    marks = () if context.options.comments is False else COMMENT_MARKS
    # A sheet has no comment syntax, so only a row that is one lone cell counts as a comment.
    rows = [row for row in load() if row.line > (context.options.skip_lines or 0)]
    rows = [row for row in rows if row.filled > 1 or not row.text.startswith(marks)]
    if not rows:
        return []
    if may_be_matrix(rows[:SAMPLE_LINES], context) and (entries := _matrix(rows, context)):
        return entries
    layout = find_layout(rows[:SAMPLE_LINES], None, context)
    _protect_numbers(rows, [index for index, role in layout.used.items() if role == "weight"])
    return RowFilter(layout, [], context).batch(
        row for row in rows if row.line >= layout.first_line
    )
