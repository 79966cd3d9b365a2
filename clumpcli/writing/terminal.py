"""Text for people: pages of titles and tables drawn with rich, and the `table` format.

No label is read as markup, and no number is cut short.
"""

import io
import math
import os
import shutil
from collections.abc import Iterable, Sequence
from typing import IO

import pyarrow as pa
from rich import box
from rich.cells import cell_len
from rich.console import Console
from rich.table import Table
from rich.text import Text

from clumpcli.result_columns import VARIANTS
from clumpcli.wording import printable
from clumpcli.writing.number_format import text_columns
from clumpcli.writing.sections import TopRows, sections
from clumpcli.writing.style import Column, Style
from clumpcli.writing.words import SIDE_BY_SIDE, read_line, variant_words

# rich draws about 2,000 rows a second; longer tables are aligned with plain spaces.
RICH_ROWS = 500
GAP = 2
NARROWEST_LABEL = 12
SEE_ALL = "--format table shows all; -o saves them."
UNBOUNDED = 10_000


def _width(column: Column) -> int:
    return max(map(cell_len, [*column.header.split("\n"), *column.cells]))


class Page:
    """Text output. On a terminal, but not in a file, long labels wrap and wide tables are split."""

    def __init__(self, stream: IO[bytes], on_terminal: bool) -> None:
        self.stream = stream
        self.buffer = io.StringIO()
        self.is_blank = True
        self.width = shutil.get_terminal_size().columns if on_terminal else UNBOUNDED
        is_styled = on_terminal and os.environ.get("TERM") != "dumb"
        self.console = Console(
            file=self.buffer, width=self.width, height=25, force_terminal=is_styled, highlight=False
        )

    def _flush(self) -> None:
        lines = self.buffer.getvalue().split("\n")
        self.stream.write("\n".join(line.rstrip(" ") for line in lines).encode())
        self.buffer.seek(0)
        self.buffer.truncate()

    def line(self, text: str, style: str = "", may_wrap: bool = True) -> None:
        """Write a line of text, in one of rich's styles."""
        self.console.print(Text(printable(text), style), soft_wrap=not may_wrap)
        self._flush()

    def gap(self) -> None:
        """Write a blank line, unless at the top of the page or just after another gap."""
        if not self.is_blank:
            self.line("")
        self.is_blank = True

    def title(self, text: str, detail: str = "") -> None:
        """Write a heading after a gap, with fainter detail beside it."""
        self.gap()
        self.is_blank = False
        self.console.print(
            Text.assemble((printable(text), "bold"), (f"  {printable(detail)}", "dim"))
        )
        self._flush()

    def table(self, columns: Sequence[Column]) -> None:
        """Write a table. One that is too wide is split, and each part repeats the labels."""
        labels = [
            column._replace(cells=list(map(printable, column.cells)))
            for column in columns
            if column.is_label
        ]
        label_width = sum(min(_width(column), NARROWEST_LABEL) + GAP for column in labels)
        room = self.width - label_width + GAP
        numbers = [column for column in columns if not column.is_label]
        groups = [numbers]
        for group_count in range(2, len(numbers) + 1):
            if all(sum(_width(column) + GAP for column in group) <= room for group in groups):
                break
            size = math.ceil(len(numbers) / group_count)
            groups = [numbers[start : start + size] for start in range(0, len(numbers), size)]
        for place, group in enumerate(groups):
            if place:
                self.console.print()
            self._draw([*labels, *group])
            self._flush()

    def _draw(self, columns: Sequence[Column]) -> None:
        widths = [_width(column) for column in columns]
        if len(columns[0].cells) > RICH_ROWS:
            self._draw_padded(columns, widths)
            return
        labels = [place for place, column in enumerate(columns) if column.is_label]
        while labels and sum(widths) + GAP * (len(widths) - 1) > self.width:
            widest = max(labels, key=lambda place: widths[place])
            if widths[widest] <= NARROWEST_LABEL:
                break
            widths[widest] -= max(1, (widths[widest] - self.width) // 2)
        table = Table(box=box.SIMPLE_HEAD, show_edge=False, padding=(0, 1, 0, 0), pad_edge=False)
        for column, width in zip(columns, widths, strict=True):
            table.add_column(
                Text(column.header),
                width=width,
                justify="left" if column.is_label else "right",
                style="cyan" if column.is_label else "",
                overflow="fold",
            )
        for row in zip(*(column.cells for column in columns), strict=True):
            table.add_row(*map(Text, row))
        # On a very narrow terminal a line that wraps is better than a number that is folded.
        self.console.width = max(self.width, sum(widths) + GAP * len(widths))
        self.console.print(table)
        self.console.width = self.width

    def _draw_padded(self, columns: Sequence[Column], widths: Sequence[int]) -> None:
        padded = []
        for column, width in zip(columns, widths, strict=True):
            cells = [column.header.replace("\n", " "), *column.cells]
            width = max(width, len(cells[0]))
            if column.is_label:
                padded.append([cell + " " * (width - cell_len(cell)) for cell in cells])
            else:
                padded.append([cell.rjust(width) for cell in cells])
        header, *rows = map((" " * GAP).join, zip(*padded, strict=True))
        self.buffer.write("\n".join([header, "\u2500" * len(header), *rows, ""]))


def _write_rows(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write tables that are no measurement, such as edge lists, as they are."""
    page = Page(stream, style.on_terminal)
    limit = style.row_limit
    for table in tables:
        page.table(text_columns(table.slice(0, limit), style.digits, "-"))
        if limit and table.num_rows > limit:
            page.line(f"These are the first {limit} rows. {SEE_ALL}", "dim")
            return
        page.gap()


def _write_crossed(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write a `--wide-by` result: a titled table for each quantity, and then their caption."""
    from clumpcli.writing.markup import blocks_and_caption
    from clumpcli.writing.wide import widen

    run, limit = style.run, style.row_limit
    assert run
    wide = widen(list(tables), run.request)
    blocks, caption = blocks_and_caption(wide, run, style.digits)
    constants = {key: wide.constants[key] for key in VARIANTS if key in wide.constants}
    details = [variant_words(constants, with_nouns=True), SIDE_BY_SIDE.get(wide.across or "", "")]
    page = Page(stream, style.on_terminal)
    for columns in blocks:
        page.title(columns[-1].group, ". ".join(filter(None, details)))
        page.table(
            [
                each._replace(header=printable(each.header), cells=each.cells[:limit])
                for each in columns
            ]
        )
        if limit and (count := len(columns[0].cells)) > limit:
            page.line(f"The first {limit} of {count:,} rows. {SEE_ALL}", "dim")
    page.gap()
    if style.before_last_table:
        stream.flush()
        style.before_last_table()
    page.line(caption, "dim")
    page.line(read_line(run))


def write_tables(tables: Iterable[pa.Table], stream: IO[bytes], style: Style) -> None:
    """Write results in the `table` format, the largest scale last so that it stays on screen."""
    run, limit = style.run, style.row_limit
    if run is None:
        _write_rows(tables, stream, style)
        return
    if run.request.order.wide_by:
        _write_crossed(tables, stream, style)
        return
    if limit and len(run.request.selection.scales) > 2:
        limit //= 2
    top_rows = TopRows(run.request, limit)
    for table in tables:
        top_rows.add(table)
    page = Page(stream, style.on_terminal)
    scales = list(sections(top_rows, run, style.digits))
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
