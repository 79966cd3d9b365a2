"""Numbered lines and rows of text, as every step of reading passes them on."""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.support.arrays import Ints

BLANKS = " "  # as a delimiter: any run of spaces and tabs
COMMENT_MARKS = ("#", "%")
# A # or % with a word attached may start a label, as in a hashtag. Alone, it starts a comment.
TAG = re.compile(r"[#%][^\s#%]")
LINE_LIMIT = 1 << 20
# The format and the layout are guessed from this many rows, not counting comments.
SAMPLE_LINES = 300
# Rows that are not text are converted this many at a time.
BATCH_ROWS = 1 << 17
SURE_MATRIX_WIDTH = 6  # no edge list without a header is this wide

SKIP_ROWS = ", or pass --skip-bad-rows"  # ends the remedy for a bad row, if such rows are rare

Lines = Ints | range  # the line of each row
NumberedLine = tuple[int, str]


class Record(NamedTuple):
    """One row of a table, as text."""

    line: int
    text: str
    fields: list[str]  # empty if the quoting is broken
    marked: bool = False  # starts like a comment

    @property
    def filled(self) -> int:
        """The number of fields, without empty ones at the end."""
        count = len(self.fields)
        while count and not self.fields[count - 1].strip():
            count -= 1
        return count

    @classmethod
    def of_cells(cls, line: int, cells: list[str]) -> "Record":
        """Return a row that was never a line of text, such as that of a sheet."""
        return cls(line, ",".join(cells), cells)


class NumberCell(str):
    """The text of a cell that its file stores as a number, whatever the decimal mark."""


class Problem(NamedTuple):
    """Why a row is bad."""

    line: int
    cause: str
    remedy: str
    may_skip: bool = True  # whether the error may suggest --skip-bad-rows


class Block(NamedTuple):
    """Whole lines of UTF-8, each of which ends in a line feed."""

    data: bytes
    first_line: int
    line_count: int

    def lines(self) -> Iterator[tuple[int, str]]:
        return enumerate(self.data.decode().split("\n")[:-1], self.first_line)

    def line_at(self, offset: int) -> int:
        return self.first_line + self.data.count(b"\n", 0, offset)

    def from_line(self, line: int) -> "Block":
        """Return the block from `line` onwards. `line` must come after its first line."""
        skipped = line - self.first_line
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        return Block(self.data[ends[skipped - 1] + 1 :], line, self.line_count - skipped)

    @property
    def line_numbers(self) -> range:
        return range(self.first_line, self.first_line + self.line_count)

    def cut_at(self, line: int) -> tuple["Block", "Block"]:
        """Return the lines before `line`, and the rest."""
        rest = self.from_line(line)
        top = self.data[: len(self.data) - len(rest.data)]
        return Block(top, self.first_line, line - self.first_line), rest

    def text_of(self, line: int) -> str:
        """Return one line. This is quick for those near the end."""
        start = len(self.data)
        for _ in range(line, self.first_line + self.line_count):
            end = start - 1
            start = self.data.rfind(b"\n", 0, end) + 1
        return self.data[start:end].decode()


def from_line(blocks: Iterable[Block], line: int) -> Iterator[Block]:
    """Yield the blocks without the lines before `line`."""
    for block in blocks:
        if block.first_line >= line:
            yield block
        elif line in block.line_numbers:
            yield block.from_line(line)


class BlockStream:
    """The blocks of a text. Reading them uses them up, so a large file is never held whole."""

    def __init__(self, blocks: Iterable[Block]) -> None:
        self._held, self._unread = deque[Block](), iter(blocks)

    def peek(self) -> Iterator[Block]:
        """Yield the blocks from the start, and hold on to those that were yielded."""
        yield from list(self._held)
        for block in self._unread:
            self._held.append(block)
            yield block

    def __iter__(self) -> Iterator[Block]:
        while self._held:
            yield self._held.popleft()
        yield from self._unread
