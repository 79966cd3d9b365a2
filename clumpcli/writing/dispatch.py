"""Choosing an output format and its writer. Tables arrive one by one, so memory need not grow."""

import os
from collections.abc import Iterable, Iterator
from itertools import chain
from typing import IO

import pyarrow as pa

from clumpcli.errors import InputError, import_extra
from clumpcli.options.running import FORMATS
from clumpcli.wording import quoted
from clumpcli.writing import text
from clumpcli.writing.destination import is_stream
from clumpcli.writing.number_format import text_columns
from clumpcli.writing.style import Style, merge_small_tables
from clumpcli.writing.wide import widen

FOR_PEOPLE = ("table", "markdown", "latex")
BINARY_FORMATS = ("parquet", "xlsx")


def pick_format(given: str | None, path: str | None, on_terminal: bool) -> str:
    """Return the format from `--format` or the suffix, else `table` on a terminal, else CSV."""
    suffix = os.path.splitext(path or "")[1].lower()
    by_suffix = [name for name, suffixes in FORMATS.items() if suffix in suffixes]
    if given is not None:
        name = given
    elif path is None:
        name = "table" if on_terminal else "csv"
    elif by_suffix or is_stream(path):
        name = next(iter(by_suffix), "csv")
    else:
        known = ", ".join(suffixes[0] for suffixes in FORMATS.values())
        raise InputError(f"{path}: {quoted(suffix)} names no format; use {known}, or pass --format")
    if on_terminal and name in BINARY_FORMATS:
        raise InputError(f"{name} is not for a terminal; write it with -o results.{name}")
    if name == "xlsx":
        import_extra("openpyxl", "excel", "writing xlsx")
    return name


def _markup_lines(tables: Iterable[pa.Table], name: str, style: Style) -> Iterator[str]:
    """Yield the lines of a table in Markdown or LaTeX."""
    from clumpcli.writing.captioned import blocks_and_caption
    from clumpcli.writing.latex import captioned_latex, tabular_lines
    from clumpcli.writing.markdown import captioned_markdown, markdown_lines

    if style.run and style.run.request.order.wide:
        wide = widen(list(tables), style.run.request)
        blocks, caption = blocks_and_caption(wide, style.run, style.digits)
        if name == "markdown":
            return captioned_markdown(blocks, caption)
        return captioned_latex(blocks, caption, style.name)
    tables = tables if style.on_terminal else merge_small_tables(tables)
    if name == "markdown":
        return markdown_lines(text_columns(table, style.digits, "-") for table in tables)
    return tabular_lines(text_columns(table, style.digits, "--") for table in tables)


def write(tables: Iterable[pa.Table], stream: IO[bytes], name: str, style: Style) -> None:
    """Write the tables in the format called `name`. If there are no tables, write nothing."""
    tables = iter(tables)
    if (first := next(tables, None)) is None:
        return
    tables = chain([first], tables)
    if style.run and style.run.request.order.wide and name not in FOR_PEOPLE:
        tables = [widen(list(tables), style.run.request).table()]
    if name == "table":
        from clumpcli.writing.terminal import write_tables

        write_tables(tables, stream, style)
    elif name in FOR_PEOPLE:
        stream.writelines(f"{line}\n".encode() for line in _markup_lines(tables, name, style))
    elif name in BINARY_FORMATS:
        from clumpcli.writing import binary

        (binary.write_parquet if name == "parquet" else binary.write_xlsx)(tables, stream, style)
    else:
        text.write_text(tables, stream, name, style)
