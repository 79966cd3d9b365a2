"""Turning a matrix of text into rows of arcs. Its numbers are parsed like any other weights."""

import re
from collections.abc import Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.notes import Count
from clumpcli.reading.arcs.rows import RowBatch, convert
from clumpcli.reading.cells.missing_cells import is_marked_missing
from clumpcli.reading.cells.weights import OTHER_MARK, is_blank, is_number
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.account import Account, Role
from clumpcli.reading.matrices.axes import Axes, named_axes, note_skipped_cells, numbered_axes
from clumpcli.reading.matrices.cell_grid import Cells
from clumpcli.reading.matrices.filled_cells import filled_cells
from clumpcli.reading.matrices.totals import LINES_CHECKED
from clumpcli.reading.matrices.triangles import aligned_grid, cell_counts
from clumpcli.support.arrays import TEXT, Ints, Mask, select, string, to_numpy
from clumpcli.support.arrow import call, cast
from clumpcli.support.threads import ordered_map
from clumpcli.wording import pasteable, quoted

MOST_MARKS = 4
THOUSANDS = re.compile(r"-?[1-9]\d{0,2}([.,]\d{3})+")
MILLIONS = re.compile(r"-?[1-9]\d{0,2}([.,])\d{3}(?:\1\d{3})+")


def _names_of_nodes(roles: list[Role], names: list[str]) -> list[str | None]:
    padded = names + [""] * len(roles)
    return [name if role is Role.NODE else None for role, name in zip(roles, padded, strict=False)]


def _axes(account: Account, context: Context) -> Axes:
    """Return the node of every row and column of the grid."""
    rows = _names_of_nodes(account.row_roles, account.row_names)
    columns = _names_of_nodes(account.column_roles, account.column_names)
    if account.shape == "no names":
        numbers = numbered_axes(len(account.rows()), context).rows
        axes = Axes(*(np.full(len(names), -1, numbers.dtype) for names in (rows, columns)))
        axes.rows[account.rows()] = axes.columns[account.columns()] = numbers
        return axes
    if "" in rows:
        line = account.table.line(rows.index(""))
        raise context.error("this row of the matrix has no name; give it one", line)
    if "" in columns:
        column = columns.index("")
        cells = account.table.column(column)
        filled = [row for row in account.rows() if cells[row]]
        if any(columns[column:]) or len(filled) == len(account.rows()):
            raise context.error(f"column {column + 1} of the matrix has no name; give it one")
        cause = f"more cells than the {sum(map(bool, columns)):,} columns of the matrix"
        line = account.table.line(filled[0])
        raise context.error(f"{cause}; correct the row, or check --delimiter", line)
    return named_axes(rows, columns, context)


def _refuse_stray_cells(account: Account, context: Context) -> None:
    """Refuse a cell to the right of a square without names, as its row must be shifted."""
    for column in account.columns(Role.IGNORED) if "both" not in account.shape else ():
        cells = account.table.column(column)
        for row in (row for row in account.rows() if cells[row]):
            cause = f"more cells than the {len(account.columns()):,} columns of the matrix"
            line = account.table.line(row)
            raise context.error(f"{cause}; correct the row, or check --delimiter", line)


def _with_missing_advice(batch: RowBatch, texts: pa.Array) -> RowBatch:
    """Suggest --missing, if a few marks are all that is wrong."""
    marks = [text.strip() for text in call("unique", texts).to_pylist() if not is_number(text)]
    if 0 < len(marks) <= MOST_MARKS and not any("," in mark for mark in marks):
        remedy = f"if such a cell means no arc, pass --missing {pasteable(','.join(marks))}"
        batch.problems = [
            problem._replace(remedy=remedy, may_skip=False) if problem.may_skip else problem
            for problem in batch.problems
        ]
    return batch


class BlockRows(NamedTuple):
    batch: RowBatch
    blanks: int  # off the diagonal
    diagonal_blanks: int
    loops: int


def _block_rows(
    cells: Cells, sources: Ints, first_row: int, axes: Axes, context: Context
) -> BlockRows:
    """Convert the block that starts at `first_row` of the grid."""
    rows, columns, is_word, texts, diagonal = filled_cells(cells, sources, axes.columns)

    def is_missing(cells: pa.Array) -> Mask:
        trimmed = call("utf8_trim_whitespace", cast(cells, TEXT))
        return is_blank(trimmed) | is_marked_missing(trimmed, context.options, context.decimal)

    blanks, diagonal_blanks = 0, int(is_missing(diagonal).sum())
    if is_word.any() or context.options.missing:
        texts = cast(texts, TEXT)
        is_gap = is_missing(texts)
        words = call("ascii_lower", call("utf8_trim_whitespace", texts))
        texts = call("if_else", call("equal", words, string("true")), string("1"), texts)
        is_arc = ~is_gap & ~to_numpy(call("equal", words, string("false")))
        rows, columns, texts = rows[is_arc], columns[is_arc], select(texts, is_arc)
        blanks = int(is_gap.sum())
    table = axes.ends(rows + first_row, columns) | {"weight": texts}
    batch = convert(table, cells.lines.take(rows), context)
    batch = _with_missing_advice(batch, texts) if batch.bad_rows else batch
    return BlockRows(batch, blanks, diagonal_blanks, len(diagonal) - diagonal_blanks)


def _decimal_mark_outside_arcs(account: Account) -> str | None:
    """Settle what "1,234" means by a sum such as "1,234,567", in the margins or on the diagonal."""
    table, rows = account.table, account.rows()[:LINES_CHECKED]
    if not any(THOUSANDS.fullmatch(cell) for cell in table.row(rows[0]) + table.row(rows[-1])):
        return None
    cells = (cell for row in (*rows, *account.rows(Role.TOTAL)) for cell in table.row(row))
    separators = {match[1] for cell in cells if (match := MILLIONS.fullmatch(cell))}
    return OTHER_MARK[separators.pop()] if len(separators) == 1 else None


def _note_skipped_rows(account: Account, context: Context) -> None:
    second_names = max(0, len(account.rows(Role.NAMES)) - 1)
    if skipped := len(account.rows(Role.NOTE)) + second_names:
        count = Count(skipped, context.origin.row_word)
        context.notes.add("title-rows", "skipped {} of titles, notes or second names", count=count)


def _check_corner(account: Account, context: Context) -> None:
    """Warn if a corner such as "To / From" says that the rows are the targets."""
    for row in account.rows(Role.NAMES) if not context.options.transpose else ():
        corner = account.table.row(row)[0]
        if list(map(role_of, re.split(r"[\\/]", corner))) == ["target", "source"]:
            text = f"read the rows as sources, though the corner says {quoted(corner)}"
            context.notes.warn("rows-as-targets", text, "if they are targets, pass --transpose")


def matrix_rows(account: Account, context: Context) -> Iterator[RowBatch]:
    context.recognise(f"a matrix with {account.shape}", is_matrix=True)
    if context.options.read_as is None:
        context.found.guessed.append("shape")
    context.found.header = bool(account.rows(Role.NAMES))
    _note_skipped_rows(account, context)
    context.notes += account.notes
    _check_corner(account, context)
    _refuse_stray_cells(account, context)
    axes = _axes(account, context)
    grid = aligned_grid(account, context.origin)
    if context.decimal is None:
        context.row_format.fixed_decimal = _decimal_mark_outside_arcs(account)

    def convert_block(index: int) -> BlockRows:
        first, end = grid.first_rows[index : index + 2].tolist()
        return _block_rows(grid.blocks[index], axes.rows[first:end], first, axes, context)

    blanks = missing = loops = 0
    for block in ordered_map(convert_block, range(len(grid.blocks))):
        blanks, loops = blanks + block.blanks, loops + block.loops
        missing += block.blanks + block.diagonal_blanks
        yield block.batch
    note_skipped_cells(blanks, loops, context.notes, context.found)
    weights = int(cell_counts(account, grid).sum()) - missing
    context.found.cells = account.count_cells(weights, missing)
