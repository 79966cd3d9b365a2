"""A table's cells, held in Arrow a block of rows at a time, so that millions of them are cheap."""

from collections.abc import Iterable, Sequence
from functools import cached_property
from itertools import accumulate
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.labels import clean
from clumpcli.reading.cells.records import BLANKS, Block, Record
from clumpcli.support.arrays import Floats, Ints, short_texts, strings, take
from clumpcli.support.jit import kernel
from clumpcli.support.threads import chunk_slices

ROWS_PER_BLOCK = 256
NEWLINE, SPACE, TAB = map(ord, "\n \t")


@kernel("u1[:] i8 u1[:] i4[:] i8[:]")
def _split_cells(data: Ints, delimiter: int, texts: Ints, bounds: Ints, starts: Ints) -> int:
    """Split the lines into cells. Return 0 if a line has no content, and otherwise 1.

    A space as the delimiter stands for any run of spaces and tabs.
    """
    other_delimiter = TAB if delimiter == SPACE else delimiter
    filled = cells = lines = cell_start = 0
    has_content = False
    for place in range(len(data)):
        byte = data[place]
        if byte != delimiter and byte != other_delimiter and byte != NEWLINE:
            texts[np.uint64(filled)] = byte
            filled += 1
            has_content = has_content | ((byte != SPACE) & (byte != TAB))
            continue
        if delimiter != SPACE or filled > cell_start:
            cells += 1
            bounds[np.uint64(cells)] = cell_start = filled
        if byte == NEWLINE:
            if not has_content:
                return 0
            lines += 1
            starts[lines], has_content = cells, False
    return 1


@_split_cells.stand_in(loss=3e-9)
def _split_cells_in_numpy(
    data: Ints, delimiter: int, texts: Ints, bounds: Ints, starts: Ints
) -> int:
    is_blank = (data == SPACE) | (data == TAB)
    is_newline = data == NEWLINE
    is_mark = is_newline | (is_blank if delimiter == SPACE else data == delimiter)
    line_ends = np.flatnonzero(is_newline)
    line_starts = np.append(0, line_ends[:-1] + 1)
    if np.logical_and.reduceat(is_mark | is_blank, line_starts).any():
        return 0
    marks = np.flatnonzero(is_mark)
    texts[: len(data) - len(marks)] = data[~is_mark]
    cell_ends = marks - np.arange(len(marks))
    if delimiter == SPACE:
        ends_a_cell = np.diff(cell_ends, prepend=0) > 0
        marks, cell_ends = marks[ends_a_cell], cell_ends[ends_a_cell]
    bounds[1 : len(cell_ends) + 1] = cell_ends
    starts[1:] = np.searchsorted(marks, line_ends, "right")
    return 1


class GridBlock(NamedTuple):
    """Some rows of a grid."""

    lines: Ints
    texts: pa.Array  # row after row
    starts: Ints  # where each row starts in `texts`, and then where the last one ends
    numbers: Floats | None = None  # the texts as parsed, if they are a whole square of bare numbers

    @classmethod
    def of_records(cls, records: Sequence[Record]) -> "GridBlock":
        """Return a block of rows that are split already."""
        texts = strings(field for record in records for field in record.fields)
        starts = np.cumsum([0, *(len(record.fields) for record in records)])
        return cls(np.array([record.line for record in records]), texts, starts)

    @classmethod
    def of_block(cls, block: Block, delimiter: str) -> "GridBlock | None":
        """Split a block quickly. Return None if quotes, comments or empty rows need `Splitter`."""
        data = block.data
        if any(mark in data for mark in (b'"', b"#", b"%", b"\x0b", b"\x0c")):
            return None
        lines, codes = block.line_count, np.frombuffer(data, np.uint8)
        is_mark = codes <= SPACE if delimiter == BLANKS else codes == ord(delimiter)
        max_cells = lines + np.count_nonzero(is_mark)
        texts, bounds = np.empty(len(data), np.uint8), np.zeros(max_cells + 1, np.int32)
        starts = np.zeros(lines + 1, np.int64)
        if not _split_cells(codes, ord(delimiter), texts, bounds, starts):
            return None
        cells = short_texts(bounds[: starts[-1] + 1], texts)
        return cls(
            np.arange(block.first_line, block.first_line + lines, dtype=np.int32), cells, starts
        )


class Grid:
    """Every cell of a table, by row and column."""

    def __init__(self, blocks: Iterable[GridBlock]) -> None:
        self.blocks = [block for block in blocks if len(block.lines)]
        self.first_rows = np.array([0, *accumulate(len(block.lines) for block in self.blocks)])
        self.lines = np.concatenate([block.lines for block in self.blocks])

    @cached_property
    def widths(self) -> Ints:
        """The number of cells in each row."""
        return np.concatenate([np.diff(block.starts) for block in self.blocks])

    @classmethod
    def of_records(cls, records: Sequence[Record]) -> "Grid":
        """Return a grid of rows that are split already."""
        return cls(
            GridBlock.of_records(records[part])
            for part in chunk_slices(len(records), ROWS_PER_BLOCK)
        )

    def __len__(self) -> int:
        return len(self.lines)

    def row(self, index: int) -> list[str]:
        """Return a row's cells, without the empty ones at its end."""
        at = int(np.searchsorted(self.first_rows, index, "right")) - 1
        start, end = self.blocks[at].starts[index - self.first_rows[at] :][:2].tolist()
        cells = list(map(str.strip, self.blocks[at].texts[start:end].to_pylist()))
        if not all(map(str.isascii, cells)):
            cells = [clean(cell).lstrip("\ufeff") for cell in cells]
        while cells and not cells[-1]:
            cells.pop()
        return cells

    def column(self, index: int) -> list[str]:
        """Return a column's cells, with "" where a row is too short."""
        cells = []
        for _, texts, starts, _ in self.blocks:
            is_there = starts[:-1] + index < starts[1:]
            present = iter(take(texts, starts[:-1][is_there] + index).to_pylist())
            cells += [clean(next(present)) if there else "" for there in is_there]
        return cells
