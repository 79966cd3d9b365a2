"""Showing the guesser only the rows that `--where` keeps, so that the others cannot mislead it.

An edge list is then filtered as it is read, by `applying/edge_lists.py`.
"""

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import islice

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SAMPLE_LINES, Block, BlockStream, Record, Splitter
from clumpcli.reading.cells.roles import Columns, is_edge_list_header
from clumpcli.reading.guessing.guess import guess_layout
from clumpcli.reading.guessing.text_tables import delimiter_of
from clumpcli.reading.layout import Layout, ListLayout
from clumpcli.reading.narrowing.conditions import (
    RowChoice,
    conditions_of,
    named_columns,
    numbered_column,
)
from clumpcli.reading.opening.text.document import first_lines
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import ColumnCells, SheetCells, Table, TextCells

LINES_SEARCHED = 20_000  # of a text, for a sample of the rows that are kept


def _columns_named_in(names: Sequence[str], options: ReadOptions) -> list[int] | None:
    """Return the column of each condition, if these names and the numbers settle them all."""
    columns = []
    for condition in conditions_of(options):
        named = named_columns(condition.column, names)
        if (column := named[0] if named else numbered_column(condition.column)) is None:
            return None
        columns.append(column)
    return columns


def _header_at(rows: Sequence[Record], options: ReadOptions) -> int | None:
    """Return the row that names the columns, so far as the flags or the usual names show it."""
    if options.header is False:
        return None
    has_names = _columns_named_in((), options) is None
    columns = Columns.parse(options.columns)
    for at, row in enumerate(rows[:SAMPLE_LINES]):
        if has_names:
            is_header = row.filled > 1 and _columns_named_in(row.fields, options) is not None
        else:
            is_header = is_edge_list_header(row.fields) or (
                bool(columns.headers) and columns.is_header(row.fields)
            )
        if is_header:
            return at
    return 0 if options.header and not has_names else None


def _kept_rows(
    rows: Sequence[Record], options: ReadOptions, decimal: str | None, is_whole: bool
) -> list[Record] | None:
    """Return the header, what is above it, and the rows that are kept, or None if none is known."""
    header = _header_at(rows, options)
    names, start = ((), 0) if header is None else (rows[header].fields, header + 1)
    columns = _columns_named_in(names, options)
    if columns is None or max(columns) >= max((len(row.fields) for row in rows), default=0):
        return None
    choice = RowChoice(options, columns, decimal)
    if kept := choice.of_records(rows[start:]):
        return [*rows[:start], *kept]
    if is_whole:
        raise choice.no_row_error()
    return None


def _kept_text(
    cells: TextCells, options: ReadOptions, decimal: str | None
) -> tuple[TextCells, bool] | None:
    """Return the first lines with blanks for the rows left out, and whether those are all."""
    delimiter = cells.header.delimiter if cells.header else cells.delimiter
    if not (delimiter := delimiter or delimiter_of(cells.top, options)):
        return None
    unread = (line for block in cells.blocks.peek() for line in block.lines())
    lines = list(islice(unread, LINES_SEARCHED))
    is_whole = len(lines) < LINES_SEARCHED
    records = list(Splitter(delimiter, options.comments is not False).records(lines))
    rows = [row for row in records if not row.marked]
    kept = _kept_rows(rows, options, decimal, is_whole and len(rows) == len(records))
    if kept is None:
        return None
    texts, kept_lines = dict(lines), {row.line for row in kept}
    for row in rows:
        if row.line not in kept_lines:
            texts |= dict.fromkeys(range(row.line, row.line + row.text.count("\n") + 1), "")
    block = Block("\n".join([*texts.values(), ""]).encode(), lines[0][0], len(lines))
    blocks = BlockStream([block])
    return TextCells(first_lines([block]), blocks, cells.header, delimiter), is_whole


def _layout_with_named_columns(table: Table, options: ReadOptions) -> Layout:
    """Guess the layout. A first row that holds the names in --where is the header."""
    layout = guess_layout(table, options)
    lacks_names = isinstance(layout, ListLayout) and layout.header is None
    if lacks_names and options.header is None and _columns_named_in((), options) is None:
        with suppress(ReadError):
            headed = guess_layout(table, replace(options, header=True))
            if isinstance(headed, ListLayout) and _columns_named_in(headed.header or (), options):
                return replace(headed, guessed=(*headed.guessed, "header"))
    return layout


def guess_from_kept_rows(table: Table, options: ReadOptions) -> tuple[Table, Layout]:
    """Return the table with a sample of its kept rows, and the layout that those suggest."""
    cells, decimal = table.cells, table.stated.decimal or options.decimal
    shown, is_whole = cells, False
    if isinstance(cells, TextCells) and (text := _kept_text(cells, options, decimal)):
        shown, is_whole = text
        table = replace(table, cells=cells._replace(top=shown.top))
    elif isinstance(cells, SheetCells) and (rows := _kept_rows(cells.rows, options, decimal, True)):
        shown, is_whole = SheetCells(rows), True
    elif isinstance(cells, ColumnCells):
        columns = _columns_named_in(cells.names or (), options)
        top = columns and RowChoice(options, columns, decimal).of_records(cells.top)
        sheet = cells.as_sheet and _kept_rows(cells.as_sheet().rows, options, decimal, False)
        as_sheet = (lambda: SheetCells(sheet)) if sheet else None
        shown, is_whole = cells._replace(top=top or cells.top, as_sheet=as_sheet), bool(sheet)

    layout = _layout_with_named_columns(replace(table, cells=shown), options)
    if isinstance(layout, ListLayout):
        # Without a header, the rows above the first that is kept are counted as left out.
        return table, layout if layout.has_header else replace(layout, first_line=1)
    if not is_whole:
        cause = f"--where names no column of {layout.description}"
        raise ReadError(cause, "choose its cells with --range, or its arcs with --threshold")
    return table, layout
