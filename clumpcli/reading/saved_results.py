"""Reading a table of results: one that we wrote, or one typed from a paper."""

import io
import json
import re
import warnings
from collections.abc import Iterable, Iterator
from contextlib import suppress
from decimal import ROUND_HALF_UP, Context, Decimal
from itertools import dropwhile
from typing import Any, NamedTuple

from clumpcli.errors import import_extra
from clumpcli.notes import Notes
from clumpcli.reading.cells.records import COMMENT_MARKS, Record
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.refusals import ReadError, blaming_damage, located
from clumpcli.reading.side_records import (
    OPTIONS,
    column_names,
    filled_lines,
    first_table,
    open_side_file,
    side_delimiter,
    split_lines,
    stored_records,
)
from clumpcli.reading.table import Parts, Table, TextCells
from clumpcli.result_columns import KEYS
from clumpcli.wording import counted, quoted

EXACT = Context(prec=700, rounding=ROUND_HALF_UP)  # wide enough for every digit of a float


class SavedTable(NamedTuple):
    """A saved result, with every cell as text."""

    header: list[str]
    rows: list[Record]
    name: str  # of the file, and of the sheet if it has several
    row_word: str

    def place_of(self, row: Record) -> str:
        return f"{self.name}, {self.row_word} {row.line}"


def _from_objects(objects: list[dict[str, object]]) -> Iterator[Record]:
    names = list(dict.fromkeys(name for row in objects for name in row))
    yield Record(0, "", names)
    for number, row in enumerate(objects, 1):
        yield Record(
            number, "", ["" if row.get(name) is None else str(row[name]) for name in names]
        )


def _from_json(text: str) -> Iterator[Record]:
    """Parse rows of JSON. Numbers stay as written, because their decimals set the tolerance."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    with suppress(RecursionError, ValueError):
        if text.startswith("["):
            rows = decoder.decode(text)
        else:
            rows = [decoder.decode(line) for line in text.split("\n") if line.strip()]
        if all(isinstance(row, dict) for row in rows):
            return _from_objects(rows)
    raise ReadError("this is not a JSON list of row objects", "save it with --format json")


def _from_text(cells: TextCells) -> list[Record]:
    lines = list(dropwhile(lambda line: line[1].startswith(COMMENT_MARKS), filled_lines(cells)))
    if lines and lines[0][1].startswith(("|", "\\begin")):
        raise ReadError("Markdown and LaTeX are for people", "give the table as CSV")
    # A saved row may start with a label such as #tag; a comment has a blank after its mark.
    rows = [line for line in lines if not re.match("# |#$", line[1])]
    return split_lines(rows, side_delimiter(rows[:1]))


def _records(table: Table) -> list[Record]:
    if isinstance(table.cells, TextCells):
        return _from_text(table.cells)
    names = column_names(table)
    return [Record.of_cells(0, names), *stored_records(table)] if names else stored_records(table)


def _checked_table(records: Iterable[Record], name: str, row_word: str) -> SavedTable:
    header, *rows = [*records] or [Record(1, "", [])]
    with located(name, row_word):
        if not rows:
            raise ReadError("there is nothing to compare", "give a header and rows")
        for row in rows:
            if not row.filled <= len(header.fields) <= len(row.fields):
                cause = (
                    f"{counted(len(row.fields), 'field')} where {len(header.fields)} are expected"
                )
                raise ReadError(f"{cause} in {quoted(row.text)}", "correct the row", row.line)
    return SavedTable(header.fields, rows, name, row_word)


def _shown_places(number_format: str) -> int | None:
    """Return the number of decimals that a cell's format shows, or None if it is not fixed."""
    plain = re.sub(r'"[^"]*"|\[[^]]*]|[\\_*].', "", number_format.partition(";")[0])
    fixed = re.fullmatch(r"[ #,0]*0(?:\.(0+))? ?(%?) *", plain)
    if not fixed:
        return None
    decimals = len(fixed[1] or "")
    is_percentage = bool(fixed[2])
    return decimals + 2 if is_percentage else decimals


def _as_shown(rows: list[Record], sheet: Any) -> list[Record]:
    """Rewrite numbers as the sheet shows them: 0.200 is stored as 0.2, with a format for zeros."""
    measured = [at for at, name in enumerate(rows[0].fields) if name.strip().lower() not in KEYS]
    by_line = {row.line: row for row in rows[1:]}
    extent = {"max_row": rows[-1].line, "max_col": len(rows[0].fields)}
    for line, cells in enumerate(sheet.iter_rows(min_row=1, min_col=1, **extent), 1):
        if line not in by_line:
            continue
        for at in measured:
            is_number = type(cells[at].value) in (int, float)
            if is_number and (places := _shown_places(cells[at].number_format or "")) is not None:
                shown = EXACT.quantize(Decimal(repr(cells[at].value)), Decimal(1).scaleb(-places))
                by_line[line].fields[at] = f"{shown:f}"
    return rows


def _sheets(source: Source, book: Parts) -> dict[str, list[Record]]:
    """Return the rows of each sheet that has any."""
    sheets = {}
    for name, opener in book.openers.items():
        if isinstance(table := opener(), Table) and (rows := stored_records(table)):
            sheets[name] = rows
    if book.file.format != "xlsx":
        return sheets
    openpyxl = import_extra("openpyxl", "excel", "comparing with xlsx")
    data = io.BytesIO(Document(source, OPTIONS).data)
    with blaming_damage("xlsx"), warnings.catch_warnings(action="ignore"):
        formatted = openpyxl.load_workbook(data, read_only=True, data_only=True)
        return {name: _as_shown(rows, formatted[name]) for name, rows in sheets.items()}


def _sheet_tables(sheets: dict[str, list[Record]], file: str, notes: Notes) -> list[SavedTable]:
    """Return the sheets with the same columns as the first, and warn of any others."""
    tables: list[SavedTable] = []
    for name, rows in sheets.items():
        if tables and (rows[0].fields != tables[0].header or len(rows) == 1):
            cause = "it is not a table with the columns of the first; give it as a file of its own"
            text = f"{file}: the sheet {quoted(name)} is not compared, as {cause}"
            notes.warn("sheet-not-compared", text)
        else:
            where = f"{file}, sheet {quoted(name)}" if len(sheets) > 1 else file
            tables.append(_checked_table(rows, where, "row"))
    return tables or [_checked_table([], file, "row")]


def read_saved(path: str, notes: Notes) -> list[SavedTable]:
    """Return the table in a file, or a table for each sheet of a workbook."""
    source = Source(path).loaded()
    with located(source.name):
        document = Document(source, OPTIONS)
        if document.opening.lstrip().startswith(("[", "{")):
            text = document.data.decode("utf-8-sig", "replace").strip()
            return [_checked_table(_from_json(text), source.name, "row")]
        opened = open_side_file(source)
        if isinstance(opened, Parts) and opened.noun == "sheet":
            return _sheet_tables(_sheets(source, opened), source.name, notes)
        table = first_table(opened)
        return [_checked_table(_records(table), source.name, table.row_word)]
