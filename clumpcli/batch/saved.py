"""Reading a table of results: one that we wrote, or one typed from a paper."""

import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import Decimal
from typing import Any, NamedTuple

import pyarrow as pa

from clumpcli.errors import InputError, import_extra, one_line
from clumpcli.notes import Notes
from clumpcli.reading.context import Context
from clumpcli.reading.origin import Origin
from clumpcli.reading.text.decoding import decode
from clumpcli.reading.text.document import Document
from clumpcli.reading.text.fields import BLANKS, Record, Splitter
from clumpcli.reading.text.source import Source
from clumpcli.result_columns import KEYS
from clumpcli.wording import counted, quoted
from clumpcli.writing.number_format import EXACT


class SavedTable(NamedTuple):
    """A saved result, with every cell as text."""

    header: list[str]
    rows: list[Record]
    origin: Origin


def _from_objects(objects: list[dict[str, object]]) -> Iterator[Record]:
    names = list(dict.fromkeys(name for row in objects for name in row))
    yield Record(0, "", names)
    for number, row in enumerate(objects, 1):
        yield Record(
            number, "", ["" if row.get(name) is None else str(row[name]) for name in names]
        )


def _from_json(text: str, origin: Origin) -> Iterator[Record]:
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
    raise origin.error("this is not a JSON list of row objects; save it with --format json")


def _records(data: bytes, context: Context) -> Iterator[Record]:
    if data.startswith(b"PAR1"):
        from pyarrow.parquet import read_table

        context.origin.row_word = "row"
        try:
            return _from_objects(read_table(io.BytesIO(data)).to_pylist())
        except (pa.ArrowException, OSError) as error:
            raise context.error(f"damaged Parquet ({one_line(error)}); save it again") from None
    if data.lstrip(b"\xef\xbb\xbf \t\r\n").startswith((b"[", b"{")):
        context.origin.row_word = "row"
        return _from_json(data.decode("utf-8-sig", "replace").strip(), context.origin)

    lines = [line for block in decode([data], context) for line in block.lines()]
    header = next((line for line in lines if line[1].strip() and line[1][0] not in "#%"), (1, ""))
    lines = lines[header[0] - 1 :]
    if header[1].startswith(("|", "\\begin")):
        raise context.error("Markdown and LaTeX are for people; give the table as CSV")
    delimiter = next((mark for mark in ",\t;" if mark in header[1]), BLANKS)
    splitter = Splitter(context.origin.name, delimiter, comments=False)
    # A saved row may start with a label such as #tag; a comment has a blank after its mark.
    records = list(splitter.records(line for line in lines if not re.match("# |#$", line[1])))
    splitter.finish()
    return iter(records)


def _checked_table(records: Iterable[Record], origin: Origin) -> SavedTable:
    header, *rows = [*records] or [Record(1, "", [])]
    if not rows:
        raise InputError(f"{origin.name}: there is nothing to compare; give a header and rows")
    for row in rows:
        if not row.filled <= len(header.fields) <= len(row.fields):
            cause = f"{counted(len(row.fields), 'field')} where {len(header.fields)} are expected"
            raise origin.error(f"{cause} in {quoted(row.text)}; correct the row", row.line)
    return SavedTable(header.fields, rows, origin)


def _shown_places(number_format: str) -> int | None:
    """Return the number of decimals that a cell's format shows, or None if it is not fixed."""
    plain = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format.partition(";")[0])
    fixed = re.fullmatch(r"[ #,0]*0(?:\.(0+))? ?(%?) *", plain)
    return fixed and len(fixed[1] or "") + 2 * len(fixed[2])


def _as_shown(rows: list[Record], sheet: Any) -> list[Record]:
    """Rewrite numbers as the sheet shows them: 0.200 is stored as 0.2, with a format for zeros."""
    measured = [at for at, name in enumerate(rows[0].fields) if name.strip().lower() not in KEYS]
    by_line = {row.line: row for row in rows[1:]}
    extent = {"max_row": rows[-1].line, "max_col": len(rows[0].fields)}
    for line, cells in enumerate(sheet.iter_rows(min_row=1, min_col=1, **extent), 1):
        for at in measured if line in by_line else ():
            is_number = type(cells[at].value) in (int, float)
            if is_number and (places := _shown_places(cells[at].number_format or "")) is not None:
                shown = EXACT.quantize(Decimal(repr(cells[at].value)), Decimal(1).scaleb(-places))
                by_line[line].fields[at] = f"{shown:f}"
    return rows


def _sheets(document: Document, context: Context, notes: Notes) -> list[SavedTable]:
    """Return the sheets with the same columns as the first, and warn of any others."""
    from clumpcli.reading.formats.workbook import open_sheets

    loaded = {name: load() for name, load in open_sheets(document, context.origin).items()}
    filled = {name: rows for name, rows in loaded.items() if rows}
    openpyxl = import_extra("openpyxl", "excel", "comparing with xlsx")
    with context.origin.blaming_damage("xlsx"), warnings.catch_warnings(action="ignore"):
        book = openpyxl.load_workbook(io.BytesIO(document.data), read_only=True, data_only=True)
        shown = {name: _as_shown(rows, book[name]) for name, rows in filled.items()}
    tables: list[SavedTable] = []
    for name, rows in shown.items():
        if tables and (rows[0].fields != tables[0].header or len(rows) == 1):
            cause = "it is not a table with the columns of the first; give it as a file of its own"
            notes.warn(
                "sheet-not-compared",
                f"{context.origin.name}: the sheet {quoted(name)} is not compared, as {cause}",
            )
        else:
            where = (
                f"{context.origin.name}, sheet {quoted(name)}"
                if len(shown) > 1
                else context.origin.name
            )
            tables.append(_checked_table(rows, Origin(where, "row")))
    return tables or [_checked_table([], context.origin)]


def read_saved(path: str, notes: Notes) -> list[SavedTable]:
    """Return the table in a file, or a table for each sheet of a workbook."""
    source = Source(path)
    document = Document(source, context := Context(Origin(source.name)))
    if document.data.startswith(b"PK\3\4"):
        return _sheets(document, context, notes)
    return [_checked_table(_records(document.data, context), context.origin)]
