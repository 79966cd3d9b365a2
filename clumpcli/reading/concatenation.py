"""Reading many small edge lists that share a header as one text.

Read alone, such a file takes milliseconds to guess its layout and microseconds to parse. Only files
too plain to be ambiguous are concatenated. If any check fails, each file is read alone.
"""

import hashlib
import os
import re
import stat
import string
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from typing import NamedTuple

import numpy as np

from clumpcli.errors import InputError
from clumpcli.options.read_options import ReadOptions
from clumpcli.reading.arcs.assembly import Arcs
from clumpcli.reading.arcs.parts import parse_input
from clumpcli.reading.arcs.stacking import ParsedInput, stack
from clumpcli.reading.columns.roles import role_of
from clumpcli.reading.context import Context
from clumpcli.reading.formats.registry import read_rows
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.bulk import may_end_in_footer
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.source import Source
from clumpcli.support.arrays import Ints

FEWEST_FILES = 16
LARGEST_LAYER_BYTES = 256 << 10
SUFFIXES = (".csv", ".tsv", ".txt")
PLAIN_HEADER = re.compile(rb"[A-Za-z_ ]+([,\t])[A-Za-z_ ]+(\1[A-Za-z_ ]+)*\r?\n")
PLAIN_BYTES = (string.ascii_letters + string.digits + "_.+-\r\n").encode()
# With any of these, each file is read alone.
OPTIONS_FOR_EACH_FILE = "skip_lines missing drop_nodes undirected_layers flatten read_as".split()


class Concatenation(NamedTuple):
    arcs: Arcs
    context: Context
    rows: Ints  # the number of rows in each file


def small_text(source: Source, largest_bytes: int) -> bytes:
    """Return the bytes of a small CSV, TSV or text file, or b"" for any other input.

    A file that cannot be opened also gives b"", so that the ordinary reader reports the error.
    """
    if source.data is None and source.path.endswith(SUFFIXES):
        with suppress(OSError, ValueError):
            status = os.stat(source.path)
            if stat.S_ISREG(status.st_mode) and status.st_size <= largest_bytes:
                with open(source.path, "rb", buffering=0) as file:
                    return file.read()
    return b""


def plain_header(data: bytes) -> bytes | None:
    """Return the header line, or None unless it and the rows hold only plain characters."""
    if not (header := PLAIN_HEADER.match(data)) or len(data) == header.end():
        return None
    return None if data[header.end() :].translate(None, PLAIN_BYTES + header[1]) else header[0]


def read_concatenated(
    header: bytes, texts: Sequence[bytes], options: ReadOptions
) -> Concatenation | None:
    """Parse the texts as one file.

    Return None unless every line is an arc, every column has a role, and nothing needs a note.
    """
    if any(getattr(options, name) for name in OPTIONS_FOR_EACH_FILE):
        return None
    bodies = [text[len(header) :] + b"\n" * (not text.endswith(b"\n")) for text in texts]
    delimiter = "\t" if b"\t" in header else ","
    if any(may_end_in_footer(header + body, delimiter) for body in bodies):
        return None
    rows = np.array([body.count(b"\n") for body in bodies])
    text = b"".join([header, *bodies])
    if b"\r" in text and text.count(b"\r") > text.count(b"\r\n"):
        return None
    source, context = Source("concatenated.csv", text), Context(Origin(""), options)
    try:
        _, arcs, context = parse_input(lambda own: read_rows(Document(source, own), own), context)
    except InputError:
        return None
    found, names = context.found, re.split("[,\t]", header.decode().strip())
    has_known_columns = found.header and "columns" not in found.guessed and all(map(role_of, names))
    is_plain_list = not (
        found.ignored_columns or context.direction.is_stated or context.row_format.is_matrix
    )
    is_usable = (
        has_known_columns and is_plain_list and not context.notes and len(arcs.source) == rows.sum()
    )
    return Concatenation(arcs, context, rows) if is_usable else None


def _slice_rows(arcs: Arcs, start: int, end: int) -> Arcs:
    return replace(
        arcs,
        source=arcs.source[start:end],
        source_layer=arcs.source_layer[start:end],
        target=arcs.target[start:end],
        target_layer=arcs.target_layer[start:end],
        weight=None if arcs.weight is None else arcs.weight[start:end],
        lines=[range(2, 2 + end - start)],
    )


def stack_concatenated(
    names: Sequence[str], files: Sequence[Source], context: Context, hashed: bool = False
) -> ParsedInput | None:
    """Stack the files, one layer each, or return None if they cannot all be concatenated."""
    if len(files) < FEWEST_FILES:
        return None
    texts, header = [], None
    for file in files:
        texts.append(small_text(file, LARGEST_LAYER_BYTES))
        file_header = plain_header(texts[-1])
        if file_header is None or header not in (None, file_header):
            return None
        header = file_header
    assert header
    concatenated = read_concatenated(header, texts, context.options)
    if concatenated is None or concatenated.arcs.has_layers:
        return None
    inputs, start = [], 0
    for name, file, text, rows in zip(names, files, texts, concatenated.rows.tolist(), strict=True):
        digest = hashlib.sha256(text).hexdigest() if hashed else None
        found = replace(concatenated.context.found, sha256=digest, cells=None)
        file_context = replace(concatenated.context, origin=Origin(file.name), found=found)
        inputs.append(
            ParsedInput(name, _slice_rows(concatenated.arcs, start, start + rows), file_context)
        )
        start += rows
    return ParsedInput("", stack(inputs, context), context)
