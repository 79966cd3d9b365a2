"""Turning a matrix of text into rows of arcs. Its numbers are parsed like any other weights."""

from collections.abc import Iterator, Sequence

import numpy as np

from clumpcli.notes import Count
from clumpcli.reading.arcs.rows import Problem, RowBatch, convert
from clumpcli.reading.cells.weights import is_blank
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.axes import Axes, named_axes, note_skipped_cells, numbered_axes
from clumpcli.reading.matrices.cell_grid import Cells, Grid
from clumpcli.reading.matrices.filled_cells import filled_cells
from clumpcli.reading.matrices.framing import MatrixFrame
from clumpcli.reading.matrices.recognition import as_float
from clumpcli.reading.matrices.totals import LINES_CHECKED, find_totals
from clumpcli.reading.origin import Origin
from clumpcli.support.arrays import TEXT, Ints, select, string, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.threads import ordered_map
from clumpcli.wording import counted, quoted


def _totals(
    grid: Grid, frame: MatrixFrame, rows: Sequence[str], columns: Sequence[str]
) -> tuple[set[int], set[int]]:
    """Return the positions of the rows, and of the columns, that are totals."""
    top, left = frame.first_row, frame.first_column
    above = [
        cells[left:]
        for index in range(max(0, top - 2), top)
        if len(cells := grid.row(index)) >= frame.size
    ]
    beside = [grid.column(index)[top:] for index in range(left)]

    def captions(lines: Sequence[Sequence[str]], names: Sequence[str]) -> list[str]:
        """Return the second label of each row or column, or "" where it has only one."""
        return [
            next((line[at] for line in lines if line[at] != name), "")
            for at, name in enumerate(names)
        ]

    def each_row() -> Iterator[Sequence[str]]:
        return (
            grid.row(top + at)[left:]
            for at in range(min(LINES_CHECKED, len(rows)))
            if rows[at] in columns
        )

    def each_column() -> Iterator[Sequence[str]]:
        return (
            grid.column(left + at)[top:]
            for at in range(min(LINES_CHECKED, len(columns)))
            if columns[at] in rows
        )

    total_rows = find_totals(rows, captions(beside, rows), set(columns), each_column)
    total_columns = find_totals(columns, captions(above, columns), set(rows), each_row)
    if frame.row_names is None and not (
        total_rows and total_columns
    ):  # the rest would not be square
        return set(), set()
    return total_rows, total_columns


def _axes(grid: Grid, frame: MatrixFrame, context: Context) -> Axes:
    """Return the node of each row and column of the frame, leaving out totals and footnotes."""
    top, left = frame.first_row, frame.first_column
    columns = (
        list(frame.column_names[left:])
        if frame.column_names
        else list(map(str, range(1, frame.size + 1)))
    )
    rows = list(frame.row_names[top:]) if frame.row_names else list(columns)
    footnotes = 0
    while (
        frame.row_names and rows[-1] not in columns and len(grid.row(top + len(rows) - 1)) <= left
    ):
        footnotes += 1
        rows.pop()
    if skipped := footnotes + max(0, top - bool(frame.column_names)):
        context.notes.add(
            "title-rows",
            "skipped {} of titles, notes or second names",
            count=Count(skipped, context.origin.row_word),
        )
    total_rows, total_columns = _totals(grid, frame, rows, columns)
    if totals := [
        f"{kind} {quoted(names[at])}"
        for kind, names, places in (("row", rows, total_rows), ("column", columns, total_columns))
        for at in sorted(places)
    ]:
        context.notes.add("totals", f"dropped the totals in {', '.join(totals)}")
    if frame.column_names is None:
        places = numbered_axes(frame.size - len(total_rows), context).rows
        places = np.append(places, [-1] * len(total_rows)).astype(places.dtype)
        return Axes(places, places)

    row_names: list[str | None] = [
        None if at in total_rows else name for at, name in enumerate(rows)
    ]
    column_names: list[str | None] = [
        None if at in total_columns else name for at, name in enumerate(columns)
    ]
    if "" in row_names:
        raise context.error(
            "this row of the matrix has no name; give it one",
            int(grid.lines[top + row_names.index("")]),
        )
    for at in (at for at, name in enumerate(column_names) if name == ""):
        if any(grid.column(left + at)[top:]):
            raise context.error(f"column {left + at + 1} of the matrix has no name; give it one")
        column_names[at] = None
    return named_axes(row_names + [None] * footnotes, column_names, context)


def _refuse_short_rows(grid: Grid, frame: MatrixFrame, axes: Axes, origin: Origin) -> None:
    """Refuse short rows, except in a lower triangle, as it is unknown which cells they lack."""
    widths = grid.widths[frame.first_row :] - frame.first_column
    size = frame.size - frame.first_column
    is_triangle = np.isin(widths - np.arange(len(widths)), [0, 1]) | (widths >= size)
    is_lower = (is_triangle | (axes.rows < 0)).all() and widths[0] <= 1
    if not is_lower and (is_short := (widths < size) & (axes.rows >= 0)).any():
        row = int(is_short.argmax())
        cause = f"{counted(max(0, widths[row]), 'cell')} where the matrix has {size:,} columns"
        raise origin.error(
            f"{cause}; fill in the row, with 0 for no arc", int(grid.lines[frame.first_row + row])
        )


def _require_diagonal(grid: Grid, frame: MatrixFrame, origin: Origin) -> None:
    """Refuse a triangle without row names that seems to lack its diagonal.

    It would otherwise be misread as a complete triangle with one node fewer.
    """
    rows = [grid.row(frame.first_row + at) for at in range(min(LINES_CHECKED, frame.size))]
    is_lower = all(len(cells) == at + 1 for at, cells in enumerate(rows))
    is_upper = all(not any(cells[:at]) and len(cells) > at for at, cells in enumerate(rows))
    if (is_lower or is_upper) and len({as_float(cells[at]) for at, cells in enumerate(rows)}) > 1:
        raise origin.error(
            "this triangle of numbers seems to lack its diagonal, which shifts every row; fill "
            "in the diagonal, or name the rows and columns"
        )


def _long_rows(cells: Cells, sources: Ints, left: int, size: int) -> Iterator[Problem]:
    """Yield a problem for each row with text after the last column, a sign of shifted cells."""
    for row in np.flatnonzero((np.diff(cells.starts) > left + size) & (sources >= 0)):
        beyond = cells.texts[cells.starts[row] + left + size : cells.starts[row + 1]]
        if any(map(str.strip, beyond.to_pylist())):
            cause = f"more cells than the {size:,} columns of the matrix"
            remedy = "correct the row, or check --delimiter"
            yield Problem(int(cells.lines[row]), cause, remedy, may_skip=False)


def _block_rows(
    cells: Cells, first_row: int, left: int, axes: Axes, context: Context
) -> tuple[RowBatch, int, int]:
    """Return a block's arcs, and its numbers of blank cells and of self-loops.

    `first_row` is the block's first row, counted from the first row of the frame.
    """
    places = first_row + np.arange(len(cells.lines))
    sources = np.where(places >= 0, axes.rows.take(places, mode="clip"), -1)
    targets = np.append(np.full(left, -1), axes.columns)
    rows, columns, is_word, texts, diagonal = filled_cells(cells, sources, targets)
    blanks, loops = 0, int((~is_blank(diagonal)).sum())
    if is_word.any():
        texts = cast(texts, TEXT)
        words = call("ascii_lower", call("utf8_trim_whitespace", texts))
        texts = call("if_else", call("equal", words, string("true")), string("1"), texts)
        is_gap = is_blank(words)
        is_arc = ~is_gap & ~to_numpy(call("equal", words, string("false")))
        rows, columns, texts = rows[is_arc], columns[is_arc], select(texts, is_arc)
        blanks = int(is_gap.sum())
    table = axes.ends(rows + first_row, columns - left) | {"weight": texts}
    problems = list(_long_rows(cells, sources, left, len(axes.columns)))
    return convert(table, cells.lines.take(rows), context, problems), blanks, loops


def matrix_rows(grid: Grid, frame: MatrixFrame, context: Context) -> Iterator[RowBatch]:
    if frame.row_names:
        names = "names on both axes"
    else:
        names = "column names" if frame.column_names else "no names"
    context.recognise(f"a matrix with {names}", is_matrix=True)
    if context.options.read_as is None:
        context.found.guessed.append("shape")
    context.found.header = frame.column_names is not None
    if frame.row_names is None:
        _require_diagonal(grid, frame, context.origin)
    axes = _axes(grid, frame, context)
    _refuse_short_rows(grid, frame, axes, context.origin)

    def convert_block(index: int) -> tuple[RowBatch, int, int]:
        first_row = int(grid.first_rows[index]) - frame.first_row
        return _block_rows(grid.blocks[index], first_row, frame.first_column, axes, context)

    blanks = loops = 0
    for batch, more_blanks, more_loops in ordered_map(convert_block, range(len(grid.blocks))):
        blanks, loops = blanks + more_blanks, loops + more_loops
        yield batch
    note_skipped_cells(blanks, loops, context.notes, context.found)
