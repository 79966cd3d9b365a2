"""Rows that are one line each, and are split only as far as they are asked for.

A check of a batch looks at a few columns of every file, and a `Record` for each row would take
longer than reading and measuring the file.
"""

import re
from collections.abc import Iterator, Sequence
from functools import cached_property, lru_cache
from typing import overload

from clumpcli.reading.cells.records import BLANKS, Record, Splitter


@lru_cache
def _all_bytes_but(marks: bytes) -> bytes:
    return bytes(range(256)).translate(None, marks)


def _without_needless_quotes(text: str, delimiter: str) -> str | None:
    """Return whole lines without their quotes, or None if any does more than enclose a cell."""
    if '"' not in text:
        return text
    mark = re.escape(delimiter)
    cell = f'[^"\n{mark}]*+'
    if re.fullmatch(f'(?:(?:"{cell}"|{cell})[\n{mark}])*+', text):
        return text.replace('"', "")
    return None


class PlainRows(Sequence[Record]):
    """The records of whole lines, none of which is empty, a comment or a part of a row."""

    def __init__(self, text: str, numbers: range, splitter: Splitter, width: int) -> None:
        self._text, self._numbers, self._splitter, self._width = text, numbers, splitter, width
        self._cells = self._split_at_once()

    def _split_at_once(self) -> list[str] | None:
        """Return all the cells, row after row, unless quotes or uneven rows prevent that."""
        delimiter = self._splitter.delimiter
        if delimiter == BLANKS or not delimiter.isascii():
            return None
        text = _without_needless_quotes(self._text, delimiter)
        if text is None:
            return None
        marks_of_row = f"{delimiter * (self._width - 1)}\n".encode()
        marks = text.encode().translate(None, _all_bytes_but(marks_of_row))
        if marks != marks_of_row * len(self):
            return None
        return text[:-1].replace("\n", delimiter).split(delimiter)

    def column(self, index: int) -> list[str] | None:
        """Return a column's cells, untrimmed, or None if the rows must be split one by one."""
        if self._cells is None or index >= self._width:
            return None
        return self._cells[index :: self._width]

    def _record(self, number: int, text: str) -> Record:
        return Record(number, text, self._splitter.split(text) or [])

    @cached_property
    def _records(self) -> list[Record]:
        return list(map(self._record, self._numbers, self._text.split("\n")))

    def __len__(self) -> int:
        return len(self._numbers)

    def __iter__(self) -> Iterator[Record]:
        return iter(self._records)

    @overload
    def __getitem__(self, index: int) -> Record: ...
    @overload
    def __getitem__(self, index: slice) -> list[Record]: ...
    def __getitem__(self, index: int | slice) -> Record | list[Record]:
        if index == len(self) - 1:  # which is asked for alone, as it may be the table's foot
            start = self._text.rfind("\n", 0, -1) + 1
            return self._record(self._numbers[-1], self._text[start:-1])
        return self._records[index]
