"""Delimited text: CSV, TSV and blank-separated lists."""

import re
from collections.abc import Iterable, Iterator
from itertools import chain

from clumpcli.errors import quoted
from clumpcli.reading.arcs.rows import RowBatch, convert
from clumpcli.reading.arcs.screening import TAG, Sieve
from clumpcli.reading.columns.delimiter import guess_delimiter
from clumpcli.reading.columns.header_row import find_layout
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import Columns
from clumpcli.reading.context import Context
from clumpcli.reading.text import bulk
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import COMMENT_MARKS, Record, Splitter
from clumpcli.support.threads import ordered_map

HALVED_FROM = 20  # times the fewest lines that Arrow is worth
EXCEL_HINT = re.compile(r'"?sep=(.)"?[,;\t ]*', re.IGNORECASE)


def _sniff(lines: list[tuple[int, str]], context: Context) -> tuple[str, Layout, list[Record]]:
    options = context.options
    delimiter = options.delimiter
    if lines and (hint := EXCEL_HINT.fullmatch(lines[0][1])) and hint[1].isascii():
        delimiter, lines = delimiter or hint[1], lines[1:]
    marks = () if options.comments is False else COMMENT_MARKS
    content = [line for line in lines if line[1].strip(",;|\t ") and not line[1].startswith(marks)]
    # In a network of hashtags nearly every line starts like a comment.
    tags_count = options.comments is None and len(content) < 2
    if tags_count:
        content = sorted(content + [line for line in lines if TAG.match(line[1])])
    if not content:
        raise context.error(None, "there are no arcs; give a file with one arc per line")
    if delimiter is None:
        delimiter = guess_delimiter(content, Columns.parse(options.columns), context)
        context.found.guessed.append("delimiter")
    context.found.delimiter = delimiter

    splitter = Splitter(context.name, delimiter, bool(marks))
    records = list(splitter.records(lines))
    rows = [row for row in records if not row.marked or (tags_count and TAG.match(row.text))]
    if len(rows) < 2:
        splitter.finish()
    if len(rows) > 1 and rows[0].marked and not rows[1].marked:
        rows = [row for row in rows if not row.marked]
    if not rows:
        raise context.error(None, "there are no arcs; give a file with one arc per line")
    if options.delimiter is None and delimiter != ";" and all(r.text.endswith(";") for r in rows):
        cause = f"every line ends in a semicolon, as in {quoted(rows[0].text)}"
        raise context.error(rows[0].line, f"{cause}; remove them, or confirm with --delimiter")
    above = [row for row in records if row.line < rows[0].line]
    layout = find_layout(rows, above[-1] if above else None, context)
    if layout.header is None:
        # What looked like comments above the first arc may be arcs too.
        layout.first_line = records[0].line
    return delimiter, layout, records


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    lines, blocks = document.text
    delimiter, layout, sample = _sniff(lines, context)
    splitter = Splitter(context.name, delimiter, context.options.comments is not False)
    sieve = Sieve(layout, sample, context)

    def quickly(block: Block) -> list[tuple[Block, RowBatch | None]]:
        """Halving leaves only the lines near an irregular one to the slow route."""
        if fields := bulk.split_block(block, delimiter, layout.width):
            columns = {role: fields[index] for role, index in layout.roles.items()}
            lines = range(block.first_line, block.first_line + block.line_count)
            if not (batch := convert(columns, lines, context.options.decimal)).bad_rows:
                return [(block, batch)]
        if block.line_count < HALVED_FROM * bulk.FEWEST_LINES:
            return [(block, None)]
        halves = _cut_at([block], block.first_line + block.line_count // 2)
        return [part for half in halves for part in quickly(half)]

    blocks = (
        block
        for block in _cut_at(blocks, layout.first_line)
        if block.first_line >= layout.first_line
    )
    for block, batch in chain.from_iterable(ordered_map(quickly, blocks)):
        if batch is None or splitter.open_record:
            batch = sieve.batch(splitter.records(block.lines()))
        yield batch
    splitter.finish()
    sieve.finish()


def _cut_at(blocks: Iterable[Block], line: int) -> Iterator[Block]:
    """The same lines, with a block starting at `line`."""
    for block in blocks:
        if block.first_line < line < block.first_line + block.line_count:
            body = block.from_line(line)
            top = block.data[: len(block.data) - len(body.data)]
            yield Block(top, block.first_line, line - block.first_line)
            yield body
        else:
            yield block
