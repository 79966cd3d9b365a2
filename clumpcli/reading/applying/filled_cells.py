"""The cells of a text matrix that may be arcs: inside it, off its diagonal, and not 0."""

from typing import NamedTuple

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.grids import GridBlock
from clumpcli.support.arrays import Ints, Mask, short_texts, strings, take, text_bounds, text_bytes
from clumpcli.support.jit import kernel

# Each byte has a flag, or none. A cell is 0 if its bytes' flags combine to exactly ZERO.
ZERO, DIGIT, OTHER = 1, 2, 4
BYTE_FLAGS = np.full(256, OTHER, np.uint8)
BYTE_FLAGS[list(b".,eE+ ")] = 0
BYTE_FLAGS[list(b"123456789")] = DIGIT
BYTE_FLAGS[ord("0")] = ZERO
ROW, COLUMN, IS_WORD = range(3)
NO_TEXTS = strings([])


class FilledCells(NamedTuple):
    """The places and the texts of the cells that may be arcs."""

    rows: Ints  # counted within the block
    columns: Ints  # counted within the grid
    is_word: Mask  # whether the cell has no digit
    texts: pa.Array
    diagonal: pa.Array  # the diagonal cells that are not 0


@kernel("u1[:] i4[:] i8[:] i4[:] i4[:] u1[:] i4[::] u1[:] i4[:] i8[:]")
def _pick_filled(
    data: Ints,
    bounds: Ints,
    starts: Ints,
    sources: Ints,
    targets: Ints,
    byte_flags: Ints,
    places: Ints,
    texts: Ints,
    ends: Ints,
    diagonal: Ints,
) -> int:
    """Copy the cells that may be arcs to `places` and `texts`, and return how many there are."""
    count = filled = 0
    for row in range(len(sources)):
        width = min(starts[row + 1] - starts[row], len(targets)) if sources[row] >= 0 else 0
        for column in range(width):
            cell, flags, end = np.uint64(starts[row] + column), 0, filled
            for place in range(bounds[cell], bounds[cell + np.uint64(1)]):
                texts[np.uint64(end)] = byte = data[np.uint64(place)]
                flags, end = flags | byte_flags[byte], end + 1
            if flags == ZERO or targets[column] < 0:
                continue
            if targets[column] == sources[row]:
                diagonal[row] = cell
                continue
            at = np.uint64(count)
            places[ROW, at], places[COLUMN, at] = row, column
            places[IS_WORD, at] = flags & (ZERO | DIGIT) == 0
            count, filled = count + 1, end
            ends[np.uint64(count)] = filled
    return count


@_pick_filled.stand_in(loss=8e-9)
def _pick_filled_in_numpy(
    data: Ints,
    bounds: Ints,
    starts: Ints,
    sources: Ints,
    targets: Ints,
    byte_flags: Ints,
    places: Ints,
    texts: Ints,
    ends: Ints,
    diagonal: Ints,
) -> int:
    lengths = np.diff(bounds)
    flags = np.zeros(len(lengths), np.uint8)
    flags[lengths > 0] = np.bitwise_or.reduceat(byte_flags.take(data), bounds[:-1][lengths > 0])
    rows = np.arange(len(sources)).repeat(np.diff(starts))
    columns = np.arange(len(rows)) - starts.take(rows)
    source, target = sources.take(rows), np.append(targets, -1).take(columns, mode="clip")
    is_filled = (flags != ZERO) & (source >= 0) & (target >= 0)
    loops = np.flatnonzero(is_filled & (source == target))
    diagonal[rows.take(loops)], is_filled[loops] = loops, False
    count = int(is_filled.sum())
    is_word = flags[is_filled] & (ZERO | DIGIT) == 0
    places[:, :count] = rows[is_filled], columns[is_filled], is_word
    np.cumsum(lengths[is_filled], out=ends[1 : count + 1])
    texts[: ends[count]] = data[is_filled.repeat(lengths)]
    return count


def filled_cells(cells: GridBlock, sources: Ints, targets: Ints) -> FilledCells:
    """Return the cells of a block that may be arcs.

    `sources` has the node of each row of the block, and `targets` that of each column of the grid.
    -1 stands for no node.
    """
    data, bounds = text_bytes(cells.texts), text_bounds(cells.texts).astype(np.int32, copy=False)
    nodes = sources.astype(np.int32), targets.astype(np.int32)
    places = np.empty((3, len(cells.texts)), np.int32)
    texts, ends = np.empty(len(data), np.uint8), np.zeros(len(bounds), np.int32)
    diagonal = np.full(len(sources), -1, np.int64)
    count = _pick_filled(
        data, bounds, cells.starts, *nodes, BYTE_FLAGS, places, texts, ends, diagonal
    )
    rows, columns, is_word = places[:, :count]
    diagonal = diagonal[diagonal >= 0]
    loops = take(cells.texts, diagonal) if len(diagonal) else NO_TEXTS
    return FilledCells(rows, columns, is_word > 0, short_texts(ends[: count + 1], texts), loops)
