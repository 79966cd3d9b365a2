"""Lines of text, and the rows of fields that they are split into by the full quoting rules.

Python's `csv` cannot split on runs of blanks and tabs, and lets an unclosed quote swallow rows.
"""

import re
from collections import deque
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np

from clumpcli.options.read_options import DELIMITERS
from clumpcli.reading.refusals import ReadError
from clumpcli.support.arrays import Ints
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import quoted

BLANKS = " "  # as a delimiter: any run of spaces and tabs
DELIMITER_NAMES = {delimiter: name for name, delimiter in DELIMITERS.items()}

COMMENT_MARKS = ("#", "%")
# A # or % with a word attached may start a label, as in a hashtag. Alone, it starts a comment.
TAG = lazy_pattern(r"[#%][^\s#%]")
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
    role: str = ""  # of the cell at fault, in an edge list


class Block(NamedTuple):
    """Whole lines of UTF-8, each of which ends in a line feed."""

    data: bytes
    first_line: int
    line_count: int

    def lines(self) -> Iterator[tuple[int, str]]:
        """Return each line as text, with its number."""
        return enumerate(self.data.decode().split("\n")[:-1], self.first_line)

    def line_at(self, offset: int) -> int:
        """Return the number of the line that holds the byte at `offset`."""
        return self.first_line + self.data.count(b"\n", 0, offset)

    def from_line(self, line: int) -> "Block":
        """Return the block from `line` onwards. `line` must come after its first line."""
        skipped = line - self.first_line
        ends = np.flatnonzero(np.frombuffer(self.data, np.uint8) == ord("\n"))
        return Block(self.data[ends[skipped - 1] + 1 :], line, self.line_count - skipped)

    @property
    def line_numbers(self) -> range:
        """The numbers that its lines have in their file."""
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


# A quoted field that runs on for longer is taken to be unclosed.
FIELD_LINE_LIMIT = 1000
# A longer run of text after the last quote, as in a labelled matrix row, is split in one call.
LONG_TAIL = 100


class Splitter:
    """A line splitter that carries an unfinished quoted field from one call to the next."""

    def __init__(self, delimiter: str, comments: bool = True) -> None:
        self.delimiter = delimiter
        self.marks = COMMENT_MARKS if comments else ()
        self.open_record: Record | None = None
        if delimiter == BLANKS:
            pad, plain, end = "[ \t]*+", "[^ \t]*+", r"(?:([ \t]++)(?!\Z)|[ \t]*+\Z)"
        else:
            pad = " *+" if delimiter == "\t" else "[ \t]*+"
            plain, end = f"[^{re.escape(delimiter)}]*+", rf"(?:({re.escape(delimiter)})|\Z)"
        inside = '(?:[^"]++|"")*+'
        after = "" if delimiter == BLANKS else pad
        self.field = re.compile(f'{pad}(?:"({inside})"{after}|(?!")({plain})){end}')
        self.unclosed = re.compile(rf'{pad}"{inside}\Z')

    def split(self, text: str) -> list[str] | None:
        """Return the fields: None if a quote is still open, [] if text follows a closing quote."""
        if '"' not in text:
            if self.delimiter != BLANKS:
                return text.split(self.delimiter)
            return [field for field in text.replace("\t", " ").split(" ") if field] or [""]
        fields, position, last_quote = [], 0, text.rfind('"')
        while match := self.field.match(text, position):
            fields.append(match[2] if match[1] is None else match[1].replace('""', '"'))
            if not match[3]:
                return fields
            position = match.end()
            if position > last_quote and len(text) - position > LONG_TAIL:
                return fields + (self.split(text[position:]) or [])
        return None if self.unclosed.match(text, position) else []

    def records(self, lines: Iterable[tuple[int, str]]) -> Iterator[Record]:
        """Yield a record for each row, skipping empty rows."""
        for number, text in lines:
            if begun := self.open_record:
                fields = self.split(f"{begun.text}\n{text}") if '"' in text else None
                is_endless = len(begun.text) > LINE_LIMIT or number > begun.line + FIELD_LINE_LIMIT
                if fields == [] or is_endless:
                    self.finish()
                number, text = begun.line, f"{begun.text}\n{text}"
            elif text.startswith(self.marks):
                yield Record(number, text, self.split(text) or [], marked=True)
                continue
            else:
                fields = self.split(text)
            record = Record(number, text, fields or [])
            self.open_record = record if fields is None else None
            if fields == [] or (fields and any(map(str.strip, fields))):
                yield record

    def check(self, lines: Iterable[tuple[int, str]]) -> None:
        """Fail if these lines, taken as a whole file, leave a quote open."""
        list(self.records(lines))
        self.finish()

    def finish(self) -> None:
        """Fail if the last quoted field was never closed."""
        if record := self.open_record:
            first_line = record.text.partition("\n")[0]
            raise ReadError(
                f"a quote is opened and never closed in {quoted(first_line)}",
                'close it, and write a quote inside a quoted field as ""',
                record.line,
            )
