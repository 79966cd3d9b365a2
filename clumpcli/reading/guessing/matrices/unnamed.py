"""Finding the outline of a matrix whose nodes are matched by position, for want of names."""

from collections.abc import Sequence

from clumpcli.notes import Notes
from clumpcli.reading.cells.records import SURE_MATRIX_WIDTH
from clumpcli.reading.cells.roles import Columns, is_plain_pair
from clumpcli.reading.cells.table_shape import is_prose
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.matrices.axes import counts_up
from clumpcli.reading.guessing.matrices.named import MOST_TITLES, with_corner
from clumpcli.reading.guessing.matrices.outlines import (
    AxisNaming,
    MatrixCells,
    Outline,
    Role,
    has_even_diagonal,
    is_symmetric,
)
from clumpcli.reading.guessing.matrices.recognition import as_float, is_value
from clumpcli.reading.guessing.matrices.totals import statistics_among
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import counted, quoted

ROWS_JUDGED = 12


def _matrix_evidence(square: Sequence[Sequence[str]]) -> str | None:
    """Return the evidence that a small square of numbers is a matrix, or None if there is none."""
    values = [list(map(as_float, cells)) for cells in square]
    evidence = {
        "a zero diagonal": not any(
            cells[at] for at, cells in enumerate(values[: max(3, len(values) - 1)])
        ),
        "symmetric": is_symmetric(square),
        "gaps where labels belong": not all(is_number(c) for cells in square for c in cells[:2]),
        "only 0 and 1": all(value in (0, 1) for cells in values for value in cells),
        "fractions where labels belong": any(value % 1 for cells in values for value in cells[:2]),
    }
    return next((reason for reason, holds in evidence.items() if holds), None)


def may_start_with_ids(square: Sequence[Sequence[str]]) -> bool:
    """Return whether the first row and column of a square without names look like ids."""
    corner, *first_row = square[0]
    first_column = [cells[0] for cells in square[1:]]
    if len(square) <= 2 or first_row != first_column or not all(map(str.isdigit, first_row)):
        return False
    is_ascending = sorted(set(first_row), key=int) == first_row
    if counts_up(first_row) or (is_ascending and len(first_row) >= SURE_MATRIX_WIDTH - 1):
        return True
    are_distinct = len(set(first_row)) == len(first_row)
    return are_distinct and not is_number(corner) and (is_ascending or not corner)


def _first_node_column(header: Sequence[str]) -> int:
    """Return the column after the row names, and after any means that precede correlations."""
    statistics = statistics_among(header[1:])
    return next((at for at, name in enumerate(header) if at and name not in statistics), 1)


class DataRegion:
    """The rows that hold the numbers, without the titles above them and the notes below."""

    def __init__(self, table: MatrixCells) -> None:
        self.table = table
        self.doubts = Notes()  # about a table that is left to be read as a list
        self.is_forced = table.options.read_as == "matrix"
        first, last = 0, len(table) - 1
        while first < min(last, MOST_TITLES) and self._is_text(first, 1):
            first += 1
        while last > max(first, len(table) - MOST_TITLES) and self._is_text(last, -1):
            last -= 1
        self.rows = range(first, last + 1)
        self.judged = [*self.rows[:ROWS_JUDGED], last]
        self.width = max(len(table.row(at)) for at in self.judged)
        # A last column that is empty shows only in the separators.
        is_short = len(self.rows) == self.width + 1 <= table.grid.widths[first : last + 1].min()
        if is_short and not counts_up(table.row(first)) and not self.labels:
            self.width += 1

    def _is_text(self, row: int, inwards: int) -> bool:
        """Return whether a row is a title, a note or names. A row of numbers never is."""
        table = self.table
        cells = table.row(row)
        whole = table.contents(cells)
        if not whole.words:
            return False
        neighbours = [at for at in (row + inwards, row + 2 * inwards) if 0 <= at < len(table)]
        lengths = [sum(map(bool, table.row(at))) for at in (row, *neighbours)]
        is_tip_of_triangle = (
            lengths == [lengths[0] + step for step in range(3)]
            and lengths[0] <= 2
            and " " not in whole.words[0]
            and sum(map(is_value, table.row(neighbours[0]))) + (len(whole.words[0]) < 3) > 1
        )
        if is_tip_of_triangle:
            return False
        if 2 * len(cells) <= table.width + 1 and whole.numbers <= 1:
            return True
        rest = table.contents(cells[1:])
        has_values = rest.numbers + rest.blanks > 0 and not rest.is_mostly_words
        is_one_mark = len(set(whole.words)) == 1 < len(whole.words)
        return not (has_values or is_one_mark or (whole.numbers > 1 and whole.may_be_weights))

    @property
    def labels(self) -> list[str] | None:
        """The first cells of the rows, if those are different words."""
        if not self.table.contents([self.table.row(at)[0] for at in self.judged]).is_mostly_words:
            return None
        labels = [self.table.column(0)[at] for at in self.rows]
        return labels if len(set(labels)) == len(labels) > 1 else None

    def _holds_weights(self, left: int) -> bool:
        rows = [self.table.row(at)[left : left + 10] for at in self.judged]
        everywhere = self.table.contents([cell for cells in rows for cell in cells[::-1]])
        first_column = self.table.contents([cells[0] for cells in rows if cells])
        has_only_marks = len(set(first_column.words)) <= 1 and everywhere.numbers > 1
        return everywhere.may_be_weights and (first_column.may_be_weights or has_only_marks)

    def header(self) -> list[str] | None:
        """Return the row above the numbers, if it has enough cells to name their columns."""
        row = self.rows.start - 1
        if row < 0 or self.table.options.header is False:
            return None
        header = self.table.row(row)
        # Where blanks separate the cells, a title has as many cells as words.
        if not any(" " in cell for cell in header) and is_prose(" ".join(header)):
            return None
        return header if sum(map(bool, header)) >= max(2, self.width - 1) else None

    def _square_outline(
        self, rows: range, left: int, names: Sequence[str], naming: AxisNaming
    ) -> Outline:
        """Return the outline in which these rows, and as many columns from `left`, are nodes."""
        table = self.table
        row_roles = [Role.NODE if at in rows else Role.NOTE for at in range(len(table))]
        if naming in (AxisNaming.COLUMNS, AxisNaming.BOTH):
            row_roles[rows.start - 1] = Role.NAMES
        column_roles = [Role.NAMES] * left + [Role.NODE] * len(rows)
        column_roles += [Role.IGNORED] * (table.width - len(column_roles))
        names = list(names or map(str, range(1, len(rows) + 1)))
        row_names, column_names = [""] * rows.start + names, [""] * left + names
        outline = Outline(table, row_roles, column_roles, row_names, column_names, naming)
        outline.mark_totals()
        return outline

    def _by_position(self, header: list[str], labels: Sequence[str], left: int) -> Outline:
        """Match axes that share no names. The names are those that do more than count."""
        row_example, column_example = quoted(labels[0]), quoted(header[-1])
        cause = f"its rows, such as {row_example}, and its columns, such as {column_example},"
        names = header[left:]
        is_square = len(names) == len(labels) == len(set(names))
        square = self.table.corner(self.rows, range(left, self.width))
        only_counts = counts_up(names) or counts_up(labels)
        is_evident = only_counts and (has_even_diagonal(square) or is_symmetric(square))
        if not (is_square and (is_evident or self.is_forced)):
            remedy = "give a one-mode projection, or the same names on both axes"
            if is_square or set(names) & set(labels):
                remedy = "if they are one set of nodes, pass --read-as matrix"
            share = "too few" if set(names) & set(labels) else "no"
            raise ReadError(
                f"{cause} share {share} names, so it seems to be a bipartite (two-mode) table, "
                "which has no triangles",
                remedy,
            )
        chosen = names if counts_up(labels) else labels
        outline = self._square_outline(self.rows, left, chosen, AxisNaming.BOTH)
        outline.notes.add("matched-by-position", f"{cause} were matched by position")
        return outline

    def _with_row_names(self, labels: list[str]) -> Outline | None:
        table, first = self.table, self.rows.start
        top = table.row(first)
        left = _first_node_column(top)
        if counts_up(top[left:]) and len(labels) - 1 == self.width - left:
            self.rows = self.rows[1:]  # its corner was taken for a row's name
            return self._by_position(top, labels[1:], left)
        if header := self.header():
            header = with_corner(table, first - 1)
            may_be_edges = is_plain_pair(header) or Columns().is_header(header)
            if may_be_edges and not self.is_forced:
                return None
            return self._by_position(header, labels, _first_node_column(header))
        if len(labels) + 1 == self.width:
            square = table.corner(self.rows, range(1, self.width))
            # As an edge list, its sources would be words and its targets numbers.
            is_evident = len(labels) > 3 and has_even_diagonal(square)
            if self.is_forced or self.width > SURE_MATRIX_WIDTH or is_evident:
                return self._square_outline(self.rows, 1, labels, AxisNaming.ROWS)
            if has_even_diagonal(square):
                self._check_small_square(square)
        self._refuse_if_wide(len(labels), self.width - 1)
        return None

    def _check_small_square(self, square: Sequence[Sequence[str]]) -> None:
        """Refuse a small square of numbers if it looks like a matrix, and otherwise warn."""
        size = f"{len(square)} x {len(square)}"
        if evidence := _matrix_evidence(square):
            raise ReadError(
                f"these {size} numbers may be a matrix ({evidence}) or a list of arcs",
                "say which with --read-as matrix or --read-as edges",
                self.table.line(self.rows.start),
                in_network=True,
            )
        text = f"read these {size} numbers as a list of arcs"
        self.doubts.add("may-be-matrix", text, "if they are a matrix, pass --read-as matrix")

    def _left_of_gap(self) -> str | None:
        """Return the columns before an empty one, if they are enough for a square of these rows."""
        height = len(self.rows)
        for gap in range(max(2, height - 1), min(height + 2, self.width - 1)):
            if not any(self.table.column(gap)[row] for row in self.rows):
                return None if self.table.options.range else self.table.span(gap)
        return None

    def _refuse_if_wide(self, count: int, width: int) -> None:
        """Refuse numbers that make no square, unless they may well be an edge list."""
        middle = self.table.row(self.rows[len(self.rows) // 2])
        is_narrow = self.width < SURE_MATRIX_WIDTH or 2 * len(middle) < self.width
        if not self.is_forced and (is_narrow or count < 3 or self.header()):
            return
        remedy = (
            "if they are arcs, give --columns a role for each column (source, target, layer, "
            "weight, time, or _ to skip it), and if not, look for a missing row"
        )
        extra = self.rows[: max(0, count - width)]
        if extra and all(len(self.table.row(at)) < width - 1 for at in extra[:ROWS_JUDGED]):
            remedy = f"--skip-lines {self.table.line(extra[-1])} leaves out the short rows on top"
        if first_table := self._left_of_gap():
            remedy = f"if tables stand side by side, read one, as with --range {first_table}"
        raise ReadError(
            f"{counted(count, 'row')} of {width:,} numbers, without names on both axes, are not "
            "a square matrix",
            remedy,
            self.table.line(self.rows.start),
        )

    def _with_column_names(self, header: list[str], rows: range) -> Outline | None:
        if self.width < SURE_MATRIX_WIDTH and not self.is_forced:
            square = self.table.corner(rows, range(self.width))
            if rows != self.rows:  # the names are numbers
                if _matrix_evidence(square):
                    self._check_small_square(square)
                return None
            words = [{cell for cell in cells if not is_value(cell)} for cells in square]
            if all(words) and len(set().union(*words)) > 2:  # these are labels, and not marks
                return None
            if is_plain_pair(header) or (
                Columns().is_header(header) and not _matrix_evidence(square)
            ):
                return None
        return self._square_outline(rows, 0, header, AxisNaming.COLUMNS)

    def _bare_outline(self) -> Outline:
        """Return the outline of a square that has no names."""
        outline = self._square_outline(self.rows, 0, (), AxisNaming.NEITHER)
        if may_start_with_ids(self.table.corner(self.rows, range(self.width))):
            text = "the first row and column may be ids, and are read as weights"
            outline.notes.add("ids-as-weights", text, "--header makes them names")
        return outline

    def _bare(self) -> Outline | None:
        table, rows = self.table, self.rows
        square = table.corner(rows, range(self.width))
        is_ragged = (
            len(rows) > 2 and min(table.grid.widths[rows[0]], table.grid.widths[rows[-1]]) == 1
        )
        if self.width < SURE_MATRIX_WIDTH and not (self.is_forced or is_ragged):
            self._check_small_square(square)
            return None
        return self._bare_outline()

    def outline(self) -> Outline | None:
        """Return the one outline that makes a square, or None if the table is to be edges."""
        table, count, header = self.table, len(self.rows), self.header()
        if labels := self.labels:
            return self._with_row_names(labels) if self._holds_weights(1) else None
        if not self._holds_weights(0):
            return None
        first, first_column = table.row(self.rows.start), table.column(0)[self.rows.start :][:count]
        if header and count + 1 == self.width and counts_up(first_column):
            header = with_corner(table, self.rows.start - 1)
            if self.is_forced or not (
                Columns().is_header(header) and count < SURE_MATRIX_WIDTH - 1
            ):
                return self._by_position(header, first_column, 1)
        if count == self.width:
            if header and len(header) == count and (all(header) or count < SURE_MATRIX_WIDTH):
                return self._with_column_names(header, self.rows)
            may_be_edges = header and count < SURE_MATRIX_WIDTH and not self.is_forced
            return None if may_be_edges else self._bare()
        may_name = table.options.header or (counts_up(first) and table.options.header is None)
        if count == self.width + 1 and len(first) == self.width and may_name:
            return self._with_column_names(first, self.rows[1:])
        self._refuse_if_wide(count, self.width)
        return None
