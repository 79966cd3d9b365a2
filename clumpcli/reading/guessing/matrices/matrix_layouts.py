"""Guessing the layout of a matrix in lines of text or in a sheet, or deciding that it is none.

The readings are tried from the most explanatory down: names on both axes, and then positions. One
is taken only if it gives every row and column a role. A table that is no matrix gives notes in
place of a layout. They are empty, unless the user should know that it might have been one.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import islice, product

import numpy as np
import pyarrow as pa

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.grids import Grid, GridBlock
from clumpcli.reading.cells.records import (
    BLANKS,
    SURE_MATRIX_WIDTH,
    Block,
    NumberCell,
    Record,
    Splitter,
    from_line,
)
from clumpcli.reading.cells.weights import as_floats, is_number, without_mark
from clumpcli.reading.guessing.matrices.axes import numbered_axes
from clumpcli.reading.guessing.matrices.named import outline_with_names
from clumpcli.reading.guessing.matrices.outlines import (
    AxisNaming,
    MatrixCells,
    Outline,
    Role,
    layout_of,
)
from clumpcli.reading.guessing.matrices.recognition import is_value
from clumpcli.reading.guessing.matrices.totals import may_have_unnamed_totals
from clumpcli.reading.guessing.matrices.unnamed import DataRegion, may_start_with_ids
from clumpcli.reading.layout import MatrixLayout
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Stated, TextCells
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

# A narrower table is judged on its first lines, so that a long edge list is never held whole.
WIDE = 100
SPREADSHEET_ERROR = re.compile(r"#(N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")
TAGGED_NAME = re.compile(r"[#%][^\s#%0-9]")


def _refuse_empty_name_column(table: MatrixCells) -> None:
    is_square = len(table) == len(table.row(0)) > 3
    if is_square and not any(table.column(0)) and table.contents(table.row(0)).is_mostly_words:
        cause = "this looks like a matrix whose first column is empty"
        raise ReadError(cause, "name the rows there, or remove it", table.line(1))


def _find_outline(table: MatrixCells, is_whole: bool = True) -> Outline | Notes:
    """`is_whole` is false if these are only the first rows of a long table."""
    if table.options.header is not False and (outline := outline_with_names(table)):
        return outline
    _refuse_empty_name_column(table)
    region = DataRegion(table)
    if not is_whole and not (region.labels and region.header()):
        return Notes()  # it is too long for its width to be square
    if outline := region.outline():
        return outline
    if table.options.read_as:
        cause = "it is not a square of numbers, nor has it the same names on both axes"
        raise ReadError(cause, "drop --read-as matrix")
    return region.doubts


def _is_header_with_corner(record: Record, first: Record) -> bool:
    """Return whether a line such as "%,A,B" is the header of the named row below it."""
    is_next_to_it = record.line == first.line - 1 and len(record.fields) == len(first.fields)
    return is_next_to_it and not is_value(first.fields[0]) and all(map(is_value, first.fields[1:]))


def _commented_row(record: Record, first: Record, width: int, delimiter: str) -> Record | None:
    """Return a line that starts with # or % as a row of the matrix, or None if it is a comment.

    Such a row is as wide as the matrix. It is the header, or its name starts with that character.
    """
    if SPREADSHEET_ERROR.match(record.text) or _is_header_with_corner(record, first):
        return record
    if record.line > first.line:
        return record if len(record.fields) == width and TAGGED_NAME.match(record.text) else None
    is_above_numbers = record.line == first.line - 1 and all(map(is_value, first.fields[1:]))
    if not is_above_numbers or width < SURE_MATRIX_WIDTH:
        return None
    names = Splitter(delimiter).split(record.text[1:].lstrip(" ")) or []
    is_header = len(names) == len(set(names)) == width and not any(map(is_number, names))
    return record._replace(fields=names) if is_header else None


def _whole_grid(
    blocks: Iterable[Block], delimiter: str, first: Record, width: int, options: ReadOptions
) -> Grid:
    """Split every line but the comments. `first` is the first row that is no comment."""
    splitter = Splitter(delimiter, options.comments is not False)

    def rows_of(block: Block) -> Iterator[Record]:
        for record in splitter.records(block.lines()):
            if record.marked:
                row = None if options.comments else _commented_row(record, first, width, delimiter)
                if row:
                    yield row
            elif record.fields:
                yield record
            else:
                cause = f"text follows a closing quote in {quoted(record.text)}"
                raise ReadError(cause, 'quote the whole field, with "" inside', record.line)

    def split_quickly(block: Block) -> tuple[Block, GridBlock | None]:
        return block, GridBlock.of_block(block, delimiter)

    parts = []
    for block, part in ordered_map(split_quickly, blocks):
        if part is None or splitter.open_record:
            part = GridBlock.of_records(list(rows_of(block)))
        parts.append(part)
    splitter.finish()
    return Grid(parts)


def _is_worth_splitting(
    records: list[Record], rows: list[Record], width: int, options: ReadOptions
) -> bool:
    """Return whether the first lines leave room for a matrix."""
    if width >= WIDE or len(rows) <= 2 * WIDE or options.read_as:
        return not all(row.marked for row in rows) and all(row.fields for row in rows[:2])
    if not (sample := [row for row in records if row.fields and not row.marked]):
        return False
    table = MatrixCells(Grid.of_records(sample), options)
    return isinstance(_find_outline(table, is_whole=False), Outline)


def text_matrix_layout(
    cells: TextCells,
    first_line: int,
    delimiter: str,
    records: list[Record],
    rows: list[Record],
    stated: Stated,
    options: ReadOptions,
) -> MatrixLayout | Notes:
    """Return the layout of the text from `first_line` on. Only a matrix uses up its blocks.

    `records` are the first lines, and `rows` are those of them that are not comments.
    """
    width = max(len(rows[-1].fields), len(rows[0].fields))
    if not _is_worth_splitting(records, rows, width, options):
        return Notes()
    blocks = from_line(cells.blocks.peek(), first_line)
    grid = _whole_grid(blocks, delimiter, rows[0], width, options)
    outline = _find_outline(MatrixCells(grid, options))
    if not isinstance(outline, Outline):
        return outline
    deque(cells.blocks, maxlen=0)  # the grid has every cell, so the text can be freed
    return replace(layout_of(outline, stated), delimiter=delimiter)


def _protect_numbers(rows: Iterable[Record], columns: Sequence[int]) -> None:
    """Rewrite the numeric cells in `columns` so that they read the same under any decimal mark."""
    for row, column in product(rows, columns):
        if column < len(row.fields) and isinstance(row.fields[column], NumberCell):
            row.fields[column] = without_mark(float(row.fields[column]))


def sheet_matrix_layout(
    rows: list[Record], stated: Stated, options: ReadOptions, row_word: str
) -> MatrixLayout | Notes:
    """Return the layout of the rows of a sheet, or of a typed table that is shown as one."""
    margin = min(next(at for at, cell in enumerate(row.fields) if cell.strip()) for row in rows)
    rows = [row._replace(fields=row.fields[margin:]) for row in rows]  # copies, to be rewritten
    outline = _find_outline(MatrixCells(Grid.of_records(rows), options, margin))
    if not isinstance(outline, Outline):
        return outline
    _protect_numbers([rows[at] for at in outline.rows()], outline.columns())
    protected = MatrixCells(Grid.of_records(rows), options)
    return layout_of(replace(outline, table=protected), stated, row_word)


NUMBER_BYTES = b"0123456789.eE+-"
CORNER_SIDE = SURE_MATRIX_WIDTH  # so many rows and columns show whether the first hold ids


def _plain_square(block: Block) -> tuple[str, GridBlock] | None:
    """Return the delimiter and the cells, if the block is only a full square of plain numbers."""
    size, first_line = block.line_count, block.data[: block.data.find(b"\n")]
    separator = first_line.lstrip(NUMBER_BYTES)[:1]
    if size < SURE_MATRIX_WIDTH or separator not in (b",", b"\t", b" "):
        return None
    delimiter = separator.decode()
    if len(first_line.split(None if delimiter == BLANKS else separator)) != size:
        return None
    if delimiter == BLANKS and b"\t" in block.data:
        return None
    cells = GridBlock.of_block(block, delimiter)
    if not cells or cells.starts.tolist() != list(range(0, size * size + 1, size)):
        return None
    try:
        numbers = as_floats(cells.texts).reshape(size, size)
    except pa.ArrowInvalid:
        return None
    return (delimiter, cells._replace(numbers=numbers)) if np.isfinite(numbers).all() else None


def _undoubted_layout(square: GridBlock) -> MatrixLayout | None:
    """Return the layout of a plain square, unless a row or column may hold ids or totals."""
    size, numbers = len(square.lines), square.numbers
    assert numbers is not None
    if may_have_unnamed_totals(numbers):
        return None
    if numbers[0, 1].is_integer():  # as an id is
        rows = (square.texts.slice(row * size, CORNER_SIDE) for row in range(CORNER_SIDE))
        if may_start_with_ids([row.to_pylist() for row in rows]):
            return None
    description, counts = AxisNaming.NEITHER.value, {Role.NODE.value: size * size}
    return MatrixLayout(
        description, numbered_axes(size), Grid([square]), has_header=False, cell_counts=counts
    )


def plain_square_layout(
    cells: TextCells, stated: Stated, options: ReadOptions
) -> MatrixLayout | None:
    """Return the layout of a short text that is only a square of plain numbers, or else None.

    Such a text has one reading, and the search for a delimiter, titles and names would take most of
    its time. This shortcut declines wherever that search might come to another layout.
    """
    has_flags = options.delimiter or options.columns or options.header
    if has_flags or stated.usual_orders or options.read_as not in (None, "matrix"):
        return None
    blocks = list(islice(cells.blocks.peek(), 2))
    if len(blocks) != 1 or not (square := _plain_square(blocks[0])):
        return None
    delimiter, block = square
    if not (layout := _undoubted_layout(block)):
        grid = Grid([block._replace(numbers=None)])  # some of them may be no weights
        if not (outline := DataRegion(MatrixCells(grid, options)).outline()):
            return None
        layout = layout_of(outline, stated)
    guessed = ("delimiter",) if options.read_as else ("delimiter", "shape")
    return replace(layout, delimiter=delimiter, guessed=guessed)
