"""Guess the layout of delimited text: CSV, TSV and blank-separated lists or matrices.

The code for matrices is imported only if the text may be one, which spares an edge list 10 ms.
"""

from collections.abc import Sequence
from dataclasses import replace
from itertools import islice

from clumpcli.notes import Notes
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import Record
from clumpcli.reading.cells.roles import Columns, is_edge_list_header
from clumpcli.reading.guessing.delimiter import TextSample, split_sample
from clumpcli.reading.guessing.lists.header_row import find_layout
from clumpcli.reading.guessing.matrices.recognition import better_delimiter, may_be_matrix
from clumpcli.reading.layout import Layout, ListLayout, MatrixLayout
from clumpcli.reading.opening.formats.adjacency_signs import looks_like_neighbours
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import Stated, TextCells
from clumpcli.wording import quoted


def _plain_square(cells: TextCells, stated: Stated, options: ReadOptions) -> MatrixLayout | None:
    """Return the layout of a small square of bare numbers, which needs no search for names."""
    first_two = list(islice(cells.blocks.peek(), 2))
    if len(first_two) != 1 or first_two[0].data[:1].isalpha():
        return None
    from clumpcli.reading.guessing.matrices.plain_squares import plain_square_layout

    return plain_square_layout(cells, stated, options)


def _sample(cells: TextCells, delimiter: str | None, options: ReadOptions) -> TextSample:
    sample = split_sample(cells.top, delimiter, options.comments, Columns.parse(options.columns))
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
