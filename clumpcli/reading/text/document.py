"""Open an input just far enough to tell its format."""

import io
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain
from typing import TYPE_CHECKING

from clumpcli.reading.context import Context
from clumpcli.reading.text.decoding import Block, announced_encoding, decode, peek
from clumpcli.reading.text.fields import COMMENT_MARKS
from clumpcli.reading.text.source import Source, read_chunks

if TYPE_CHECKING:
    import zipfile

# The format and layout are guessed from this many lines, not counting comments.
SAMPLE_LINES = 300
SAMPLE_COMMENTS = 100_000
LONG_LINE, LINES_PER_LONG_LINE = 8192, 5  # a wide matrix needs fewer sample rows
OPENING_BYTES = 8192


def after_line(blocks: Iterable[Block], line: int) -> Iterator[Block]:
    for block in blocks:
        if block.first_line > line:
            yield block
        elif block.first_line + block.line_count > line + 1:
            yield block.from_line(line + 1)


def _first_lines(blocks: Iterable[Block]) -> tuple[list[tuple[int, str]], Iterator[Block]]:
    """Return a sample of numbered lines from the top, and all the blocks from the start."""
    blocks, seen, lines, wanted = iter(blocks), [], [], SAMPLE_LINES
    for block in blocks:
        seen.append(block)
        for number, data in enumerate(io.BytesIO(block.data), block.first_line):
            lines.append((number, text := data[:-1].decode()))
            if text.strip() and not text.startswith(COMMENT_MARKS):
                wanted -= 1 if len(text) < LONG_LINE else LINES_PER_LONG_LINE
            if wanted <= 0 or len(lines) > SAMPLE_COMMENTS:
                return lines, chain(seen, blocks)
    return lines, iter(seen)


class Document:
    """An open input. Its bytes are streamed once, so a reader uses `data` or `text`, not both."""

    def __init__(self, source: Source, context: Context, hashed: bool = False) -> None:
        self.name, self.path, self._context = source.plain_name, source.path, context
        self.files = source.files()  # if it is a folder
        if self.files and hashed:
            context.found.sha256 = source.sha256()
        chunks = () if self.files else read_chunks(source, context.found, hashed)
        start, self._chunks = peek(chunks, OPENING_BYTES)
        self.start = start[:OPENING_BYTES]

    @cached_property
    def opening(self) -> str:
        """The first characters, decoded leniently and without committing to an encoding."""
        encoding = self._context.options.encoding or announced_encoding(self.start) or "utf-8"
        try:
            text = self.start.decode(encoding, "replace")
        except UnicodeError:
            return ""
        return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")

    @cached_property
    def archive(self) -> "zipfile.ZipFile":
        import zipfile

        with self._context.origin.blaming_damage("xlsx or zip"):
            return zipfile.ZipFile(io.BytesIO(self.data))

    @cached_property
    def data(self) -> bytes:
        return b"".join(self._chunks)

    @cached_property
    def text(self) -> tuple[list[tuple[int, str]], Iterator[Block]]:
        """Numbered lines from the top, and all the text in blocks."""
        if self._context.options.encoding is None:
            self._context.found.guessed.append("encoding")
        blocks = decode(self._chunks, self._context)
        return _first_lines(after_line(blocks, self._context.options.skip_lines or 0))

    @cached_property
    def top(self) -> str:
        return "\n".join(text for _, text in self.text[0])

    def lines(self) -> Iterator[tuple[int, str]]:
        return (line for block in self.text[1] for line in block.lines())
