"""Decode bytes in any encoding into numbered blocks of whole UTF-8 lines that end in LF."""

import codecs
import re
from collections.abc import Iterable, Iterator
from itertools import chain

import numpy as np

from clumpcli.reading.cells.records import LINE_LIMIT, Block
from clumpcli.reading.opening.text.code_pages import legacy_note, likely_encodings
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import FileFacts

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NON_ASCII = re.compile(rb"[\x80-\xff]")
MULTIBYTE = re.compile(rb"[\xc2-\xf4][\x80-\xbf]")

# Undecodable bytes become invalid UTF-8, to be reported later, when their line is known.
codecs.register_error("clumpcli.mark", lambda error: ("\udc80", error.end))


def peek(chunks: Iterable[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """Return the first `size` bytes or more, if available, and all the chunks from the start."""
    chunks, start = iter(chunks), b""
    while len(start) < size and (chunk := next(chunks, None)) is not None:
        start += chunk
    return start, chain([start], chunks)


def announced_encoding(start: bytes) -> str | None:
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    even, odd = start[:256:2], start[1:256:2]
    for high, low, encoding in (odd, even, "utf-16-le"), (even, odd, "utf-16-be"):
        if 2 * high.count(0) > len(high) > 1 and min(low) >= 9:
            return encoding
    return None


def _transcode(chunks: Iterable[bytes], encoding: str) -> Iterator[bytes]:
    decoder = codecs.getincrementaldecoder(encoding)("clumpcli.mark")
    try:
        for chunk in chunks:
            yield decoder.decode(chunk).encode(errors="surrogatepass")
        yield decoder.decode(b"", final=True).encode(errors="surrogatepass")
    except UnicodeError as error:
        raise ReadError(f"it is not {encoding} ({error})", "check --encoding") from None


def _check_text(data: bytes, first_line: int) -> None:
    line_at = Block(data, first_line, 0).line_at
    if (offset := data.find(b"\0")) >= 0:
        raise ReadError(
            "a NUL byte, so this is a binary file of a kind that we do not know",
            "export it as CSV, or name a wide encoding with --encoding",
            line_at(offset),
        )
    offset = 0
    while offset + LINE_LIMIT < len(data):
        end = data.rfind(b"\n", offset, offset + LINE_LIMIT + 1)
        if end < 0:
            raise ReadError(
                f"the line is longer than the limit of {LINE_LIMIT >> 20} MiB",
                "give an edge list with one arc per line",
                line_at(offset),
            )
        offset = end + 1


def with_line_feeds(data: bytes) -> bytes:
    """Return the text with a line feed for each line end of Windows or the old Mac OS."""
    return data.replace(b"\r\n", b"\n").replace(b"\r", b"\n") if b"\r" in data else data


def _whole_lines(chunks: Iterable[bytes]) -> Iterator[Block]:
    rest, line, after_return = b"", 1, False
    for chunk in chain(filter(None, chunks), [b""]):
        is_last = not chunk
        if after_return:
            chunk = chunk.removeprefix(b"\n")
        after_return = chunk.endswith(b"\r")
        chunk = with_line_feeds(chunk)
        data = rest + (b"\n" if is_last and rest else chunk)
        _check_text(data, line)
        end = data.rfind(b"\n") + 1
        data, rest = data[:end], data[end:]
        if data:
            count = int(np.count_nonzero(np.frombuffer(data, np.uint8) == ord("\n")))
            yield Block(data.removeprefix(codecs.BOM_UTF8) if line == 1 else data, line, count)
            line += count


def _is_utf8_line(data: bytes, offset: int) -> bool:
    line = data[data.rfind(b"\n", 0, offset) + 1 : data.find(b"\n", offset)]
    return len(line.decode(errors="ignore").encode()) == len(line)


def decode(chunks: Iterable[bytes], encoding: str | None, facts: FileFacts) -> Iterator[Block]:
    """Yield the text as blocks of UTF-8 lines, and record its encoding in `facts`.

    Without a byte-order mark or an `encoding`, the first non-ASCII line picks UTF-8 or
    Windows-1252.
    """
    start, chunks = peek(chunks, 256)
    facts.is_encoding_guessed = encoding is None
    encoding = encoding or announced_encoding(start)
    facts.encoding = encoding or "utf-8"
    if encoding not in (None, "utf-8"):
        chunks = _transcode(chunks, facts.encoding)

    is_legacy = False
    for block in _whole_lines(chunks):
        data = block.data
        if data.isascii():
            yield block
            continue
        if encoding is None and (first := NON_ASCII.search(data)):
            is_legacy = not _is_utf8_line(data, first.start())
            facts.encoding = encoding = "cp1252" if is_legacy else "utf-8"
            if is_legacy:
                facts.notes.append(legacy_note(data))
        try:
            text = data.decode("cp1252" if is_legacy else "utf-8")
        except UnicodeDecodeError as error:
            advice = likely_encodings(data) or "name the encoding with --encoding"
            raise ReadError(
                f"bytes that are not {encoding} text",
                f"{advice}, or save the file as UTF-8",
                block.line_at(error.start),
            ) from None
        for match in MULTIBYTE.finditer(data) if is_legacy else ():
            if _is_utf8_line(data, match.start()):
                raise ReadError(
                    "UTF-8 after lines that are not",
                    "save the whole file as UTF-8, or name one encoding with --encoding",
                    block.line_at(match.start()),
                )
        yield block._replace(data=text.encode()) if is_legacy else block


def opening_text(start: bytes, encoding: str | None) -> str:
    """Decode the first bytes of a file leniently, without committing to an encoding."""
    try:
        text = start.decode(encoding or announced_encoding(start) or "utf-8", "replace")
    except UnicodeError:
        return ""
    return text.lstrip("\ufeff").replace("\r\n", "\n").replace("\r", "\n")
