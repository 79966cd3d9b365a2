"""Split a whole block of regular lines at once. An irregular one is left to go line by line.

A block without quotes is split by compiled code, so that integer labels never become text.
Arrow's CSV reader takes the others, and stands in while the kernels are not compiled.
"""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.records import BLANKS, Block
from clumpcli.support.arrays import Ints, is_empty, matches, short_texts, text_bytes, to_arrow
from clumpcli.support.jit import are_ready, kernel, put_word, word_at

NEWLINE, SPACE, ZERO = ord("\n"), ord(" "), ord("0")
MOST_DIGITS = 9  # any integer of this many digits fits in 32 bits
# Short fields are copied as if they were this long, which needs no loop.
STRIDE = 16
ARROW_LOSS = 5e-9  # seconds for each byte

# Starting Arrow's reader takes as long as splitting this many lines in Python.
FEWEST_LINES = 200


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


def _split_with_kernels(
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


def _collapse_blanks(data: bytes) -> bytes:
    """Return the data with single spaces between fields, and none at either end of a line."""
    text = np.frombuffer(data.replace(b"\t", b" "), np.uint8)
    is_space = text == SPACE
    is_gap = is_space | (text == NEWLINE)
    text = text[~(is_space & np.append(is_gap[1:], True))]
    return text[~((text == SPACE) & np.append(True, text[:-1] == NEWLINE))].tobytes()


def _has_plain_quotes(data: bytes, delimiter: str) -> bool:
    """Return whether all quotes enclose whole one-line fields, which Arrow reads as we do."""
    separator = f"\\x{ord(delimiter):02x}"
    blanks = r"\t" if delimiter == BLANKS else ""
    field = rf'(?:"(?:[^"\n]|"")*"|[^"\n{separator}{blanks}]*)'
    offsets = pa.py_buffer(np.array([0, len(data)], np.int64))
    whole = pa.Array.from_buffers(pa.large_binary(), 1, [None, offsets, pa.py_buffer(data)])
    pattern = rf"\A(?:{field}(?:{separator}{field})*\n)*\z"
    return bool(matches(whole, pattern)[0])


def _split_with_arrow(data: bytes, delimiter: str, width: int, lines: int) -> list[pa.Array] | None:
    from pyarrow import csv

    # Count the first row's fields: trailing delimiters add empty ones, quoted delimiters add none.
    first_row = re.sub(rb'"[^"]*"', b"", data[: data.find(b"\n")])
    names = [str(index) for index in range(max(width, first_row.count(delimiter.encode()) + 1))]
    try:
        table = csv.read_csv(
            pa.BufferReader(data),
            csv.ReadOptions(column_names=names, use_threads=False, block_size=len(data) + 1),
            csv.ParseOptions(delimiter=delimiter),
            csv.ConvertOptions(column_types=dict.fromkeys(names, pa.string()), check_utf8=False),
        )
    except pa.ArrowInvalid:
        return None
    if table.num_rows != lines:
        return None
    columns = [column.chunk(0) for column in table.combine_chunks().columns]
    if any(len(text_bytes(column)) for column in columns[width:]):
        return None
    if delimiter == BLANKS and any(is_empty(column).any() for column in columns[:width]):
        return None
    return columns[:width]


def split_block(
    block: Block, delimiter: str, width: int, labels: Collection[int] = ()
) -> list[pa.Array] | None:
    """Return `width` columns with a row per line, or None if the block is short or irregular.

    The block must start outside quotes. Columns are text, but those in `labels` may be integers.
    """
    data = block.data
    if block.line_count < FEWEST_LINES:
        return None
    for mark in b"#", b"%":
        if mark in data and (data.startswith(mark) or b"\n" + mark in data):
            return None
    has_quotes = b'"' in data
    if not has_quotes and (columns := _split_with_kernels(block, delimiter, width, labels)):
        return columns
    if has_quotes and not _has_plain_quotes(data, delimiter):
        return None
    if delimiter != BLANKS or has_quotes:
        return _split_with_arrow(data, delimiter, width, block.line_count)
    if b"\t" not in data and (columns := _split_with_arrow(data, BLANKS, width, block.line_count)):
        return columns
    return _split_with_arrow(_collapse_blanks(data), BLANKS, width, block.line_count)
