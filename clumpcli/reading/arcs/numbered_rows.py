"""Reading in bulk the body of a Pajek or DL file, where it is plain rows of two numbered nodes."""

import numpy as np
import pyarrow as pa

from clumpcli.reading.arcs.rows import NATIVE_ROWS, RowBatch, convert_table
from clumpcli.reading.cells.labels import read_labels
from clumpcli.reading.cells.node_numbers import NodeNumbers
from clumpcli.reading.columns.layout import Layout
from clumpcli.reading.columns.roles import NATIVE
from clumpcli.reading.context import Context
from clumpcli.reading.text import bulk
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.fields import BLANKS
from clumpcli.support.arrays import to_arrow

PLAIN_BYTES = b"0123456789.eE+- \t\n"
WITHOUT_DIRECTION = Layout({role: at for at, role in enumerate(NATIVE)}, NATIVE_ROWS.width, 1)


def plain_columns(block: Block) -> list[pa.Array] | None:
    """Return the sources and targets as integers, and any weights, or None if a row is odd."""
    width = len(block.data[: block.data.find(b"\n")].split())
    if width not in (2, 3) or block.data.translate(None, PLAIN_BYTES):
        return None
    if not (columns := bulk.split_block(block, BLANKS, width, labels=(0, 1))):
        return None
    ends = [read_labels(column) for column in columns[:2]]
    if any(end.texts is not None for end in ends):
        return None
    return [*(to_arrow(end.codes.astype(np.int64)) for end in ends), *columns[2:]]


def numbered_rows(
    block: Block, columns: list[pa.Array], nodes: NodeNumbers, layer: str, context: Context
) -> RowBatch | None:
    """Convert what `plain_columns` gave. Return None if some row needs a message of its own."""
    source, target, *weights = columns
    ends = np.concatenate([read_labels(source).codes, read_labels(target).codes])
    if len(layer) > 9 or not nodes.has_range(int(ends.min()), int(ends.max())):
        return None
    layers = to_arrow(np.full(len(source), int(layer), np.int32))
    weight = weights[0] if weights else to_arrow(np.ones(len(source)))
    lines = range(block.first_line, block.first_line + block.line_count)
    table = [source, layers, target, layers, weight]
    (batch,) = convert_table(WITHOUT_DIRECTION, table, lines, context)
    batch.two_way = np.zeros(len(batch.lines), np.bool_)
    return None if batch.bad_rows else batch
