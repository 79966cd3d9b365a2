"""Tables -> bytes, in any format. Tables arrive one by one, so memory need not grow."""

import os
from collections.abc import Iterable
from typing import IO

import pyarrow as pa

from clumpcli.errors import InputError, choose, import_extra, quoted
from clumpcli.options import FORMATS
from clumpcli.writing import text
from clumpcli.writing.destination import is_stream
from clumpcli.writing.spelling import Style

BINARY_FORMATS = ("parquet", "xlsx")
FORMAT_ALIASES = {"md": "markdown", "tex": "latex", "ndjson": "jsonl", "excel": "xlsx"}


def pick_format(given: str | None, path: str | None, on_terminal: bool) -> str:
    """`--format`, else the suffix, else a table for a person and CSV for a program."""
    suffix = os.path.splitext(path or "")[1].lower()
    by_suffix = [name for name, suffixes in FORMATS.items() if suffix in suffixes]
    if given is not None:
        name = choose("--format", given, FORMATS, FORMAT_ALIASES)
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


def write(tables: Iterable[pa.Table], stream: IO[bytes], name: str, style: Style) -> None:
    """No tables, no bytes."""
    study = style.study
    if study and study.request.wide and name != "table":
        from clumpcli.writing.captioned import captioned
        from clumpcli.writing.wide import spread

        if not (tables := list(tables)):
            return
        wide = spread(tables, study.request)
        if name in ("markdown", "latex"):
            stream.write(captioned(wide, study, name, style).encode())
            return
        tables = [wide.table()]
    if name == "table":
        from clumpcli.writing.terminal import write_tables

        write_tables(tables, stream, style)
    elif name in BINARY_FORMATS:
        from clumpcli.writing import binary

        (binary.write_parquet if name == "parquet" else binary.write_xlsx)(tables, stream, style)
    else:
        text.write_text(tables, stream, name, style)
