"""Parsing the files of --node-labels and --layer-labels: ids with names, or names in order."""

from collections.abc import Callable, Sequence
from functools import partial

from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import BLANKS, COMMENT_MARKS, NumberedLine, Record, Splitter
from clumpcli.reading.cells.roles import normalised_name
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.linking.naming import ID_HEADERS, NAME_HEADERS, LabelFile
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.side_records import (
    ONE_COLUMN,
    TOP_ROWS,
    column_names,
    filled_lines,
    first_table,
    open_side_file,
    side_delimiter,
    split_lines,
    stored_records,
    without_titles,
)
from clumpcli.reading.table import Table, TextCells
from clumpcli.wording import listed, quoted

SEPARATORS = "\t;|,"  # a name is more likely to have a comma in it than any of the others


def _find_column(names: list[str], wanted: tuple[str, ...]) -> int | None:
    names = [normalised_name(name) for name in names]
    return next((names.index(name) for name in wanted if name in names), None)


def _header_columns(names: list[str], line: int) -> tuple[int, int] | None:
    """Return the positions of the id and name columns, or None if this row is not a header."""
    id_at, name_at = _find_column(names, ID_HEADERS), _find_column(names, NAME_HEADERS)
    # An unnamed column holds row numbers.
    others = [at for at, name in enumerate(names) if name.strip() and at not in (id_at, name_at)]
    if id_at is not None and name_at is not None:
        return id_at, name_at
    if (id_at is None and name_at is None) or not others:
        return None
    if len(others) > 1:
        raise ReadError(
            f"{listed(names)} leaves it open", "call two of them id and name", line or None
        )
    return others[0] if id_at is None else id_at, others[0] if name_at is None else name_at


def _names_by_id(
    records: Sequence[Record], comments: Sequence[Record] = (), is_spaced: bool = False
) -> dict[str, str]:
    """Parse the rows as ids with names. Without a header, the id is first and the name second.

    The header is the first row, or one of the `comments`.
    """
    id_at, name_at, width = 0, 1, 2
    for header in [*comments, *records[:1]]:
        names = header.fields
        has_id = _find_column(names, ID_HEADERS) is not None
        has_name = _find_column(names, NAME_HEADERS) is not None
        is_prose = header.marked and not (has_id and has_name)
        if is_prose or any(map(is_number, names)):
            continue
        if columns := _header_columns(names, header.line):
            (id_at, name_at), width = columns, len(names)
            records = [row for row in records if row.line > header.line]

    by_id: dict[str, str] = {}
    for line, text, fields, _ in records:
        # When a row is split at blanks, its extra words belong to the name.
        if is_spaced and len(fields) > width:
            end = name_at + len(fields) - width + 1
            fields = [*fields[:name_at], " ".join(fields[name_at:end]), *fields[end:]]
        if len(fields) <= max(id_at, name_at) or not clean(fields[name_at]):
            raise ReadError(f"{quoted(text)} has no name", "add one", line)
        key, name = clean(fields[id_at]), clean(fields[name_at])
        if by_id.setdefault(key, name) != name:
            raise ReadError(f"{quoted(key)} is named twice", "keep one", line)
    by_id.pop("", None)  # the header above an index that has no name
    return by_id


def _is_comment(line: NumberedLine) -> bool:
    return line[1].startswith(COMMENT_MARKS)


def _text_by_id(lines: Sequence[NumberedLine]) -> dict[str, str]:
    content = [line for line in lines if not _is_comment(line)]
    # What follows an id is in the first word of its line. Any other mark is part of a name.
    first_words = "".join(text.split(" ")[0] for _, text in content[:TOP_ROWS])
    delimiter = side_delimiter(content, "".join(mark for mark in SEPARATORS if mark in first_words))
    splitter = Splitter(BLANKS if delimiter == ONE_COLUMN else delimiter)
    records = list(splitter.records(lines))
    splitter.finish()

    last_comment = [
        row._replace(fields=splitter.split(row.text.lstrip("#% ")) or [])
        for row in records
        if row.line < content[0][0]
    ][-1:]
    rows = without_titles([row for row in records if not row.marked])
    return _names_by_id(rows, last_comment, splitter.delimiter == BLANKS)


def _text_in_order(lines: Sequence[NumberedLine]) -> list[str]:
    """Return the names of a plain list, which are all on one line or one to a line."""
    content = [line for line in lines if not _is_comment(line)]
    delimiter = side_delimiter(content, SEPARATORS) if len(content) == 1 else ONE_COLUMN
    try:
        records = split_lines(content, delimiter)
    except ReadError:  # a quote that is never closed is part of a name
        records = [Record(number, text, []) for number, text in content]
    return [field for row in records for field in row.fields or [row.text]]


def _stored_in_order(records: Sequence[Record]) -> list[str]:
    """Return the names of a plain list, which are all in one row or one to a row."""
    if len(records) == 1:
        return records[0].fields
    return [",".join(filter(None, row.fields)) for row in records]


def _label_file(table: Table, name: str) -> LabelFile:
    parse_ids: Callable[[], dict[str, str]]
    if isinstance(table.cells, TextCells):
        lines = filled_lines(table.cells)
        in_order, parse_ids = _text_in_order(lines), partial(_text_by_id, lines)
    else:
        rows = [row for row in stored_records(table) if row.filled]
        header = column_names(table)
        in_order = _stored_in_order(rows)
        if header and _header_columns(header, 0):
            rows.insert(0, Record.of_cells(0, header))
        parse_ids = partial(_names_by_id, without_titles(rows))
    if not (in_order := list(filter(None, map(clean, in_order)))):
        raise ReadError("there are no labels", "give lines of id and name")
    try:
        with located(name, table.row_word):
            return LabelFile(name, parse_ids(), in_order)
    except ReadError as error:
        return LabelFile(name, {}, in_order, str(error))


def read_label_file(source: Source) -> LabelFile:
    """Return the names in a file, which may be in any format that holds a table."""
    with located(source.name):
        return _label_file(first_table(open_side_file(source)), source.name)
