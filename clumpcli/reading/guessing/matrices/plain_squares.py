"""A shortcut for a short text that is nothing but a square of plain numbers.

Such a text has one reading, and the search for a delimiter, titles and names would take most of its
time. The shortcut declines wherever that search might come to another layout.
"""

from dataclasses import replace
from itertools import islice

import numpy as np

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.grids import Grid, GridBlock
from clumpcli.reading.cells.records import BLANKS, SURE_MATRIX_WIDTH, Block
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.matrices.axes import numbered_axes
from clumpcli.reading.guessing.matrices.matrix_cells import MatrixCells
from clumpcli.reading.guessing.matrices.outlines import (
    AxisNaming,
    Role,
    decimal_mark_outside_arcs,
    layout_of,
)
from clumpcli.reading.guessing.matrices.totals import may_have_unnamed_totals
from clumpcli.reading.guessing.matrices.unnamed import DataRegion, may_start_with_ids
from clumpcli.reading.layout import MatrixLayout
from clumpcli.reading.table import Stated, TextCells
from clumpcli.support.arrays import is_empty

NUMBER_BYTES = b"0123456789.eE+-\n"
# With the last row, these are most of the rows by which `DataRegion` judges a table.
FIRST_ROWS = SURE_MATRIX_WIDTH


def _plain_square(block: Block) -> tuple[str, GridBlock] | None:
    """Return the delimiter and the cells, if the block is only a full square of plain numbers."""
    size, first_line = block.line_count, block.data[: block.data.find(b"\n")]
    separator = first_line.translate(None, NUMBER_BYTES)[:1]
    if size < SURE_MATRIX_WIDTH or separator not in (b",", b"\t", b" "):
        return None
    delimiter = separator.decode()
    first_row = first_line.split(None if delimiter == BLANKS else separator)
    if len(first_row) != size or block.data.translate(None, NUMBER_BYTES + separator):
        return None
    # With a mark such as "-" in the corner, the first row and column may be ids.
    if not is_number(first_row[0].decode()) or not (cells := GridBlock.of_block(block, delimiter)):
        return None
    is_full = (np.diff(cells.starts) == size).all() and not is_empty(cells.texts).any()
    return (delimiter, cells) if is_full else None


def _undoubted_layout(block: Block, delimiter: str, grid: Grid) -> MatrixLayout | None:
    """Return the layout, unless a row or column may hold words, ids or totals."""
    lines, size = block.data.decode().split("\n"), block.line_count

    def cells_of(row: int) -> list[str]:
        return lines[row].split(None if delimiter == BLANKS else delimiter)

    rows = [cells_of(row) for row in (*range(FIRST_ROWS), size - 1)]
    try:
        values = [list(map(float, cells)) for cells in rows]
    except ValueError:
        return None
    corner = [cells[:FIRST_ROWS] for cells in rows[:FIRST_ROWS]]
    if may_have_unnamed_totals(values) or may_start_with_ids(corner):
        return None
    if decimal_mark_outside_arcs(cells_of, range(size)):
        return None
    description, counts = AxisNaming.NEITHER.value, {Role.NODE.value: size * size}
    return MatrixLayout(
        description, numbered_axes(size), grid, has_header=False, cell_counts=counts
    )


def plain_square_layout(
    cells: TextCells, stated: Stated, options: ReadOptions
) -> MatrixLayout | None:
    """Return the layout of a text that is one block and a plain square, and otherwise None."""
    has_flags = options.delimiter or options.columns or options.header
    if has_flags or stated.usual_orders or options.read_as not in (None, "matrix"):
        return None
    blocks = list(islice(cells.blocks.peek(), 2))
    if len(blocks) != 1 or not (square := _plain_square(blocks[0])):
        return None
    delimiter, numbers = square
    grid = Grid([numbers])
    if not (layout := _undoubted_layout(blocks[0], delimiter, grid)):
        if not (outline := DataRegion(MatrixCells(grid, options)).outline()):
            return None
        layout = layout_of(outline, stated)
    guessed = ("delimiter",) if options.read_as else ("delimiter", "shape")
    return replace(layout, delimiter=delimiter, guessed=guessed)
