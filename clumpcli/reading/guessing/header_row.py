"""Finding the header: each place for it is proposed, and the one that explains the top rows wins.

The rows further down are arcs under every proposal, so they cannot tell the proposals apart.
"""

import re
from collections.abc import Sequence
from dataclasses import replace
from enum import Enum
from functools import cache
from typing import NamedTuple

from clumpcli.notes import Count, Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import BLANKS, Record
from clumpcli.reading.cells.roles import NATIVE, Columns, is_numbering, role_of
from clumpcli.reading.cells.table_shape import (
    TableShape,
    cells_of,
    column_of,
    is_prose,
    is_row_of_numbers,
    usual_width,
)
from clumpcli.reading.cells.weights import is_number, is_weight
from clumpcli.reading.guessing.column_evidence import (
    FEW_ROWS,
    YEARS,
    are_twins,
    directed_names,
    is_column_word,
    known_ends,
)
from clumpcli.reading.guessing.column_roles import (
    counts_above_arcs,
    layout_from_names,
    layout_from_values,
)
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Stated
from clumpcli.wording import quoted


class RowKind(Enum):
    """Whether a row names the columns."""

    NAMES = "names"
    EITHER = "either"
    NOT_NAMES = "not names"


def _style(label: str) -> str:
    """Return how a label is written: both Ada_12 and Ben_7 give Aa_9."""
    for pattern, symbol in (("[A-Z]+", "A"), (r"[^\W\dA-Z_]+", "a"), ("[0-9]+", "9")):
        label = re.sub(pattern, symbol, label)
    return label


def _words_of(row: Record) -> list[str]:
    return [cell for cell in cells_of(row) if not is_number(cell)]


def _is_year(cell: str) -> bool:
    """Return whether a cell may be a year, the one kind of number that often names a column."""
    return bool(re.fullmatch("[0-9]{4}", cell)) and int(cell) in YEARS


def _heads_other_numbers(row: Record, body: Sequence[Record]) -> bool:
    """Return whether the row has a year above a column that has no whole number of that length."""
    return any(
        not any(re.fullmatch("[0-9]{3,5}", value) for value in column_of(body, index))
        for index, cell in enumerate(row.fields)
        if _is_year(cell.strip())
    )


def _judge_numbering(row: Record, body: Sequence[Record], shape: TableShape) -> RowKind:
    """Judge the row 0, 1, 2, which is pandas' header but also an everyday first arc."""
    if not row.fields[0]:
        return RowKind.NAMES
    if not any(map(is_number, column_of(body, 0) + column_of(body, 1))):
        return RowKind.NAMES
    # Whatever wrote 2.0 in the other rows would have done so in the first.
    has_only_fractions = row.filled > 2 and not any(map(str.isdigit, column_of(body, 2)))
    is_odd = has_only_fractions and len(body) >= FEW_ROWS and 2 in shape.numeric_columns
    return RowKind.EITHER if is_odd else RowKind.NOT_NAMES


def _judge_row(row: Record, body: Sequence[Record], shape: TableShape) -> RowKind:
    """Say what the row is, from its own words and from the `body` of rows below it."""
    if not body or row.filled < 2:
        return RowKind.NOT_NAMES
    if is_numbering(row.fields[: row.filled]):
        return _judge_numbering(row, body, shape)
    words, numbers = _words_of(row), filter(is_number, cells_of(row))
    if not words or not all(map(_is_year, numbers)):
        return RowKind.NOT_NAMES
    if any(shape.recurs(word, row) for word in words):
        return RowKind.NOT_NAMES
    if not shape.may_be_arc(row):
        return RowKind.NAMES

    words = [word for word in words if not shape.is_missing(word)]
    labels = {word for other in body for word in _words_of(other)}
    styles = set(map(_style, labels))
    has_own_style = styles.isdisjoint(map(_style, words))
    has_long_words = all(len(word) > 1 for word in words)
    is_known_pair = has_long_words and bool(known_ends(words) or directed_names(words))
    column_words = sum(map(is_column_word, words))
    are_labels_alike = 2 * sum(map(is_column_word, labels)) > len(labels)
    if not are_labels_alike and (is_known_pair or column_words > 1):
        return RowKind.NAMES
    if has_own_style and are_twins(words):
        return RowKind.NAMES
    return RowKind.EITHER if _heads_other_numbers(row, body) else RowKind.NOT_NAMES


# Further down than this, a row of numbers ends the search for a header.
NUMERIC_TITLE_ROWS = 10
KONECT_WIDTH = 4  # source, target, weight and time


class TableStart(NamedTuple):
    """A proposal: the rows above `row` are titles, and that row is the header or an arc."""

    row: int
    is_header: bool


def _find_role_names(rows: Sequence[Record], columns: Columns, is_spaced: bool) -> int | None:
    """Return the first row that names a source and a target, preferring one that fits the next."""
    first = None
    for index, row in enumerate(rows):
        if columns.is_header(row.fields) and not (is_spaced and is_prose(row.text)):
            following = rows[index + 1 : index + 3]
            if any(row.filled <= len(other.fields) <= len(row.fields) + 1 for other in following):
                return index
            first = index if first is None else first
        elif index >= NUMERIC_TITLE_ROWS and is_row_of_numbers(row):
            break
    return first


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


def _choose_by_contents(
    rows: Sequence[Record], shape: TableShape, options: ReadOptions
) -> TableStart:
    """Return the start that leaves the fewest rows unexplained. Stop if two leave none."""
    stated = True if Columns.parse(options.columns).headers else options.header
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
        return _judge_row(rows[index], shape.without_foot(rows[index + 1 :]), shape)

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
        raise ReadError(
            f"{quoted(rows[best.row].text)} may name the columns, or be an arc between two nodes",
            "say which with --header or --no-header",
            rows[best.row].line,
            in_network=True,
        )
    return best


def _is_arc_between_letters(index: int, rows: Sequence[Record], shape: TableShape) -> bool:
    """Return whether a row such as i,j is an arc, although its letters could name the roles.

    It is one if it has a weight, or if it follows other arcs.
    """
    row, cells = rows[index], cells_of(rows[index])
    if any(len(cell) > 1 for cell in cells if role_of(cell)):
        return False

    def is_linked_arc(other: Record) -> bool:
        is_linked = any(shape.recurs(cell, other) for cell in cells_of(other))
        return is_linked and shape.may_be_arc(other) and not shape.is_note(other)

    has_weight = any(is_weight(cell) and not _is_year(cell) for cell in cells)
    if has_weight and is_linked_arc(row):
        return True
    return shape.may_be_arc(row) and any(map(is_linked_arc, rows[:index]))


def _choose_start(
    rows: Sequence[Record], delimiter: str | None, options: ReadOptions, row_word: str
) -> TableStart:
    """Return where the table starts: at a row that names the roles, or else by its contents."""
    columns = Columns.parse(options.columns)
    shape = TableShape.of_rows(rows, delimiter, options.missing)
    is_stated = options.header or columns.headers
    index = None if options.header is False else _find_role_names(rows, columns, shape.is_spaced)
    if index is None or (not is_stated and _is_arc_between_letters(index, rows, shape)):
        return _choose_by_contents(rows, shape, options)

    header, below = rows[index], TableShape.of_rows(rows[index + 1 :], delimiter, options.missing)
    arcs = [row for row in rows[:index] if not _is_title_above_names(row, header, below)]
    if not arcs or (is_stated and not any(map(is_row_of_numbers, arcs))):
        return TableStart(index, True)
    if is_stated or not below.may_be_arc(header):
        raise ReadError(
            f"{quoted(arcs[0].text)} looks like an arc, but stands above the header in "
            f"{row_word} {header.line}",
            f"move it down, or pass --skip-lines {header.line - 1}",
            arcs[0].line,
        )
    return _choose_by_contents(rows, shape, options)


def _start_of_range(rows: Sequence[Record], start: TableStart, row_word: str) -> TableStart:
    """Return the first row as the start, since nothing inside --range is dropped as a title."""
    if start.is_header:
        raise ReadError(
            f"{quoted(rows[0].text)} is above the header in {row_word} {rows[start.row].line}",
            "start --range at the header",
            rows[0].line,
        )
    return TableStart(0, False)


def _comment_header(comment: Record | None, width: int, columns: Columns) -> list[str] | None:
    """Return the column names in a comment, if any. Netzschleuder and SNAP put them there."""
    text = comment.text.lstrip("#% \t") if comment else ""
    for names in re.split(r"\s*[,;|\t]\s*", text.rstrip(",;| \t")), text.split():
        if len(names) == width and columns.is_header(names):
            # In prose, as in "edges from to", other words come before both ends are named.
            roles = [role_of(name) for name in names] + [None]
            if columns.headers or {"source", "target"} <= set(roles[: roles.index(None)]):
                return names
    return None


def _may_be_header(first: Record, layout: ListLayout, shape: TableShape) -> bool:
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


def _is_link_list(rows: Sequence[Record], delimiter: str | None, columns: Columns) -> bool:
    """Return whether the rows are pairs of ids with a weight on only some, as Infomap allows."""
    widths = {row.filled for row in rows}
    return (
        delimiter in (BLANKS, "\t")
        and widths <= {2, 3}
        and (len(widths) > 1 or columns.positions == NATIVE[::2])
        and all(field.isdigit() for row in rows for field in row.fields[:2])
        and all(is_number(row.fields[2]) for row in rows if row.filled == 3)
    )


def _layout_without_header(
    arcs: Sequence[Record], shape: TableShape, stated: Stated, options: ReadOptions, row_word: str
) -> ListLayout:
    first, columns = arcs[0], Columns.parse(options.columns)
    optional_weights = stated.optional_weights or (
        not options.skip_bad_rows and _is_link_list(arcs, shape.delimiter, columns)
    )
    width = shape.width
    if optional_weights:
        width = len(columns.positions) or min(max(row.filled for row in arcs), KONECT_WIDTH)
    layout = layout_from_values(width, arcs, first.line, stated, options)

    notes = Notes(layout.notes)
    if options.header is None and _may_be_header(first, layout, shape):
        text = f"read {row_word} {first.line}, {quoted(first.text)}, as an arc"
        remedy = "pass --header if it names the columns"
        is_everyday_arc = is_numbering(first.fields)
        notes.add("numbering-as-arc" if is_everyday_arc else "header-as-arc", text, remedy)
    return replace(layout, optional_weights=optional_weights, notes=tuple(notes))


def _layout_below_header(
    header: Record, arcs: Sequence[Record], stated: Stated, options: ReadOptions, row_word: str
) -> ListLayout:
    names, notes = header.fields[: header.filled], Notes()
    if not options.header and not Columns.parse(options.columns).is_header(names):
        text = f"read {row_word} {header.line}, {quoted(header.text)}, as a header"
        is_named = bool(Columns.parse(options.columns).headers)  # --columns names some of its cells
        notes.add(
            "header-as-named" if is_named else "arc-as-header",
            text,
            "pass --no-header if it is an arc",
        )
    if _has_row_names(arcs, len(names)):
        names = ["", *names]
        notes.add("row-numbers", "read the unnamed first column as row numbers")
    layout = layout_from_names(names, arcs, header.line, stated, options)
    first_line = header.line + header.text.count("\n") + 1
    return replace(layout, first_line=first_line, notes=(*notes, *layout.notes))


def _title_notes(titles: Sequence[Record], start: TableStart, row_word: str) -> Notes:
    notes = Notes()
    if titles:
        below = "header" if start.is_header else "arcs"
        text = f"skipped {{}} above the {below}, from {quoted(titles[0].text)}"
        notes.add("title-rows", text, count=Count(len(titles), row_word))
    return notes


def find_layout(
    rows: Sequence[Record],
    comment: Record | None,
    delimiter: str | None,
    stated: Stated,
    options: ReadOptions,
    row_word: str,
) -> ListLayout:
    """Return the layout, from the first non-comment `rows` and the last `comment` above them."""
    columns = Columns.parse(options.columns)
    if options.header is False and columns.headers:
        raise ReadError("--columns names headers, so it cannot go with --no-header")
    names = None
    if comment and options.header is not False and not columns.is_header(rows[0].fields):
        names = _comment_header(comment, usual_width(rows), columns)
    start = TableStart(0, False) if names else _choose_start(rows, delimiter, options, row_word)
    if options.range and start.row:
        start = _start_of_range(rows, start, row_word)
    titles, body = rows[: start.row], rows[start.row + start.is_header :]
    shape = TableShape.of_rows(body, delimiter, options.missing)
    arcs = shape.without_foot(body) or body

    if comment and names:
        layout = layout_from_names(names, arcs, comment.line, stated, options)
        layout = replace(layout, first_line=rows[0].line)
    elif start.is_header:
        layout = _layout_below_header(rows[start.row], arcs, stated, options, row_word)
    else:
        layout = _layout_without_header(arcs, shape, stated, options, row_word)
        layout = replace(layout, title_lines=frozenset(title.line for title in titles))
    return replace(
        layout,
        delimiter=delimiter,
        may_have_foot=True,
        guessed=("header", *layout.guessed) if options.header is None else layout.guessed,
        notes=(*_title_notes(titles, start, row_word), *layout.notes),
        cell_counts=counts_above_arcs(layout.header or (), titles),
    )
