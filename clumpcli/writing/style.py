"""What all writers share: the settings of one output, and how tables and labels reach them."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import field
from typing import NamedTuple

import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Notes
from clumpcli.support.data_classes import mutable
from clumpcli.support.lazy_patterns import lazy_pattern

ROWS_AT_ONCE, BATCH_TABLES = 1 << 14, 512
FORMULA = lazy_pattern(r"=|[+\-@].*[^\w.]", re.DOTALL)


class Column(NamedTuple):
    """One column of a table for people, as text."""

    header: str
    cells: list[str]
    is_label: bool = False
    group: str = ""  # a heading that it shares with its neighbours
    is_named: bool = False  # after a layer or a file, so its header is the user's own text


@mutable
class Style:
    """The settings of one output, which every writer is given."""

    digits: int | None = None
    raw_labels: bool = False
    on_terminal: bool = False
    row_limit: int | None = None  # per table, in the `table` format
    run: RunFacts | None = None  # set only by commands that measure
    name: str = ""  # the file's name, without its folder and suffix
    before_last_table: Callable[[], None] | None = None
    notes: Notes = field(default_factory=Notes)  # filled in while writing


def merge_small_tables(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Concatenate small tables, since each table costs a writer as much time as 1,000 rows."""
    waiting, rows = [], 0
    for table in tables:
        waiting.append(table)
        rows += table.num_rows
        if rows >= ROWS_AT_ONCE or len(waiting) >= BATCH_TABLES:
            yield pa.concat_tables(waiting)
            waiting, rows = [], 0
    if waiting:
        yield pa.concat_tables(waiting)


def guard_formula(label: str) -> str:
    """Put an apostrophe before a label that a spreadsheet would evaluate as a formula."""
    return f"'{label}" if FORMULA.match(label) else label


def without_formula_guard(cell: str) -> str:
    """Undo `guard_formula`, for a cell of a table that we may have written."""
    return cell[1:] if cell.startswith("'") and FORMULA.match(cell, 1) else cell


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    """Return whether a result's column holds labels, which are always dictionary-encoded."""
    return bool(pa.types.is_dictionary(column.type))
