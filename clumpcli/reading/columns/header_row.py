"""Find the header among the first rows, or find that there is none."""

import re
from collections import Counter
from collections.abc import Sequence

from clumpcli.notes import Count
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.columns.contents import column_of, is_numeric
from clumpcli.reading.columns.layout import Layout, layout_from_names
from clumpcli.reading.columns.roles import NATIVE, Columns, role_of
from clumpcli.reading.context import Context
from clumpcli.reading.text.fields import BLANKS, Record
from clumpcli.wording import quoted

# How far down a header may stand, below a title.
TITLE_ROWS = 10


def usual_width(rows: Sequence[Record]) -> int:
    widths = Counter(filled for row in rows if (filled := row.filled))
    return max(widths, key=lambda width: (widths[width], width), default=0)


def _are_unique_words(fields: Sequence[str], rows: Sequence[Record]) -> bool:
    """Return whether no field is a number and none occurs again in `rows`."""
    words = {field.strip() for field in fields} - {""}
    others = (field.strip() for row in rows for field in row.fields)
    return not any(map(is_number, words)) and words.isdisjoint(others)


def _find_header(rows: Sequence[Record], columns: Columns, options: ReadOptions) -> int | None:
    if options.header is False:
        return None
    for index, row in enumerate(rows[:TITLE_ROWS]):
        if columns.is_header(row.fields):
            # Below other rows, names such as u and v could be an arc; then labels would recur.
            titles = [title.fields for title in rows[:index] if title.filled == row.filled]
            words = [
                word for fields in (row.fields, *titles) for word in fields if not is_number(word)
            ]
            is_header_stated = options.header or columns.headers
            if is_header_stated or not titles or _are_unique_words(words, rows[index + 1 :]):
                return index
    # A title has fewer fields than the table below it.
    width = usual_width(rows)
    index = next((i for i, row in enumerate(rows[:TITLE_ROWS]) if row.filled >= width), 0)
    body = rows[index + 1 :]
    heads_numbers = any(is_numeric(column_of(body, column)) for column in range(width))
    if heads_numbers and _are_unique_words(rows[index].fields, body):
        return index
    return index if options.header or columns.headers else None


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


def _may_be_header(rows: Sequence[Record], layout: Layout) -> bool:
    first = rows[0]
    if not layout.fits(first):
        return False
    # pandas numbers its unnamed columns, though two of them also make an everyday first arc.
    if first.fields == [str(index) for index in range(layout.width)]:
        return layout.width > 2 or not is_numeric(column_of(rows[1:], 0))
    return _are_unique_words(
        [first.fields[layout.roles[end]] for end in ("source", "target")], rows[1:]
    )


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


def find_layout(rows: Sequence[Record], comment: Record | None, context: Context) -> Layout:
    """Return the layout, from the first non-comment `rows` and the last `comment` above them."""
    options, columns = context.options, Columns.parse(context.options.columns)
    if options.header is None:
        context.found.guessed.append("header")
    if options.header is False and columns.headers:
        raise context.error("--columns names headers, so it cannot go with --no-header")
    first, width = rows[0], usual_width(rows)
    if options.header is not False and not columns.is_header(first.fields):  # noqa: SIM102
        if comment and (names := comment_header(comment, width, columns)):
            layout = layout_from_names(names, width, rows, comment.line, context)
            layout.first_line = first.line
            return layout

    index = _find_header(rows, columns, context.options)
    if index is None:
        width = _width_with_optional_weights(rows, width, columns, context)
        layout = layout_from_names(None, width, rows, first.line, context)
        if options.header is None and _may_be_header(rows, layout):
            context.notes.add(
                "header-as-arc",
                f"read {context.origin.row_word} {first.line}, {quoted(first.text)}, as an arc",
                "pass --header if it names the columns",
            )
        return layout

    header, body = rows[index], rows[index + 1 :]
    names = header.fields[: header.filled]
    if index:
        context.notes.add(
            "title-rows",
            f"skipped {{}} above the header, from {quoted(first.text)}",
            count=Count(index, context.origin.row_word),
        )
    if not options.header and not columns.is_header(names):
        context.notes.add(
            "arc-as-header",
            f"read {context.origin.row_word} {header.line}, {quoted(header.text)}, as a header",
            "pass --no-header if it is an arc",
        )
    if _has_row_names(body, len(names)):
        names = ["", *names]
        context.notes.warn("row-numbers", "read the unnamed first column as row numbers")
    layout = layout_from_names(names, len(names), body, header.line, context)
    layout.first_line = header.line + header.text.count("\n") + 1
    return layout
