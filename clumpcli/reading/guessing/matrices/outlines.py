"""The cells of a table that may be a matrix, and its outline: a role for every row and column.

The cells where a node's row meets a node's column are weights, and are checked when they are
converted. An outline that accounts for the whole table becomes the layout.
"""

import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from enum import Enum
from functools import cache
from typing import NamedTuple

import numpy as np

from clumpcli.notes import Count, Notes
from clumpcli.options.cell_choices import column_letters
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.grids import Grid
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import role_of
from clumpcli.reading.cells.weights import OTHER_MARK, is_number
from clumpcli.reading.guessing.matrices.axes import named_axes, numbered_axes
from clumpcli.reading.guessing.matrices.recognition import CELLS_JUDGED, as_float, is_value
from clumpcli.reading.guessing.matrices.totals import LINES_CHECKED, Axis, find_margins
from clumpcli.reading.layout import Axes, MatrixLayout
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Stated
from clumpcli.support.arrays import Ints
from clumpcli.wording import counted, quoted

CORNER = 12  # the side of the top left square in which a diagonal or symmetry is looked for
MOST_MARKS = 2  # a table with more different words than this among its numbers is no matrix


class Contents(NamedTuple):
    """What some cells hold, apart from the empty ones."""

    numbers: int  # TRUE and FALSE among them
    blanks: int  # such as NA and -
    words: list[str]

    @property
    def is_mostly_words(self) -> bool:
        return len(self.words) > self.numbers + self.blanks

    @property
    def may_be_weights(self) -> bool:
        """Whether they are mostly values, or numbers and a mark or two that we do not know."""
        return not self.is_mostly_words or (self.numbers > 1 and len(set(self.words)) <= MOST_MARKS)


class MatrixCells:
    """The cells of a table that may be a matrix. Rows and columns become text on demand."""

    def __init__(self, grid: Grid, options: ReadOptions, margin: int = 0) -> None:
        """`margin` counts the empty columns of a sheet that are left of the grid."""
        self.grid, self.options, self.margin = grid, options, margin
        self.width = int(grid.widths.max())
        self.row, self.column = cache(grid.row), cache(grid.column)

    def __len__(self) -> int:
        return len(self.grid)

    def line(self, row: int) -> int:
        """Return the line of the file that a row is in."""
        return int(self.grid.lines[row])

    def span(self, columns: int) -> str:
        """Return the first columns as --range takes them."""
        return f"{column_letters(self.margin + 1)}:{column_letters(self.margin + columns)}"

    def cells(self, row: int, columns: Sequence[int]) -> list[str]:
        """Return some cells of a row, with "" for those beyond its end."""
        cells = self.row(row)
        return [cells[at] if at < len(cells) else "" for at in columns]

    def contents(self, cells: Sequence[str]) -> Contents:
        """Sort the first filled cells into numbers, marks for no value, and words."""
        numbers, blanks, words = 0, 0, []
        for cell in list(filter(None, cells))[:CELLS_JUDGED]:
            if is_number(cell) or cell.lower() in ("true", "false"):
                numbers += 1
            elif is_value(cell) or cell in (self.options.missing or ()):
                blanks += 1
            else:
                words.append(cell)
        return Contents(numbers, blanks, words)

    def corner(self, rows: Sequence[int], columns: Sequence[int]) -> list[list[str]]:
        """Return the first few cells of the first few of these rows, as a square."""
        size = min(len(rows), len(columns), CORNER)
        return [self.cells(row, columns[:size]) for row in rows[:size]]


def has_even_diagonal(square: Sequence[Sequence[str]]) -> bool:
    """Return whether one value fills the diagonal, as 0 does for arcs and 1 for correlations."""
    return len({as_float(cells[at]) for at, cells in enumerate(square)}) == 1


def is_symmetric(square: Sequence[Sequence[str]]) -> bool:
    """Return whether a square of cells equals its transpose, as numbers."""
    values = [tuple(map(as_float, cells)) for cells in square]
    return values == list(zip(*values, strict=True))


THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,]\d{3})+")
MILLIONS = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+")
TRIANGLE_ROWS = 30  # how many rows show whether a matrix is a triangle


class Role(Enum):
    """What a row or column holds. The value is the word for its cells in `clump info`."""

    NODE = "weights"
    NAMES = "names"
    TOTAL = "totals"
    NOTE = "titles and notes"
    IGNORED = "ignored"


class AxisNaming(Enum):
    """Which axes of a matrix have names. The value is its shape in `clump info`."""

    BOTH = "a matrix with names on both axes"
    ROWS = "a matrix with row names"
    COLUMNS = "a matrix with column names"
    NEITHER = "a matrix with no names"


@dataclass
class Outline:
    """The role and the name of every row and column. A matrix without names has them empty."""

    table: MatrixCells
    row_roles: list[Role]
    column_roles: list[Role]
    row_names: list[str]
    column_names: list[str]  # spelt as the rows are, where they match one
    naming: AxisNaming
    notes: Notes = field(default_factory=Notes)
    unexplained: tuple[int, str] | None = None  # the first row that has no role, and why

    def rows(self, role: Role = Role.NODE) -> list[int]:
        """Return the positions of the rows with this role."""
        return [at for at, each in enumerate(self.row_roles) if each is role]

    def columns(self, role: Role = Role.NODE) -> list[int]:
        """Return the positions of the columns with this role."""
        return [at for at, each in enumerate(self.column_roles) if each is role]

    def cannot_explain(self, row: int, why: str) -> None:
        """Record a row that has no role, unless an earlier one was recorded."""
        self.unexplained = self.unexplained or (row, why)

    def mark_totals(self, captions: tuple[Sequence[str], Sequence[str]] = ((), ())) -> None:
        """Tell the margins from the nodes. `captions` are second names of the rows and columns."""
        table, rows, columns = self.table, self.rows(), self.columns()
        if table.options.range:
            return

        def column_cells(at: int) -> list[str]:
            cells = table.column(columns[at])
            return [cells[row] for row in rows]

        def axis(names: list[str], second: Sequence[str], places: list[int]) -> list[list[str]]:
            return [[line[at] for at in places if at < len(line)] for line in (names, second)]

        row_names, row_captions = axis(self.row_names, captions[0], rows)
        column_names, column_captions = axis(self.column_names, captions[1], columns)
        margins = find_margins(
            Axis(row_names, lambda at: table.cells(rows[at], columns), row_captions),
            Axis(column_names, column_cells, column_captions),
            table.options.read_as == "matrix",
        )
        self.notes += margins.notes
        for at in margins.rows:
            self.row_roles[rows[at]] = Role.TOTAL
        for at in margins.columns:
            self.column_roles[columns[at]] = Role.TOTAL

    def row_lengths(self, grid: Grid) -> Ints:
        """Return how many of the nodes' columns each node's row reaches."""
        return np.searchsorted(self.columns(), grid.widths[self.rows()])

    def cell_counts(self, grid: Grid) -> dict[str, int]:
        """Count the filled cells of each kind. Every cell between two nodes counts as a weight."""
        counts = dict.fromkeys((role.value for role in Role), 0)
        node_rows = self.rows()
        for at, role in enumerate(self.row_roles):
            if role is not Role.NODE:
                for cell, column_role in zip(self.table.row(at), self.column_roles, strict=False):
                    is_name = role is Role.TOTAL and column_role is Role.NAMES
                    counts[(Role.NAMES if is_name else role).value] += bool(cell)
        for at, role in enumerate(self.column_roles):
            if role is not Role.NODE:
                cells = self.table.column(at)
                counts[role.value] += sum(bool(cells[row]) for row in node_rows)
        counts[Role.NODE.value] = int(self.row_lengths(grid).sum())
        return counts


def _names_of_nodes(roles: list[Role], names: list[str]) -> list[str | None]:
    padded = names + [""] * len(roles)
    return [name if role is Role.NODE else None for role, name in zip(roles, padded, strict=False)]


def _overlong_row(outline: Outline, row: int, width: int) -> ReadError:
    cause = f"more cells than the {width:,} columns of the matrix"
    return ReadError(cause, "correct the row, or check --delimiter", outline.table.line(row))


def _filled_rows(outline: Outline, column: int) -> list[int]:
    cells = outline.table.column(column)
    return [row for row in outline.rows() if cells[row]]


def _refuse_stray_cells(outline: Outline) -> None:
    """Refuse a cell to the right of a square without names, as its row must be shifted."""
    for column in outline.columns(Role.IGNORED):
        if filled := _filled_rows(outline, column):
            raise _overlong_row(outline, filled[0], len(outline.columns()))


def _axes_by_position(outline: Outline) -> Axes:
    rows = outline.rows()
    numbered = numbered_axes(len(rows))
    row_nodes = np.full(len(outline.row_roles), -1, numbered.rows.dtype)
    column_nodes = np.full(len(outline.column_roles), -1, numbered.rows.dtype)
    row_nodes[rows] = column_nodes[outline.columns()] = numbered.rows
    return numbered._replace(rows=row_nodes, columns=column_nodes)


def _axes(outline: Outline) -> tuple[Axes, Notes]:
    """Return the node of every row and column of the grid."""
    if outline.naming is AxisNaming.NEITHER:
        return _axes_by_position(outline), Notes()
    rows = _names_of_nodes(outline.row_roles, outline.row_names)
    columns = _names_of_nodes(outline.column_roles, outline.column_names)
    if "" in rows:
        line = outline.table.line(rows.index(""))
        raise ReadError("this row of the matrix has no name", "give it one", line)
    if "" in columns:
        column = columns.index("")
        filled = _filled_rows(outline, column)
        if any(columns[column:]) or len(filled) == len(outline.rows()):
            raise ReadError(f"column {column + 1} of the matrix has no name", "give it one")
        raise _overlong_row(outline, filled[0], sum(map(bool, columns)))
    return named_axes(rows, columns, outline.table.options)


def _right_aligned(outline: Outline) -> Grid:
    """Return the grid with each row of an upper triangle moved to where its cells belong."""
    table, columns = outline.table, outline.columns()
    gaps = dict(zip(outline.rows(), len(columns) - outline.row_lengths(table.grid), strict=True))
    records = []
    for row in range(len(table)):
        cells = table.cells(row, range(table.grid.widths[row]))
        cells[columns[0] : columns[0]] = [""] * gaps.get(row, 0)
        records.append(Record(table.line(row), "", cells))
    return Grid.of_records(records)


def _require_diagonal(outline: Outline, grid: Grid) -> None:
    """Refuse a triangle without row names that seems to lack its diagonal.

    It would otherwise be misread as a complete triangle with one node fewer.
    """
    rows, left = outline.rows()[:TRIANGLE_ROWS], outline.columns()[0]
    if len(rows) > 1 and len(grid.row(rows[0])) > left + 1 and any(grid.row(rows[1])[left:][:1]):
        return  # both triangles have a cell
    lines = [grid.row(at)[left:] for at in rows]
    is_lower = all(len(cells) == at + 1 for at, cells in enumerate(lines))
    is_upper = all(not any(cells[:at]) and len(cells) > at for at, cells in enumerate(lines))
    if (is_lower or is_upper) and not has_even_diagonal(lines):
        raise ReadError(
            "this triangle of numbers seems to lack its diagonal, which shifts every row",
            "fill in the diagonal, or name the rows and columns",
        )


def _aligned_grid(outline: Outline) -> Grid:
    """Return the grid with every cell in its column. Refuse a short row that is no triangle's."""
    grid, size = outline.table.grid, len(outline.columns())
    counts = outline.row_lengths(grid)
    steps = np.arange(len(counts))
    is_lower = counts[0] <= 1 and (np.isin(counts - steps, [0, 1]) | (counts == size)).all()
    is_upper = size > 2 and counts[0] >= size - 1 and (counts == counts[0] - steps).all()
    if is_upper and counts[-1] <= 1:
        grid = _right_aligned(outline)
    elif not is_lower and (counts < size).any():
        short = int((counts < size).argmax())
        cause = f"{counted(counts[short], 'cell')} where the matrix has {size:,} columns"
        line = outline.table.line(outline.rows()[short])
        raise ReadError(cause, "fill in the row, with 0 for no arc", line)
    if outline.naming is not AxisNaming.BOTH:
        _require_diagonal(outline, grid)
    return grid


def decimal_mark_outside_arcs(
    cells_of: Callable[[int], list[str]], node_rows: Sequence[int], total_rows: Sequence[int] = ()
) -> str | None:
    """Settle what "1,234" means by a sum such as "1,234,567", in the margins or on the diagonal."""
    rows = node_rows[:LINES_CHECKED]
    if not any(map(THOUSANDS.fullmatch, cells_of(rows[0]) + cells_of(rows[-1]))):
        return None
    cells = (cell for row in (*rows, *total_rows) for cell in cells_of(row))
    separators = {match[1] for cell in cells if (match := MILLIONS.fullmatch(cell))}
    return OTHER_MARK[separators.pop()] if len(separators) == 1 else None


def _heading_notes(outline: Outline, row_word: str) -> Notes:
    """Return the notes on the rows around the matrix, and on the guesses that found it."""
    notes, name_rows = Notes(), outline.rows(Role.NAMES)
    if skipped := len(outline.rows(Role.NOTE)) + len(name_rows[1:]):
        count = Count(skipped, row_word)
        notes.add("title-rows", "skipped {} of titles, notes or second names", count=count)
    notes += outline.notes
    if outline.table.options.transpose:
        return notes
    for row in name_rows:
        corner = outline.table.row(row)[0]
        if list(map(role_of, re.split(r"[\\/]", corner))) == ["target", "source"]:  # "To / From"
            text = f"read the rows as sources, though the corner says {quoted(corner)}"
            notes.add("rows-as-targets", text, "if they are targets, pass --transpose")
    return notes


def layout_of(outline: Outline, stated: Stated, row_word: str = "line") -> MatrixLayout:
    """Return the layout of a table that is surely a matrix, or refuse its shifted rows."""
    options = outline.table.options
    with within_a_network():
        if options.range and (notes := outline.rows(Role.NOTE)):
            cause = "this row is inside --range, and is no row of the matrix"
            raise ReadError(cause, "leave it out of the range", outline.table.line(notes[0]))
        if outline.naming is not AxisNaming.BOTH:
            _refuse_stray_cells(outline)
        axes, axis_notes = _axes(outline)
        grid = _aligned_grid(outline)
    decimal = None
    if not (stated.decimal or options.decimal):
        decimal = decimal_mark_outside_arcs(
            outline.table.row, outline.rows(), outline.rows(Role.TOTAL)
        )
    return MatrixLayout(
        outline.naming.value,
        axes,
        grid,
        decimal=decimal,
        has_header=Role.NAMES in outline.row_roles,
        guessed=() if options.read_as else ("shape",),
        notes=(*_heading_notes(outline, row_word), *axis_notes),
        cell_counts=outline.cell_counts(grid),
    )
