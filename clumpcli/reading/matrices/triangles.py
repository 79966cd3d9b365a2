"""Rows of a matrix that are shorter than its width: those of a triangle, or damaged ones."""

import numpy as np

from clumpcli.reading.matrices.account import Account
from clumpcli.reading.matrices.cell_grid import Grid
from clumpcli.reading.matrices.table import has_even_diagonal
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.fields import Record
from clumpcli.support.arrays import Ints
from clumpcli.wording import counted


def cell_counts(account: Account, grid: Grid) -> Ints:
    """Return how many of the nodes' columns each node's row reaches."""
    return np.searchsorted(account.columns(), grid.widths[account.rows()])


def _right_aligned(account: Account) -> Grid:
    """Return the grid with each row of an upper triangle moved to where its cells belong."""
    table, columns = account.table, account.columns()
    gaps = dict(zip(account.rows(), len(columns) - cell_counts(account, table.grid), strict=True))
    records = []
    for row in range(len(table)):
        cells = table.cells(row, range(table.grid.widths[row]))
        cells[columns[0] : columns[0]] = [""] * gaps.get(row, 0)
        records.append(Record(table.line(row), "", cells))
    return Grid.of_records(records)


def _require_diagonal(account: Account, grid: Grid, origin: Origin) -> None:
    """Refuse a triangle without row names that seems to lack its diagonal.

    It would otherwise be misread as a complete triangle with one node fewer.
    """
    rows, left = account.rows()[:30], account.columns()[0]
    if len(rows) > 1 and len(grid.row(rows[0])) > left + 1 and any(grid.row(rows[1])[left:][:1]):
        return  # both triangles have a cell
    lines = [grid.row(at)[left:] for at in rows]
    is_lower = all(len(cells) == at + 1 for at, cells in enumerate(lines))
    is_upper = all(not any(cells[:at]) and len(cells) > at for at, cells in enumerate(lines))
    if (is_lower or is_upper) and not has_even_diagonal(lines):
        raise origin.error(
            "this triangle of numbers seems to lack its diagonal, which shifts every row; fill "
            "in the diagonal, or name the rows and columns"
        )


def aligned_grid(account: Account, origin: Origin) -> Grid:
    """Return the grid with every cell in its column. Refuse a short row that is no triangle's."""
    grid, size = account.table.grid, len(account.columns())
    counts = cell_counts(account, grid)
    steps = np.arange(len(counts))
    is_lower = counts[0] <= 1 and (np.isin(counts - steps, [0, 1]) | (counts == size)).all()
    is_upper = size > 2 and counts[0] >= size - 1 and (counts == counts[0] - steps).all()
    if is_upper and counts[-1] <= 1:
        grid = _right_aligned(account)
    elif not is_lower and (counts < size).any():
        short = int((counts < size).argmax())
        cause = f"{counted(counts[short], 'cell')} where the matrix has {size:,} columns"
        line = account.table.line(account.rows()[short])
        raise origin.error(f"{cause}; fill in the row, with 0 for no arc", line)
    if "both" not in account.shape:
        _require_diagonal(account, grid, origin)
    return grid
