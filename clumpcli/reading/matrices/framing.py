"""Finding where the names and the numbers of a matrix are in a table."""

import re
from collections.abc import Sequence
from itertools import pairwise, product
from typing import NamedTuple

import numpy as np

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.layout import is_plain_pair
from clumpcli.reading.columns.roles import Columns, normalised_name
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.cell_grid import Grid
from clumpcli.reading.matrices.recognition import HEADER_ROWS, SURE_MATRIX_WIDTH, as_float, is_value
from clumpcli.reading.origin import Origin
from clumpcli.wording import counted, quoted

LABEL_COLUMNS = 5  # row names are looked for in this many columns
R_INVALID_CHARACTER, R_VALID_START = re.compile(r"[^\w.]"), re.compile(r"[^\W\d_]|\.(?!\d)")
LABEL_HEADERS = ("", "id", "no", "nr", "code", "index", "name", "label")


class MatrixFrame(NamedTuple):
    """Where a matrix's numbers start in the grid, and its names if it has any."""

    size: int  # the number of columns, labels included
    first_row: int = 0
    first_column: int = 0
    column_names: Sequence[str] | None = None  # one for every column of the grid
    row_names: Sequence[str] | None = None  # one for every row


def _mostly_values(cells: Sequence[str]) -> bool:
    return 2 * sum(map(is_value, cells[:50])) > len(cells[:50]) or not cells


def _mostly_distinct(names: Sequence[str], options: ReadOptions) -> bool:
    """Return whether most names are distinct. A few repeats pass, and are refused later."""
    names = list(filter(None, names))
    return len(set(names)) * (options.supra or 1) >= 0.75 * len(names)


def _may_be_ids(
    top: Sequence[list[str]], row: int, column: int, names: Sequence[str], options: ReadOptions
) -> bool:
    """Return whether the numbers that a row and a column share may be node ids.

    Sharing alone proves nothing: a symmetric matrix has the same weights in both.
    """
    corner = top[row][column] if column < len(top[row]) else ""
    if options.header or (corner and not is_value(corner)):
        return True
    is_below_numbers = any(sum(map(is_number, above)) > 1 for above in top[:row])
    if (
        is_number(corner)
        or is_below_numbers
        or not all(name.lstrip("-").isdigit() for name in names if is_number(name))
    ):
        return False
    numbers = [as_float(name) for name in names if is_number(name)]
    diagonal = (
        cells[column + step : column + step + 1] for step, cells in enumerate(top[row + 1 :], 1)
    )
    is_counting = all(after == before + 1 for before, after in pairwise(numbers))
    return is_counting or any(is_number(cell) for cells in diagonal for cell in cells)


def r_column_name(name: str) -> str:
    """Return the name as R's read.csv rewrites it in a header. R leaves row names unchanged."""
    name = R_INVALID_CHARACTER.sub(".", name)
    return name if R_VALID_START.match(name) else f"X{name}"


def _with_corner(grid: Grid, row: int, header: list[str]) -> list[str]:
    """Add the empty corner cell to a header that lacks it.

    R's write.table leaves it out, and a table separated by blanks cannot show an empty cell.
    """
    is_short = grid.widths[row] + 1 == grid.widths[row + 1 :].max()
    return ["", *header] if is_short and header and header[0] else header


def _inner_frame(
    top: Sequence[list[str]],
    columns: Sequence[list[str]],
    header: list[str],
    row: int,
    column: int,
    shared: set[str],
) -> MatrixFrame:
    """Return the frame, skipping further header rows and label columns before the numbers."""
    labels, first_row, first_column = columns[column], row + 1, column + 1
    while first_column < len(columns) and header[first_column] not in shared:
        is_label = normalised_name(header[first_column]) in LABEL_HEADERS
        if not is_label and _mostly_values(columns[first_column][row + 1 :]):
            break
        first_column += 1
    while first_row < len(top) - 1 and labels[first_row] not in shared:
        cells = top[first_row][first_column:]
        # A row of numbers may be node codes, if they are distinct and also in a label column.
        are_codes = len(set(cells)) == len(cells) > 2 and any(
            2 * len(set(cells).intersection(codes[first_row + 1 :])) > len(cells)
            for codes in columns[:first_column]
        )
        is_heading = any(
            normalised_name(codes[first_row]) in LABEL_HEADERS[1:]
            for codes in columns[:first_column]
        )
        is_node = normalised_name(labels[first_row]) not in LABEL_HEADERS and not (
            is_heading and are_codes
        )
        if is_node and _mostly_values(cells):
            break
        first_row += 1
    return MatrixFrame(len(header), first_row, first_column, header, labels)


def _named_frame(
    grid: Grid, top: Sequence[list[str]], options: ReadOptions
) -> tuple[MatrixFrame | None, int]:
    """Find the header row and label column that share the most names.

    Return their frame, or None, and the number of shared names.
    """
    columns = [
        grid.column(index) for index in range(min(LABEL_COLUMNS, int(grid.widths.max()) - 1))
    ]
    row_of_label = [
        {
            variant.casefold(): at
            for at, label in enumerate(labels)
            if label
            for variant in (label, r_column_name(label))
        }
        for labels in columns
    ]
    folded = [set(map(str.casefold, cells)) for cells in top[:HEADER_ROWS]]
    best, most_shared = None, 0
    for row, column in product(range(min(HEADER_ROWS, len(top) - 1)), range(len(columns))):
        if len(row_of_label[column].keys() & folded[row]) < 2:
            continue
        header, below = top[row], list(filter(None, columns[column][row + 1 :]))
        header = _with_corner(grid, row, header) if column == 0 else header
        names = header[column + 1 :]
        shared = {name for name in names if row_of_label[column].get(name.casefold(), -1) > row}
        if len(shared) <= max(most_shared, 1) or not all(
            _mostly_distinct(axis, options) for axis in (names, below)
        ):
            continue
        if all(map(is_number, shared)):
            is_small_share = 2 * len(shared) * (options.supra or 1) < max(len(names), len(below))
            if is_small_share or not _may_be_ids(
                [*top[:row], header, *top[row + 1 :]], row, column, names, options
            ):
                continue
        frame = _inner_frame(top, columns, header, row, column, shared)
        if _mostly_values(
            [cell for cells in top[frame.first_row :] for cell in cells[frame.first_column :][:10]]
        ):
            best, most_shared = frame, len(shared)
    return best, most_shared


def _matrix_evidence(rows: Sequence[list[str]]) -> str | None:
    """Return the evidence that a small square of numbers is a matrix, or None if there is none."""
    values = np.array(
        [[as_float(cell) for cell in (*row, *[""] * len(rows))[: len(rows)]] for row in rows]
    )
    evidence = {
        "a zero diagonal": not values.diagonal().any(),
        "symmetric": (values == values.T).all(),
        "only 0 and 1": np.isin(values, [0, 1]).all(),
        "fractions where labels belong": (values[:, :2] % 1).any(),
    }
    return next((reason for reason, holds in evidence.items() if holds), None)


def _check_small_square(rows: Sequence[list[str]], line: int, context: Context) -> None:
    """Refuse a small square of numbers if it looks like a matrix, and otherwise warn."""
    size = f"{len(rows)} x {len(rows)}"
    if evidence := _matrix_evidence(rows):
        context.seems_network = True
        raise context.error(
            f"these {size} numbers may be a matrix ({evidence}) or a list of arcs; say which with "
            "--read-as matrix or --read-as edges",
            line,
        )
    context.notes.warn(
        "may-be-matrix",
        f"read these {size} numbers as a list of arcs",
        "if they are a matrix, pass --read-as matrix",
    )


def _frame_without_row_names(
    grid: Grid, top: Sequence[list[str]], context: Context
) -> MatrixFrame | None:
    """Find a matrix without row names. It may have a title and a row of column names."""
    is_forced = context.options.read_as == "matrix"
    last = grid.row(len(grid) - 1)
    width = max(len(row) for row in (last, *top) if row is last or _mostly_values(row))
    is_title = [len(row) < width and not all(map(is_value, row)) for row in top[:HEADER_ROWS]]
    start = is_title.index(False) if False in is_title else 0
    first, count = top[start], len(grid) - start
    # An empty last column shows only in the separators.
    if (
        count == width + 1 <= grid.widths[start:].min()
        and not all(map(is_number, first))
        and _mostly_values(first)
    ):
        width = count
    has_words = not _mostly_values(first) or (bool(context.options.header) and len(first) == width)
    counts_up = first in ([str(low + step) for step in range(width)] for low in (0, 1))
    has_names = context.options.header is not False and (
        has_words or (counts_up and count == width + 1)
    )
    body = top[start + has_names :]
    if (
        not body
        or not _mostly_values([cell for row in body for cell in row[:10]])
        or not _mostly_values([row[0] for row in body if row])
    ):
        return None
    is_square = count - has_names == width and (not has_names or len(first) == width)
    if has_words and not is_forced and (not is_square or is_plain_pair(first)):
        return None
    if not is_square:
        if (width < SURE_MATRIX_WIDTH or count < 3) and not is_forced:
            return None
        raise context.error(
            f"{counted(count - has_names, 'row')} of {width:,} numbers, without names on both "
            "axes, are not "
            "a square matrix; if they are arcs, give --columns a role for each column (source, "
            "target, layer, weight, time, or _ to skip it), and if not, look for a missing row",
            int(grid.lines[start]),
        )
    if width < SURE_MATRIX_WIDTH and not is_forced:
        if has_words and Columns().is_header(first) and not _matrix_evidence(body):
            return None
        if not has_words:
            if not has_names or _matrix_evidence(body):
                _check_small_square(body, int(grid.lines[start]), context)
            return None
    if (
        not has_names
        and width > 2
        and first[1:] == [str(step) for step in range(1, width)] == grid.column(0)[start + 1 :]
    ):
        context.notes.warn(
            "ids-as-weights",
            "the first row and column count up, and are read as weights",
            "--header makes them names",
        )
    return MatrixFrame(width, start + has_names, 0, first if has_names else None)


def _refuse_bipartite(
    grid: Grid, top: Sequence[list[str]], shared: int, origin: Origin, options: ReadOptions
) -> None:
    """Raise an error for a table of numbers whose row and column names are mostly different."""
    width = max(map(len, top))
    at = next(at for at, row in enumerate(top) if len(row) >= width - 1)
    header, body, labels = top[at], top[at + 1 :], grid.column(0)[at + 1 :]
    is_labelled = (
        len(body) > 1 and len(set(labels)) == len(labels) and not any(map(is_number, labels))
    )
    if not is_labelled or not all(is_value(cell) for row in body for cell in row[1:]):
        return
    could_be_edges = (
        is_plain_pair(header)
        or Columns().is_header(header)
        or (width < SURE_MATRIX_WIDTH and all(map(is_value, header[1:])))
    )
    if could_be_edges and options.read_as is None:
        return
    example = f"rows such as {quoted(labels[0])} and columns such as {quoted(header[-1])}"
    if shared:
        cause = f"its {example} share only {counted(shared, 'name')}"
        raise origin.error(f"{cause}; if they are one set of nodes, pass --read-as matrix")
    raise origin.error(
        f"its {example} share no names, so it is a bipartite (two-mode) table, which has no "
        "triangles; give a one-mode projection, or the same names on both axes"
    )


def _refuse_empty_name_column(grid: Grid, top: Sequence[list[str]], origin: Origin) -> None:
    """Raise an error for a matrix that has column names and an empty column for row names."""
    is_square = len(grid) == len(top[0]) > 3
    if is_square and not any(grid.column(0)) and all(map(_mostly_values, top[1:])):
        cause = "this looks like a matrix whose first column is empty"
        raise origin.error(f"{cause}; name the rows there, or remove it", int(grid.lines[1]))


def find_frame(grid: Grid, context: Context, is_whole: bool = True) -> MatrixFrame | None:
    """Return the frame of the matrix, or None if the table should be read as an edge list.

    `is_whole` is false if the grid holds only the first rows of a long table.
    """
    top = [grid.row(index) for index in range(min(len(grid), HEADER_ROWS + 8))]
    frame, shared = (
        (None, 0) if context.options.header is False else _named_frame(grid, top, context.options)
    )
    if frame:
        smaller_axis = min(frame.size - frame.first_column, len(grid) - frame.first_row)
        if context.options.read_as or 2 * shared * (context.options.supra or 1) >= smaller_axis:
            return frame
    _refuse_empty_name_column(grid, top, context.origin)
    _refuse_bipartite(grid, top, shared, context.origin, context.options)
    if not is_whole:  # too long for its width to be square
        return None
    if (frame := _frame_without_row_names(grid, top, context)) is None and context.options.read_as:
        raise context.error(
            "it is not a square of numbers, nor has it the same names on both axes; drop "
            "--read-as matrix"
        )
    return frame
