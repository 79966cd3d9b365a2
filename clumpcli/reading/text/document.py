"""An input, opened just far enough to tell its format."""

import io
from collections.abc import Iterable, Iterator
from functools import cached_property
from itertools import chain

from clumpcli.reading.context import Context
from clumpcli.reading.text.decoding import Block, decode, peek
from clumpcli.reading.text.fields import COMMENT_MARKS
from clumpcli.reading.text.source import Source, read_chunks

# Guesses rest on this many lines, not counting comments.
SAMPLE_LINES = 300
SAMPLE_COMMENTS = 100_000
MAGIC_BYTES = 512


def _first_lines(blocks: Iterable[Block]) -> tuple[list[tuple[int, str]], Iterator[Block]]:
    """A sample from the top, and all the blocks again."""
    blocks, seen, lines, wanted = iter(blocks), [], [], SAMPLE_LINES
    for block in blocks:
        seen.append(block)
        for number, data in enumerate(io.BytesIO(block.data), block.first_line):
            lines.append((number, text := data[:-1].decode()))
            wanted -= bool(text.strip()) and not text.startswith(COMMENT_MARKS)
            if not wanted or len(lines) > SAMPLE_COMMENTS:
                return lines, chain(seen, blocks)
    return lines, iter(seen)


class Document:
    """It streams, so a reader takes either `data` or `text`."""

    def __init__(self, source: Source, context: Context, hashed: bool = False) -> None:
        self.name, self._context = source.plain_name, context
        self.start, self._chunks = peek(read_chunks(source, context, hashed), MAGIC_BYTES)

    @cached_property
    def data(self) -> bytes:
        return b"".join(self._chunks)

    @cached_property
    def text(self) -> tuple[list[tuple[int, str]], Iterator[Block]]:
        """Numbered lines from the top, and all the text in blocks."""
        if self._context.options.encoding is None:
            self._context.found.guessed.append("encoding")
        return _first_lines(decode(self._chunks, self._context))

    @cached_property
    def top(self) -> str:
        return "\n".join(text for _, text in self.text[0])
