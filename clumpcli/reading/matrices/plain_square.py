"""Recognising a text that is nothing but a square of plain numbers, which has only one reading."""

from typing import NamedTuple

import numpy as np

from clumpcli.reading.cells.weights import is_number
from clumpcli.reading.matrices.cell_grid import Cells
from clumpcli.reading.matrices.recognition import SURE_MATRIX_WIDTH
from clumpcli.reading.text.decoding import Block
from clumpcli.reading.text.fields import BLANKS
from clumpcli.support.arrays import is_empty

NUMBER_BYTES = b"0123456789.eE+-\n"


class PlainSquare(NamedTuple):
    delimiter: str
    cells: Cells


def plain_square(block: Block) -> PlainSquare | None:
    size, first_line = block.line_count, block.data[: block.data.find(b"\n")]
    separators = first_line.translate(None, NUMBER_BYTES)
    if size < SURE_MATRIX_WIDTH or (separator := separators[:1]) not in (b",", b"\t", b" "):
        return None
    delimiter = separator.decode()
    first_row = first_line.split(None if delimiter == BLANKS else separator)
    if len(first_row) != size or block.data.translate(None, NUMBER_BYTES + separator):
        return None
    # With a mark such as "-" in the corner, the first row and column may be ids.
    if not is_number(first_row[0].decode()) or not (cells := Cells.of_block(block, delimiter)):
        return None
    is_full = (np.diff(cells.starts) == size).all() and not is_empty(cells.texts).any()
    return PlainSquare(delimiter, cells) if is_full else None
