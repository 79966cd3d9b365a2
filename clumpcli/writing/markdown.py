"""Writing Markdown tables."""

import re
from collections.abc import Iterable, Iterator, Sequence

from clumpcli.wording import printable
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


def captioned_markdown(blocks: Sequence[list[Column]], caption: str) -> Iterator[str]:
    """Yield tables and their caption. Markdown cannot span cells, so a header names its group."""
    for columns in blocks:
        # Among several tables, each has one group, which its first number need only name once.
        first = sum(column.is_label for column in columns)
        groups = [each.group * (len(blocks) == 1 or at == first) for at, each in enumerate(columns)]
        titles = (
            ", ".join(filter(None, (group, each.header)))
            for group, each in zip(groups, columns, strict=True)
        )
        pairs = zip(columns, map(escape_markdown, titles), strict=True)
        yield from markdown_lines([[column._replace(header=title) for column, title in pairs]])
        yield ""
    yield f"Table: {escape_markdown(caption)}"
