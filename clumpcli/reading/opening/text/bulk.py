"""Split a whole block of regular lines at once. Irregular blocks are left to `fields`."""

import re
from collections.abc import Collection

import numpy as np
import pyarrow as pa

from clumpcli.reading.cells.records import BLANKS, Block
from clumpcli.reading.opening.text.plain import split_plain
from clumpcli.support.arrays import is_empty, matches, text_bytes

# Starting Arrow's reader takes as long as splitting this many lines in Python.
FEWEST_LINES = 200
SPACE, NEWLINE = ord(" "), ord("\n")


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


def _parse(data: bytes, delimiter: str, width: int, lines: int) -> list[pa.Array] | None:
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
    if not has_quotes and (columns := split_plain(block, delimiter, width, labels)):
        return columns
    if has_quotes and not _has_plain_quotes(data, delimiter):
        return None
    if delimiter != BLANKS or has_quotes:
        return _parse(data, delimiter, width, block.line_count)
    columns = None if b"\t" in data else _parse(data, BLANKS, width, block.line_count)
    return columns or _parse(_collapse_blanks(data), BLANKS, width, block.line_count)
