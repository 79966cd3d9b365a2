"""Reading lines of text as a matrix, if they are one."""

import re
from collections.abc import Iterable

from clumpcli.reading.arcs.rows import Rows
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.context import Context
from clumpcli.reading.matrices.cell_grid import Cells, Grid
from clumpcli.reading.matrices.entries import matrix_rows
from clumpcli.reading.matrices.framing import find_matrix
from clumpcli.reading.matrices.plain_square import plain_square
from clumpcli.reading.matrices.recognition import SURE_MATRIX_WIDTH, is_value
from clumpcli.reading.matrices.table import Table
from clumpcli.reading.matrices.unnamed import Body
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.fields import BLANKS, Record, Splitter
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

# A narrower table is judged on its first lines, so that a long edge list is never held whole.
WIDE = 100
SPREADSHEET_ERROR = re.compile(r"#(N/A|NUM!|DIV/0!|VALUE!|REF!|NAME\?|NULL!)")


def _is_header_with_corner(record: Record, first: Record) -> bool:
    """Return whether a line such as "%,A,B" is the header of the named row below it."""
    is_next_to_it = record.line == first.line - 1 and len(record.fields) == len(first.fields)
    return is_next_to_it and not is_value(first.fields[0]) and all(map(is_value, first.fields[1:]))


def _without_comments(
    records: Iterable[Record], first: Record, width: int, context: Context
) -> list[Record]:
    """Drop the comments.

    A line that starts with # or % is kept if it is as wide as the matrix and is either the header
    or a row whose name starts with that character.
    """
    kept = []
    for record in records:
        if not record.fields and not record.marked:
            cause = f"text follows a closing quote in {quoted(record.text)}"
            raise context.error(f'{cause}; quote the whole field, with "" inside', record.line)
        if not record.marked:
            kept.append(record)
        elif context.options.comments:
            continue
        elif SPREADSHEET_ERROR.match(record.text) or _is_header_with_corner(record, first):
            kept.append(record)
        elif (
            record.line == first.line - 1
            and width >= SURE_MATRIX_WIDTH
            and all(map(is_value, first.fields[1:]))
        ):
            names = (
                Splitter("", context.found.delimiter or BLANKS).split(record.text[1:].lstrip(" "))
                or []
            )
            if len(names) == width and not any(map(is_number, names)) and len(set(names)) == width:
                kept.append(record._replace(fields=names))
        elif (
            record.line > first.line
            and len(record.fields) == width
            and re.match(r"[#%][^\s#%0-9]", record.text)
        ):
            kept.append(record)
    return kept


def _whole_grid(blocks: Iterable[Block], first: Record, width: int, context: Context) -> Grid:
    delimiter = context.found.delimiter or BLANKS
    splitter = Splitter(context.origin.name, delimiter, context.options.comments is not False)
    parts = []
    for block, cells in ordered_map(
        lambda block: (block, Cells.of_block(block, delimiter)), blocks
    ):
        if cells is None or splitter.open_record:
            cells = Cells.of_records(
                _without_comments(splitter.records(block.lines()), first, width, context)
            )
        parts.append(cells)
    splitter.finish()
    return Grid(parts)


def read_text_matrix(
    blocks: Iterable[Block], records: list[Record], rows: list[Record], context: Context
) -> Rows | None:
    """Return the arcs of the matrix, or None if the text is not a matrix.

    `records` are the first lines, and `rows` are those of them that are not comments.
    """
    last = rows[-1]
    width = max(len(last.fields), len(rows[0].fields))
    if width < WIDE and len(rows) > 2 * WIDE and context.options.read_as is None:
        sample = [row for row in records if row.fields and not row.marked]
        is_possible = (
            bool(sample)
            and find_matrix(Grid.of_records(sample), context, is_whole=False) is not None
        )
    else:
        is_possible = not all(row.marked for row in rows) and all(row.fields for row in rows[:2])
    if is_possible:
        grid = _whole_grid(blocks, rows[0], width, context)
        if account := find_matrix(grid, context):
            return matrix_rows(account, context)
    return None


def read_plain_square(block: Block, context: Context) -> Rows | None:
    """Return the arcs if the block is a plain square of numbers, and otherwise None.

    This spares it the search for a delimiter, titles and names, which takes three times as long as
    reading a small matrix does.
    """
    options = context.options
    is_stated = (
        options.delimiter or options.columns or options.header or context.row_format.usual_orders
    )
    if is_stated or options.read_as not in (None, "matrix") or not (square := plain_square(block)):
        return None
    if not (account := Body(Table(Grid([square.cells]), options), context).read()):
        return None
    context.found.delimiter = square.delimiter
    context.found.guessed.append("delimiter")
    return matrix_rows(account, context)
