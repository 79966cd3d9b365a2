"""Open an input just far enough to tell its format, and its size before it is loaded whole."""

import io
import os
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from typing import TYPE_CHECKING

from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.cells.records import (
    COMMENT_MARKS,
    SAMPLE_LINES,
    Block,
    BlockStream,
    NumberedLine,
    from_line,
)
from clumpcli.reading.opening.text.decoding import decode, opening_text, peek
from clumpcli.reading.opening.text.source import Source, read_chunks
from clumpcli.reading.refusals import blaming_damage, require_room
from clumpcli.reading.table import FileFacts, TextCells

if TYPE_CHECKING:
    import zipfile

SAMPLE_COMMENTS = 100_000
LONG_LINE, LINES_PER_LONG_LINE = 8192, 5  # a wide matrix needs fewer sample rows
OPENING_BYTES = 8192

COPIES_WHEN_LOADED = 2  # the chunks that are read, and their joined bytes


def first_lines(blocks: Iterable[Block]) -> list[NumberedLine]:
    """Return a sample of lines from the top."""
    lines = []
    wanted = SAMPLE_LINES
    for block in blocks:
        for number, data in enumerate(io.BytesIO(block.data), block.first_line):
            text = data[:-1].decode()
            lines.append((number, text))
            if text.strip() and not text.startswith(COMMENT_MARKS):
                wanted -= 1 if len(text) < LONG_LINE else LINES_PER_LONG_LINE
            if wanted <= 0 or len(lines) > SAMPLE_COMMENTS:
                return lines
    return lines


class Document:
    """An open input. Its bytes are streamed once, so a format uses `data` or `text`, not both."""

    def __init__(
        self, source: Source, options: ReadOptions, hashed: bool = False, is_member: bool = False
    ) -> None:
        self.name, self.path = source.plain_name, source.path
        self._options = options
        self.is_member = is_member  # it is in an archive, so --part was used up in choosing it
        self.facts = FileFacts()
        self.files = source.files()  # if it is a folder
        if self.files and hashed:
            self.facts.sha256 = source.sha256()
        chunks = () if self.files else read_chunks(source, self.facts, hashed)
        start, self._chunks = peek(chunks, OPENING_BYTES)
        self.start = start[:OPENING_BYTES]

    @cached_property
    def opening(self) -> str:
        """The first characters, decoded leniently and without committing to an encoding."""
        return opening_text(self.start, self._options.encoding)

    @cached_property
    def archive(self) -> "zipfile.ZipFile":
        """The input as a zip archive, which xlsx, ods and npz files also are."""
        import zipfile

        with blaming_damage("xlsx or zip"):
            return zipfile.ZipFile(io.BytesIO(self.data))

    @cached_property
    def data(self) -> bytes:
        """All the bytes, decompressed."""
        return b"".join(self._chunks)

    @cached_property
    def text(self) -> TextCells:
        """The lines that --skip-lines leaves. --range needs them all, to count its rows."""
        blocks = decode(self._chunks, self._options.encoding, self.facts)
        skipped = 0 if self._options.range else self._options.skip_lines or 0
        stream = BlockStream(from_line(blocks, skipped + 1))
        return TextCells(first_lines(stream.peek()), stream)

    @cached_property
    def top(self) -> str:
        """The first lines, as one text."""
        return "\n".join(text for _, text in self.text.top)

    def lines(self) -> Iterator[NumberedLine]:
        """Yield every line of `text`, with its number."""
        return (line for block in self.text.blocks for line in block.lines())


def stored_size(document: Document) -> int | None:
    """Return the size of the input, if it is an uncompressed file on this machine."""
    if document.facts.compression or document.path == "-" or not os.path.isfile(document.path):
        return None
    # A worker is sent the bytes, and may have another file at the same path.
    with suppress(OSError), open(document.path, "rb") as file:
        if file.read(len(document.start)) == document.start:
            return os.path.getsize(document.path)
    return None


def require_room_to_load(document: Document) -> None:
    """Refuse a file whose bytes alone would not fit in memory."""
    size = stored_size(document) or 0
    require_room(COPIES_WHEN_LOADED * size, "loading it", "save the network in a file of its own")
