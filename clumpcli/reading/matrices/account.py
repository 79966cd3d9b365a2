"""Accounting for every row and column of a table, under one reading of it as a matrix.

A reading says where the names are. Each row and column then gets a role. The cells where a node's
row meets a node's column are weights, and are checked when they are converted.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum

from clumpcli.notes import Notes
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import normalised_name
from clumpcli.reading.matrices.table import Table
from clumpcli.reading.matrices.totals import Axis, find_margins
from clumpcli.wording import quoted

LABEL_HEADERS = ("", "id", "no", "nr", "code", "index", "name", "label")
FOOTNOTE = re.compile(r"(?i)(notes?|sources?|footnotes?|data)\b|[*†‡]|.*:")


class Role(Enum):
    """What a row or column holds. The value is the word for its cells in `clump info`."""

    NODE = "weights"
    NAMES = "names"
    TOTAL = "totals"
    NOTE = "titles and notes"
    IGNORED = "ignored"


@dataclass
class Account:
    """The role and the name of every row and column. A matrix without names has them empty."""

    table: Table
    row_roles: list[Role]
    column_roles: list[Role]
    row_names: list[str]
    column_names: list[str]  # spelt as the rows are, where they match one
    shape: str  # which axes have names, in words
    notes: Notes = field(default_factory=Notes)
    unexplained: tuple[int, str] | None = None  # the first row that has no role, and why

    def rows(self, role: Role = Role.NODE) -> list[int]:
        return [at for at, each in enumerate(self.row_roles) if each is role]

    def columns(self, role: Role = Role.NODE) -> list[int]:
        return [at for at, each in enumerate(self.column_roles) if each is role]

    def cannot_explain(self, row: int, why: str) -> None:
        self.unexplained = self.unexplained or (row, why)

    def mark_totals(self, captions: tuple[Sequence[str], Sequence[str]] = ((), ())) -> None:
        """Tell the margins from the nodes. `captions` are second names of the rows and columns."""
        table, rows, columns = self.table, self.rows(), self.columns()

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
            self.notes,
        )
        for at in margins.rows:
            self.row_roles[rows[at]] = Role.TOTAL
        for at in margins.columns:
            self.column_roles[columns[at]] = Role.TOTAL

    def count_cells(self, weights: int, missing: int) -> dict[str, int]:
        """Count the filled cells of each kind. Those of the nodes are counted by the caller."""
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
        counts |= {Role.NODE.value: weights, "missing": missing}
        return {kind: count for kind, count in counts.items() if count}


class NamedAccount:
    """Gives the roles, where one row and one column hold the names of the nodes."""

    def __init__(
        self, table: Table, header_row: int, name_column: int, header: list[str], nodes: set[str]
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

    def _role_below_header(self, row: int, account: Account) -> Role:
        """Return the role of a row whose name is no column's."""
        cells = self.table.cells(row, self.sure_columns)
        contents = self.table.contents(cells)
        if any(cells) and cells in self.headings and (contents.words or cells == self.headings[-1]):
            return Role.NAMES  # the header again, as at the top of each printed page
        if len(self.nodes.intersection(contents.words)) > 1 and row > self.sure_rows[0]:
            account.cannot_explain(row, "this row names the columns again, in another order")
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
            return Role.NOTE
        return Role.NAMES if is_above and self._are_codes(row, cells) else Role.NODE

    def _row_roles(self, account: Account) -> None:
        for row, label in enumerate(self.labels):
            if row > self.header_row:
                is_node = label in self.nodes
                role = Role.NODE if is_node else self._role_below_header(row, account)
            else:
                cells = self.headings[row - self.header_row - 1]
                role = Role.NAMES if all(cells) or row == self.header_row else Role.NOTE
                has_numbers = self.table.contents(self.table.row(row)).numbers > 1
                if row < self.header_row and label and label in self.header[1:] and has_numbers:
                    account.cannot_explain(row, "this row of a node is above the column names")
            account.row_roles.append(role)

    def _sub_heading(self, column: int) -> str:
        """Return what stands between a column's name and its first number, such as "Estimate"."""
        between = self.table.column(column)[self.header_row + 1 : self.sure_rows[0]]
        return next((text for text in between if text and not is_number(text)), "")

    def _column_role(self, column: int, account: Account) -> Role:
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
            account.notes.warn("sub-columns", text)
            return Role.IGNORED
        return Role.NODE

    def _captions(self, account: Account) -> tuple[list[str], list[str]]:
        """Return a second name for each row and each column, where they have one."""
        table = self.table
        beside = [table.column(at) for at in account.columns(Role.NAMES) if at != self.name_column]
        above = [at for at in account.rows(Role.NAMES) if at != self.header_row]
        return beside[0] if beside else [], table.row(above[-1]) if above else []

    def account(self) -> Account:
        account = Account(self.table, [], [], self.labels, self.header, "names on both axes")
        self._row_roles(account)
        for column, name in enumerate(self.header):
            if column <= self.name_column:
                role = Role.NAMES
            else:
                role = Role.NODE if name in self.nodes else self._column_role(column, account)
            account.column_roles.append(role)
        account.mark_totals(self._captions(account))
        return account
