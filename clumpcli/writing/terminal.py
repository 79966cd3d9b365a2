"""Result tables on a screen, ending with what should stay there."""

from collections.abc import Iterable
from typing import IO

import pyarrow as pa

from clumpcli.writing.grid import Page
from clumpcli.writing.sections import sections
from clumpcli.writing.shortlist import Shortlist
from clumpcli.writing.spelling import Style
from clumpcli.writing.words import read_line

SEE_ALL = "--format table shows all; -o saves them."


def write_tables(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    study, limit = style.study, style.row_limit
    assert study
    if limit and len(study.request.scales) > 2:
        limit //= 2
    shortlist = Shortlist(study.request, limit)
    for table in tables:
        shortlist.add(table)
    page, scales = Page(stream, style.on_terminal), list(sections(shortlist, study, style.digits))
    for of_scale in scales:
        if of_scale is scales[-1] and style.before_last_table:
            page.gap()
            stream.flush()
            style.before_last_table()
        for section in of_scale:
            page.title(section.title, section.detail)
            page.table(section.columns)
            for footnote in section.footnotes:
                page.line(footnote, "dim")
            if section.omitted:
                page.line(f"{section.omitted} {SEE_ALL}", "dim")
    if scales:
        page.gap()
        page.line(read_line(study))
