"""Read delimited text: CSV, TSV and blank-separated lists."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain, islice, tee
from typing import NamedTuple

from clumpcli.reading.arcs.row_filter import TAG, RowFilter
from clumpcli.reading.arcs.rows import LABEL_ROLES, RowBatch, Rows, convert_table
from clumpcli.reading.columns.delimiter import guess_delimiter
from clumpcli.reading.columns.header_row import find_layout
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.context import Context
from clumpcli.reading.formats.adjacency_signs import looks_like_neighbours
from clumpcli.reading.matrices.recognition import (
    better_delimiter,
    is_edge_list_header,
    may_be_matrix,
)
from clumpcli.reading.text import bulk
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import COMMENT_MARKS, Record, Splitter
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

BISECT_FROM = 20  # times bulk.FEWEST_LINES; a shorter irregular block is not bisected
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


class Sample(NamedTuple):
    delimiter: str
    records: list[Record]
    rows: list[Record]  # the records that are not comments
    first_line: int  # after Excel's "sep=" line, if there is one

    @property
    def comment(self) -> Record | None:
        """The last comment above the first row."""
        return next((row for row in self.records[::-1] if row.line < self.rows[0].line), None)


def _sniff(lines: list[tuple[int, str]], delimiter: str | None, context: Context) -> Sample:
    options = context.options
    if lines and (hint := EXCEL_HINT.fullmatch(lines[0][1])) and hint[1].isascii():
        delimiter, lines = delimiter or hint[1], lines[1:]
    marks = () if options.comments is False else COMMENT_MARKS
    content = [line for line in lines if line[1].strip(",;|\t ") and not line[1].startswith(marks)]
    # In a network of hashtags nearly every line starts like a comment.
    hashtags_are_rows = options.comments is None and len(content) < 2
    if hashtags_are_rows:
        content = sorted(content + [line for line in lines if TAG.match(line[1])])
    if not content:
        raise context.error("there are no arcs; give a file with one arc per line")
    if delimiter is None:
        delimiter = guess_delimiter(content, Columns.parse(options.columns), context.origin)
        context.found.guessed.append("delimiter")
    context.found.delimiter = delimiter

    splitter = Splitter(context.origin.name, delimiter, bool(marks))
    records = list(splitter.records(lines))
    rows = [row for row in records if not row.marked or (hashtags_are_rows and TAG.match(row.text))]
    if len(rows) < 2:
        splitter.finish()
    if len(rows) > 1 and rows[0].marked and not rows[1].marked:
        rows = [row for row in rows if not row.marked]
    if not rows:
        raise context.error("there are no arcs; give a file with one arc per line")
    if options.delimiter is None and delimiter != ";" and all(r.text.endswith(";") for r in rows):
        cause = f"every line ends in a semicolon, as in {quoted(rows[0].text)}"
        raise context.error(f"{cause}; remove them, or confirm with --delimiter", rows[0].line)
    return Sample(delimiter, records, rows, lines[0][0])


def _from_line(blocks: Iterable[Block], line: int) -> Iterator[Block]:
    return (block for block in _split_at_line(blocks, line) if block.first_line >= line)


def edge_rows(
    blocks: Iterable[Block], delimiter: str, row_filter: RowFilter, context: Context
) -> Iterator[RowBatch]:
    """Yield batches of arcs, starting at the first line of `row_filter.layout`."""
    layout = row_filter.layout
    splitter = Splitter(context.origin.name, delimiter, context.options.comments is not False)

    labels = {at for role, at in layout.roles.items() if role in LABEL_ROLES}
    labels -= {at for role, at in layout.roles.items() if role not in LABEL_ROLES}
    labels -= {at for several in layout.several.values() for at in several}

    def convert_in_bulk(block: Block) -> list[tuple[Block, list[RowBatch] | None]]:
        """Split a block in bulk, halving it so that only lines near an irregular one go slowly."""
        if fields := bulk.split_block(block, delimiter, layout.width, labels):
            lines = range(block.first_line, block.first_line + block.line_count)
            batches = convert_table(layout, fields, lines, context)
            if not any(batch.bad_rows for batch in batches):
                return [(block, batches)]
        if block.line_count < BISECT_FROM * bulk.FEWEST_LINES:
            return [(block, None)]
        halves = _split_at_line([block], block.first_line + block.line_count // 2)
        return [result for half in halves for result in convert_in_bulk(half)]

    for block, batches in chain.from_iterable(
        ordered_map(convert_in_bulk, _from_line(blocks, layout.first_line))
    ):
        if batches is None or splitter.open_record:
            batches = row_filter.batch(splitter.records(block.lines()))
        yield from batches
    splitter.finish()
    row_filter.finish()


def _sample_as_matrix(
    lines: list[tuple[int, str]], sample: Sample, context: Context
) -> Sample | None:
    """Return the sample, split as a matrix would be, or None if it cannot be one."""
    comment = sample.comment
    if comment and is_edge_list_header(comment.text.lstrip("#% ").replace(",", " ").split()):
        return None
    is_guessed = "delimiter" in context.found.guessed
    if is_guessed and (better := better_delimiter(sample.rows, sample.delimiter)):
        sample = _sniff(lines, better, context)
    return sample if may_be_matrix(sample.rows, context) else None


def _refuse_neighbours(sample: Sample, context: Context) -> None:
    options, widths = context.options, {len(row.fields) for row in sample.rows}
    is_ragged = len(widths) > 2 and max(widths) > 3 and not (options.read_as or options.columns)
    if is_ragged and looks_like_neighbours([row.fields for row in sample.rows]):
        cause = "each line seems to be a node and its neighbours"
        raise context.error(f"{cause}; pass --read-as neighbours, or else --read-as edges")


def read(document: Document, context: Context) -> Rows:
    lines, blocks = document.text
    first_two = list(islice(blocks, 2))
    # The code for matrices is imported only if this may be one, which spares an edge list 10 ms.
    if len(first_two) == 1 and not first_two[0].data[:1].isalpha():
        from clumpcli.reading.matrices.from_text import read_plain_square

        if rows := read_plain_square(first_two[0], context):
            return rows
    blocks = chain(iter(first_two), blocks)
    del first_two
    sample = _sniff(lines, context.options.delimiter, context)
    comment = sample.comment
    _refuse_neighbours(sample, context)
    if as_matrix := _sample_as_matrix(lines, sample, context):
        from clumpcli.reading.matrices.from_text import read_text_matrix

        blocks, again = tee(_from_line(blocks, sample.first_line))
        if rows := read_text_matrix(again, as_matrix.records, as_matrix.rows, context):
            return rows
        del again
    context.found.delimiter = sample.delimiter
    layout = find_layout(sample.rows, comment, context)
    if layout.header is None:
        # What looked like comments above the first arc may be arcs too.
        layout.first_line = sample.records[0].line
    return edge_rows(blocks, sample.delimiter, RowFilter(layout, sample.records, context), context)


def _split_at_line(blocks: Iterable[Block], line: int) -> Iterator[Block]:
    """Yield the blocks, split so that one of them starts at `line`."""
    for block in blocks:
        if block.first_line < line < block.first_line + block.line_count:
            body = block.from_line(line)
            top = block.data[: len(block.data) - len(body.data)]
            yield Block(top, block.first_line, line - block.first_line)
            yield body
        else:
            yield block
