"""What every writer shares: the choices of a run, and how tables and labels are handed to it."""

import re
from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, field
from typing import NamedTuple

import pyarrow as pa

from clumpcli.measures.facts import RunFacts
from clumpcli.notes import Notes

ROWS_AT_ONCE, BATCH_TABLES = 1 << 14, 512
FORMULA = re.compile(r"=|[+\-@].*[^\w.]", re.DOTALL)


class Column(NamedTuple):
    """One column of a table for people, as text."""

    header: str
    cells: list[str]
    is_label: bool = False
    group: str = ""  # a heading that it shares with its neighbours


@dataclass
class Style:
    digits: int | None = None
    raw_labels: bool = False
    on_terminal: bool = False
    row_limit: int | None = None  # per table, in the `table` format
    run: RunFacts | None = None  # of a measuring command
    name: str = ""  # of the file, without its folder and suffix
    before_last_table: Callable[[], None] | None = None
    notes: Notes = field(default_factory=Notes)  # filled in while writing


def gathered(tables: Iterable[pa.Table]) -> Iterator[pa.Table]:
    """Small tables joined into larger ones, since each costs a writer as much as 1,000 rows."""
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
    """A spreadsheet shows this as text."""
    return f"'{label}" if FORMULA.match(label) else label


def is_text(column: pa.Array | pa.ChunkedArray) -> bool:
    return bool(pa.types.is_dictionary(column.type))
