"""Opening a table of results: one that we wrote, or one that a paper prints."""

import json
import os
import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import dropwhile

from clumpcli.notes import Notes
from clumpcli.reading.cells.records import COMMENT_MARKS, Record
from clumpcli.reading.opening.text.document import Document
from clumpcli.reading.opening.text.source import Source
from clumpcli.reading.printed.grid import Grid, require_small_document
from clumpcli.reading.refusals import ReadError, located
from clumpcli.reading.side_records import (
    OPTIONS,
    TOP_ROWS,
    column_names,
    filled_lines,
    first_table,
    open_side_file,
    side_delimiter,
    split_lines,
    stored_records,
)
from clumpcli.reading.table import Parts, Table, TextCells

LATEX_SUFFIXES, MARKDOWN_SUFFIXES = (".tex", ".ltx"), (".md", ".markdown", ".qmd", ".rmd")
LATEX = re.compile(r"^\s*\\(begin\{|documentclass)", re.MULTILINE)
MARKDOWN = re.compile(r"^(?=.*\|)[ |:]*-[ |:-]*$", re.MULTILINE)
ALIGNED_TEXT = re.compile("^\u2500+$", re.MULTILINE)


def split_table_name(given: str) -> tuple[str, str | None]:
    """Split `paper.tex#Table3` into a path and a table's name. A path may hold a # of its own."""
    if os.path.exists(given) or "#" not in given:
        return given, None
    splits = [(given[: mark.start()], given[mark.end() :]) for mark in re.finditer("#", given)]
    path, name = next((split for split in splits if os.path.isfile(split[0])), splits[-1])
    return path, name or None


def _from_objects(objects: list[dict[str, object]]) -> Iterator[Record]:
    names = list(dict.fromkeys(name for row in objects for name in row))
    yield Record(0, "", names)
    for number, row in enumerate(objects, 1):
        yield Record(
            number, "", ["" if row.get(name) is None else str(row[name]) for name in names]
        )


def _from_json(text: str) -> list[Record]:
    """Parse rows of JSON. Numbers stay as written, because their decimals set the tolerance."""
    decoder = json.JSONDecoder(parse_float=str, parse_int=str, parse_constant=str)
    with suppress(RecursionError, ValueError):
        if text.startswith("["):
            rows = decoder.decode(text)
        else:
            rows = [decoder.decode(line) for line in text.split("\n") if line.strip()]
        if all(isinstance(row, dict) for row in rows):
            return list(_from_objects(rows))
    raise ReadError("this is not a JSON list of row objects", "save it with --format json")


def _from_delimited(cells: TextCells) -> list[Record]:
    lines = dropwhile(lambda line: line[1].startswith(COMMENT_MARKS), filled_lines(cells))
    # A saved row may start with a label such as #tag; a comment has a blank after its mark.
    rows = [line for line in lines if not re.match("# |#$", line[1])]
    # The header shows the delimiter, unless a title comes before it.
    is_delimited = [bool(re.search("[\t;,|]", text)) for _, text in rows[:TOP_ROWS]]
    start = is_delimited.index(True) if sum(is_delimited) > 1 else 0
    return split_lines(rows, side_delimiter(rows[start : start + 1]))


def _text_of(cells: TextCells) -> str:
    """Return a document's text, in which every line keeps its number."""
    lines: list[str] = []
    size = 0
    for block in cells.blocks:
        for number, line in block.lines():
            lines += [""] * (number - 1 - len(lines))
            lines.append(line)
            size += len(line) + 1
        require_small_document(size)
    return "\n".join(lines)


def _typeset_grids(document: Document, name: str, wanted: str | None) -> list[Grid] | None:
    """Return the grids of LaTeX, Markdown or aligned text, or None if it is none of those."""
    suffix, opening = os.path.splitext(name)[1].lower(), document.opening.replace("\r", "")
    if suffix in LATEX_SUFFIXES or (suffix not in MARKDOWN_SUFFIXES and LATEX.search(opening)):
        from clumpcli.reading.printed import latex

        return latex.read(_text_of(document.text), name, wanted)
    if suffix in MARKDOWN_SUFFIXES or MARKDOWN.search(opening):
        from clumpcli.reading.printed import markdown

        return markdown.read(_text_of(document.text), name, wanted)
    if ALIGNED_TEXT.search(opening) and wanted is None:
        from clumpcli.reading.printed import aligned_text

        return aligned_text.read(_text_of(document.text), name)
    return None


def _plain_grid(table: Table, name: str) -> Grid:
    if isinstance(table.cells, TextCells):
        return Grid(name, _from_delimited(table.cells), table.row_word)
    names = column_names(table)
    header = [Record.of_cells(0, names)] if names else []
    return Grid(name, header + stored_records(table), table.row_word, has_one_header=bool(names))


def read_saved(given: str, notes: Notes) -> list[Grid]:
    """Return the grids of the table that `given` names, as a path with an optional `#name`."""
    path, wanted = split_table_name(given)
    source = Source(path).loaded()
    with located(source.name):
        document = Document(source, OPTIONS)
        if (grids := _typeset_grids(document, source.name, wanted)) is not None:
            return grids
        if document.opening.lstrip().startswith(("[", "{")):
            text = document.data.decode("utf-8-sig", "replace").strip()
            grid = Grid(source.name, _from_json(text), "row", has_one_header=True)
        elif isinstance(opened := open_side_file(source), Parts) and opened.noun == "sheet":
            from clumpcli.reading.printed import workbooks

            return workbooks.read(document, source.name, wanted, notes)
        else:
            grid = _plain_grid(first_table(opened), source.name)
        if wanted is not None:
            raise ReadError("it holds only one table", "drop the # and what follows it")
        return [grid]
