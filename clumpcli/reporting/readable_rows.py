"""Arranging a table's rows for the reader of a report: in natural order, and each said once."""

from collections.abc import Sequence
from itertools import pairwise

from clumpcli.support.file_names import natural_order
from clumpcli.wording import capital, joined
from clumpcli.writing.sections import Section
from clumpcli.writing.style import Column

NAMING_COLUMNS = ("file", "node", "group", "layer")


def _with_rows(columns: Sequence[Column], rows: Sequence[int]) -> list[Column]:
    return [column._replace(cells=[column.cells[row] for row in rows]) for column in columns]


def _ranks(cells: Sequence[str]) -> list[int]:
    """Rank names naturally if they are in the order of text. Any other order was meant."""
    names = list(dict.fromkeys(cells))
    if names == sorted(names):
        names.sort(key=natural_order)
    rank_of = {name: rank for rank, name in enumerate(names)}
    return [rank_of[cell] for cell in cells]


def in_natural_order(section: Section) -> Section:
    """Put c2 before c10, in a table whose rows are not ranked."""
    naming = [
        each.cells for each in section.columns if each.is_label and each.header in NAMING_COLUMNS
    ]
    # The column that changes least often is the one that the rows are grouped by.
    naming.sort(key=lambda cells: sum(above != below for above, below in pairwise(cells)))
    keys = list(zip(*map(_ranks, naming), strict=True))
    if not keys:
        return section
    rows = sorted(range(len(keys)), key=keys.__getitem__)
    return section._replace(columns=_with_rows(section.columns, rows))


def with_equal_coefficients_once(section: Section, reason: str) -> Section:
    """Give one row to the coefficients of a comparison that have the same results.

    `reason` is empty unless they are equal by identity.
    """
    by_header = {column.header: column for column in section.columns}
    if (coefficient := by_header.get("coefficient")) is None:
        return section
    others = [column.cells for column in section.columns if column is not coefficient]
    equal_rows: dict[tuple[str, ...], list[int]] = {}
    for row, cells in enumerate(zip(*others, strict=True)):
        equal_rows.setdefault(cells, []).append(row)
    groups = list(equal_rows.values())
    names = [[coefficient.cells[row] for row in rows] for rows in groups]
    if len(longest := max(names, key=len)) == 1:
        return section
    merged = coefficient._replace(cells=[" = ".join(equal) for equal in names])
    columns = _with_rows(section.columns, [rows[0] for rows in groups])
    columns = [merged if column.header == "coefficient" else column for column in columns]
    footnotes = [f"{capital(joined(longest))} are equal {reason}"] if reason else []
    return section._replace(columns=columns, footnotes=[*section.footnotes, *footnotes])
