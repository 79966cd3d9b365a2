"""Small edge lists that share a plain header become the blocks of one `Table`.

Read alone, such a file takes a millisecond to set up and microseconds to parse. Nothing here reads
a cell: it only picks the files whose lines can follow one another. Where a line then proves to be
anything but an arc, applying the layout fails, and the files are read apart.
"""

import codecs
import hashlib
import os
import stat
from collections.abc import Sequence
from functools import lru_cache, partial
from itertools import accumulate
from typing import NamedTuple

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.applying.edge_lists import first_records
from clumpcli.reading.arcs import Arcs
from clumpcli.reading.cells.fields import Splitter
from clumpcli.reading.cells.records import Block, Record
from clumpcli.reading.cells.table_shape import TableShape
from clumpcli.reading.one_input import table_arcs
from clumpcli.reading.opening.formats.registry import may_have_plain_header
from clumpcli.reading.opening.text.decoding import opening_text, with_line_feeds
from clumpcli.reading.opening.text.document import OPENING_BYTES, Document, first_lines
from clumpcli.reading.opening.text.plain_header import plain_header
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.table import PlainHeader, Table

LARGEST_BYTES = 512 << 10
FIRST_ROW = 2  # the line below the header


class PlainList(NamedTuple):
    """A small file with a plain header."""

    source: Source
    header: PlainHeader
    first_line: bytes
    body: bytes  # whole lines, each of which ends in a line feed
    sha256: str | None

    def first_records(self, options: ReadOptions) -> list[Record]:
        top = first_lines([Block(self.first_line + self.body, 1, 0)])
        return first_records(top, self.header.delimiter, options)


def small_size(source: Source) -> int | None:
    """Return the size of a small file that can be read twice, or None for any other input."""
    if source.members or source.path == "-":
        return None
    if source.data is not None:
        size = len(source.data)
    else:
        try:
            status = os.stat(source.path)
        except (OSError, ValueError):  # reading it alone gives the error
            return None
        if not stat.S_ISREG(status.st_mode):
            return None
        size = status.st_size
    return size if size <= LARGEST_BYTES else None


def _is_utf8(data: bytes) -> bool:
    try:
        return data.isascii() or bool(data.decode())
    except UnicodeDecodeError:
        return False


@lru_cache
def _splitter(delimiter: str) -> Splitter:
    return Splitter(delimiter)


def _may_have_foot(file: PlainList, options: ReadOptions) -> bool:
    """Return whether the last line may be a note or totals, which it is not with arcs below it."""
    text = file.body[file.body.rfind(b"\n", 0, -1) + 1 : -1].decode()
    delimiter = file.header.delimiter
    last = Record(
        FIRST_ROW + file.body.count(b"\n") - 1, text, _splitter(delimiter).split(text) or []
    )
    shape = TableShape(partial(file.first_records, options), delimiter, options.missing)
    return shape.may_be_foot(last)


def plain_list(source: Source, options: ReadOptions, hashed: bool) -> PlainList | None:
    """Return a small file's header and body, if its lines can follow those of other files."""
    if options.encoding not in (None, "utf-8") or not may_have_plain_header(source.path):
        return None
    try:
        data = source.loaded_bytes()
    except InputError:
        return None
    text = with_line_feeds(data)
    # Whether a line is a comment may depend on the labels in the rest of its own file.
    has_comments = (b"#" in text and b"\n#" in text) or (b"%" in text and b"\n%" in text)
    if has_comments or not _is_utf8(text):
        return None
    if not (header := plain_header(opening_text(data[:OPENING_BYTES], options.encoding), options)):
        return None
    first_line, _, body = text.partition(b"\n")
    digest = hashlib.sha256(data).hexdigest() if hashed else None
    first_line = first_line.removeprefix(codecs.BOM_UTF8) + b"\n"
    file = PlainList(source, header, first_line, body.rstrip(b"\n") + b"\n", digest)
    return None if _may_have_foot(file, options) else file


def _first_rows(file: PlainList, options: ReadOptions) -> Sequence[Record]:
    return file.first_records(options)[1:]


def read_as_blocks(files: Sequence[PlainList], options: ReadOptions) -> Arcs:
    """Return the arcs of files with the same header, as a block for each."""
    first = files[0]
    *block_lines, end_line = accumulate(
        (file.body.count(b"\n") for file in files), initial=FIRST_ROW
    )
    text = b"".join([first.first_line, *(file.body for file in files)])
    document = Document(Source(first.source.path, text), options)
    document.facts.format = "text"
    cells = document.text._replace(header=first.header)
    table = Table(cells, block_lines=block_lines, end_line=end_line, file=document.facts)
    arcs = table_arcs(table, first.source.name, options)
    for reading, file in zip(arcs.readings, files, strict=True):
        reading.name, reading.found.sha256 = file.source.name, file.sha256
        reading.first_rows = partial(_first_rows, file, options)
    return arcs
