"""Finding the outline of a matrix in which both axes name the nodes."""

import re
from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice, pairwise
from typing import NamedTuple

from clumpcli.reading.cells.records import SURE_MATRIX_WIDTH
from clumpcli.reading.cells.roles import is_numbering, normalised_name, role_of
from clumpcli.reading.cells.table_shape import is_prose
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.matrices.axes import Match, counts_up, match_names
from clumpcli.reading.guessing.matrices.outlines import (
    AxisNaming,
    MatrixCells,
    Outline,
    Role,
    is_symmetric,
)
from clumpcli.reading.guessing.matrices.recognition import HEADER_ROWS, as_float, is_value
from clumpcli.reading.guessing.matrices.totals import TOTAL, statistics_among
from clumpcli.reading.refusals import ReadError
from clumpcli.wording import quoted

LABEL_COLUMNS = 5  # row names are looked for in this many columns
MOST_TITLES = 200
MOST_MARGINS = 2  # among ids, this many names may be words, such as Total


LABEL_HEADERS = ("", "id", "no", "nr", "code", "index", "name", "label")
FOOTNOTE = re.compile(r"(?i)(notes?|sources?|footnotes?|data)\b|[*†‡]|.*:")


class Proposal(NamedTuple):
    """A row and a column that share names, and so may head the two axes."""

    header_row: int
    name_column: int
    header: list[str]  # one for each column, from the first
    matches: dict[str, Match]


def _mostly_distinct(names: Sequence[str], table: MatrixCells) -> bool:
    """Return whether most names are distinct. A few repeats pass, and are refused later."""
    names = [name for name in names if name and not is_prose(name)]
    return len(set(names)) * (table.options.supra or 1) >= 0.75 * len(names)


def _header_rows(table: MatrixCells) -> Iterator[int]:
    """Yield the first rows that have enough cells to name columns."""
    rows = range(min(len(table) - 1, MOST_TITLES))
    return islice((at for at in rows if sum(map(bool, table.row(at))) > 1), HEADER_ROWS * 3)


def with_corner(table: MatrixCells, row: int) -> list[str]:
    """Return a header, with the empty corner cell that it may lack.

    R's write.table leaves that out, and a table separated by blanks cannot show an empty cell.
    """
    header, widths = table.row(row), table.grid.widths
    is_short = widths[row] + 1 == widths[row + 1 :].max()
    # With a weight in it, the row is an arc that shares its source with the next.
    has_weight = any(map(is_value, filter(None, header)))
    names_first_row = header[0] == table.row(row + 1)[0] and not has_weight
    return ["", *header] if header[0] and (is_short or names_first_row) else header


def _proposals(table: MatrixCells) -> list[Proposal]:
    """Return each row and column that share names, those that share the most first."""
    proposals, has_passed_numbers = [], False
    for row in _header_rows(table):
        contents = table.contents(table.row(row)[1:])
        is_numbers = contents.numbers + contents.blanks > max(1, len(contents.words))
        # Of the rows of numbers, only the first may hold ids. The others are weights.
        if is_numbers and has_passed_numbers:
            continue
        has_passed_numbers |= is_numbers
        for column in range(min(LABEL_COLUMNS, table.width - 1)):
            header = with_corner(table, row) if column == 0 else table.row(row)
            names = header[column + 1 :]
            if is_numbers and is_number(header[column]) and not table.options.header:
                break
            if counts_up(header[column:]) and not table.options.header:
                break  # as in V1,V2,V3, where the first column is one like the others
            labels = table.column(column)[row + 1 :]
            if not (_mostly_distinct(names, table) and _mostly_distinct(labels, table)):
                continue
            matches = match_names(labels, names)
            # Where most nodes only send or only receive, a single name may be on both axes.
            is_plainly_framed = (row, column) == (0, 0) and not header[0] and all(labels + names)
            is_plainly_framed &= bool((table.grid.widths[1:] == len(header)).all())
            shares_a_node = any(name in labels and not TOTAL.fullmatch(name) for name in matches)
            if len(matches) > 1 or (is_plainly_framed and shares_a_node):
                proposals.append(Proposal(row, column, header, matches))
    return sorted(proposals, key=lambda each: -len(each.matches))


class NamedMatrix:
    """Gives the roles, where one row and one column hold the names of the nodes."""

    def __init__(
        self,
        table: MatrixCells,
        header_row: int,
        name_column: int,
        header: list[str],
        nodes: set[str],
    ) -> None:
        """`header` has a name for each column, and `nodes` are the names on both axes."""
        self.table, self.header_row, self.name_column = table, header_row, name_column
        self.labels, self.nodes = table.column(name_column), nodes
        self.header = header + [""] * (table.width - len(header))
        self.header_end = len(header)
        below = range(header_row + 1, len(table))
        self.sure_rows = [at for at in below if self.labels[at] in nodes]
        self.sure_columns = [
            at for at in range(name_column + 1, table.width) if self.header[at] in nodes
        ]
        self.headings = [table.cells(at, self.sure_columns) for at in range(header_row + 1)]

    def holds_weights(self) -> bool:
        square = self.table.corner(self.sure_rows, self.sure_columns)
        contents = self.table.contents([cell for cells in square for cell in cells])
        return contents.may_be_weights and (
            not contents.is_mostly_words or self.nodes.isdisjoint(contents.words)
        )

    def _are_codes(self, row: int, cells: list[str]) -> bool:
        """Return whether a row of numbers above the first node holds second names."""
        headings = self.table.cells(row, range(self.name_column + 1))
        if normalised_name(self.labels[row]) in LABEL_HEADERS:
            return True
        is_listed = any(
            2 * len(set(cells).intersection(self.table.column(at)[row + 1 :])) > len(cells)
            for at in range(self.sure_columns[0])
        )
        is_headed = any(normalised_name(text) in LABEL_HEADERS[1:] for text in headings)
        return is_listed and is_headed and len(set(cells)) == len(cells) > 2

    def _role_below_header(self, row: int, outline: Outline) -> Role:
        """Return the role of a row whose name is no column's."""
        cells = self.table.cells(row, self.sure_columns)
        contents = self.table.contents(cells)
        if any(cells) and cells in self.headings and (contents.words or cells == self.headings[-1]):
            return Role.NAMES  # the header again, as at the top of each printed page
        if len(self.nodes.intersection(contents.words)) > 1 and row > self.sure_rows[0]:
            outline.cannot_explain(row, "this row names the columns again, in another order")
        is_above = row < self.sure_rows[0]
        is_footnote = row > self.sure_rows[-1] and FOOTNOTE.match(self.table.row(row)[0])
        if is_footnote and len(self.table.row(row)) <= self.sure_columns[-1]:
            return Role.NOTE
        if not any(cells) and self.labels[row]:  # it may send only to nodes that never send
            after_names = range(self.name_column + 1, self.header_end)
            headed = [
                at for at in after_names if normalised_name(self.header[at]) not in LABEL_HEADERS
            ]
            contents = self.table.contents(self.table.cells(row, headed))
        if contents.is_mostly_words or not (contents.numbers or contents.blanks):
            if is_above and all(cells):
                self.headings.insert(0, cells)
                return Role.NAMES
            is_empty_node = self.table.options.range and self.labels[row] and not contents.words
            return Role.NODE if is_empty_node else Role.NOTE
        return Role.NAMES if is_above and self._are_codes(row, cells) else Role.NODE

    def _row_roles(self, outline: Outline) -> None:
        for row, label in enumerate(self.labels):
            if row > self.header_row:
                is_node = label in self.nodes
                role = Role.NODE if is_node else self._role_below_header(row, outline)
            else:
                cells = self.headings[row - self.header_row - 1]
                role = Role.NAMES if all(cells) or row == self.header_row else Role.NOTE
                has_numbers = self.table.contents(self.table.row(row)).numbers > 1
                if row < self.header_row and label and label in self.header[1:] and has_numbers:
                    outline.cannot_explain(row, "this row of a node is above the column names")
            outline.row_roles.append(role)

    def _sub_heading(self, column: int) -> str:
        """Return what stands between a column's name and its first number, such as "Estimate"."""
        between = self.table.column(column)[self.header_row + 1 : self.sure_rows[0]]
        return next((text for text in between if text and not is_number(text)), "")

    def _column_role(self, column: int, outline: Outline) -> Role:
        """Return the role of a column whose name is no row's."""
        name, cells = self.header[column], self.table.column(column)
        contents = self.table.contents([cells[row] for row in self.sure_rows])
        is_empty = not (contents.numbers or contents.blanks or contents.words)
        if is_empty and not name:
            return Role.IGNORED
        is_label = column < self.sure_columns[0] and normalised_name(name) in LABEL_HEADERS
        if is_label or (contents.is_mostly_words and (name or column < self.header_end)):
            return Role.NAMES
        owner = max((at for at in self.sure_columns if at < column), default=None)
        if not name and owner is not None and (ignored := self._sub_heading(column)):
            kept = self._sub_heading(owner)
            text = f"read each node's column {quoted(kept)}, and ignored {quoted(ignored)}"
            outline.notes.add("sub-columns", text)
            return Role.IGNORED
        return Role.NODE

    def _captions(self, outline: Outline) -> tuple[list[str], list[str]]:
        """Return a second name for each row and each column, where they have one."""
        table = self.table
        beside = [table.column(at) for at in outline.columns(Role.NAMES) if at != self.name_column]
        above = [at for at in outline.rows(Role.NAMES) if at != self.header_row]
        return beside[0] if beside else [], table.row(above[-1]) if above else []

    def outline(self) -> Outline:
        outline = Outline(self.table, [], [], self.labels, self.header, AxisNaming.BOTH)
        self._row_roles(outline)
        for column, name in enumerate(self.header):
            if column <= self.name_column:
                role = Role.NAMES
            else:
                role = Role.NODE if name in self.nodes else self._column_role(column, outline)
            outline.column_roles.append(role)
        outline.mark_totals(self._captions(outline))
        return outline


def _is_cross_table(proposal: Proposal, table: MatrixCells, ids: Sequence[float]) -> bool:
    """Return whether an empty corner heads two different lists of ids.

    The axes of a cross-table differ whenever a node only sends or only receives. A bare matrix may
    start with an empty cell too, but then it is square, and its whole diagonal is empty.
    """
    row, column = proposal.header_row, proposal.name_column
    labels = table.column(column)[row + 1 :]
    row_ids = [as_float(label) for label in labels if is_number(label)]
    if proposal.header[column] or row_ids == ids or len(row_ids) < len(labels) - MOST_MARGINS:
        return False
    if any(number % 1 for number in row_ids) or len(set(row_ids)) < len(row_ids):
        return False
    if len(row_ids) != len(ids) or all(map(_is_sorted, (row_ids, ids))):
        return True
    square = table.corner(range(row, len(table)), range(column, table.width))
    return any(cells[at] for at, cells in enumerate(square))


def _is_sorted(ids: Sequence[float]) -> bool:
    """Return whether the ids rise, as numbers or as texts."""
    return list(ids) in (sorted(ids), sorted(ids, key="{:.0f}".format))


def _are_ids(proposal: Proposal, named: NamedMatrix) -> bool:
    """Return whether the numbers that a row and a column share are names, and not weights.

    Sharing alone proves nothing, as a symmetric matrix has the same weights in both.
    """
    # Columns of second names may stand between the ids and the weights.
    table, names = named.table, proposal.header[proposal.name_column + 1 :]
    statistics = statistics_among(names)
    names = list(dropwhile(lambda name: not name or name in statistics, names))
    if table.options.header:
        return True
    ids = [as_float(name) for name in names if is_number(name)]
    if (
        len(ids) < len(names) - MOST_MARGINS - len(statistics.intersection(names))
        or table.contents(names).blanks
        or not all(names)
    ):
        return False
    corner = proposal.header[proposal.name_column]
    is_mark = is_value(corner) or corner in table.row(proposal.header_row + 1)
    if not is_mark:
        return True
    square = table.corner(named.sure_rows, named.sure_columns)
    diagonal = [row[at] for at, row in enumerate(square)]
    if any(number % 1 for number in ids) or len(set(ids)) < len(ids) / (table.options.supra or 1):
        return False
    if _is_cross_table(proposal, table, ids):
        return True
    are_consecutive = all(after == before + 1 for before, after in pairwise(ids))
    if are_consecutive and (ids[0] <= 1 or len(proposal.matches) == len(ids)):
        return True
    above = table.row(proposal.header_row - 1) if proposal.header_row else []
    has_names_above = len(above) == len(proposal.header) and all(above)
    if has_names_above or len(proposal.matches) < len(ids):
        return False
    weights = [as_float(cell) for cells in square for cell in cells if is_number(cell)]
    if all(map(is_number, diagonal[:2])) or not is_symmetric(square):
        return True
    return min(ids) > max(weights, default=0) or any(weight % 1 for weight in weights)


def _has_cross_table_corner(proposal: Proposal, named: NamedMatrix) -> bool:
    """Return whether the corner is empty or names the sources, as tools head a cross-table.

    pandas heads an edge list without names in the same way, with 0, 1, 2 after an empty corner.
    Such a table must be too wide for a list, or have no self-loops where its diagonal would be.
    """
    corner, *names = proposal.header[proposal.name_column :]
    if corner:
        return role_of(corner) == "source"
    if not is_numbering(names) or len(names) >= SURE_MATRIX_WIDTH:
        return True
    column_of = {named.header[at]: at for at in named.sure_columns}
    diagonal = (named.table.cells(row, [column_of[named.labels[row]]]) for row in named.sure_rows)
    return not any(as_float(cell) for (cell,) in diagonal)


def _outline_for(table: MatrixCells, proposal: Proposal) -> Outline | None:
    """Return the outline of a proposal, or None if it does not make the table a matrix."""
    row, column, header, matches = proposal
    spelt = [matches[name].row if name in matches else name for name in header]
    nodes = {match.row for match in matches.values()}
    named = NamedMatrix(table, row, column, spelt, nodes)
    if not named.holds_weights():
        return None
    outline = named.outline()
    lengths = len(outline.rows()), len(outline.columns())
    shared = 2 * len(nodes) * (table.options.supra or 1)
    has_corner = _has_cross_table_corner(proposal, named)
    if not table.contents(list(matches)).is_mostly_words:
        if (shared < max(lengths) and not has_corner) or not _are_ids(proposal, named):
            return None
    elif shared < min(lengths) and not (has_corner or table.options.read_as):
        return None
    outline.column_names = header + [""] * (table.width - len(header))
    return outline


def outline_with_names(table: MatrixCells) -> Outline | None:
    """Return the first outline that gives every row a role, or None if no axes share names."""
    first_fault = None
    for proposal in _proposals(table):
        if outline := _outline_for(table, proposal):
            if not outline.unexplained:
                return outline
            first_fault = first_fault or outline.unexplained
    if first_fault:
        row, cause = first_fault
        remedy = "choose the cells of one matrix with --range"
        raise ReadError(cause, remedy, table.line(row), in_network=True)
    return None
