"""Choosing how to read a table as a matrix, or deciding that it is none.

The readings are tried from the most explanatory down: names on both axes, and then positions. One
is taken only if it gives every row and column a role.
"""

from clumpcli.reading.context import Context
from clumpcli.reading.matrices import named
from clumpcli.reading.matrices.account import Account
from clumpcli.reading.matrices.cell_grid import Grid
from clumpcli.reading.matrices.table import Table
from clumpcli.reading.matrices.unnamed import Body


def _account_with_names(table: Table, context: Context) -> Account | None:
    closest = None
    for proposal in named.proposals(table):
        account = named.account_for(table, proposal)
        if account and not account.unexplained:
            return account
        closest = closest or account
    if closest and closest.unexplained:
        row, cause = closest.unexplained
        context.seems_network = True
        raise context.error(f"{cause}; keep one matrix in each file or sheet", table.line(row))
    return None


def _refuse_empty_name_column(table: Table, context: Context) -> None:
    is_square = len(table) == len(table.row(0)) > 3
    if is_square and not any(table.column(0)) and table.contents(table.row(0)).is_mostly_words:
        cause = "this looks like a matrix whose first column is empty"
        raise context.error(f"{cause}; name the rows there, or remove it", table.line(1))


def find_matrix(grid: Grid, context: Context, is_whole: bool = True) -> Account | None:
    """Return the account of the matrix, or None if the table should be read as an edge list.

    `is_whole` is false if the grid holds only the first rows of a long table.
    """
    table = Table(grid, context.options)
    if context.options.header is not False and (account := _account_with_names(table, context)):
        return account
    _refuse_empty_name_column(table, context)
    body = Body(table, context)
    if not is_whole and not (body.labels and body.header()):  # too long for its width to be square
        return None
    if (account := body.read()) is None and context.options.read_as:
        raise context.error(
            "it is not a square of numbers, nor has it the same names on both axes; drop "
            "--read-as matrix"
        )
    return account
