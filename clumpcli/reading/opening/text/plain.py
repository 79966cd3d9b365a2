"""Split a block that has no quotes with compiled code. Integer labels never become text."""

from collections.abc import Collection

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.records import BLANKS, Block
from clumpcli.support.arrays import Ints, short_texts, to_arrow
from clumpcli.support.jit import are_ready, kernel, put_word, word_at

NEWLINE, ZERO = ord("\n"), ord("0")
MOST_DIGITS = 9  # any integer of this many digits fits in 32 bits
# Short fields are copied as if they were this long, which needs no loop.
STRIDE = 16
ARROW_LOSS = 5e-9  # seconds for each byte


@kernel("u1[:] i8 i8 i4[::] i4[::]")
def _split(data: Ints, mark: int, other_mark: int, starts: Ints, numbers: Ints) -> int:
    """Fill in each field's offset and integer value; return whether every line has all columns.

    Both arrays have a row per column, and `starts` has one more, for the start of the next line.
    The value is -1 unless the field is an integer exactly as it would be printed (so not 007).
    """
    place, width = 0, len(numbers)
    for row in range(numbers.shape[1]):
        for column in range(width):
            start, number, is_odd = place, 0, False
            byte = int(np.int64(data[np.uint64(place)]))
            while byte != mark and byte != other_mark and byte != NEWLINE:
                number = number * 10 + (byte - ZERO)
                is_odd = is_odd | (byte < ZERO) | (byte > ZERO + 9)
                place += 1
                byte = int(np.int64(data[np.uint64(place)]))
            if (byte == NEWLINE) != (column == width - 1):
                return 0
            length, place = place - start, place + 1
            is_odd = is_odd | (length == 0) | (length > MOST_DIGITS)
            is_odd = is_odd | ((length > 1) & (data[np.uint64(start)] == ZERO))
            starts[column, row], numbers[column, row] = start, -1 if is_odd else number
        starts[width, row] = place
    return 1


@kernel("u1[:] i4[:] i4[:] i4[:] u1[:]")
def _copy_texts(data: Ints, starts: Ints, nexts: Ints, offsets: Ints, texts: Ints) -> int:
    filled = offsets[0] = 0
    for row in range(len(starts)):
        start, length = starts[row], nexts[row] - 1 - starts[row]
        if length <= STRIDE and start + STRIDE <= len(data):
            for word in range(0, STRIDE, 8):
                put_word(texts, filled + word, word_at(data, start + word))
        else:
            for step in range(length):
                texts[np.uint64(filled + step)] = data[np.uint64(start + step)]
        filled += length
        offsets[row + 1] = filled
    return filled


def split_plain(
    block: Block, delimiter: str, width: int, labels: Collection[int]
) -> list[pa.Array] | None:
    """Return the columns, of which those in `labels` may be integers.

    Return None if lines are irregular, or if Arrow should stand in for the kernels.
    """
    if not are_ready(ARROW_LOSS * len(block.data), _split, _copy_texts):
        return None
    data, rows = np.frombuffer(block.data, np.uint8), block.line_count
    starts, numbers = np.empty((width + 1, rows), np.int32), np.empty((width, rows), np.int32)
    other_mark = "\t" if delimiter == BLANKS else delimiter
    if not _split(data, ord(delimiter), ord(other_mark), starts, numbers):
        return None
    if delimiter == BLANKS and (np.diff(starts, axis=0) == 1).any():  # a run of blanks
        return None

    def column(position: int) -> pa.Array:
        if position in labels and numbers[position].min() >= 0:
            return to_arrow(numbers[position].copy())
        start, following = starts[position], starts[position + 1]
        offsets = np.empty(rows + 1, np.int32)
        texts = np.empty((following - start).sum() + STRIDE, np.uint8)
        _copy_texts(data, start, following, offsets, texts)
        return short_texts(offsets, texts)

    return list(map(column, range(width)))
