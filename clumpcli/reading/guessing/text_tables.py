"""Guessing the layout of delimited text: first its delimiter, and then whether it is a matrix.

The code for matrices is imported only if the text may be one, which spares an edge list 10 ms.
"""

import re
from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from itertools import islice
from typing import NamedTuple

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import (
    BLANKS,
    COMMENT_MARKS,
    DELIMITER_NAMES,
    TAG,
    NumberedLine,
    Record,
    Splitter,
)
from clumpcli.reading.cells.roles import Columns, is_edge_list_header
from clumpcli.reading.cells.table_shape import has_tight_delimiter, is_prose
from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.guessing.header_row import find_layout
from clumpcli.reading.guessing.matrices.recognition import better_delimiter, may_be_matrix
from clumpcli.reading.layout import Layout, ListLayout, MatrixLayout
from clumpcli.reading.opening.formats.signs import looks_like_neighbours
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Stated, TextCells
from clumpcli.wording import quoted

SNIFFED_LINES = 60
HEADER_LINES = 10
SEPARATING_COMMA = re.compile(r"(?<![0-9]),|,(?![0-9])")
# A sign or significance marks show that the comma in ,52 is a decimal one.
BARE_FRACTION = re.compile(r"\s[-\u2212],[0-9]|\s,[0-9]+\*")
# A spreadsheet saves a title as one cell, and fills the rest of its row with delimiters.
PADDED_CELL = re.compile(r'("[^"]*"|[^",;|\t]*)([,;|])\2+')
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


class TextSample(NamedTuple):
    """The first lines of a text, split into fields."""

    delimiter: str
    is_delimiter_guessed: bool
    records: list[Record]
    rows: list[Record]  # the records that are not comments
    first_line: int  # after Excel's "sep=" line, if there is one

    @property
    def comment(self) -> Record | None:
        """The last comment above the first row."""
        return next((row for row in self.records[::-1] if row.line < self.rows[0].line), None)


class DelimiterFit(NamedTuple):
    """How well a delimiter explains the lines; a larger tuple is a better fit."""

    finds_header: bool
    splits_most_lines: bool
    finds_numbers: bool
    share: float  # of the rows that have the usual width


def _fit(
    delimiter: str, lines: Sequence[NumberedLine], columns: Columns
) -> tuple[DelimiterFit, int]:
    splitter = Splitter(delimiter, comments=False)
    rows = [splitter.split(text) or [] for _, text in lines]
    widths = Counter(len(row) for row in rows if len(row) > 1)
    width = max(widths, key=lambda width: (widths[width], width), default=0)
    usual = [row for row in rows if len(row) == width]
    numeric = (
        2 * sum(map(is_number, column)) >= len(column) for column in zip(*usual[:9], strict=True)
    )
    header = any(columns.is_header(row) for row in rows[:10] if len(row) in (width, width - 1))
    fit = DelimiterFit(
        header, 2 * widths.total() >= len(rows), any(numeric), len(usual) / len(rows)
    )
    return fit, width


def _blank_separated_header(lines: Sequence[NumberedLine], columns: Columns) -> int | None:
    """Return the index of a header whose names are separated by blanks, which looks like prose."""
    splitter = Splitter(BLANKS, comments=False)
    rows = [splitter.split(text) for _, text in lines[:SNIFFED_LINES]]
    for index, names in enumerate(rows[:HEADER_LINES]):
        if names and columns.is_header(names):
            below = rows[index + 1 :]
            # None is a quoted label that goes on in the next line.
            fitting = sum(row is None or len(row) == len(names) for row in below)
            if 2 * fitting > len(below):
                return index
    return None


def _without_prose(lines: Sequence[NumberedLine]) -> Sequence[NumberedLine]:
    """Leave out the titles above a table and the notes below it, which would vote for blanks."""

    def is_tight(index: int) -> bool:
        return has_tight_delimiter(lines[index][1])

    def may_be_row(index: int) -> bool:
        line = lines[index][1]
        text = line.rstrip(",;|\t ")
        is_padded_title = bool(PADDED_CELL.fullmatch(line))
        return not (text.isalpha() or is_prose(text) or is_padded_title)

    if (first := next(filter(may_be_row, range(len(lines))), None)) is not None:
        last = next(filter(may_be_row, range(len(lines) - 1, first, -1)), first)
        lines = lines[first : last + 1]
    first = next(filter(is_tight, range(len(lines))), 0)
    last = next(filter(is_tight, range(len(lines) - 1, first, -1)), first)
    if first == last or last - first + 1 == len(lines):
        return lines
    # If blanks do separate the fields, the lines outside have as many words as those inside.
    inside = Counter(len(text.split()) for _, text in lines[first : last + 1][:SNIFFED_LINES])
    words = inside.most_common(1)[0][0]
    return [
        line
        for index, line in enumerate(lines)
        if first <= index <= last or 1 < words == len(line[1].split())
    ]


def guess_delimiter(lines: Sequence[NumberedLine], columns: Columns) -> str:
    """Return the delimiter that explains these lines best. None may be empty or a comment."""
    table = _without_prose(lines)
    if len(table) < len(lines) and (header := _blank_separated_header(lines, columns)) is not None:
        table = lines[header:]
    lines = table[:SNIFFED_LINES]
    text = "\n".join(line for _, line in lines)
    fits, widths = {}, {}
    for delimiter in "\t;|, ":
        if delimiter in text or (delimiter == BLANKS and "\t" in text):
            fit, widths[delimiter] = _fit(delimiter, lines, columns)
            if widths[delimiter]:
                fits[delimiter] = fit
    if not fits:
        number, line = lines[0]
        Splitter(",", comments=False).check(lines)
        raise ReadError(
            f"found no comma, tab, semicolon, pipe or blank between fields in {quoted(line)}",
            "give an edge list, or name its separator with --delimiter",
            number,
        )

    # A comma that only ever stands between digits, beside another delimiter, is part of a number.
    wide_delimiters = [other for other in fits if other != "," and widths[other] > 2]
    are_decimal = "," in fits and (not SEPARATING_COMMA.search(text) or BARE_FRACTION.search(text))
    if are_decimal and any(
        fits[other] >= fits[","] and widths[other] >= widths[","] - 1 for other in wide_delimiters
    ):
        del fits[","]
    blanks = fits.pop(BLANKS, None)
    best = max(fits, key=fits.__getitem__, default=BLANKS)
    if best == BLANKS:
        return BLANKS
    candidates = [other for other in fits if fits[other] == fits[best] and best != "\t"]
    if blanks:
        fit, is_finer = fits[best], widths[BLANKS] > widths[best]
        # Blanks also occur inside labels, so they win only on evidence other than regularity.
        is_padded = "\t\t" in text or fit.share < 1
        is_numeric = all(map(is_number, text.split()))
        tabs_are_blanks = (
            best == "\t" and blanks.share == 1 and (is_padded or (is_finer and is_numeric))
        )
        if blanks[:2] > fit[:2] or (tabs_are_blanks and not (fit.finds_header and fit.share == 1)):
            return BLANKS
        # As in "sp|P1 sp|P2 0.5", or in "a b<tab>0.5".
        hides_numbers = best in ";|" and not fit.finds_numbers
        hides_target = best == "\t" and widths[best] == 2 and fit.finds_numbers and is_finer
        if (
            blanks.share == 1
            and blanks.finds_numbers
            and not fit.finds_header
            and (hides_numbers or hides_target)
        ):
            candidates = [best, BLANKS]
    if len(candidates) > 1:
        rivals = " and ".join(DELIMITER_NAMES[other] for other in candidates)
        raise ReadError(
            f"{rivals} both separate the fields of {quoted(lines[0][1])}",
            "choose one with --delimiter",
            lines[0][0],
        )
    return best


def _split_sample(
    lines: Sequence[NumberedLine], delimiter: str | None, comments: bool | None, columns: Columns
) -> TextSample | None:
    """Split the first lines of a text, guessing the delimiter unless it is given.

    `comments` is the value of --comments. Return None if the lines hold no row.
    """
    if lines and (hint := EXCEL_HINT.fullmatch(lines[0][1])) and hint[1].isascii():
        delimiter, lines = delimiter or hint[1], lines[1:]
    marks = () if comments is False else COMMENT_MARKS
    content = [line for line in lines if line[1].strip(",;|\t ") and not line[1].startswith(marks)]
    # In a network of hashtags nearly every line starts like a comment.
    hashtags_are_rows = comments is None and len(content) < 2
    if hashtags_are_rows:
        content = sorted(content + [line for line in lines if TAG.match(line[1])])
    if not content:
        return None

    splitter = Splitter(delimiter or guess_delimiter(content, columns), bool(marks))
    records = list(splitter.records(lines))
    rows = [row for row in records if not row.marked or (hashtags_are_rows and TAG.match(row.text))]
    if len(rows) < 2:
        splitter.finish()
    if len(rows) > 1 and rows[0].marked and not rows[1].marked:
        rows = [row for row in rows if not row.marked]
    if not rows:
        return None
    return TextSample(splitter.delimiter, delimiter is None, records, rows, lines[0][0])


def delimiter_of(lines: Sequence[NumberedLine], options: ReadOptions) -> str | None:
    """Return the delimiter of a list or a matrix, or None if these lines hold no row."""
    columns = Columns.parse(options.columns)
    if not (sample := _split_sample(lines, options.delimiter, options.comments, columns)):
        return None
    may_be_missplit = sample.is_delimiter_guessed and not _starts_as_edge_list(sample.rows)
    return (may_be_missplit and better_delimiter(sample.rows, sample.delimiter)) or sample.delimiter


def _plain_square(cells: TextCells, stated: Stated, options: ReadOptions) -> MatrixLayout | None:
    """Return the layout of a small square of bare numbers, which needs no search for names."""
    first_two = list(islice(cells.blocks.peek(), 2))
    if len(first_two) != 1 or first_two[0].data[:1].isalpha():
        return None
    from clumpcli.reading.guessing.matrices.matrix_layouts import plain_square_layout

    return plain_square_layout(cells, stated, options)


def _sample(cells: TextCells, delimiter: str | None, options: ReadOptions) -> TextSample:
    sample = _split_sample(cells.top, delimiter, options.comments, Columns.parse(options.columns))
    if sample is None:
        raise ReadError("there are no arcs", "give a file with one arc per line")
    is_doubtful = options.delimiter is None and sample.delimiter != ";"
    if is_doubtful and all(row.text.endswith(";") for row in sample.rows):
        first = sample.rows[0]
        cause = f"every line ends in a semicolon, as in {quoted(first.text)}"
        raise ReadError(cause, "remove them, or confirm with --delimiter", first.line)
    return sample


def _starts_as_edge_list(rows: Sequence[Record]) -> bool:
    """Return whether the first row names the ends of arcs, and the second is as wide."""
    is_even = len(rows) > 1 and len(rows[0].fields) == len(rows[1].fields)
    return is_even and is_edge_list_header(rows[0].fields)


def _refuse_neighbours(rows: Sequence[Record], options: ReadOptions) -> None:
    if options.read_as or options.columns or _starts_as_edge_list(rows):
        return
    widths = {len(row.fields) for row in rows}
    is_ragged = len(widths) > 2 and max(widths) > 3
    if is_ragged and looks_like_neighbours([row.fields for row in rows]):
        cause = "each line seems to be a node and its neighbours"
        raise ReadError(cause, "pass --read-as neighbours, or else --read-as edges")


def _as_matrix(
    cells: TextCells, sample: TextSample, stated: Stated, options: ReadOptions
) -> MatrixLayout | Notes:
    """Return the layout of a matrix, or else any doubts about reading the text as a list."""
    comment = sample.comment
    if comment and is_edge_list_header(comment.text.lstrip("#% ").replace(",", " ").split()):
        return Notes()
    may_be_missplit = sample.is_delimiter_guessed and not _starts_as_edge_list(sample.rows)
    if may_be_missplit and (better := better_delimiter(sample.rows, sample.delimiter)):
        sample = _sample(cells, better, options)
    if not may_be_matrix(sample.rows, stated, options):
        return Notes()
    from clumpcli.reading.guessing.matrices.matrix_layouts import text_matrix_layout

    return text_matrix_layout(
        cells, sample.first_line, sample.delimiter, sample.records, sample.rows, stated, options
    )


def _as_list(sample: TextSample, doubts: Notes, stated: Stated, options: ReadOptions) -> ListLayout:
    layout = find_layout(sample.rows, sample.comment, sample.delimiter, stated, options, "line")
    layout = replace(layout, notes=(*doubts, *layout.notes))
    if layout.header is not None:
        return layout
    # What looked like comments above the first arc may be arcs too.
    return replace(layout, first_line=sample.records[0].line)


def text_layout(cells: TextCells, stated: Stated, options: ReadOptions) -> Layout:
    """Return the layout of a text whose first line does not settle it."""
    if square := _plain_square(cells, stated, options):
        return square
    sample = _sample(cells, options.delimiter, options)
    _refuse_neighbours(sample.rows, options)
    matrix = _as_matrix(cells, sample, stated, options)
    layout = _as_list(sample, matrix, stated, options) if isinstance(matrix, Notes) else matrix
    if sample.is_delimiter_guessed:
        return replace(layout, guessed=("delimiter", *layout.guessed))
    return layout
