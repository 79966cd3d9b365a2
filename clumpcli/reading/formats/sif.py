"""Read Cytoscape's SIF: a source, a kind of interaction (the layer), and any number of targets."""

from collections.abc import Iterator

from clumpcli.reading.arcs.rows import Problem, RowBatch, convert_fields, convert_table
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.context import Context
from clumpcli.reading.text import bulk
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import BLANKS
from clumpcli.support.arrays import strings
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

SIF_ROWS = Layout({"source": 0, "source_layer": 1, "target_layer": 1, "target": 2}, 3, 1)
# Quotes are part of a name here, and other bytes may be blanks.
PLAIN_BYTES = bytes(range(32, 127)).replace(b'"', b"") + b"\t\n"


def read(document: Document, context: Context) -> Iterator[RowBatch]:
    context.recognise("lists of targets")
    if context.options.columns:
        raise context.error("a SIF file fixes its own columns; drop --columns")
    blocks, lone_nodes = list(document.text[1]), list[str]()
    # Where there are tabs, names may hold blanks.
    separator = "\t" if any(b"\t" in block.data for block in blocks) else None

    def convert_in_bulk(block: Block) -> list[RowBatch] | None:
        """Convert a block in which every line has one target."""
        if block.data.translate(None, PLAIN_BYTES):
            return None
        if not (columns := bulk.split_block(block, separator or BLANKS, 3, labels=(0, 2))):
            return None
        lines = range(block.first_line, block.first_line + block.line_count)
        batches = convert_table(SIF_ROWS, columns, lines, context)
        return None if batches[0].bad_rows else batches

    for block, batches in zip(blocks, ordered_map(convert_in_bulk, blocks), strict=True):
        if batches:
            yield from batches
            continue
        rows, problems = list[tuple[int, list[str]]](), []
        for number, line in block.lines():
            fields = [field for field in line.split(separator) if field.strip()]
            if len(fields) == 2:
                problems.append(Problem(number, f"{quoted(line)} has no target", "add one"))
            lone_nodes += map(clean, fields[:1] if len(fields) == 1 else ())
            rows += [(number, [*fields[:2], target]) for target in fields[2:]]
        yield from convert_fields(rows, SIF_ROWS, context, problems)
    context.declared.nodes = strings(lone_nodes)
