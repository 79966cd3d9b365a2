"""Writing results in the `table` format, with the largest scale last so that it stays on screen."""

from collections.abc import Iterable
from typing import IO

import pyarrow as pa

from clumpcli.writing.grid import Page
from clumpcli.writing.number_format import text_columns
from clumpcli.writing.sections import sections
from clumpcli.writing.style import Style
from clumpcli.writing.top_rows import TopRows
from clumpcli.writing.words import read_line

SEE_ALL = "--format table shows all; -o saves them."


def _write_rows(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write tables that are no measurement, such as edge lists, as they are."""
    page, limit = Page(stream, style.on_terminal), style.row_limit
    for table in tables:
        page.table(text_columns(table.slice(0, limit), style.digits, "-"))
        if limit and table.num_rows > limit:
            page.line(f"These are the first {limit} rows. {SEE_ALL}", "dim")
            return
        page.gap()


def write_tables(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    run, limit = style.run, style.row_limit
    if run is None:
        _write_rows(tables, stream, style)
        return
    if limit and len(run.request.selection.scales) > 2:
        limit //= 2
    top_rows = TopRows(run.request, limit)
    for table in tables:
        top_rows.add(table)
    page, scales = Page(stream, style.on_terminal), list(sections(top_rows, run, style.digits))
    for scale_sections in scales:
        if scale_sections is scales[-1] and style.before_last_table:
            page.gap()
            stream.flush()
            style.before_last_table()
        for section in scale_sections:
            page.title(section.title, section.detail)
            page.table(section.columns)
            for footnote in section.footnotes:
                page.line(footnote, "dim")
            if section.omitted:
                page.line(f"{section.omitted} {SEE_ALL}", "dim")
    page.gap()
    page.line(read_line(run))
