"""Finding the `--range` to suggest for a list that has a remark beside a row."""

from collections.abc import Sequence

from clumpcli.options.cell_choices import column_letters
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SURE_MATRIX_WIDTH, Record, Splitter
from clumpcli.reading.cells.table_shape import usual_width
from clumpcli.reading.guessing.text_tables import delimiter_of
from clumpcli.reading.table import SheetCells, Table, TextCells


def _first_rows(table: Table, options: ReadOptions) -> Sequence[Record]:
    cells = table.cells
    if isinstance(cells, TextCells) and (delimiter := delimiter_of(cells.top, options)):
        return [row for row in Splitter(delimiter).records(cells.top) if not row.marked]
    return cells.rows if isinstance(cells, SheetCells) else ()


def range_without_remarks(
    table: Table, options: ReadOptions, line: int
) -> tuple[str, Table] | None:
    """Return the columns that most rows fill and a table to try them on, if `line` has more."""
    rows = _first_rows(table, options)
    width = usual_width(rows)
    is_overlong = any(row.line == line and row.filled > width for row in rows)
    if not is_overlong or not 2 <= width < SURE_MATRIX_WIDTH:
        return None
    sample = [Record.of_cells(row.line, row.fields) for row in rows]
    return f"A:{column_letters(width)}", Table(SheetCells(sample), table.stated)
