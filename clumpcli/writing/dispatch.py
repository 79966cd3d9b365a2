"""Choosing an output format and its writer. Tables arrive one by one, so memory need not grow."""

import os
from collections.abc import Iterable
from itertools import chain
from typing import IO

import pyarrow as pa

from clumpcli.errors import InputError, import_extra
from clumpcli.options.running import FORMATS
from clumpcli.wording import quoted
from clumpcli.writing.destination import is_stream
from clumpcli.writing.style import Style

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
        name = by_suffix[0] if by_suffix else "csv"
    else:
        known = ", ".join(suffixes[0] for suffixes in FORMATS.values())
        raise InputError(f"{path}: {quoted(suffix)} names no format; use {known}, or pass --format")
    if on_terminal and name in BINARY_FORMATS:
        raise InputError(f"{name} is not for a terminal; write it with -o results.{name}")
    if name == "xlsx":
        import_extra("openpyxl", "excel", "writing xlsx")
    return name


def write(tables: Iterable[pa.Table], stream: IO[bytes], name: str, style: Style) -> None:
    """Write the tables in the format called `name`. If there are no tables, write nothing.

    Each writer is imported only when it is used, so that a run starts quickly.
    """
    tables = iter(tables)
    if (first := next(tables, None)) is None:
        return
    tables = chain([first], tables)
    if style.run and style.run.request.order.wide and name not in FOR_PEOPLE:
        from clumpcli.writing.wide import widen

        tables = [widen(list(tables), style.run.request).table()]
    if name == "table":
        from clumpcli.writing.terminal import write_tables

        write_tables(tables, stream, style)
    elif name in ("markdown", "latex"):
        from clumpcli.writing.markup import write_markup

        write_markup(tables, stream, name, style)
    elif name == "parquet":
        from clumpcli.writing.binary import write_parquet

        write_parquet(tables, stream, style)
    elif name == "xlsx":
        from clumpcli.writing.binary import write_xlsx

        write_xlsx(tables, stream, style)
    else:
        from clumpcli.writing.text import write_text

        write_text(tables, stream, name, style)
