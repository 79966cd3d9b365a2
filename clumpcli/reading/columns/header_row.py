"""Find the header: propose each place for it, and take the one that explains the rows at the top.

The rows further down are arcs under every proposal, so they cannot tell the proposals apart.
"""

import re
from collections import Counter
from collections.abc import Sequence
from functools import cache
from typing import NamedTuple

from clumpcli.notes import Count
from clumpcli.reading.cells.weights import is_number, is_weight
from clumpcli.reading.columns.column_names import is_numbering
from clumpcli.reading.columns.contents import column_of
from clumpcli.reading.columns.header_evidence import RowKind, is_year, judge_row
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import NATIVE, Columns, role_of
from clumpcli.reading.columns.table_shape import (
    TableShape,
    cells_of,
    is_row_of_numbers,
    usual_width,
)
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import BLANKS, Record
from clumpcli.reading.text.prose import is_prose
from clumpcli.wording import quoted

# Further down than this, a row of numbers ends the search for a header.
NUMERIC_TITLE_ROWS = 10


class TableStart(NamedTuple):
    """A proposal: the rows above `row` are titles, and that row is the header or an arc."""

    row: int
    is_header: bool


def _shape_of(rows: Sequence[Record], context: Context) -> TableShape:
    return TableShape(rows, context.found.delimiter, context.options.missing or ())


def _find_role_names(rows: Sequence[Record], columns: Columns, is_spaced: bool) -> int | None:
    """Return the first row that names a source and a target, preferring one that fits the next."""
    found = None
    for index, row in enumerate(rows):
        if columns.is_header(row.fields) and not (is_spaced and is_prose(row.text)):
            following = rows[index + 1 : index + 3]
            if any(row.filled <= len(other.fields) <= len(row.fields) + 1 for other in following):
                return index
            found = index if found is None else found
        elif index >= NUMERIC_TITLE_ROWS and is_row_of_numbers(row):
            break
    return found


def _is_title_above_names(row: Record, header: Record, shape: TableShape) -> bool:
    """Return whether a row above the names of roles is a title, rather than an arc."""
    if is_row_of_numbers(row):
        return is_numbering(row.fields) or not shape.fits(row)
    if row.filled != header.filled:
        return True
    # Names such as u and v may be an arc too, and then labels recur.
    words = [cell for cell in cells_of(row) + cells_of(header) if not is_number(cell)]
    return not (shape.may_be_arc(row) and any(shape.recurs(word, row) for word in words))


def _is_title(row: Record, start: TableStart, shape: TableShape) -> bool:
    """Return whether a row above a start without the names of roles is a title."""
    if is_row_of_numbers(row):
        return False
    cells = cells_of(row) or [row.text]
    if shape.may_be_arc(row):
        return shape.is_note(row)
    if start.is_header:
        return shape.is_spaced or row.filled < shape.width or shape.is_note(row)
    is_lone_name = len(cells) == 1 and not is_number(cells[0]) and not shape.recurs(cells[0], row)
    return (is_lone_name and bool(row.fields) and len(cells[0]) > 1) or shape.is_note(row)


def _choose_by_contents(rows: Sequence[Record], columns: Columns, context: Context) -> TableStart:
    """Return the start that leaves the fewest rows unexplained. Stop if two leave none."""
    shape = _shape_of(rows, context)
    stated = True if columns.headers else context.options.header
    arcs = (
        index
        for index, row in enumerate(rows)
        if is_row_of_numbers(row) or (shape.may_be_arc(row) and not shape.is_note(row))
    )
    top = rows[: next(arcs, 0) + 1]

    @cache
    def kind_of(index: int) -> RowKind:
        if stated is not None:
            return RowKind.NAMES if stated else RowKind.NOT_NAMES
        body = rows[index + 1 :]
        return judge_row(rows[index], body[: shape.footer_start(body)], shape)

    def may_be_header(index: int) -> bool:
        has_row_names = _has_row_names(rows[index + 1 :], rows[index].filled)
        is_wide = rows[index].filled >= shape.width and shape.fits(rows[index])
        if not (is_wide or has_row_names) or (index < len(top) - 1 and shape.is_note(rows[index])):
            return False
        return kind_of(index) != RowKind.NOT_NAMES

    def is_arc(index: int) -> bool:
        may_be_arc = is_row_of_numbers(rows[index]) or shape.may_be_arc(rows[index])
        return may_be_arc and (stated is not None or kind_of(index) != RowKind.NAMES)

    def unexplained(start: TableStart) -> int:
        titles = sum(not _is_title(row, start, shape) for row in top[: start.row])
        below = range(start.row + start.is_header, len(top))
        return titles + sum(not is_arc(index) for index in below)

    proposals = [TableStart(index, True) for index in range(len(top)) if may_be_header(index)]
    if not stated:
        # A row that is not a title is never skipped, so that its own error is the one shown.
        is_title = (_is_title(row, TableStart(0, False), shape) for row in top[:-1])
        index = next((at for at, holds in enumerate(is_title) if not holds), len(top) - 1)
        proposals.append(TableStart(index, False))
    possible = [
        start
        for start in proposals
        if all(_is_title(row, start, shape) for row in top[: start.row])
    ]
    best = min(possible, key=unexplained, default=TableStart(0, True))
    if best.is_header and kind_of(best.row) == RowKind.EITHER:
        context.seems_network = True
        raise context.error(
            f"{quoted(rows[best.row].text)} may name the columns, or be an arc between two "
            "nodes; say which with --header or --no-header",
            rows[best.row].line,
        )
    return best


def _is_arc_between_letters(index: int, rows: Sequence[Record], context: Context) -> bool:
    """Return whether a row such as i,j is an arc, although its letters could name the roles.

    It is one if it has a weight, or if it follows other arcs.
    """
    row, cells = rows[index], cells_of(rows[index])
    if any(len(cell) > 1 for cell in cells if role_of(cell)):
        return False
    shape = _shape_of(rows, context)

    def is_linked_arc(other: Record) -> bool:
        is_linked = any(shape.recurs(cell, other) for cell in cells_of(other))
        return is_linked and shape.may_be_arc(other) and not shape.is_note(other)

    has_weight = any(is_weight(cell) and not is_year(cell) for cell in cells)
    if has_weight and is_linked_arc(row):
        return True
    return shape.may_be_arc(row) and any(map(is_linked_arc, rows[:index]))


def _choose_start(rows: Sequence[Record], columns: Columns, context: Context) -> TableStart:
    is_spaced = context.found.delimiter == BLANKS
    index = None if context.options.header is False else _find_role_names(rows, columns, is_spaced)
    is_stated = context.options.header or columns.headers
    if index is not None and not is_stated and _is_arc_between_letters(index, rows, context):
        index = None
    if index == 0:
        return TableStart(0, True)
    if index is not None:
        header, shape = rows[index], _shape_of(rows[index + 1 :], context)
        arcs = [row for row in rows[:index] if not _is_title_above_names(row, header, shape)]
        if not arcs or (is_stated and not any(map(is_row_of_numbers, arcs))):
            return TableStart(index, True)
        if is_stated or not shape.may_be_arc(header):
            raise context.error(
                f"{quoted(arcs[0].text)} looks like an arc, but stands above the header in "
                f"{context.origin.row_word} {header.line}; move it down, or pass --skip-lines "
                f"{header.line - 1}",
                arcs[0].line,
            )
    return _choose_by_contents(rows, columns, context)


def comment_header(comment: Record | None, width: int, columns: Columns) -> list[str] | None:
    """Return the column names in a comment, if any. Netzschleuder and SNAP put them there."""
    text = comment.text.lstrip("#% \t") if comment else ""
    for names in re.split(r"\s*[,;|\t]\s*", text.rstrip(",;| \t")), text.split():
        if len(names) == width and columns.is_header(names):
            # In prose, as in "edges from to", other words come before both ends are named.
            roles = [role_of(name) for name in names] + [None]
            if columns.headers or {"source", "target"} <= set(roles[: roles.index(None)]):
                return names
    return None


def _may_be_header(first: Record, layout: Layout, shape: TableShape) -> bool:
    """Return whether a first arc deserves a note, since nothing shows that its ends are nodes."""
    if not layout.fits(first):
        return False
    if is_numbering(first.fields):
        return layout.width > 2
    ends = [first.fields[layout.roles[end]] for end in ("source", "target")]
    return not any(is_number(end) or shape.recurs(end, first) for end in ends)


def _has_row_names(body: Sequence[Record], width: int) -> bool:
    """Return whether rows start with a number that has no header, as R's write.table writes."""
    if not body or any(row.filled != width + 1 for row in body):
        return False
    numbers = column_of(body, 0)
    if all(re.match(r'"[0-9]+"', row.text) for row in body):
        return len(set(numbers)) == len(body)
    return len(body) > 2 and numbers == [str(number + 1) for number in range(len(body))]


def _width_with_optional_weights(
    rows: Sequence[Record], width: int, columns: Columns, context: Context
) -> int:
    """Return the number of columns, allowing for weights on only some rows (Infomap, KONECT)."""
    widths = {row.filled for row in rows}
    is_link_list = (
        context.found.delimiter in (BLANKS, "\t")
        and widths <= {2, 3}
        and (len(widths) > 1 or columns.positions == NATIVE[::2])
        and all(field.isdigit() for row in rows for field in row.fields[:2])
        and all(is_number(row.fields[2]) for row in rows if row.filled == 3)
    )
    context.row_format.optional_weights |= is_link_list and not context.options.skip_bad_rows
    if not context.row_format.optional_weights:
        return width
    return len(columns.positions) or min(max(widths), 4)


def _layout_without_header(arcs: Sequence[Record], shape: TableShape, context: Context) -> Layout:
    first, columns = arcs[0], Columns.parse(context.options.columns)
    width = _width_with_optional_weights(arcs, shape.width, columns, context)
    layout = layout_from_names(None, width, arcs, first.line, context)
    if context.options.header is None and _may_be_header(first, layout, shape):
        is_numbered = is_numbering(first.fields)  # an everyday first arc
        (context.notes.add if is_numbered else context.notes.warn)(
            "header-as-arc",
            f"read {context.origin.row_word} {first.line}, {quoted(first.text)}, as an arc",
            "pass --header if it names the columns",
        )
    return layout


def _layout_below_header(header: Record, arcs: Sequence[Record], context: Context) -> Layout:
    names = header.fields[: header.filled]
    if not context.options.header and not Columns.parse(context.options.columns).is_header(names):
        context.notes.add(
            "arc-as-header",
            f"read {context.origin.row_word} {header.line}, {quoted(header.text)}, as a header",
            "pass --no-header if it is an arc",
        )
    if _has_row_names(arcs, len(names)):
        names = ["", *names]
        context.notes.warn("row-numbers", "read the unnamed first column as row numbers")
    layout = layout_from_names(names, len(names), arcs, header.line, context)
    layout.first_line = header.line + header.text.count("\n") + 1
    return layout


def find_layout(rows: Sequence[Record], comment: Record | None, context: Context) -> Layout:
    """Return the layout, from the first non-comment `rows` and the last `comment` above them."""
    options, columns = context.options, Columns.parse(context.options.columns)
    if options.header is None:
        context.found.guessed.append("header")
    if options.header is False and columns.headers:
        raise context.error("--columns names headers, so it cannot go with --no-header")
    names = None
    if comment and options.header is not False and not columns.is_header(rows[0].fields):
        names = comment_header(comment, usual_width(rows), columns)
    start = TableStart(0, False) if names else _choose_start(rows, columns, context)
    titles, body = rows[: start.row], rows[start.row + start.is_header :]
    shape = _shape_of(body, context)
    arcs = body[: shape.footer_start(body)] or body
    if titles:
        below = "header" if start.is_header else "arcs"
        context.notes.add(
            "title-rows",
            f"skipped {{}} above the {below}, from {quoted(titles[0].text)}",
            count=Count(len(titles), context.origin.row_word),
        )
    if comment and names:
        layout = layout_from_names(names, len(names), arcs, comment.line, context)
        layout.first_line = rows[0].line
    elif start.is_header:
        layout = _layout_below_header(rows[start.row], arcs, context)
    else:
        layout = _layout_without_header(arcs, shape, context)
        layout.title_lines = frozenset(title.line for title in titles)
    layout.shape = shape
    cells = Counter(names=sum(bool(name.strip()) for name in layout.header or ()))
    cells["titles and notes"] = sum(len(cells_of(title)) or 1 for title in titles)
    context.found.cells = dict(+cells)
    return layout
