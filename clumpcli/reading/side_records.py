"""The rows of a table that is not a network, such as one of subjects or of labels, as text.

Such a table is opened as an edge list would be. Its columns have no roles, so all of them are kept.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import dropwhile, islice

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import BLANKS, NumberedLine, Record, Splitter
from clumpcli.reading.cells.roles import Columns
from clumpcli.reading.cells.table_shape import (
    CAPTION_START,
    NOTE_START,
    has_tight_delimiter,
    is_prose,
)
from clumpcli.reading.cells.typed_columns import cell_texts
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.files import open_document
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.table import ColumnCells, Parts, SheetCells, Table, TextCells

# No matrix is looked for, and each kind of side table says for itself what a comment is.
OPTIONS = ReadOptions(read_as="edges", comments=False)
ONE_COLUMN = "\0"  # as a delimiter, it splits nothing
SEPARATORS = "\t;,|"  # the least likely to be part of a cell come first
TOP_ROWS = 10


def open_side_file(source: Source) -> Table | Parts:
    """Open a file that holds a table. No comment or name makes it pass for a format of graphs."""
    if source.members:
        raise ReadError("this is a directory", "name a file")
    return open_document(Document(source, OPTIONS), OPTIONS, tables_only=True)


def _tables(opened: Table | Parts) -> Iterator[Table]:
    if isinstance(opened, Table):
        yield opened
        return
    for opener in opened.openers.values():
        yield from _tables(opener())


def _has_cells(table: Table) -> bool:
    if isinstance(table.cells, ColumnCells):
        return bool(table.cells.top)
    return isinstance(table.cells, TextCells | SheetCells)


def first_table(opened: Table | Parts) -> Table:
    """Return a file's table. Of several sheets or variables, that is the first with any rows."""
    if table := next(filter(_has_cells, _tables(opened)), None):
        return table
    raise ReadError("it holds no table", "give a table with a row for each")


def filled_lines(cells: TextCells) -> list[NumberedLine]:
    """Return every line of a text that is not blank."""
    return [line for block in cells.blocks for line in block.lines() if line[1].strip()]


def column_names(table: Table) -> list[str] | None:
    """Return the names of a table's columns, if its format keeps them apart from its rows."""
    if not isinstance(table.cells, ColumnCells) or table.cells.names is None:
        return None
    # This is how Parquet stores a pandas index that has no name.
    return ["" if name.startswith("__index_level_") else name for name in table.cells.names]


def stored_records(table: Table) -> list[Record]:
    """Return the rows of a table that needs no delimiter, without its `column_names`."""
    cells = table.cells
    if isinstance(cells, SheetCells):
        return cells.rows
    if not isinstance(cells, ColumnCells) or not cells.top:
        return []
    columns = list(range(len(cells.top[0].fields)))
    # As parts of a layer's name, the columns are labels that each have their own value labels.
    layout = ListLayout({}, len(columns), several={"source_layer": columns})
    records = []
    with located(row_word=table.row_word):
        for piece in cells.rows_for(layout).pieces:
            texts = [cell_texts(piece.columns[index]) for index in columns]
            for line, *row in zip(piece.lines, *texts, strict=True):
                records.append(Record.of_cells(int(line), row))
    return records


def split_lines(lines: Sequence[NumberedLine], delimiter: str) -> list[Record]:
    """Split all the lines of a table. None of them is a comment."""
    splitter = Splitter(delimiter, comments=False)
    records = list(splitter.records(lines))
    splitter.finish()
    return records


def _looks_like_header(row: Record, below: Sequence[Record]) -> bool:
    """Return whether no cell of a row is a number, or comes again in its column."""
    names = [(index, name) for index, name in enumerate(row.fields) if name.strip()]
    if not below or len(names) < 2 or any(is_number(name) for _, name in names):
        return False
    return not any(other.fields[at : at + 1] == [name] for other in below for at, name in names)


def _is_lone(row: Record, indent: int) -> bool:
    """Return whether a row has only a first cell. A header such as ",group" has only a second."""
    return row.filled <= indent + 1


def _is_sentence(row: Record, usual: Record) -> bool:
    """Return whether a row reads as a caption or a note, unlike the `usual` row of its table."""
    if not is_prose(row.text.strip(",")):
        return False
    is_announced = bool(CAPTION_START.match(row.text) or NOTE_START.match(row.text))
    is_delimited = has_tight_delimiter(usual.text)
    # A row that fits the table may hold a long name, such as "Banks of the sulcus".
    if len(row.fields) == len(usual.fields):
        return is_announced and is_delimited
    return is_announced or is_delimited


def _is_title(row: Record, usual: Record, indent: int, is_above_header: bool) -> bool:
    if _is_sentence(row, usual):
        return True
    if not row.fields or not _is_lone(row, indent) or is_number(row.fields[0]):
        return False
    # A padded cell may be a row that lacks its other values.
    if len(row.fields) > 1:
        return is_above_header
    is_header_of_r = row.text.startswith('"') and len(usual.fields) == 2
    return not is_header_of_r


def without_titles(records: Sequence[Record]) -> Sequence[Record]:
    """Leave out the titles above a table of several columns, and the notes below it."""
    if not (wide := [row for row in records if row.filled > 1]):
        return records
    usual = wide[len(wide) // 2]
    indent = min(next(at for at, cell in enumerate(row.fields) if cell.strip()) for row in wide)
    full = [row for row in wide if not (_is_lone(row, indent) or _is_sentence(row, usual))]
    if not full:
        return records
    has_header = _looks_like_header(full[0], full[1:])
    rows = list(dropwhile(lambda row: _is_title(row, usual, indent, has_header), records))
    while _is_sentence(rows[-1], usual):
        rows.pop()
    return rows


def _top_rows(lines: Sequence[NumberedLine], delimiter: str) -> list[Record]:
    return list(islice(Splitter(delimiter, comments=False).records(lines), TOP_ROWS))


def _evident_delimiter(lines: Sequence[NumberedLine], separators: str) -> str | None:
    """Return a delimiter that splits each of the first rows, which leaves nothing to guess."""
    for separator in separators:
        rows = _top_rows(lines, separator)
        if rows and all(len(row.fields) > 1 for row in rows):
            return separator
    top = [text for _, text in lines[:TOP_ROWS]]
    word_counts = {len(text.split()) for text in top}
    is_even = len(word_counts) == 1 and word_counts != {1}
    has_quoted_cells = any('" ' in text for text in top)
    return BLANKS if is_even or has_quoted_cells else None


def _is_table_with_titles(lines: Sequence[NumberedLine], delimiter: str) -> bool:
    """Return whether a delimiter gives a table below some titles, and not a list cut at random."""
    records = list(Splitter(delimiter, comments=False).records(lines))
    rows = without_titles(records)
    if delimiter != BLANKS:
        rows = [row for row in rows if row.filled > 1 and not is_number(row.text)]
        return 2 * sum(has_tight_delimiter(row.text) for row in rows) > len(records)
    # Blanks are also part of names, as in "default mode", so a title must read as one.
    has_caption = any(CAPTION_START.match(text) for _, text in lines[:TOP_ROWS])
    return has_caption and len({len(row.fields) for row in rows}) == 1 < len(rows[0].fields)


def delimiter_around(heading: str, lines: Sequence[NumberedLine]) -> str | None:
    """Return the separator that sets this heading apart in one of the first rows, if one does."""
    for separator in SEPARATORS if heading else "":
        for row in _top_rows(lines, separator):
            if len(row.fields) > 1 and heading in (cell.strip().lower() for cell in row.fields):
                return separator
    return None


def side_delimiter(lines: Sequence[NumberedLine], separators: str = SEPARATORS) -> str:
    """Return blanks, one of the `separators`, or ONE_COLUMN for a plain list."""
    if not lines:
        return ONE_COLUMN
    if evident := _evident_delimiter(lines, separators):
        return evident
    from clumpcli.reading.guessing.text_tables import guess_delimiter

    with suppress(ReadError):  # an edge list needs a delimiter, but a list of names has none
        guess = guess_delimiter(lines, Columns())
        if guess in separators + BLANKS and _is_table_with_titles(lines, guess):
            return guess
    return ONE_COLUMN
