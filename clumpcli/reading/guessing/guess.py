"""Guess what the cells of a table mean.

Whatever holds them, the steps are the same: split the first rows into cells, try them as a matrix,
find the header, and give the columns their roles. A step is left out, and its code is not imported,
where the input or the flags state its answer.
"""

from collections.abc import Sequence
from dataclasses import replace

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import SAMPLE_LINES, SURE_MATRIX_WIDTH, Record
from clumpcli.reading.cells.roles import Columns, is_edge_header, is_numbering
from clumpcli.reading.cells.table_shape import TableShape, column_of
from clumpcli.reading.guessing.column_roles import (
    counts_above_arcs,
    layout_from_names,
    layout_from_values,
)
from clumpcli.reading.layout import Layout, ListLayout, MatrixLayout, Sparse
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import (
    ArrayCells,
    ColumnCells,
    PlainHeader,
    SheetCells,
    Stated,
    Table,
    TextCells,
)
from clumpcli.wording import listed


def guess_layout(table: Table, options: ReadOptions) -> Layout:
    """Return the layout of a table whose format does not fix one."""
    stated = table.stated
    match table.cells:
        case TextCells(header=PlainHeader() as header):
            return _plain_layout(header, stated, options)
        case TextCells() as cells:
            from clumpcli.reading.guessing.text_tables import text_layout

            if options.delimiter or not cells.delimiter:
                return text_layout(cells, stated, options)
            layout = text_layout(cells, stated, replace(options, delimiter=cells.delimiter))
            return replace(layout, guessed=("delimiter", *layout.guessed))
        case SheetCells(rows):
            return _sheet_layout(rows, stated, options, table.row_word)
        case ColumnCells() as cells:
            return _column_layout(cells, stated, options, table.row_word)
        case ArrayCells() as cells:
            from clumpcli.reading.guessing.array_layouts import array_layout

            matrix = array_layout(cells, stated, options)
            return matrix or _typed_list(None, _first_array_rows(cells), stated, options)


def _plain_layout(header: PlainHeader, stated: Stated, options: ReadOptions) -> ListLayout:
    """Return the layout of every text that has this plain header, without a look at its rows."""
    layout = layout_from_names(header.names, (), 1, stated, options)
    flags = {"delimiter": options.delimiter, "header": options.header}
    return replace(
        layout,
        delimiter=header.delimiter,
        first_line=2,
        may_have_foot=True,
        guessed=tuple(name for name, given in flags.items() if given is None),
        cell_counts=counts_above_arcs(header.names, ()),
    )


def _no_arcs() -> ReadError:
    return ReadError("there are no arcs", "give a file with one arc per row")


def _sheet_as_matrix(
    rows: list[Record], stated: Stated, options: ReadOptions, row_word: str
) -> MatrixLayout | Notes:
    """Return the layout of a matrix, or else any doubts about reading the rows as a list."""
    from clumpcli.reading.guessing.matrices.recognition import may_be_matrix

    if not may_be_matrix(rows[:SAMPLE_LINES], stated, options):
        return Notes()
    from clumpcli.reading.guessing.matrices.matrix_layouts import sheet_matrix_layout

    return sheet_matrix_layout(rows, stated, options, row_word)


def _sheet_layout(
    rows: list[Record], stated: Stated, options: ReadOptions, row_word: str
) -> Layout:
    from clumpcli.reading.guessing.header_row import find_layout

    if not rows:
        raise _no_arcs()
    matrix = _sheet_as_matrix(rows, stated, options, row_word)
    if isinstance(matrix, MatrixLayout):
        return matrix
    layout = find_layout(rows[:SAMPLE_LINES], None, None, stated, options, row_word)
    return replace(layout, notes=(*matrix, *layout.notes))


def _may_be_nodes(names: list[str] | None, top: Sequence[Record], options: ReadOptions) -> bool:
    """Return whether typed columns may stand for nodes, rather than for the parts of an arc."""
    if options.read_as or options.columns:
        return options.read_as == "matrix"
    if names is None or (is_numbering(names) and names[0]):
        return len(top[0].fields) >= SURE_MATRIX_WIDTH
    # Nodes may be called u and v too, and then they also name the rows.
    row_names = set(column_of(top, 0))
    return not is_edge_header(names) or 2 * len(row_names.intersection(names)) > len(names)


def _column_layout(
    cells: ColumnCells, stated: Stated, options: ReadOptions, row_word: str
) -> Layout:
    doubts = Notes()
    if cells.as_sheet and cells.top and _may_be_nodes(cells.names, cells.top, options):
        rows = cells.as_sheet().rows
        matrix = _sheet_as_matrix(rows, stated, options, row_word) if rows else doubts
        if isinstance(matrix, MatrixLayout):
            return matrix
        doubts = matrix
    layout = _typed_list(cells.names, cells.top, stated, options)
    return replace(layout, notes=(*doubts, *layout.notes))


def _typed_list(
    names: list[str] | None, top: Sequence[Record], stated: Stated, options: ReadOptions
) -> ListLayout:
    """Return the layout of columns whose names, if they have any, are kept apart from the rows."""
    if not top or not top[0].fields:
        raise _no_arcs()
    first = top[0]
    # A format that states its shape, as a graph does, has no header and no notes below its rows.
    is_table = stated.shape is None
    if is_table:
        top = TableShape.of_rows(top, None, options.missing).without_foot(top) or top
    if names is None:
        layout = layout_from_values(len(first.fields), top, first.line, stated, options)
    else:
        layout = layout_from_names(names, top, first.line, stated, options)

    notes = Notes()
    if names is None and Columns().is_header(first.fields):
        text = f"read row {first.line}, {listed(first.fields)}, as an arc"
        notes.add("header-as-arc", text, "is it a header?")
    return replace(
        layout,
        has_header=layout.has_header if is_table else None,
        may_have_foot=is_table,
        notes=(*notes, *layout.notes),
    )


def _first_array_rows(cells: ArrayCells) -> list[Record]:
    """Return the first rows of an array of arcs as text, with whole numbers written as ids are."""
    assert not isinstance(cells.array, Sparse)
    return [
        Record.of_cells(line, [str(int(x) if float(x).is_integer() else x) for x in row])
        for line, row in enumerate(cells.array[:SAMPLE_LINES].tolist(), 1)
    ]
