"""The rows of Pajek and DL files, which are read in bulk where they are two numbered nodes."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.labels import read_labels
from clumpcli.reading.cells.node_numbers import NodeNumbers
from clumpcli.reading.cells.records import BLANKS, Block
from clumpcli.reading.cells.roles import NATIVE
from clumpcli.reading.layout import ListLayout
from clumpcli.reading.opening.text import bulk
from clumpcli.reading.table import Piece
from clumpcli.support.arrays import Ints, to_arrow

PLAIN_BYTES = b"0123456789.eE+- \t\n"
# The direction is no column, but each piece's `two_way`.
NATIVE_COLUMNS = ListLayout({role: index for index, role in enumerate(NATIVE)}, len(NATIVE))
LONGEST_LAYER_NUMBER = 9  # digits, so that it fits 32 bits


class PlainRows(NamedTuple):
    """A block of text in which every line is two whole numbers, and all or none have a weight."""

    sources: Ints
    targets: Ints
    weights: pa.Array | None  # as text
    lines: range

    def piece(self, nodes: NodeNumbers, layer: str, is_two_way: bool = False) -> Piece | None:
        """Return the rows in `NATIVE_COLUMNS`, or None if some row needs a message of its own."""
        lowest = min(self.sources.min(), self.targets.min())
        highest = max(self.sources.max(), self.targets.max())
        if len(layer) > LONGEST_LAYER_NUMBER or not nodes.has_range(int(lowest), int(highest)):
            return None
        count = len(self.lines)
        layers = to_arrow(np.full(count, int(layer), np.int32))
        weights = pa.nulls(count, pa.float64()) if self.weights is None else self.weights
        columns = [to_arrow(self.sources), layers, to_arrow(self.targets), layers, weights]
        return Piece(dict(enumerate(columns)), self.lines, two_way=np.full(count, is_two_way))


def plain_rows(block: Block) -> PlainRows | None:
    """Split a block in bulk, or return None if one of its lines is not plain."""
    width = len(block.data[: block.data.find(b"\n")].split())
    if width not in (2, 3) or block.data.translate(None, PLAIN_BYTES):
        return None
    if not (columns := bulk.split_block(block, BLANKS, width, labels=(0, 1))):
        return None
    ends = [read_labels(column) for column in columns[:2]]
    if any(end.texts is not None for end in ends):
        return None
    sources, targets = (end.codes.astype(np.int64) for end in ends)
    return PlainRows(sources, targets, columns[2] if width == 3 else None, block.line_numbers)
