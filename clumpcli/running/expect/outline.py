"""Finding which rows of a grid are titles, headers and body."""

import re
from collections import Counter
from collections.abc import Iterator, Sequence
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.reading import Grid
from clumpcli.result_columns import LEVELS
from clumpcli.running.expect.headings import Vocabulary
from clumpcli.running.expect.printed_numbers import DASHES, is_figure
from clumpcli.wording import counted, quoted
from clumpcli.writing.words import SIDE_BY_SIDE

MOST_HEADER_ROWS, MOST_COLUMNS, MOST_TYPESET_CELLS = 8, 100_000, 1_000_000
WHOLE_NUMBER = re.compile("[0-9]+")


class Outline(NamedTuple):
    """The parts of a grid, or of one of several panels that are side by side in it."""

    grid: Grid
    titles: list[str]
    above: dict[int, list[str]]  # each column's heading in every header row, from the top
    body: list[int]

    def cells(self, column: int, rows: Sequence[int] | None = None) -> list[str]:
        """Return a column's text in these rows, or in those of the body."""
        records = self.grid.rows
        return [
            records[row].fields[column].strip() for row in (self.body if rows is None else rows)
        ]


def lone_text(grid: Grid, row: int) -> str:
    """Return the text of a row that has only one cell: its first, or one that spans several."""
    fields = grid.rows[row].fields
    if len(fields) < 2 or (fields[-1] and (row, len(fields) - 1) not in grid.merged):
        return ""
    text = fields[0].strip()
    is_alone = all(
        not cell.strip() or (cell == fields[0] and (row, column) in grid.merged)
        for column, cell in enumerate(fields[1:], 1)
    )
    return text if is_alone else ""


def side_by_side(grid: Grid) -> str | None:
    """Return "layer" or "file" if the caption is that of a table that `--wide-by` has typeset."""
    return next((key for key, words in SIDE_BY_SIDE.items() if words in grid.caption), None)


def _even_out(grid: Grid) -> None:
    """Give every row the header's number of cells. In delimited text, only a title may be short."""
    top = [len(row.fields) for row in grid.rows[:MOST_HEADER_ROWS] if len(row.fields) > 1]
    width = top[0] if top else 1
    if grid.is_typeset:
        width = max(len(row.fields) for row in grid.rows)
    if width > MOST_COLUMNS:
        raise InputError(f"{grid.name}: it has more than {MOST_COLUMNS:,} columns; split it")
    if grid.is_typeset and width * len(grid.rows) > MOST_TYPESET_CELLS:
        raise InputError(f"{grid.name}: it has more than {MOST_TYPESET_CELLS:,} cells; use CSV")
    for at, row in enumerate(grid.rows):
        count = len(row.fields)
        if count == width:
            continue
        is_title = count == 1 and not is_figure(row.fields[0].strip())
        if row.filled > width or (count < width and not (is_title or grid.is_typeset)):
            cause = f"{counted(count, 'field')} where {width} are expected in {quoted(row.text)}"
            raise InputError(f"{grid.place_of(at)}: {cause}; correct the row")
        row.fields[width:] = []
        row.fields.extend([""] * (width - count))


def _stacks(grid: Grid, rows: range, columns: Sequence[int], fills: bool) -> dict[int, list[str]]:
    """Return the headings over each column. With `fills`, a blank one repeats its left."""
    stacks: dict[int, list[str]] = {column: [] for column in columns}
    for row in rows:
        left: list[str] = []
        for column in columns:
            stack, text = stacks[column], grid.rows[row].fields[column].strip()
            if (
                fills
                and not text
                and left
                and left[:-1] == stack
                and (row, column) not in grid.merged
            ):
                text = left[-1]
            stack.append(text)
            left = stack if column else []  # the corner heads the rows, and spans nothing
    return stacks


def _repeated(stacks: dict[int, list[str]]) -> set[int]:
    """Return the columns whose headings do not yet tell them from another."""
    uses = Counter(map(tuple, stacks.values()))
    return {column for column, stack in stacks.items() if any(stack) and uses[tuple(stack)] > 1}


def _is_value(text: str) -> bool:
    return text in DASHES or is_figure(text)


def _continues_header(
    grid: Grid, header: range, columns: Sequence[int], vocabulary: Vocabulary
) -> bool:
    """Return whether the row under the header rows holds more headings, though maybe numbers."""
    row = header.stop
    cells = {column: grid.rows[row].fields[column].strip() for column in columns}
    if lone_text(grid, row):
        return False
    stacks = _stacks(grid, header, columns, fills=True)
    repeated = _repeated(stacks)
    figures = [column for column, text in cells.items() if _is_value(text)]
    corner = cells[columns[0]]
    if not figures:
        below = grid.rows[row + 1 : row + MOST_HEADER_ROWS]
        above_numbers = [
            column
            for column, text in cells.items()
            if text
            and not vocabulary.key_of(stacks[column][-1])
            and any(_is_value(each.fields[column].strip()) for each in below)
        ]
        above_corner = stacks[columns[0]][-1]
        is_no_label = corner in ("", above_corner) or not above_corner or vocabulary.key_of(corner)
        return bool(repeated) or bool(
            above_numbers and (is_no_label or above_numbers == list(columns))
        )
    if not repeated or vocabulary.read(corner, "").quantity_headings:
        return False
    for column in figures:
        headings = [vocabulary.read(text, "") for text in stacks[column]]
        if column not in repeated and any(each.names_quantity for each in headings):
            return False
        is_cut = any(vocabulary.key_of(text) in LEVELS for text in (corner, stacks[column][-1]))
        if not (is_cut or WHOLE_NUMBER.fullmatch(cells[column])):
            return False
    return True


def _has_no_header(grid: Grid, row: int, vocabulary: Vocabulary) -> bool:
    """Return whether the table starts with a quantity and its value, as in "Clustering, 0.12"."""
    name, *values = (cell.strip() for cell in grid.rows[row].fields)
    if len(values) != 1 or not is_figure(values[0]):
        return False
    return vocabulary.read(name, "").names_quantity or not WHOLE_NUMBER.fullmatch(values[0])


def _header_rows(grid: Grid, columns: Sequence[int], vocabulary: Vocabulary) -> range:
    """Return the rows of headings, which come after any titles."""
    if side_by_side(grid):  # in LaTeX, the quantity has a row of its own above their names
        return range(1 if ": " in "".join(grid.rows[0].fields) else 2)
    last = len(grid.rows) - 1
    start = next((row for row in range(last) if not lone_text(grid, row)), last)
    if _has_no_header(grid, start, vocabulary):
        return range(start, start)
    header = range(start, start + 1)
    while header.stop < min(last, start + MOST_HEADER_ROWS):
        if not _continues_header(grid, header, columns, vocabulary):
            break
        header = range(start, header.stop + 1)
    return header


def _panels(outline: Outline) -> Iterator[Outline]:
    """Split a table that repeats its columns side by side, as in Node, C, Node, C."""
    columns, stacks = list(outline.above), list(outline.above.values())
    width = next((at for at in range(2, len(stacks)) if stacks[at] == stacks[0]), 0)
    if not width or stacks != stacks[:width] * (len(stacks) // width) or stacks[0] == stacks[1]:
        yield outline
        return
    for start in range(0, len(columns), width):
        own = columns[start : start + width]
        body = [row for row in outline.body if any(outline.grid.rows[row].fields[at] for at in own)]
        yield outline._replace(above={at: outline.above[at] for at in own}, body=body)


def outlines(grid: Grid, vocabulary: Vocabulary) -> list[Outline]:
    """Return the outline of a grid, or of each of its panels."""
    if not grid.rows:
        return []
    _even_out(grid)
    rows = grid.rows
    width = len(rows[0].fields)
    columns = [at for at in range(width) if any(row.fields[at].strip() for row in rows)]
    if not columns:
        return []
    is_plain = grid.has_one_header or len(columns) == 1
    header = range(1) if is_plain else _header_rows(grid, columns, vocabulary)
    # Without merged cells, a heading over several columns is written once, and then left blank.
    upper = _stacks(grid, header[:-1], columns, fills=not grid.merged)
    lowest = _stacks(grid, header[-1:], columns, fills=False)
    above = {column: upper[column] + lowest[column] for column in columns}
    header_rows = [rows[row].fields for row in header]  # a long table may repeat them
    body = [
        row
        for row in range(header.stop, len(rows))
        if any(rows[row].fields) and rows[row].fields not in header_rows
    ]
    titles = [lone_text(grid, row) for row in range(header.start)]
    return list(_panels(Outline(grid, titles, above, body))) if body else []
