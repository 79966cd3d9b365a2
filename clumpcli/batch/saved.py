"""Reading a table of results: one that we wrote, or one typed from a paper."""

import io
import json
import re
from collections.abc import Iterator
from contextlib import suppress

import pyarrow as pa

from clumpcli.errors import InputError, counted, one_line, quoted
from clumpcli.reading.context import Context
from clumpcli.reading.text.decoding import decode
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import BLANKS, Record, Splitter
from clumpcli.reading.text.source import Source


def _from_objects(objects: list[dict[str, object]]) -> Iterator[Record]:
    names = list(dict.fromkeys(name for row in objects for name in row))
    yield Record(0, "", names)
    for number, row in enumerate(objects, 1):
        yield Record(
            number, "", ["" if row.get(name) is None else str(row[name]) for name in names]
        )


def _from_json(text: str, context: Context) -> Iterator[Record]:
    # Numbers stay text, because their decimal places set the tolerance.
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    with suppress(RecursionError, ValueError):
        is_list = text.startswith("[")
        rows = (
            decoder.decode(text)
            if is_list
            else [*map(decoder.decode, filter(str.strip, text.split("\n")))]
        )
        if all(isinstance(row, dict) for row in rows):
            return _from_objects(rows)
    raise context.error(None, "this is not a JSON list of row objects; save it with --format json")


def _records(source: Source, context: Context) -> Iterator[Record]:
    data = (document := Document(source, context)).data
    if data.startswith(b"PAR1"):
        from pyarrow.parquet import read_table

        context.unit = "row"
        try:
            return _from_objects(read_table(io.BytesIO(data)).to_pylist())
        except (pa.ArrowException, OSError) as error:
            raise context.error(
                None, f"damaged Parquet ({one_line(error)}); save it again"
            ) from None
    if data.startswith(b"PK\3\4"):
        from clumpcli.reading.formats.workbook import open_sheets

        context.unit = "row"
        return iter(next(iter(open_sheets(document, context).values()), list)())
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"[", b"{")):
        context.unit = "row"
        return _from_json(data.decode("utf-8-sig", "replace").strip(), context)

    lines = [line for block in decode([data], context) for line in block.lines()]
    header = next((line for line in lines if line[1].strip() and line[1][0] not in "#%"), (1, ""))
    lines = lines[header[0] - 1 :]
    if header[1].startswith(("|", "\\begin")):
        raise context.error(None, "Markdown and LaTeX are for people; give the table as CSV")
    delimiter = next((mark for mark in ",\t;" if mark in header[1]), BLANKS)
    splitter = Splitter(source.name, delimiter, comments=False)
    # A saved row may start with a label such as #tag; a comment has a blank after its mark.
    records = list(splitter.records(line for line in lines if not re.match("# |#$", line[1])))
    splitter.finish()
    return iter(records)


def read_saved(path: str) -> tuple[list[str], list[Record], Context]:
    """The column names and the rows, all as text."""
    context = Context(Source(path).name)
    header, *rows = [*_records(Source(path), context)] or [Record(1, "", [])]
    if not rows:
        raise InputError(f"{context.name}: there is nothing to compare; give a header and rows")
    for row in rows:
        if not row.filled <= len(header.fields) <= len(row.fields):
            cause = f"{counted(len(row.fields), 'field')} where {len(header.fields)} are expected"
            raise context.error(row.line, f"{cause} in {quoted(row.text)}; correct the row")
    return header.fields, rows, context
