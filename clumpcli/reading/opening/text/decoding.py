"""Decode bytes in any encoding into numbered blocks of whole UTF-8 lines that end in LF.

For a text that is not UTF-8, a code page is only suggested, as a few labels are too little to be
sure.
"""

import codecs
import re
from collections.abc import Iterable, Iterator
from contextlib import suppress
from itertools import chain

import numpy as np

from clumpcli.notes import Note
from clumpcli.reading.cells.records import LINE_LIMIT, Block
from clumpcli.reading.refusals import ReadError
from clumpcli.reading.table import FileFacts
from clumpcli.support.lazy_patterns import lazy_pattern
from clumpcli.wording import quoted

# Each code page, with a pattern for the bytes of its commonest letters.
CODE_PAGES = {
    "shift_jis": rb"(?:[\x82\x83\x88-\x97][\x40-\xfc]|\x81\x5b)+",
    "euc_kr": rb"(?:[\xb0-\xc8][\xa1-\xfe])+",
    "gbk": rb"(?:[\xb0-\xd7][\xa1-\xfe])+",
    "cp1251": rb"[\xa8\xb8\xc0-\xff]?[\xb3\xb8\xba\xbf\xe0-\xff]+",
}
SAMPLE_BYTES = 1 << 16
MOST_WORDS = 200
MOST_SUGGESTIONS = 3
WORD = lazy_pattern(rb"(?:[\x80-\x9f][\x40-\xff]|[A-Za-z\x80-\xff])+")

BYTE_ORDER_MARKS = {
    codecs.BOM_UTF32_LE: "utf-32",
    codecs.BOM_UTF32_BE: "utf-32",
    codecs.BOM_UTF8: "utf-8",
    codecs.BOM_UTF16_LE: "utf-16",
    codecs.BOM_UTF16_BE: "utf-16",
}
NON_ASCII = lazy_pattern(rb"[\x80-\xff]")
MULTIBYTE = lazy_pattern(rb"[\xc2-\xf4][\x80-\xbf]")

# Undecodable bytes become invalid UTF-8, to be reported later, when their line is known.
codecs.register_error("clumpcli.mark", lambda error: ("\udc80", error.end))


def _is_non_western(word: bytes) -> bool:
    """Return whether a word is mostly non-ASCII. Western words have only the odd accent."""
    beyond_ascii = sum(byte > 127 for byte in word)
    return beyond_ascii > 1 and 2 * beyond_ascii >= len(word) and word[0] > 127


def _encoding_advice(data: bytes) -> str:
    """Return advice on --encoding, with a sample word for each, or "" if the text looks Western."""
    start = len(data) - len(data.lstrip(bytes(range(128))))
    sample = WORD.findall(data, max(0, start - 20), start + SAMPLE_BYTES)
    words = list(dict.fromkeys(filter(_is_non_western, sample)))[:MOST_WORDS]
    if not words:
        return ""
    import charset_normalizer

    text = b" ".join(words)
    usual = [
        name
        for name, letters in CODE_PAGES.items()
        if sum(bool(re.fullmatch(letters, word)) for word in words) >= 0.8 * len(words)
    ]
    detected = [match.encoding for match in charset_normalizer.from_bytes(text)][:1]
    readings: dict[str, str] = {}
    for name in usual + detected:
        with suppress(UnicodeError):
            text.decode(name)
            readings.setdefault(max(words, key=len).decode(name), name)
    shown = list(readings.items())[:MOST_SUGGESTIONS]
    return ", or ".join(f"pass --encoding {name} if it says {quoted(word)}" for word, name in shown)


def _legacy_note(data: bytes) -> Note:
    if advice := _encoding_advice(data):
        return Note(
            "garbled-labels", "not UTF-8, and read as Windows-1252 its labels look garbled", advice
        )
    return Note("not-utf-8", "not UTF-8, so read as Windows-1252", "name another with --encoding")


def peek(chunks: Iterable[bytes], size: int) -> tuple[bytes, Iterator[bytes]]:
    """Return the first `size` bytes or more, if available, and all the chunks from the start."""
    chunks, start = iter(chunks), b""
    while len(start) < size and (chunk := next(chunks, None)) is not None:
        start += chunk
    return start, chain([start], chunks)


def announced_encoding(start: bytes) -> str | None:
    """Return the encoding that a byte-order mark or the zeros of UTF-16 show, if any."""
    for mark, encoding in BYTE_ORDER_MARKS.items():
        if start.startswith(mark):
            return encoding
    if 0 not in start[:256]:
        return None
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
    rest = b""  # the start of a line that the next chunk ends
    line = 1
    after_return = False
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


def _refuse_utf8_lines(block: Block) -> None:
    """Refuse a block of a Windows-1252 text if one of its lines is in UTF-8."""
    for match in MULTIBYTE.finditer(block.data):
        if _is_utf8_line(block.data, match.start()):
            raise ReadError(
                "UTF-8 after lines that are not",
                "save the whole file as UTF-8, or name one encoding with --encoding",
                block.line_at(match.start()),
            )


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
                facts.notes.append(_legacy_note(data))
        try:
            text = data.decode("cp1252" if is_legacy else "utf-8")
        except UnicodeDecodeError as error:
            advice = _encoding_advice(data) or "name the encoding with --encoding"
            raise ReadError(
                f"bytes that are not {encoding} text",
                f"{advice}, or save the file as UTF-8",
                block.line_at(error.start),
            ) from None
        if is_legacy:
            _refuse_utf8_lines(block)
            block = block._replace(data=text.encode())
        yield block


def opening_text(start: bytes, encoding: str | None) -> str:
    """Decode the first bytes of a file leniently, without committing to an encoding."""
    try:
        text = start.decode(encoding or announced_encoding(start) or "utf-8", "replace")
    except UnicodeError:
        return ""
    text = text.lstrip("\ufeff")
    return text.replace("\r\n", "\n").replace("\r", "\n") if "\r" in text else text
