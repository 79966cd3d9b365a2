"""A grid of cells, with the questions about it that every reading of a matrix asks."""

from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.grids import Grid
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.matrices.recognition import CELLS_JUDGED, as_float, is_value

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

    def __init__(self, grid: Grid, options: ReadOptions) -> None:
        self.grid, self.options = grid, options
        self.width = int(grid.widths.max())
        self.row, self.column = cache(grid.row), cache(grid.column)

    def __len__(self) -> int:
        return len(self.grid)

    def line(self, row: int) -> int:
        return int(self.grid.lines[row])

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
