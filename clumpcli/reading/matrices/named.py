"""Proposing the readings of a table in which both axes name the nodes."""

from collections.abc import Iterator, Sequence
from itertools import dropwhile, islice, pairwise
from typing import NamedTuple

from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.matrices.account import Account, NamedAccount
from clumpcli.reading.matrices.name_matching import Match, counts_up, match_names
from clumpcli.reading.matrices.recognition import HEADER_ROWS, as_float, is_value
from clumpcli.reading.matrices.table import Table, is_symmetric
from clumpcli.reading.matrices.totals import TOTAL, statistics_among
from clumpcli.reading.text.prose import is_prose

LABEL_COLUMNS = 5  # row names are looked for in this many columns
MOST_TITLES = 200
MOST_MARGINS = 2  # among ids, this many names may be words, such as Total


class Proposal(NamedTuple):
    header_row: int
    name_column: int
    header: list[str]  # one for each column, from the first
    matches: dict[str, Match]


def _mostly_distinct(names: Sequence[str], table: Table) -> bool:
    """Return whether most names are distinct. A few repeats pass, and are refused later."""
    names = [name for name in names if name and not is_prose(name)]
    return len(set(names)) * (table.options.supra or 1) >= 0.75 * len(names)


def header_rows(table: Table) -> Iterator[int]:
    """Yield the first rows that have enough cells to name columns."""
    rows = range(min(len(table) - 1, MOST_TITLES))
    return islice((at for at in rows if sum(map(bool, table.row(at))) > 1), HEADER_ROWS * 3)


def with_corner(table: Table, row: int) -> list[str]:
    """Return a header, with the empty corner cell that it may lack.

    R's write.table leaves that out, and a table separated by blanks cannot show an empty cell.
    """
    header, widths = table.row(row), table.grid.widths
    is_short = widths[row] + 1 == widths[row + 1 :].max()
    # With a weight in it, the row is an arc that shares its source with the next.
    has_weight = any(map(is_value, filter(None, header)))
    names_first_row = header[0] == table.row(row + 1)[0] and not has_weight
    return ["", *header] if header[0] and (is_short or names_first_row) else header


def proposals(table: Table) -> list[Proposal]:
    """Return each row and column that share names, those that share the most first."""
    found, has_passed_numbers = [], False
    for row in header_rows(table):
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
                found.append(Proposal(row, column, header, matches))
    return sorted(found, key=lambda each: -len(each.matches))


def _is_cross_table(proposal: Proposal, table: Table, ids: Sequence[float]) -> bool:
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


def _are_ids(proposal: Proposal, named: NamedAccount) -> bool:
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


def account_for(table: Table, proposal: Proposal) -> Account | None:
    """Return the account of a proposal, or None if it does not make the table a matrix."""
    row, column, header, matches = proposal
    spelt = [matches[name].row if name in matches else name for name in header]
    nodes = {match.row for match in matches.values()}
    named = NamedAccount(table, row, column, spelt, nodes)
    if not named.holds_weights():
        return None
    account = named.account()
    lengths = len(account.rows()), len(account.columns())
    shared = 2 * len(nodes) * (table.options.supra or 1)
    # Tools head a cross-table with nothing, or with the name of the sources' column.
    has_corner = not header[column] or role_of(header[column]) == "source"
    if not table.contents(list(matches)).is_mostly_words:
        if (shared < max(lengths) and not has_corner) or not _are_ids(proposal, named):
            return None
    elif shared < min(lengths) and not (has_corner or table.options.read_as):
        return None
    account.column_names = header + [""] * (table.width - len(header))
    return account
