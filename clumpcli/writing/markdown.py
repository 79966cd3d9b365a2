"""Writing Markdown tables."""

import re
from collections.abc import Iterable, Iterator

from clumpcli.wording import capital, printable
from clumpcli.writing.style import Column


def escape_markdown(label: str) -> str:
    return re.sub(r"([\\`*_\[\]<>|&~$!#@])", r"\\\1", printable(label))


def _escape_number(cell: str) -> str:
    return cell.replace("<", "\\<")


def _row(cells: Iterable[str]) -> str:
    return f"| {' | '.join(cells)} |"


def markdown_lines(blocks: Iterable[list[Column]]) -> Iterator[str]:
    """Yield one table, from blocks of rows that all have the same columns."""
    for place, columns in enumerate(blocks):
        if place == 0:
            yield _row(column.header for column in columns)
            yield _row(":--" if column.is_label else "--:" for column in columns)
        cells = (
            map(escape_markdown if column.is_label else _escape_number, column.cells)
            for column in columns
        )
        yield from map(_row, zip(*cells, strict=True))


def captioned_markdown(columns: list[Column], caption: str) -> Iterator[str]:
    """Yield a table and caption. Headers start with their group, as Markdown cannot span cells."""
    titles = (capital(", ".join(filter(None, (each.group, each.header)))) for each in columns)
    pairs = zip(columns, map(escape_markdown, titles), strict=True)
    yield from markdown_lines([[column._replace(header=title) for column, title in pairs]])
    yield f"\nTable: {escape_markdown(caption)}"
