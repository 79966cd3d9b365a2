"""Read Cytoscape's SIF: a source, a kind of interaction (the layer), and any number of targets."""

from functools import partial

import pyarrow as pa

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import BLANKS, Block, Problem
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.text import bulk
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.refusals import ReadError, within_a_network
from clumpcli.reading.table import Piece, Stated, Table
from clumpcli.support.arrays import is_empty, matches, strings
from clumpcli.support.threads import ordered_map
from clumpcli.wording import quoted

SIF_ROWS = ListLayout({"source": 0, "source_layer": 1, "target_layer": 1, "target": 2}, 3)
# Quotes are part of a name here, and other bytes may be blanks.
PLAIN_BYTES = bytes(range(32, 127)).replace(b'"', b"") + b"\t\n"


def _plain_piece(separator: str | None, block: Block) -> Piece | None:
    """Split a block in bulk, if every one of its lines has one target."""
    if block.data.translate(None, PLAIN_BYTES):
        return None
    if not (columns := bulk.split_block(block, separator or BLANKS, 3, labels=(0, 2))):
        return None
    may_have_blank_fields = separator is not None and b" " in block.data
    for column in columns:
        if pa.types.is_integer(column.type):
            continue
        texts = column.dictionary if pa.types.is_dictionary(column.type) else column
        is_blank = matches(texts, "^ *$") if may_have_blank_fields else is_empty(texts)
        if is_blank.any():
            return None
    return Piece(dict(enumerate(columns)), block.line_numbers)


@within_a_network()
def read(document: Document, options: ReadOptions) -> Table:
    """Return an arc for each target. A line with one name is a node without arcs."""
    if options.columns:
        raise ReadError("a SIF file fixes its own columns", "drop --columns")
    blocks = list(document.text.blocks)
    # Where there are tabs, names may hold blanks.
    separator = "\t" if any(b"\t" in block.data for block in blocks) else None

    pieces, lone_nodes = list[Piece](), list[str]()
    plain_pieces = ordered_map(partial(_plain_piece, separator), blocks)
    for block, piece in zip(blocks, plain_pieces, strict=True):
        if piece:
            pieces.append(piece)
            continue
        rows, problems = list[tuple[int, list[str]]](), list[Problem]()
        for number, line in block.lines():
            fields = [field for field in line.split(separator) if field.strip()]
            if len(fields) == 1:
                lone_nodes.append(clean(fields[0]))
            elif len(fields) == 2:
                problems.append(Problem(number, f"{quoted(line)} has no target", "add one"))
            rows += [(number, [*fields[:2], target]) for target in fields[2:]]
        pieces.append(Piece.of_rows(rows, SIF_ROWS, problems))
    stated = Stated(shape="lists of targets", nodes=strings(lone_nodes))
    return Table.of_pieces(pieces, SIF_ROWS, stated)
